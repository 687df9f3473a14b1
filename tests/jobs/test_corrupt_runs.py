"""`corrupt` with cycles, pairs, breaks and libraries."""

import io
import random
import re
import statistics

import edlib
import pytest
from lab import content_of, fasta, junk, pool_of, reverse_complement
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.jobs import corrupt as job
from dnacode.simulate import library, molecules

pytestmark = [rough_error_rates, rough_downsampling]

ADAPTER = "AGATCGGAAGAGC"
STRANDS = [junk(random.Random(i), 150) for i in range(400)]


def records(output):
    lines = output.getvalue().decode().splitlines()
    assert list(map(len, lines[1::4])) == list(map(len, lines[3::4]))
    return list(zip(lines[0::4], lines[1::4], strict=True))


def run(strands=STRANDS, **options):
    output = io.BytesIO()
    report = dnacode.corrupt(io.BytesIO(fasta(strands)), output, **{"seed": 1} | options)
    return records(output), report


def strand_of(name, strands=STRANDS):
    return strands[int(re.search(r"strand(\d+)", name)[1]) - 1]


@pytest.mark.parametrize("cycles", [1, 100, 150, 160, 200])
def test_mates_come_from_both_ends_and_run_into_the_adapter(cycles):
    reads, report = run(cycles=cycles, paired=True, edits=0)
    assert report.reads == len(reads) == 2 * len(STRANDS)
    for i, (name, read) in enumerate(reads):
        side = reverse_complement(STRANDS[i // 2]) if i % 2 else STRANDS[i // 2]
        assert name == f"@read{i // 2 + 1}_strand{i // 2 + 1}/{i % 2 + 1}"
        assert len(read) == cycles
        assert read.startswith((side + ADAPTER)[:cycles])


def test_two_files_hold_what_one_interleaves():
    options = {"cycles": 120, "channel": "illumina", "coverage": 2, "reverse": 0.5, "shuffle": True}
    seconds = io.BytesIO()
    firsts, _ = run(paired_output=seconds, **options)
    interleaved, _ = run(paired=True, **options)
    assert (firsts, records(seconds)) == (interleaved[0::2], interleaved[1::2])


@pytest.mark.parametrize("options", [{"deletion": 0.2}, {"insertion": 1}, {"edits": 30}, {"channel": "nanopore"}])
def test_errors_do_not_change_the_cycles_and_are_counted(options):
    reads, report = run(cycles=90, **options)
    assert {len(read) for _, read in reads} == {90}
    assert 90 * len(reads) == report.source_bases + report.insertions - report.deletions


def test_breaks_give_pieces_of_either_side_at_the_coverage_asked_for():
    reads, report = run(breaks=0.02, coverage=20)
    forward = sum(read in strand_of(name) for name, read in reads)
    assert forward + sum(reverse_complement(read) in strand_of(name) for name, read in reads) == len(reads)
    assert forward == pytest.approx(len(reads) / 2, rel=0.06)
    assert min(len(read) for _, read in reads) == 20
    assert len(reads) == pytest.approx(20 * len(STRANDS), rel=0.07)
    assert report.strands_lost == len(STRANDS) - len({strand_of(name) for name, _ in reads})


def test_decay_has_the_published_figures():
    """The challenge's own program gives inserts of 76 nt, besides their tails, on 150-nt strands."""
    reads, _ = run(channel="decay", cycles=200, single=True)
    inserts = [read[: read.index(ADAPTER)] for _, read in reads if ADAPTER in read]
    assert len(reads) == pytest.approx(30 * len(STRANDS), rel=0.08)
    assert statistics.mean(map(len, inserts)) - 7 == pytest.approx(76, abs=2.5)
    assert statistics.mean(set(insert[-6:]) <= set("CT") for insert in inserts) > 0.95


def test_photo_has_the_published_figures():
    """The challenge's own program gives 14.5% errors."""
    strands = [strand[:80] for strand in STRANDS[:100]]
    reads, report = run(strands, channel="photo")
    assert len(reads) == pytest.approx(2 * 50 * len(strands), rel=0.15)
    inserts = [(strand_of(name, strands), read.split(ADAPTER)[0]) for name, read in reads[::2] if ADAPTER in read]
    assert statistics.mean(edlib.align(*pair)["editDistance"] for pair in inserts) / 80 == pytest.approx(
        0.145, abs=0.012
    )
    assert report.library_error_rate == pytest.approx(0.121, abs=0.005)


@pytest.mark.parametrize("source", [{"channel": "decay"}, {"channel": "photo"}, {"synthesis": "electrochemical"}])
def test_threads_and_batches_change_nothing(source, monkeypatch):
    options = source | {"coverage": 3, "dropout": 0.1, "shuffle": True}
    expected = run(STRANDS[:60], threads=1, **options)
    read_batches = job.read_batches
    monkeypatch.setattr(job, "read_batches", lambda source, warn: read_batches(source, warn, 7))
    monkeypatch.setattr(molecules, "BATCH_READS", 100)
    monkeypatch.setattr(library, "BATCH_READS", 30)
    assert run(STRANDS[:60], threads=3, **options) == expected


@pytest.mark.parametrize("channel", ["decay", "photo"])
@pytest.mark.parametrize("breaks", [None, 0, 0.5])
def test_strands_of_any_length(channel, breaks):
    reads, report = run(["", "A", "N" * 30, STRANDS[0], STRANDS[1] * 20], channel=channel, breaks=breaks, coverage=5)
    assert report.reads == len(reads)
    assert {len(read) for _, read in reads} <= {150}


@pytest.mark.parametrize(("channel", "length"), [("decay", 150), ("photo", 80)])
def test_the_channels_decode(channel, length):
    content, reads = content_of(3000), io.BytesIO()
    dnacode.corrupt(io.BytesIO(fasta(pool_of(content, length=length, redundancy=0.4))), reads, channel=channel, seed=2)
    assert dnacode.verify(io.BytesIO(reads.getvalue()), original=io.BytesIO(content)).matches_original


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paired": True}, "add --cycles"),
        ({"cycles": 0}, "--cycles must be a whole number from 1"),
        ({"breaks": 0.6}, "--breaks must be"),
        ({"single": True, "paired": True, "cycles": 50}, "does not go with"),
        ({"paired_output": "reads.fq", "cycles": 50}, "would both go to"),
    ],
)
def test_bad_options_are_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(dnacode.OptionError, match=message):
        dnacode.corrupt(io.BytesIO(fasta(STRANDS)), tmp_path / "reads.fq", **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("primers", "options", "skipped"),
    [
        ("illumina", {"cycles": 50}, 20),
        ("illumina", {}, 0),
        ("pair1", {"cycles": 50}, 0),
        ("illumina", {"cycles": 50, "channel": "nanopore", "substitution": 0, "deletion": 0, "insertion": 0}, 0),
    ],
)
def test_reads_of_a_set_length_begin_after_illuminas_handles(primers, options, skipped):
    oligos, reads = pool_of(b"handles", primers=primers), io.BytesIO()
    dnacode.corrupt(io.BytesIO(fasta([*oligos, "ACGT" * 20])), reads, edits=0, format="txt", **options)
    starts = [read[:50] for read in reads.getvalue().decode().split()]
    assert starts == [*(oligo[skipped : skipped + 50] for oligo in oligos), ("ACGT" * 20)[:50]]
