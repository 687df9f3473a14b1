"""Each cause of failure gets its own message, and no advice that has been followed already."""

import io
import re
from dataclasses import asdict

import pytest
from lab import (
    FORWARD,
    REVERSE,
    content_of,
    decoded,
    fastq,
    junk,
    pairs_of,
    pieces_of,
    pool_of,
    reverse_complement,
    sequenced,
    with_primers,
)
from shortcuts import brief_guessing, brief_header_search

import dnacode
from benchmarks.truth import census as census_truth
from dnacode.decoder.policy import stopping

pytestmark = [brief_header_search, brief_guessing]

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)


def message(*files, cause):
    with pytest.raises(dnacode.RecoveryError) as caught:
        decoded(*files)
    assert caught.value.report.cause == cause, caught.value
    return str(caught.value)


def failure_of(reads):
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode(reads, io.BytesIO())
    return caught.value.report, str(caught.value)


@pytest.mark.parametrize(("length", "covered"), [(150, 130), (150, 145), (233, 130), (350, 280)])
@pytest.mark.parametrize("end", ["start", "end"])
def test_reads_that_stop_short_are_told_by_how_much(rng, length, covered, end):
    oligos = with_primers(pool_of(CONTENT, length=length))
    text = message(
        [oligo[: 20 + covered] if end == "start" else oligo[-20 - covered :] for oligo in oligos * 8],
        cause="reads_too_short",
    )
    assert f"stop {length - covered} bases before the strand ends" in text
    assert "give R2" in text
    assert (FORWARD if end == "start" else REVERSE) in text


def test_r2_is_not_asked_for_when_it_was_given(rng):
    text = message(*pairs_of([strand[:135] for strand in POOL] * 8, rng), cause="reads_too_short")
    assert "stop 15 bases before the strand ends" in text
    assert "R2" not in text


@pytest.mark.parametrize("gap", [5, 30])
def test_mates_that_leave_a_gap_are_told_its_size(rng, gap):
    text = message(*pairs_of(pool_of(CONTENT, length=240 + gap) * 8, rng, 120), cause="reads_too_short")
    assert f"The mates leave a gap of {gap} bases" in text
    assert "R2" not in text


def test_too_few_noisy_reads_are_not_called_the_right_sample_without_a_codeword(rng):
    text = message(sequenced(rng.sample(with_primers(POOL[1:]), 65), rng, 1, 0.1), cause="too_few_reads")
    assert "If it is one, there are too few reads" in text
    assert "right sample" not in text
    assert FORWARD in text
    assert "Check that" not in text


def test_too_few_pieces_are_not_called_too_broken(rng):
    text = message(sequenced(pieces_of(POOL, rng, 40, 120), rng), cause="too_few_reads")
    assert "too few reads" in text
    assert "too broken" not in text


def test_few_broken_molecules_read_many_times(rng):
    text = message(sequenced(pieces_of(POOL * 2, rng, 25, 60), rng, 10, 0.003), cause="too_broken")
    assert "too broken" in text
    assert "unlikely to help" in text


@pytest.mark.parametrize("kind", ["random", "genome", "amplicons"])
def test_other_dna_shows_no_sign_of_a_pool(rng, kind):
    reads = {
        "random": lambda: [junk(rng, 150) for _ in range(1000)],
        "genome": lambda: pieces_of([junk(rng, 5386)] * 20, rng, 60, 150),
        "amplicons": lambda: with_primers([junk(rng, 150) for _ in range(200)]) * 5,
    }[kind]()
    text = message(sequenced(reads, rng, 1, 0.003), cause="no_pool")
    assert "no sign of a pool" in text
    assert (FORWARD in text) == (kind == "amplicons")


def test_short_foreign_reads_do_not_explain_a_shallow_pool(rng):
    text = message([*POOL[:60], *(junk(rng, 100) for _ in range(1000))], cause="too_few_reads")
    assert "too few reads" in text
    assert "stop" not in text


def junk_of_a_lab(rng, count):
    """Primer dimers and a spike-in."""
    genome = junk(rng, 5386)
    return [FORWARD + reverse_complement(REVERSE)] * 2 * count + [
        genome[at : at + 350] for at in rng.choices(range(5000), k=count)
    ]


@pytest.mark.parametrize(
    ("depth", "rate"),
    [
        (0.5, 0.003),
        (0.9, 0.003),
        *(pytest.param(*run, marks=pytest.mark.full_effort) for run in [(1, 0.03), (1.5, 0.06)]),
    ],
)
def test_the_reads_that_are_asked_for_are_enough_and_not_far_more(rng, monkeypatch, depth, rate):
    monkeypatch.setattr(stopping, "PATIENCE", stopping.PATIENCE._replace(max_small_pool_strands=0))  # As if large.
    content = content_of(12_000 if rate < 0.01 else 5000)  # Guessing at noisy reads is slow.
    oligos = with_primers(pool_of(content))

    def reads(count):
        return sequenced(rng.choices(oligos, k=count // 2) + junk_of_a_lab(rng, count // 6), rng, 1, rate)

    first = reads(round(2 * depth * len(oligos)))
    text = message(first, cause="too_few_reads")
    assert float(re.search(r"([\d.]+)% are primer or adapter dimers", text)[1]) == pytest.approx(33.3, abs=3)
    more = reads(int(re.search(r"about ([\d,]+) more reads", text)[1].replace(",", "")))
    assert decoded(first + more)[0] == content
    message(first + more[: len(more) // 8], cause="too_few_reads")


@pytest.mark.parametrize("rate", [0.003, 0.05])
def test_strands_that_are_not_in_the_library(rng, rate):
    oligos = with_primers([POOL[0], *rng.sample(POOL, len(POOL) // 2)]) * 20
    text = message(sequenced(oligos + junk_of_a_lab(rng, 1000), rng, 1, rate), cause="strands_missing")
    assert "another aliquot" in text


@pytest.mark.parametrize("spread", [1.5, 2, 2.5])
def test_a_very_uneven_library_is_not_told_that_more_reads_will_not_help(rng, spread):
    pool = pool_of(content_of(12_000))
    weights = [rng.lognormvariate(0, spread) for _ in pool]
    reads = [pool[0], *rng.choices(pool, weights, k=round(spread**2 * len(pool)))]
    assert "unlikely" not in message(sequenced(reads, rng, 1, 0.003), cause="too_few_reads")


@pytest.mark.parametrize(
    ("fault", "told"), [("cut", "has only 50 reads"), ("empty", "has no reads"), ("copy", "is a copy of")]
)
@pytest.mark.parametrize("names", [("s_R1.fq", "s_R2.fq"), ("SRR1_1.fq", "SRR1_2.fq")], ids=str)
def test_the_file_to_fetch_again_is_named(rng, tmp_path, fault, told, names):
    firsts, seconds = pairs_of(with_primers(POOL) * 15 + junk_of_a_lab(rng, 500), rng, 105)
    one_way = [read for read in firsts if not read.startswith(REVERSE[:8])]
    (tmp_path / names[0]).write_bytes(fastq(one_way))
    kept = [mate for read, mate in zip(firsts, seconds, strict=True) if not read.startswith(REVERSE[:8])]
    (tmp_path / names[1]).write_bytes(fastq({"cut": kept[:50], "empty": [], "copy": one_way}[fault]))
    report, text = failure_of(tmp_path)
    assert report.cause == "mate_missing"
    assert f"{names[1]} {told}" in text


def test_reads_past_what_their_depth_can_mend(rng):
    reads = [*POOL[:40], *sequenced(POOL[:40], rng, 15, 0.2), *sequenced(POOL[40:], rng, 15, 0.45)]
    assert "unlikely" not in message(reads, cause="too_noisy")


def another_design(rng, count):
    """Strands that lack long homopolymers, as dnacode's do, and are no codewords."""
    return [re.sub(r"(.)\1{3,}", r"\1\1\1", junk(rng, 170))[:150] for _ in range(count)]


@pytest.mark.parametrize("depth", [3, 10])
@pytest.mark.parametrize("flank", [with_primers, list])
def test_accurate_reads_without_a_codeword_are_no_pool(rng, depth, flank):
    reads = sequenced(flank(another_design(rng, 150)), rng, depth, 0.001)
    text = message(reads, cause="no_pool")
    with pytest.raises(dnacode.RecoveryError) as failure:
        dnacode.verify(io.BytesIO("\n".join(reads).encode()))
    assert failure.value.report.reads.kinds.pool == 0
    assert "dnacode qc" in text
    assert "Sequence" not in text


def test_many_noisy_strands_without_a_header_are_not_told_to_sequence_more(rng):
    text = message(sequenced(with_primers(another_design(rng, 5000)), rng, 1, 0.05), cause="unclear")
    assert "another codec's" in text
    assert "Sequence" not in text


def test_no_pool_says_what_the_reads_are_instead(rng):
    text = message(sequenced(junk_of_a_lab(rng, 1000), rng, 1, 0.003), cause="no_pool")
    assert re.search(r"6[5-9]\.\d% are primer or adapter dimers, 3[1-5]\.\d% are foreign", text), text


def test_another_file_is_a_mismatch_and_success_has_no_cause():
    reads = fastq(POOL)
    assert dnacode.verify(io.BytesIO(reads), original=io.BytesIO(CONTENT)).cause is None
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.verify(io.BytesIO(reads), original=io.BytesIO(b"another"))
    assert asdict(caught.value.report)["cause"] == "mismatch"


@pytest.mark.parametrize("seed", range(12))
def test_random_runs_with_one_fatal_cause(seed):
    verdict = census_truth.doomed_run(seed)
    assert verdict.named == verdict.truth, verdict.message
