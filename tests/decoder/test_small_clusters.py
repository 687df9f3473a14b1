"""The search for the strands of clusters that have too few reads for a consensus, and when it is given up."""

import io
from collections import Counter

import numpy as np
import pytest
from kernels import MODEL, as_reads, knowing
from lab import content_of, edited, fastq, junk, noisy, pool_of, reverse_complement, sequenced, single_edits

import dnacode
from dnacode.cli import report
from dnacode.decoder import Options, decode_reads
from dnacode.decoder.consensus.polish import polish
from dnacode.decoder.consensus.vote import vote
from dnacode.decoder.correction.guess import LIKELY_EDITS, UNLIKELY_EDITS, guess
from dnacode.decoder.steps import solving
from dnacode.files.sources import expand
from dnacode.pool.letters import to_letters
from dnacode.sequences.clusters import group

WIDE_TAG = {"redundancy": 30}  # So many strands need a tag with bits to spare, which lets the search try more.


def strands_of(clusters, pool, effort, max_homopolymer=3):
    """For each list of reads, the strand that the search gives, or None."""
    reads = as_reads([read for cluster in clusters for read in cluster]).packed()
    owners = np.repeat(np.arange(len(clusters)), [len(cluster) for cluster in clusters])
    grouped = group(reads, np.arange(len(reads), dtype=np.intc), 2 * owners)
    drafts = polish(grouped, vote(grouped), MODEL)
    candidates = guess(grouped, drafts, MODEL, knowing(pool[:1]), [None], effort, max_homopolymer).candidates
    rows, sources, _ = candidates.first_choices()
    found = dict(zip(sources.tolist(), map(to_letters, candidates.strands(rows)), strict=True))
    return [found.get(number) for number in range(len(clusters))]


def disagreeing(strand, rng, places, kinds):
    """Two reads, of which one or the other has an error at each of these places."""
    reads = [strand, strand]
    for at in sorted(places, reverse=True):
        which = rng.randrange(2)
        reads[which] = reads[which][:at] + edited(strand[at], rng, 1, kinds) + reads[which][at + 1 :]
    return reads


def either_way(reads, rng):
    return list(map(reverse_complement, reads)) if rng.random() < 0.5 else reads


@pytest.mark.parametrize(
    ("length", "errors", "kinds"), [(80, 9, "SDI"), (150, 16, "S"), (150, 11, "SDI"), (350, 16, "S")]
)
def test_any_choice_among_the_disagreements_of_two_reads_is_found(rng, length, errors, kinds):
    pool = pool_of(content_of(5000), length=length, **WIDE_TAG)
    strands = [pool[0], *rng.sample(pool, 39)]  # The first is a header.
    places = np.linspace(1, length - 2, errors).astype(int).tolist()
    clusters = [either_way(disagreeing(strand, rng, places, kinds), rng) for strand in strands]
    assert strands_of(clusters, pool, UNLIKELY_EDITS) == strands


def test_every_error_that_both_reads_share_is_found_too(rng):
    pool = pool_of(content_of(5000), length=80, **WIDE_TAG)
    strand = pool[len(pool) // 2]
    clusters = [either_way(disagreeing(read, rng, [10, 30, 50, 70], "S"), rng) for _, read in single_edits(strand)]
    assert set(strands_of(clusters, pool, UNLIKELY_EDITS)) == {strand}


def test_a_burst_that_three_reads_share_is_found(rng):
    pool = pool_of(content_of(5000), **WIDE_TAG)
    strands = rng.sample(pool, 20)
    cut = [strand[:at] + strand[at + 2 :] for strand in strands for at in [rng.randrange(5, 140)]]
    clusters = [[edited(read, rng, 3, "S") for _ in range(3)] for read in cut]
    found = strands_of(clusters, pool, UNLIKELY_EDITS)
    assert sum(map(str.__eq__, strands, map(str, found))) >= 15


def test_unrelated_clusters_seldom_pass_in_the_pool_with_the_thinnest_tag(rng):
    pool = pool_of(content_of(109_100))
    assert knowing(pool[:1]).headers[0].geometry.tag_bits == 26
    clusters = [[noisy(word, rng, 0.05) for _ in range(2)] for word in (junk(rng, 150) for _ in range(150))]
    assert sum(map(bool, strands_of(clusters, pool, LIKELY_EDITS))) < 0.1 * len(clusters)
    assert sum(map(bool, strands_of(clusters, pool, UNLIKELY_EDITS))) < 0.4 * len(clusters)


@pytest.mark.parametrize("options", [{}, {"max_homopolymer": 8}], ids=str)
def test_two_noisy_reads_of_every_strand_give_the_file(rng, options):
    content, output = content_of(6000), io.BytesIO()
    dnacode.decode(io.BytesIO(fastq(sequenced(pool_of(content, redundancy=0.6, **options), rng, 2, 0.057))), output)
    assert output.getvalue() == content


def thin_run(rng, share):
    """Two noisy reads of this share of a pool's strands, and exact reads of a few, of which one is a header."""
    pool = pool_of(content_of(12_000))
    return fastq([*pool[:12], *sequenced(rng.sample(pool, int(share * len(pool))), rng, 2, 0.06)])


def test_no_cluster_gets_the_same_search_twice(rng, monkeypatch):
    tried = Counter()

    def counted(clusters, drafts, model, checker, known, effort, max_homopolymer):
        owners, members = clusters.listed()
        tried.update((effort, frozenset(members[owners == number] >> 1)) for number in range(len(clusters)))
        return guess(clusters, drafts, model, checker, known, effort, max_homopolymer)

    monkeypatch.setattr(solving, "guess", counted)
    monkeypatch.setattr("dnacode.decoder.policy.stopping.rounds_pay", lambda run: len(run.clustering.rounds) < 3)
    assert decode_reads(expand([io.BytesIO(thin_run(rng, 0.7))]), Options()).steps.count("likely edits") == 3
    assert set(tried.values()) == {1}


def test_the_costliest_search_is_skipped_where_it_cannot_make_up_the_shortfall(rng):
    pool = pool_of(content_of(200_000))
    lone = [noisy(strand, rng, 0.06) for strand in pool[::-20]]
    steps = decode_reads(expand([io.BytesIO(fastq([*pool[: len(pool) // 2], *lone]))]), Options()).steps
    assert "unlikely edits" in steps
    assert not {"remote edits", "assemble"} & set(steps)
    assert steps.count("cluster") == 1


def test_errors_that_were_measured_only_on_the_best_reads_are_called_a_lower_bound(rng):
    pool = pool_of(content_of(20_000))
    with pytest.raises(dnacode.RecoveryError, match=r"with at least \d\.\d% errors"):
        dnacode.decode(io.BytesIO(fastq([pool[0], *sequenced(pool, rng, 1, 0.04)])), io.BytesIO())


def test_every_decode_tells_the_strands_found_and_needed(rng):
    told = []
    result = dnacode.decode(io.BytesIO(thin_run(rng, 1)), io.BytesIO(), progress=lambda *each: told.append(each))
    found, needed = zip(*(counts for task, *counts in told if task == "strands found"), strict=True)
    assert len(found) > 2
    assert list(found) == sorted(found)
    assert needed[0] == result.pool.strands.data
    assert found[-1] == needed[-1]


def test_a_bar_never_runs_backwards(monkeypatch):
    monkeypatch.setattr(report, "SECONDS_BEFORE_A_BAR", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with report.Reporter(False, None, []) as reporter:
        reporter.progress("strands found", 5, 90)
        for done in (100, 900, 10):
            reporter.progress("clusters guessed", done, 1000)
        reporter.progress("reads clustered", 20, 50)
        shown = [(task.description, task.completed, task.fields["note"]) for task in reporter._bars.tasks]
    assert shown == [("strands found", 5, "of 90 needed"), ("reads clustered", 20, "")]
