"""`verify` measures the run, and `decode` claims only what it measured."""

import io
import json
import os
import re
import statistics

import pytest
import reference_decoder as reference
from lab import content_of, decoded, edited, fastq, junk, noisy, pairs_of, pool_of, run, sequenced, with_primers
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates

import dnacode
from benchmarks.truth import reports as report_truth

CONTENT = content_of(8000)
POOL = pool_of(CONTENT)


def verified(*files, **options):
    return dnacode.verify([io.BytesIO(fastq(reads)) for reads in files], **options)


@pytest.mark.parametrize("channel", report_truth.ROWS)
@rough_downsampling
def test_the_figures_are_those_of_the_run(channel):
    said, truth = report_truth.compare(*report_truth.ROWS[channel], 1200 if channel == "photo" else 4000, seed=1)
    assert said.misses(truth) == [], (said, truth)


@pytest.mark.parametrize("rate", [0.005, 0.02, 0.08])
@rough_error_rates
@rough_downsampling
def test_a_flawless_run_is_reported_as_one(rng, rate):
    report = verified(sequenced(POOL, rng, 10, rate))
    coverage = report.pool.coverage
    assert (report.reads.rejected, report.reads.foreign_share) == (0, 0)
    assert report.pool.reads_per_strand[10] >= 0.99 * report.pool.strands.total
    assert coverage.dropout == 0
    assert coverage.mean_depth == pytest.approx(10, abs=0.02)
    assert coverage.depth_cv < 0.02


@rough_error_rates
@rough_downsampling
def test_strands_that_were_read_but_not_decoded_are_no_dropout(rng):
    options = {"redundancy": 1, "avoid": ("GAATTC",), "primers": ("ACGCTAGTCGATTCAGCTGA", "TGCAGATCCGTAACTGGTCA")}
    pool = pool_of(CONTENT, **options)
    headers = [oligo for oligo in pool if reference.parse_header(oligo[20:-20])]
    data = [oligo for oligo in pool if oligo not in headers]
    report = verified(sequenced(headers + data[:300], rng, 2) + sequenced(data[300:-50], rng, 1, 0.1))
    assert report.pool.strands.missing > 180
    assert report.pool.coverage.dropout == pytest.approx(50 / len(data), abs=0.01)
    assert report.reads.foreign_share < 0.01


@rough_error_rates
@rough_downsampling
def test_the_spread_is_that_of_the_depths(rng):
    data = [strand for strand in POOL if not reference.parse_header(strand)]
    depths = [rng.choice([2, 4, 20]) for _ in data]
    reads = [strand for strand, depth in zip(data, depths, strict=True) for _ in range(depth)]
    coverage = verified(sequenced([*reads, *POOL[:1] * 5], rng, 1, 0.01)).pool.coverage
    assert coverage.depth_cv == pytest.approx(statistics.pstdev(depths) / statistics.mean(depths), abs=0.01)


@pytest.mark.parametrize(("depth", "rate"), [(10, 0), (12, 0.02), (20, 0.08)])
@rough_error_rates
def test_the_share_that_would_have_been_enough_is(rng, depth, rate):
    reads = sequenced(POOL, rng, depth, rate)
    enough = round(verified(reads).pool.coverage.enough_share * len(reads))
    assert decoded(reads[: enough * 5 // 4])[0] == CONTENT
    with pytest.raises(dnacode.RecoveryError):
        decoded(reads[: enough // 2])


@rough_error_rates
@rough_downsampling
def test_a_pair_counts_once_merged_or_not(rng):
    report = verified(*pairs_of(POOL * 8, rng, rate=0.004))
    assert report.reads.merged_pairs < 0.5 * 8 * len(POOL)
    assert report.pool.coverage.mean_depth == pytest.approx(8, rel=0.01)


@rough_downsampling
def test_errors_that_the_better_mate_overrules_are_counted(rng):
    def spoiled(read):
        at = rng.randrange(len(read))
        return read[:at] + rng.choice("ACGT".replace(read[at], "")) + read[at + 1 :], "I" * at + "#" + "I" * (149 - at)

    report = verified(*(list(map(spoiled, mates)) for mates in pairs_of(POOL * 3, rng, rate=0)))
    assert report.reads.clean > 0.95 * 3 * len(POOL)
    assert report.pool.error_rates.substitution == pytest.approx(1 / 150, rel=0.05)


@rough_downsampling
def test_bases_that_no_read_covers_are_not_deletions(rng):
    reads = [read[rng.randrange(8) : -rng.randrange(1, 13)] for read in sequenced(POOL, rng, 15)]
    for report in (verified(reads + list(POOL[:99])), decoded(reads + list(POOL[:99]))[1]):
        assert report.pool.error_rates.deletion < 0.0005


@rough_error_rates
@rough_downsampling
def test_each_pool_of_a_mixture_has_its_own_figures(rng):
    other = pool_of(content_of(3000), length=200, name="other")
    report = verified(sequenced(POOL, rng, 4, 0.01) + sequenced(other, rng, 12, 0.06))
    assert sorted(round(pool.coverage.mean_depth) for pool in report.pools) == [4, 12]
    assert report.reads.foreign_share < 0.01


@rough_error_rates
@rough_downsampling
@brief_guessing
def test_without_the_file_dropout_and_foreign_reads_are_not_measured(rng):
    with pytest.raises(dnacode.RecoveryError) as caught:
        verified(sequenced(POOL[:150], rng, 6, 0.02))
    report = caught.value.report
    assert (report.pool.coverage, report.reads.foreign_share, report.reads.not_needed) == (None, None, 0)
    assert report.pool.reads_per_strand[6] >= 0.97 * report.pool.strands.found


def test_threads_and_memory_change_nothing(rng):
    reads = sequenced(with_primers(POOL), rng, 7, 0.05) + [junk(rng, 190) for _ in range(100)]
    assert verified(reads, threads=1) == verified(reads, threads=4, memory=1000)


def test_decode_does_not_call_what_it_left_alone_rejected_or_missing(rng):
    result = run("decode", "-", "--json", "-", "-o", os.devnull, stdin=fastq(sequenced(POOL, rng, 10, 0.02)))
    text = result.stderr.decode()
    report = json.loads(result.stdout)
    assert report["reads"]["not_needed"] == report["reads"]["rejected"] > 0
    assert (report["traced"], report["pool"]["coverage"], report["reads"]["foreign_share"]) == (False, None, None)
    assert [word for word in ("rejected", "missing", "not decoded", "Depth", "Margin") if word in text] == []
    assert "were decoded, which was enough" in " ".join(text.split())


def test_read_lengths_are_counted():
    lengths = decoded([*POOL, "ACGT", "A" * 5000])[1].reads.by_length
    assert {length: count for length, count in enumerate(lengths) if count} == {4: 1, 150: len(POOL), 1000: 1}


@pytest.mark.parametrize("cycles", [100, 150, 250])
@rough_downsampling
def test_the_profile_of_pairs_is_flat_where_the_truth_is(rng, cycles):
    """Deletions are of the molecule, so both mates have them."""
    molecules = with_primers([noisy(strand, rng, 0.003, "D") for strand in POOL * 20])
    rates = verified(*pairs_of(molecules, rng, cycles, rate=0.006)).pool.error_rates
    for by_position, truth in ((rates.substitution_by_position, 0.006), (rates.deletion_by_position, 0.003)):
        windows = [statistics.mean(by_position[at : at + 15]) for at in range(0, 150, 15)]
        assert windows == pytest.approx([truth] * 10, rel=0.22)


@rough_downsampling
def test_errors_by_base_are_those_of_the_run(rng):
    fates = {"A": {"G": 0.02}, "C": {"T": 0.01, "N": 0.005}, "G": {"": 0.015}, "T": {"TA": 0.012}}

    def read_as(base):
        return rng.choices([base, *fates[base]], [1 - sum(fates[base].values()), *fates[base].values()])[0]

    rates = verified(sequenced(["".join(map(read_as, strand)) for strand in POOL * 12], rng)).pool.error_rates
    said = {f"{base}>{to}": rate for base, row in rates.substitution_by_base.items() for to, rate in row.items()}
    assert said == pytest.approx(dict.fromkeys(said, 0) | {"A>G": 0.02, "C>T": 0.01, "C>N": 0.005}, abs=0.0015)
    assert rates.deletion_by_base == pytest.approx({"A": 0, "C": 0, "G": 0.015, "T": 0}, abs=0.0015)
    assert rates.insertion_by_base == pytest.approx({"A": 0.003, "C": 0, "G": 0, "T": 0}, abs=0.0005)


def failed(reads, **options):
    with pytest.raises(dnacode.RecoveryError) as caught:
        verified(reads, **options)
    return caught.value.report


@rough_error_rates
@rough_downsampling
@brief_guessing
def test_the_right_original_gives_the_coverage_of_a_run_that_is_too_thin(rng):
    data = [strand for strand in POOL if not reference.parse_header(strand)]
    drawn = rng.choices(data, k=len(data))
    report = failed([POOL[0], *sequenced(drawn, rng, 1, 0.04)], original=io.BytesIO(CONTENT))
    assert (report.matches_original, report.recovered, report.cause) == (True, False, "too_few_reads")
    assert report.pool.coverage.dropout == pytest.approx(1 - len(set(drawn)) / len(data), abs=0.01)
    assert (report.pool.coverage.mean_depth, report.pool.coverage.enough_share) == (pytest.approx(1, abs=0.01), None)
    assert report.pool.reads_per_strand[0] == round(report.pool.coverage.dropout * len(data))


@pytest.mark.parametrize(
    ("stored_as", "original", "verdict"),
    [
        ("", CONTENT[:4000], False),
        ("", CONTENT[::-1], False),
        ("", CONTENT[:-1] + b"x", None),
        ("a name that is lost", CONTENT, None),
    ],
    ids=["shorter", "other bytes", "differs where nothing was read", "under another name"],
)
@rough_error_rates
@rough_downsampling
def test_an_original_is_a_mismatch_only_on_evidence(stored_as, original, verdict):
    pool = pool_of(CONTENT, name=stored_as, redundancy=0)
    report = failed(list(pool[:100]), original=io.BytesIO(original))
    assert (report.matches_original, report.pool.coverage, report.cause) == (verdict, None, "too_few_reads")


@brief_guessing
def test_without_a_pool_nothing_is_said_of_the_original(rng):
    assert failed([junk(rng, 150) for _ in range(50)], original=io.BytesIO(CONTENT)).matches_original is None


@rough_error_rates
@rough_downsampling
@brief_guessing
def test_after_a_failure_the_histogram_has_only_the_strands_that_were_found(rng):
    result = run("verify", "-", "--json", "-", stdin=fastq(sequenced(POOL[:150], rng, 6, 0.02)))
    pool = json.loads(result.stdout)["pool"]
    assert (pool["reads_per_strand"][0], sum(pool["reads_per_strand"])) == (0, pool["strands"]["found"])
    assert re.search(r"decoded strands at each depth\n +1", result.stderr.decode())


@rough_error_rates
@rough_downsampling
def test_exact_reads_count_as_clean_when_only_a_consensus_gave_the_header(rng):
    data = [strand for strand in POOL if not reference.parse_header(strand)]
    far = [edited(read, rng, 12) for read in sequenced(POOL, rng, 12)]
    for exact in (4, 40):
        reads = verified(rng.sample(far + data[:exact], len(far) + exact)).reads
        assert (reads.clean, reads.corrected, reads.rescued) == (exact, 0, len(far))


@pytest.mark.parametrize(("depth", "rate"), [(6, 0), (10, 0.05)])
@rough_error_rates
def test_the_downsampling_curve_is_what_fewer_reads_give(rng, depth, rate):
    reads = sequenced(pool_of(CONTENT, redundancy=4), rng, depth, rate)
    pool = verified(reads).pool
    curve = {point.share_of_reads: point.share_of_strands for point in pool.downsampling}
    assert list(curve.values()) == sorted(curve.values())
    assert curve[1] == pytest.approx(pool.strands.found / pool.strands.total, abs=1e-4)
    for share in (0.2, 0.4):
        fewer = verified(reads[: round(share * len(reads))]).pool.strands
        assert curve[share] == pytest.approx(fewer.found / fewer.total, abs=0.05)
