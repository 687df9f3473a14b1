"""Runs in which no read spans a strand, or whose mates are out of order. No hints are given."""

import io

import pytest
from lab import (
    ADAPTER,
    content_of,
    decoded,
    fastq,
    junk,
    noisy,
    pairs_of,
    pieces_of,
    pool_of,
    reverse_complement,
    sequenced,
    with_primers,
)
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.decoder.steps import mates

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(2000)
POOL = pool_of(CONTENT)
LONG_POOL = pool_of(CONTENT, length=290)  # 2x150 overlap by 10, which only mates can show
NAMES = {
    "Casava": "M1:7:FC:1:1101:{0}:9 {1}:N:0:ACGT",
    "slash": "run7:{0}/{1}",
    "SRA": "SRR1.{0} {0} length=150",
    "SRA with read ids": "SRR1.{0}.{1} length=150",
}


def named(reads, mate, style="Casava"):
    return [f"@{NAMES[style].format(i, mate)}\n{read}\n+\n{'?' * len(read)}\n" for i, read in enumerate(reads)]


def decode_records(*files, **options):
    output = io.BytesIO()
    report = dnacode.decode([io.BytesIO("".join(records).encode()) for records in files], output, **options)
    assert output.getvalue() == CONTENT
    return report


@pytest.mark.parametrize("style", NAMES)
def test_mates_in_any_order_in_any_files(rng, style):
    firsts, seconds = pairs_of(LONG_POOL * 3, rng)
    records = named(firsts, 1, style) + named(seconds, 2, style)
    rng.shuffle(records)
    report = decode_records(records[0::3], records[1::3], records[2::3])
    assert report.reads.merged_pairs > 0.9 * len(firsts)
    assert report.warnings == []


@pytest.mark.full_effort
def test_mates_are_paired_a_share_at_a_time(rng, monkeypatch):
    monkeypatch.setattr(mates, "TUNING", mates.Tuning(max_share_bases=5000, sample_reads=100))
    firsts, seconds = pairs_of(LONG_POOL * 3, rng)
    records = named(firsts, 1) + named(seconds, 2)
    report = decode_records(records, threads=1)
    assert report.reads.merged_pairs > 0.9 * len(firsts)
    assert decode_records(records, threads=3, memory=0) == report


@pytest.mark.parametrize("style", ["Casava", "SRA"])
def test_one_missing_mate_loses_nothing_and_gets_a_warning(rng, style):
    firsts, seconds = pairs_of(LONG_POOL * 3, rng)
    [warning] = decode_records(named(firsts, 1, style), named(seconds, 2, style)[1:]).warnings
    assert f"has {len(firsts)} reads but" in warning
    assert f"has {len(firsts) - 1} reads" in warning


def test_interleaved_with_orphans(rng):
    firsts, seconds = pairs_of(LONG_POOL * 4, rng)
    records = [record for pair in zip(named(firsts, 1), named(seconds, 2), strict=True) for record in pair]
    [warning] = decode_records([record for i, record in enumerate(records) if i % 22 != 5]).warnings
    assert "named as mate 2" in warning


@pytest.mark.parametrize("size", [8, 24])
def test_index_and_umi_files_disturb_nothing(rng, size):
    firsts, seconds = pairs_of(LONG_POOL * 3, rng)
    indexes = [junk(rng, size) for _ in firsts]
    files = named(indexes, 1), named(firsts, 1), named(indexes, 2), named(seconds, 3)
    assert decode_records(*files).warnings == []


def test_both_mates_in_one_record(rng):
    assert decoded(list(map(str.__add__, *pairs_of(LONG_POOL * 3, rng))))[0] == CONTENT


def test_two_colour_junk_among_mates_with_unrelated_names(rng):
    pairs = [*zip(*pairs_of(LONG_POOL * 3, rng), strict=True), *[(ADAPTER + "G" * 116, "G" * 150)] * len(LONG_POOL)]
    rng.shuffle(pairs)
    firsts, seconds = zip(*pairs, strict=True)
    decode_records(named(firsts, 1, "SRA"), named(seconds, 2, "slash"))


def test_one_pair_in_a_hundred_is_the_pools(rng):
    pairs = list(zip(*pairs_of(LONG_POOL * 2, rng), strict=True))
    pairs += [(junk(rng, 150), junk(rng, 150)) for _ in range(99 * len(pairs))]
    rng.shuffle(pairs)
    assert decoded(*zip(*pairs, strict=True))[0] == CONTENT


@pytest.mark.parametrize("gap", [-7, -1, 0, 1, 4])
@pytest.mark.parametrize("primers", [False, True])
def test_mates_that_barely_overlap_or_leave_a_gap(rng, gap, primers):
    pool = pool_of(CONTENT, length=200 + gap, redundancy=0)
    content, report = decoded(*pairs_of((with_primers(pool) if primers else pool) * 6, rng, 120 if primers else 100))
    assert content == CONTENT
    assert report.pool.strands.assembled > 0.9 * report.pool.strands.total


def test_mates_without_names_are_linked_by_their_place(rng):
    files = ["\n".join(reads).encode() for reads in pairs_of(pool_of(CONTENT, length=200) * 3, rng, 100)]
    assert dnacode.verify(map(io.BytesIO, files), original=io.BytesIO(CONTENT)).matches_original


@pytest.mark.parametrize(("head", "tail"), [(4, 0), (0, 4), (2, 2), (1, 0)])
@pytest.mark.parametrize("length", [80, 150, 350])
def test_bases_that_no_read_has_are_filled_in_headers_too(rng, head, tail, length):
    strands = [strand[head : length - tail] for strand in pool_of(CONTENT, length=length)]
    assert decoded(sequenced(strands, rng, 6, 0.003))[0] == CONTENT


@pytest.mark.parametrize(
    ("shortest", "longest", "depth", "rate"), [(20, 40, 30, 0), (40, 120, 12, 0.005), (90, 140, 25, 0.05)]
)
@pytest.mark.parametrize("primers", [False, True])
def test_pieces_are_assembled(rng, shortest, longest, depth, rate, primers):
    pieces = pieces_of((with_primers(POOL) if primers else POOL) * depth, rng, shortest, longest)
    content, report = decoded(sequenced(pieces, rng, 1, rate))
    strands = report.pool.strands
    assert content == CONTENT
    assert strands.assembled > 0.8 * strands.data
    assert strands.by_single_read + strands.by_consensus + strands.by_guess == strands.found


@pytest.mark.parametrize("filler", ["G", "junk"])
def test_single_reads_of_pieces_with_tails_and_adapters(rng, filler):
    reads = [
        piece + "".join(rng.choices("CT", k=7)) + ADAPTER + (junk(rng, 150) if filler == "junk" else "G" * 150)
        for piece in sequenced(pieces_of(POOL * 12, rng, 40, 120), rng)
    ]
    assert decoded([noisy(read[:150], rng, 0.003, "S") for read in reads])[0] == CONTENT


def test_a_genome_and_chimeras_among_the_pieces(rng):
    genome = junk(rng, 5386)
    pieces = pieces_of(POOL * 12, rng, 40, 120)
    chimeras = [rng.choice(pieces) + rng.choice(pieces) for _ in range(len(pieces) // 10)]
    assert decoded(sequenced(pieces + chimeras + pieces_of([genome] * 80, rng, 60, 150), rng, 1, 0.003))[0] == CONTENT


def test_pieces_of_two_pools_of_different_lengths(rng):
    other = content_of(2000, 1)
    pieces = pieces_of([*POOL, *pool_of(other, length=220, name="other")] * 12, rng, 40, 120)
    assert decoded(sequenced(pieces, rng, 1, 0.003), pool="other")[0] == other


def test_pieces_far_deeper_than_the_index_keeps(rng):
    content = content_of(20)
    assert decoded(sequenced(pieces_of(pool_of(content, redundancy=0) * 1500, rng, 40, 120), rng))[0] == content


@pytest.mark.full_effort
def test_threads_and_memory_change_nothing(rng):
    content = content_of(4000)  # Its contigs fill more than one thread's chunk.
    reads = sequenced(pieces_of(pool_of(content) * 10, rng, 30, 120), rng, 1, 0.01)
    expected = decoded(reads, threads=1)
    assert expected[0] == content
    assert decoded(reads, threads=5, memory=1000) == expected


@pytest.mark.parametrize("format", ["fasta", "fastq"])
def test_parts_keep_short_pieces_and_which_reads_are_mates(rng, format):
    def part_of(reads):
        part = io.BytesIO()
        dnacode.collect(io.BytesIO(fastq(reads)), part, format=format)
        return io.BytesIO(part.getvalue())

    pieces = sequenced(pieces_of(POOL * 24, rng, 25, 50), rng)
    apart = pairs_of(pool_of(CONTENT, length=203) * 3, rng, 100)
    for shares in ([pieces[::2], pieces[1::2]], apart):
        assert dnacode.verify(map(part_of, shares), original=io.BytesIO(CONTENT)).matches_original


def test_whole_reads_need_no_assembly(rng):
    reads = [reverse_complement(read) for read in sequenced(POOL, rng, 10, 0.06)]
    assert decoded(reads)[1].pool.strands.assembled == 0
