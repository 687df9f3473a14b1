"""Runs that do not fit in memory. The budget's sizes are shrunk, so that a small run stands in for a large one."""

import io
import math
import random
import re
import shutil
import tempfile
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from kernels import as_reads, as_texts
from lab import content_of, fastq, junk, pieces_of, pool_of, reverse_complement, sequenced, with_primers
from shortcuts import brief_guessing, rough_error_rates

from dnacode import OptionError, OutputError
from dnacode.decoder import Budget, Options, decode_reads
from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.shards import filing
from dnacode.decoder.shards.filing import Bucketing, ShardWriter, filed_in, of_lone_reads, unsolved_groups
from dnacode.decoder.state import budget
from dnacode.decoder.state.clustering import ALL_READS, Clustering, KnownStrands
from dnacode.decoder.state.structure import ReadStructure
from dnacode.files.sources import expand
from dnacode.sequences.clusters import group
from dnacode.sequences.min_hash import least_hashes
from dnacode.spool import Spool

pytestmark = rough_error_rates

CONTENT = content_of(20_000)
POOL = pool_of(CONTENT)
NOISY = sequenced(with_primers(POOL), random.Random(0), 8, 0.05)
SMALL = 400_000  # bytes: about a fifth of what NOISY takes


@pytest.fixture(autouse=True)
def small_sizes(monkeypatch):
    monkeypatch.setattr(budget, "SIZES", budget.Sizes(interpreter=0, thread=1, min_room=50_000, max_parsers=0))
    monkeypatch.setattr(budget, "MIN_MEMORY", 0)
    monkeypatch.setattr(filing, "TUNING", filing.Tuning(segment_bytes=20_000, bundle_groups=100))


def result_for(reads, total=SMALL, threads=1, **options):
    return decode_reads(expand([io.BytesIO(fastq(reads))]), Options(budget=Budget(total, threads), **options))


def need_in(text):
    number, unit = re.search(r"--max-memory ([0-9.]+)([MG])", text).groups()
    return float(number) * 1024 ** " KMG".index(unit)


@pytest.mark.parametrize("k", [1, 6, 9])
def test_a_least_hash_is_that_of_one_k_mer_on_either_side(rng, k):
    for read in [junk(rng, length) for length in (k, k + 1, 57, 150, 416)]:
        kmers = [read[at : at + k] for at in range(len(read) - k + 1)]
        whole = least_hashes(as_reads([read, reverse_complement(read)]).packed(), k, 7)
        assert whole.tolist() == [least_hashes(as_reads(kmers).packed(), k, 7).min()] * 2


def test_each_sweep_brings_other_reads_together(rng):
    reads = as_reads([junk(rng, 150) for _ in range(500)]).packed()
    first, second = (Bucketing(8, sweep).buckets(reads) for sweep in (0, 1))
    assert np.count_nonzero(first[:, None] == first) > 1000
    assert np.count_nonzero((first[:, None] == first) & (second[:, None] == second)) < 550


@pytest.mark.parametrize("room", [3000, 20_000, math.inf])
def test_every_read_is_in_one_shard_and_shards_keep_to_their_room(rng, room):
    texts = [junk(rng, rng.randint(56, 200)) for _ in range(1000)] + ["G" * 100] * 1000
    rng.shuffle(texts)
    with Spool(0) as spool:
        writer = ShardWriter(spool, Bucketing(6, 0))
        for first in range(0, len(texts), 100):
            numbers = np.arange(first, first + 100, dtype=np.intc)
            writer.add(of_lone_reads(as_reads(texts[first : first + 100]).packed(), numbers, writer.bucketing))
        parts = filed_in([(spool, writer.finish())]).within(room, np.array([0.0, 1, 0]))
        loaded = [shard.load(ReadStructure(), ALL_READS) for shard in parts]
    found = [pair for each in loaded for pair in zip(each.origins, as_texts(each.reads.unpacked()), strict=True)]
    assert sorted(found) == list(enumerate(texts))
    assert max(len(each.reads.data) for each in loaded) <= max(room, filing.TUNING.segment_bytes)


def test_clusters_travel_whole_with_their_drafts(rng):
    texts, drafts, strands = ([junk(rng, 101) for _ in range(count)] for count in (900, 250, 20))
    clustering = Clustering(as_reads(texts).packed(), np.arange(1000, 1900, dtype=np.intc))
    matches = np.array([2 * (i % 250) + rng.randrange(2) for i in range(750)], np.intc)
    strand_ids = np.array([(3, address) for address in range(20)], np.intc)
    clusters = group(clustering.reads, np.arange(750, dtype=np.intc), matches)
    clustering.drafts = Drafts(clusters, as_reads(drafts).packed())
    clustering.found.append(KnownStrands(as_reads(strands).packed(), strand_ids))
    clustering.is_placed[800:] = True
    with Spool(0) as spool:
        writer = ShardWriter(spool, Bucketing(6, 1))
        for bundle in unsolved_groups(clustering, writer.bucketing, keeps_strand_ids=True):
            writer.add(bundle)
        loaded = [
            shard.load(ReadStructure(), ALL_READS)
            for shard in filed_in([(spool, writer.finish())]).split(4, np.ones(3))
        ]
    members, known, origins = {}, {}, []
    for each in loaded:
        spelled, (owners, listed) = as_texts(each.drafts.sequences.unpacked()), each.drafts.clusters.listed()
        members |= {each.origins[m >> 1] - 1000: (spelled[o], m & 1) for o, m in zip(owners, listed, strict=True)}
        known |= dict(zip(as_texts(each.found[0].sequences.unpacked()), each.found[0].strand_ids.tolist(), strict=True))
        origins += each.origins.tolist()
    assert members == {read: (drafts[match >> 1], match & 1) for read, match in enumerate(matches)}
    assert known == dict(zip(strands, strand_ids.tolist(), strict=True))
    assert sorted(origins) == list(range(1000, 1800))


def test_a_run_that_fits_has_no_shards():
    assert "load shard" not in result_for(NOISY, total=20 * SMALL).steps


def test_a_run_in_shards_gives_the_file_and_shows_its_sweeps():
    shown = []
    result = result_for(NOISY, progress=lambda *count: shown.append(count))
    assert result.pools[0].content == CONTENT
    counts = [(done, total) for task, done, total in shown if task == "shards of sweep 1"]
    total = counts[-1][1]
    assert total > 3
    assert counts[-total - 1 :] == [(done, total) for done in range(total + 1)]


@pytest.mark.full_effort
def test_threads_change_nothing(monkeypatch):
    thread = SMALL // 30
    monkeypatch.setattr(budget, "SIZES", budget.SIZES._replace(thread=thread))
    assert Budget(SMALL, 3).threads == 3
    for total in (math.inf, SMALL):
        assert result_for(NOISY, total).pools[0].report == result_for(NOISY, total, 3).pools[0].report


@pytest.mark.parametrize(("depth", "errors"), [(4, 0.05), (12, 0.14)])
def test_shards_find_nearly_as_many_strands_as_one_clustering(rng, depth, errors):
    reads = [*POOL[:9], *sequenced(POOL[:500], rng, depth, errors)]
    whole, sharded = (result_for(reads, total).pools[0].report.strands.found for total in (math.inf, SMALL // 2))
    assert sharded >= 0.97 * whole > 300


def test_a_header_that_only_a_shard_shows_is_enough(rng):
    result = result_for(sequenced(with_primers(POOL), rng, 12, 0.09))
    assert (result.pools[0].content, result.reads.clean) == (CONTENT, 0)


def test_a_run_that_may_stop_early_is_sharded_too(rng):
    result = result_for(NOISY * 8, stop_early=True)
    assert result.stopped_early
    assert "load shard" in result.steps
    assert result.pools[0].content == CONTENT


def test_a_hopeless_run_ends_after_a_few_sweeps(rng):
    shown = set()
    result = result_for([junk(rng, 150) for _ in range(4000)], progress=lambda task, *_: shown.add(task))
    assert result.failure.cause == "no_pool"
    assert 1 < sum(task.startswith("shards") for task in shown) <= 4


def test_verify_follows_a_sample_of_the_strands_and_says_so(rng):
    copies = [rng.randint(6, 18) * (rng.random() > 0.08) for _ in POOL]
    reads = sequenced([strand for strand, count in zip(POOL, copies, strict=True) for _ in range(count)], rng, 1, 0.04)
    result = result_for(reads + [junk(rng, 150) for _ in range(len(reads) // 4)], 3 * SMALL, thorough=True)
    report = result.pools[0].report
    assert any("1 strand in" in warning for warning in result.warnings)
    assert result.reads.kinds_estimated
    assert result.reads.foreign_share == pytest.approx(0.2, abs=0.03)
    assert report.coverage.mean_depth == pytest.approx(np.mean(copies), rel=0.1)
    assert report.coverage.dropout == pytest.approx(copies.count(0) / len(copies), abs=0.04)
    assert sum(report.reads_per_strand) == report.strands.total


@pytest.mark.parametrize(
    ("cause", "strands", "depth", "errors"),
    [("too_few_reads", None, 2, 0.09), ("strands_missing", 500, 12, 0.03)],
)
@brief_guessing
def test_a_failure_in_shards_has_the_cause_that_it_has_in_memory(rng, cause, strands, depth, errors):
    reads = [*POOL[:9], *sequenced(POOL[:strands], rng, depth, errors)]
    whole, sharded = (result_for(reads, total) for total in (math.inf, SMALL // 2))
    assert whole.pools[0].failure.cause == sharded.pools[0].failure.cause == cause
    assert sharded.reads.kinds.pool == pytest.approx(len(reads), rel=0.1)
    assert any("assembly" in warning for warning in sharded.warnings) == (cause == "too_few_reads")


def test_an_assembly_that_cannot_fit_is_refused_before_it_starts_with_a_need_that_is_enough(rng):
    reads, shown = sequenced(pieces_of(POOL * 12, rng, 40, 120), rng), Counter()
    with pytest.raises(OptionError, match="assembling") as refusal:
        result_for(reads, progress=lambda task, *_: shown.update([task]))
    assert list(shown) == ["reads"]
    assert result_for(reads, need_in(str(refusal.value))).pools[0].content == CONTENT


def test_a_pool_that_cannot_fit_is_refused_at_its_first_strands():
    reads, shown = list(POOL) * 40, []
    with pytest.raises(OptionError, match="this run needs") as refusal:
        result_for(reads, 80_000, progress=lambda *count: shown.append(count))
    assert shown == []
    assert result_for(reads, need_in(str(refusal.value))).pools[0].content == CONTENT


def test_a_disk_too_small_for_the_shards_is_refused_before_they_are_written(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=100_000))
    with pytest.raises(OutputError, match=r"the shards need about 1M in .*, which has 0M free.* TMPDIR"):
        result_for(NOISY)


@pytest.mark.parametrize("task", ["reads sharded", "shards of sweep 1", "shards of sweep 2", None])
def test_no_shard_outlives_its_run(rng, monkeypatch, task):
    files, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: files.append(make()) or files[-1])

    def interrupt(shown, done, total):
        if shown == task and done > 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) if task else nullcontext():
        result_for(sequenced(POOL, rng, 6, 0.05), SMALL // 2, progress=interrupt)
    assert files
    assert all(file.closed for file in files)
