"""Records that hold several pieces, and mates that only their names or their order pair."""

import io
import random
import re

import pytest
from kernels import as_reads
from lab import (
    FORWARD,
    FUZZ_SCALE,
    FUZZ_SEED,
    content_of,
    decoded,
    fastq,
    junk,
    noisy,
    pairs_of,
    pieces_of,
    pool_of,
    reverse_complement,
    run,
    sequenced,
    with_primers,
)
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from benchmarks.channels import runs
from dnacode.decoder.flanks.chains import find_chaining
from dnacode.pool.limits import MIN_LENGTH

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(1500)
POOL = pool_of(CONTENT)
OLIGOS = with_primers(POOL)
DEPTH = 10


def verified(*files):
    return dnacode.verify(files, original=io.BytesIO(CONTENT))


@pytest.mark.parametrize("overlap", [0, 4, 60])
@pytest.mark.parametrize("is_turned", [False, True], ids=["as read", "turned"])
@pytest.mark.parametrize("pad", ["", "N", "N" * 10, "N" * 40, "ATCGATCG"])
def test_two_mates_in_one_record(rng, pad, is_turned, overlap):
    molecules = OLIGOS if len(pad) % 2 == is_turned else POOL
    pairs = zip(*pairs_of(molecules * DEPTH, rng, (len(molecules[0]) + overlap) // 2), strict=True)
    content, report = decoded([a + pad + (reverse_complement(b) if is_turned else b) for a, b in pairs])
    assert content == CONTENT
    assert len(report.reads.bad_cycles) <= (pad == "N")  # which one failed cycle would look just like
    assert report.reads.kinds.pool > 0.97 * report.reads.total


@pytest.mark.parametrize("cycles", [97, 150])
@pytest.mark.real_error_rates
def test_a_joined_pair_is_one_molecule_and_its_pad_is_no_primer_and_no_error(rng, cycles):
    pairs = zip(*pairs_of(OLIGOS * DEPTH, rng, cycles), strict=True)
    pool = verified(io.BytesIO(fastq(a + "N" * 10 + reverse_complement(b) for a, b in pairs))).pool
    assert pool.coverage.mean_depth == pytest.approx(DEPTH, rel=0.03)
    assert pool.error_rates.substitution == pytest.approx(0.003, rel=0.25)
    assert pool.forward_primer in (FORWARD, None)


@pytest.mark.parametrize("pad", ["", "N" * 8])
def test_joined_mates_of_two_lengths(rng, pad):
    pairs = zip(*pairs_of(POOL * DEPTH, rng, 120), strict=True)
    content, report = decoded([a + pad + b[:70] for a, b in pairs])
    assert content == CONTENT
    assert report.reads.merged_pairs > 0.9 * report.reads.total


def test_joined_mates_without_names(rng):
    text = "".join(
        f"{a}NNNNNNNN{reverse_complement(b)}\n" for a, b in zip(*pairs_of(POOL * DEPTH, rng, 77), strict=True)
    )
    assert verified(io.BytesIO(text.encode())).recovered


def chains_of(strands, rng, counts, rate=0.05, depth=12, adapter=""):
    left, reads = sequenced(strands, rng, depth), []
    while left:
        count = rng.choice(counts)
        reads.append(noisy(adapter + "".join(left[:count]) + reverse_complement(adapter)[:10], rng, rate))
        del left[:count]
    return reads


@pytest.mark.parametrize("adapter", [0, 28])
@pytest.mark.parametrize(("length", "counts"), [(150, [7]), (150, [2]), (100, range(1, 9)), (250, [30])], ids=str)
def test_chains_without_primers(rng, length, counts, adapter):
    reads = chains_of(pool_of(CONTENT, length=length), rng, counts, adapter=junk(rng, adapter))
    report = verified(io.BytesIO(fastq(reads)))
    assert report.pool.coverage.mean_depth == pytest.approx(12, rel=0.1)
    assert report.reads.kinds.pool > 0.9 * report.reads.total == 0.9 * len(reads)
    assert report.pool.forward_primer is None


def test_both_sides_of_a_long_strand_in_one_read(rng):
    strands = pool_of(CONTENT, length=240) * 8
    reads = [noisy(s + junk(rng, rng.randrange(30)) + reverse_complement(s), rng, 0.04) for s in strands]
    assert decoded(reads)[0] == CONTENT


def test_chains_that_start_anywhere_get_no_false_advice(rng):
    with pytest.raises(dnacode.RecoveryError, match="longer than any strand") as caught:
        decoded([read[rng.randrange(150) :] for read in chains_of(POOL, rng, [7])])
    assert caught.value.report.cause == "unclear"


def test_chains_with_primers(rng):
    content, report = decoded(chains_of(OLIGOS, rng, [7]))
    assert (content, report.pool.forward_primer) == (CONTENT, FORWARD)


def test_the_period_is_that_of_the_strands():
    rng = random.Random(FUZZ_SEED)
    for _ in range(4 * FUZZ_SCALE):
        length, lead = rng.randint(80, 350), rng.randint(0, 15)
        strands = [junk(rng, length) for _ in range(60)]
        reads = [junk(rng, lead) + read for read in chains_of(strands, rng, range(2, 9), rng.choice([0, 0.02]), 8)]
        chaining = find_chaining(as_reads(reads), (), MIN_LENGTH)
        assert chaining.period == pytest.approx(length, rel=0.01)
        assert chaining.lead == pytest.approx(lead, abs=4)


def test_other_reads_have_no_period(rng):
    genome = junk(rng, 20_000)
    for reads in (
        sequenced(POOL, rng, 10, 0.05),
        sequenced(pieces_of([genome] * 20, rng, 500, 3000), rng, 1, 0.03),
        sequenced(pieces_of([genome] * 20, rng, 300, 300), rng),
        sequenced(pieces_of(pool_of(CONTENT, length=350) * 10, rng, 60, 300), rng),
        [junk(rng, rng.choice([0, 90])) + strand for strand in pool_of(CONTENT, length=250) * 10],
        [],
        ["A" * 5000, "AC" * 3000] * 9,
    ):
        assert find_chaining(as_reads(reads), (), MIN_LENGTH) is None


def test_turned_reads_and_their_pads_match_plain_text(rng):
    texts = ["".join(rng.choices(["A", "C", "G", "T", "N", "NNN"], k=rng.randrange(30))) for _ in range(300)]
    reads, whole = as_reads(texts), "".join(texts)
    assert reads.turned().to_batch().letters.tobytes().decode() == "".join(map(reverse_complement, texts))
    assert reads.unknown_counts().tolist() == [text.count("N") for text in texts]
    found = [(owner, whole[start:end]) for owner, start, end in zip(*reads.unknown_stretches(), strict=True)]
    assert found == [(i, pad) for i, text in enumerate(texts) for pad in re.findall("N{5,}", text)]


def write_mates(folder, files):
    for name, (title, reads) in files.items():
        (folder / name).write_text("".join(f">{title.format(i)}\n{read}\n" for i, read in enumerate(reads, 1)))
    return folder


@pytest.mark.parametrize(
    "titles",
    [
        ("{}_forward/1", "{}_reverse/2"),
        ("{}_forward", "{}_reverse"),
        ("SRR1.{}_fwd/1", "SRR1.{}_rev/2"),
        ("a{}", "b{}"),
    ],
    ids=str,
)
def test_mates_that_hardly_overlap(rng, tmp_path, titles):
    files = dict(zip(("s_R1.fa", "s_R2.fa"), zip(titles, pairs_of(OLIGOS * DEPTH, rng, 97), strict=True), strict=True))
    assert verified(write_mates(tmp_path, files)).pool.coverage.mean_depth == pytest.approx(DEPTH, rel=0.03)


def test_a_second_mate_that_was_turned_round(rng, tmp_path):
    firsts, seconds = pairs_of(OLIGOS * DEPTH, rng, 97)
    files = {"b.fa": ("r{}/1", firsts), "a.fa": ("r{}/2", map(reverse_complement, seconds))}
    assert verified(write_mates(tmp_path, files)).recovered


@pytest.mark.parametrize("is_split", [True, False], ids=["four files", "one file"])
@pytest.mark.parametrize("mates", [(1, 4), (3, 4), (2, 4), (1, 2)], ids=str)
def test_a_dump_with_technical_reads(rng, tmp_path, mates, is_split):
    reads = dict(zip(mates, pairs_of(OLIGOS * DEPTH, rng, 97), strict=True))
    count = len(OLIGOS) * DEPTH
    files = {f"SRR1_{n}.fa": (f"SRR1.{{}}.{n} length=97", reads.get(n, [junk(rng, 8)] * count)) for n in (1, 2, 3, 4)}
    spots = (f">{title.format(i)}\n{some[i]}\n" for i in range(count) for title, some in files.values())
    report = verified(write_mates(tmp_path, files) if is_split else io.BytesIO("".join(spots).encode()))
    assert (report.reads.kinds.index, report.warnings) == (2 * count, [])
    assert report.pool.coverage.mean_depth == pytest.approx(DEPTH, rel=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_sound_run_decodes(seed, tmp_path):
    reads = runs.make(runs.draw(seed, doomed=False), tmp_path)
    result = run("decode", "-q", reads)
    assert (result.returncode, result.stdout) == (0, (tmp_path / "file.bin").read_bytes()), result.stderr
