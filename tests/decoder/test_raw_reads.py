"""Decoding what sequencers really write, with no hints."""

import io

import pytest
from lab import (
    ADAPTER,
    FORWARD,
    REVERSE,
    content_of,
    decoded,
    edited,
    fastq,
    junk,
    noisy,
    pairs_of,
    pool_of,
    reverse_complement,
    sequenced,
    with_primers,
)
from shortcuts import rough_error_rates

import dnacode

pytestmark = rough_error_rates

CONTENT = content_of(2500)
POOL = pool_of(CONTENT)
LARGE_CONTENT = content_of(6000)
LARGE_POOL = pool_of(LARGE_CONTENT)


@pytest.mark.parametrize(("depth", "rate"), [(1, 0), (4, 0.01), (10, 0.06), (15, 0.14)])
def test_primers_are_found_and_named(rng, depth, rate):
    content, report = decoded(sequenced(with_primers(POOL), rng, depth, rate))
    assert content == CONTENT
    assert (report.pool.forward_primer, report.pool.reverse_primer) == (FORWARD, REVERSE)


@pytest.mark.parametrize(
    "hints", [{"primers": (FORWARD, REVERSE)}, {"primers": ("ACGTTGCATGCAAGT", "GGATCC"), "length": 99}]
)
def test_hints_right_or_wrong_do_no_harm(rng, hints):
    assert decoded(sequenced(with_primers(POOL), rng, 3, 0.01), **hints)[0] == CONTENT


@pytest.mark.parametrize(("depth", "rate"), [(3, 0.003), (10, 0.06)])
def test_primers_cut_short_and_wrapped_in_junk(rng, depth, rate):
    reads = []
    for oligo in with_primers(POOL) * depth:
        left = junk(rng, rng.randrange(40)) + oligo if rng.random() < 0.5 else oligo[rng.randrange(20) :]
        reads.append(
            left + junk(rng, rng.randrange(40)) if rng.random() < 0.5 else left[: len(left) - rng.randrange(20)]
        )
    assert decoded(sequenced(reads, rng, 1, rate))[0] == CONTENT


@pytest.mark.parametrize("size", [1, 2, 5, 9, 14])
def test_flanks_too_short_to_be_primers(rng, size):
    reads = [FORWARD[-size:] + strand + REVERSE[:size] for strand in POOL]
    assert decoded(sequenced(reads, rng, 6, 0.01))[0] == CONTENT


def test_flanks_that_are_all_different(rng):
    reads = [junk(rng, rng.randrange(60)) + strand + junk(rng, rng.randrange(60)) for strand in POOL * 4]
    assert decoded(sequenced(reads, rng, 1, 0.002))[0] == CONTENT


@pytest.mark.parametrize("length", [80, 110, 140, 148, 150])
@pytest.mark.parametrize("tail", [ADAPTER, ""])
def test_read_through_into_adapter_and_poly_g(rng, length, tail):
    strands = [edited(strand, rng) for strand in sequenced(pool_of(CONTENT, length=length), rng, 2)]
    assert decoded([(strand + tail + "G" * 150)[:150] for strand in strands])[0] == CONTENT


@pytest.mark.parametrize("rate", [0.005, 0.06])
def test_dimers_and_foreign_reads_outnumber_the_pool_and_come_first(rng, rate):
    genome = junk(rng, 5386)
    foreign = [genome[at : at + 190] for at in rng.choices(range(5000), k=6000)]
    dimers = [noisy(FORWARD + reverse_complement(REVERSE) + ADAPTER + "G" * 100, rng, 0.01) for _ in range(3000)]
    content, report = decoded(foreign + dimers + ["", "N" * 150, "ACGT"] + sequenced(with_primers(POOL), rng, 8, rate))
    assert content == CONTENT
    assert report.reads.rejected >= 9003


@pytest.mark.parametrize("length", [110, 150, 250, 280])
@pytest.mark.parametrize("layout", ["two files", "interleaved"])
def test_mates_are_merged(rng, length, layout):
    firsts, seconds = pairs_of(pool_of(CONTENT, length=length) * 3, rng)
    files = (
        [firsts, seconds]
        if layout == "two files"
        else [[r for pair in zip(firsts, seconds, strict=True) for r in pair]]
    )
    content, report = decoded(*files)
    assert content == CONTENT
    assert report.reads.total == 2 * len(firsts)
    assert report.reads.merged_pairs > len(firsts) / 3


def test_mates_with_primers_overlap_by_only_ten_bases(rng):
    assert decoded(*pairs_of(with_primers(pool_of(CONTENT, length=250)) * 3, rng))[0] == CONTENT


def test_mates_after_more_than_a_batch_of_junk(rng):
    firsts, seconds = pairs_of(pool_of(CONTENT, length=250) * 3, rng)
    assert (
        decoded([junk(rng, 150) for _ in range(9000)] + firsts, [junk(rng, 150) for _ in range(9000)] + seconds)[0]
        == CONTENT
    )


def test_mate_files_of_several_lanes_in_any_order(rng, tmp_path):
    strands = pool_of(CONTENT, length=250)
    for lane in (1, 2):
        for mate, reads in enumerate(pairs_of(strands[lane - 1 :: 2] * 3, rng), 1):
            (tmp_path / f"s_L00{lane}_R{mate}_001.fastq").write_bytes(fastq(reads))
    paths = sorted(tmp_path.glob("*R1*")) + sorted(tmp_path.glob("*R2*"))
    assert dnacode.verify(paths, original=io.BytesIO(CONTENT)).matches_original


def test_the_better_quality_decides_between_mates(rng):
    def spoiled(strand, places):
        letters = "".join(reverse_complement(base) if i in places else base for i, base in enumerate(strand))
        return letters, "".join("#" if i in places else "I" for i in range(len(strand)))

    firsts, seconds = [], []
    for strand in pool_of(CONTENT, redundancy=0):
        places = rng.sample(range(150), 10)
        firsts.append(spoiled(strand, places[:5]))
        seconds.append(spoiled(reverse_complement(strand), [149 - place for place in places[5:]]))
    content, report = decoded(firsts, seconds)
    assert content == CONTENT
    assert report.reads.clean == len(firsts)


def test_two_runs_in_the_same_order_are_not_mates(rng):
    runs = [[reverse_complement(s) if rng.random() < 0.5 else s for s in POOL] for _ in range(2)]
    assert decoded(*runs)[1].reads.merged_pairs == 0


@pytest.mark.parametrize(
    ("primers", "depth", "rate"), [(True, 1, 0), (True, 10, 0.06), (False, 1, 0), (False, 8, 0.01), (False, 15, 0.05)]
)
def test_several_strands_in_one_read(rng, primers, depth, rate):
    oligos = sequenced(with_primers(POOL) if primers else POOL, rng, depth, rate)
    reads = []
    while oligos:
        count = rng.randrange(1, 7)
        reads.append("".join(oligos[:count]))
        del oligos[:count]
    assert decoded(reads)[0] == CONTENT


def test_a_whole_pool_in_one_long_read(rng):
    assert decoded(["".join(sequenced(with_primers(POOL), rng, 8, 0.04))])[0] == CONTENT


@pytest.mark.parametrize(("depth", "rate"), [(10, 0.1), (30, 0.2)])
def test_heavy_noise_needs_consensus(rng, depth, rate):
    content, report = decoded(sequenced(POOL, rng, depth, rate))
    assert content == CONTENT
    assert report.pool.strands.by_consensus > 0.8 * report.pool.strands.data


def test_chimeras_do_not_spoil_clusters(rng):
    cuts = [rng.randrange(40, 110) for _ in range(3 * len(POOL))]
    chimeras = [rng.choice(POOL)[:cut] + rng.choice(POOL)[cut:] for cut in cuts]
    assert decoded(sequenced(chimeras, rng, 1, 0.06) + sequenced(POOL, rng, 8, 0.06))[0] == CONTENT


@pytest.mark.parametrize(("depth", "rate"), [(1, 0.002), (6, 0.06)])
@pytest.mark.parametrize("primers", [False, True])
def test_one_strand_read_ten_thousand_times(rng, depth, rate, primers):
    oligos = with_primers(POOL) if primers else list(POOL)
    assert decoded(sequenced(oligos * depth + [oligos[7]] * 10_000, rng, 1, rate))[0] == CONTENT


@pytest.mark.parametrize(("edits", "kinds"), [(2, "SDI"), (2, "D"), (2, "I"), (3, "SDI"), (3, "D")])
def test_several_edits_in_every_lone_read(rng, edits, kinds):
    content = content_of(3000)
    result, report = decoded([edited(read, rng, edits, kinds) for read in sequenced(pool_of(content), rng)])
    assert result == content
    assert report.pool.strands.by_guess > 0.8 * report.pool.strands.data


def test_two_edits_in_every_lone_read_need_no_parity(rng):
    assert decoded([edited(read, rng, 2) for read in sequenced(pool_of(CONTENT, redundancy=0), rng)])[0] == CONTENT


def test_unknown_bases(rng):
    reads = []
    for strand in pool_of(CONTENT, redundancy=0):
        count = rng.randrange(1, 5)
        read = edited(strand, rng) if count < 3 else strand
        places = rng.sample(range(len(read)), count)
        reads.append("".join("N" if i in places else base for i, base in enumerate(read)))
    assert decoded(reads)[0] == CONTENT


@pytest.mark.parametrize("size", [0, 100])
@pytest.mark.parametrize(("depth", "rate"), [(1, 0), (20, 0.06), (400, 0.08)])
def test_a_tiny_pool_with_primers(rng, size, depth, rate):
    content = content_of(size)
    assert decoded(sequenced(with_primers(pool_of(content, length=110)), rng, depth, rate))[0] == content


@pytest.mark.parametrize(("depth", "rate"), [(20, 0.004), (6, 0.06)])
@pytest.mark.real_error_rates
def test_the_report_measures_the_run(rng, depth, rate):
    reads = [noisy(strand, rng, rate, "SSSDDI") for strand in LARGE_POOL * depth]
    rates = decoded([edited(read[:10], rng, rng.random() < 0.3, "S") + read[10:] for read in reads])[1].pool.error_rates
    assert rates.substitution == pytest.approx(rate / 2 + 0.002, rel=0.2)
    assert rates.deletion == pytest.approx(rate / 3, rel=0.2)
    assert rates.insertion == pytest.approx(rate / 6, rel=0.25)
    assert sum(rates.by_position[:10]) / 10 - sum(rates.by_position[10:]) / 140 == pytest.approx(0.03, abs=0.012)


@pytest.mark.parametrize("rate", [0.01, 0.12])
@pytest.mark.full_effort
def test_threads_and_memory_change_nothing(rng, rate):
    reads = sequenced(with_primers(LARGE_POOL[20:]), rng, 45 if rate < 0.1 else 7, rate)
    expected = decoded(reads, threads=1)
    assert expected[0] == LARGE_CONTENT
    assert decoded(reads, threads=5, memory=1000) == expected


@pytest.mark.parametrize("cycles", [150, 220])
def test_mates_merge_across_an_insertion_or_a_deletion(rng, cycles):
    firsts, seconds = pairs_of(with_primers(POOL) * 4, rng, cycles, rate=0)
    for i in range(len(firsts) // 4, len(firsts)):
        side = rng.choice([firsts, seconds])
        side[i] = side[i][:60] + edited(side[i][60:130], rng, 1, "DI") + side[i][130:]
    file, report = decoded(firsts, seconds)
    assert file == CONTENT
    assert report.reads.merged_pairs == len(firsts) == report.reads.clean + report.reads.corrected
    assert report.reads.substitutions == 0
