import gzip
import io
import math
import random
import re
import tracemalloc
from collections import Counter, namedtuple
from itertools import permutations

import edlib
import numpy as np
import pytest
from Bio import SeqIO
from Bio.Seq import reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st

from dnacode.errors import InputError, OptionError, OutputError
from dnacode.jobs import corrupt as job
from dnacode.jobs.corrupt import corrupt
from dnacode.simulate import molecules, shuffle
from dnacode.simulate.channels import CHANNELS, PROTOCOLS

Read = namedtuple("Read", "number strand letters scores")


def random_strands(count, length):
    rng = random.Random(count)
    return ["".join(rng.choices("ACGT", k=length)) for _ in range(count)]


STRANDS = random_strands(2000, 150)


def as_fasta(strands):
    return io.BytesIO("".join(f">s{i}\n{strand}\n" for i, strand in enumerate(strands)).encode())


def run(strands=STRANDS, seed=1, **options):
    """The reads, each with its strand's index, and the report."""
    output = io.BytesIO()
    report = corrupt(as_fasta(strands), output, seed=seed, **options)
    lines = output.getvalue().decode().splitlines()
    reads = []
    for name, letters, scores in zip(lines[0::4], lines[1::4], lines[3::4], strict=True):
        number, strand = map(int, re.fullmatch(r"@read(\d+)_strand(\d+)", name).groups())
        assert len(scores) == len(letters)
        reads.append(Read(number, strand - 1, letters, scores))
    assert [read.number for read in reads] == list(range(1, report.reads + 1))
    return reads, report


def distance(strand, letters):
    return edlib.align(strand, letters)["editDistance"]


def binomial(tries, chance):
    return pytest.approx(tries * chance, abs=4.5 * math.sqrt(tries * chance * (1 - chance)))


def test_the_default_is_one_real_edit_of_any_kind_in_each_read():
    reads, report = run()
    assert [read.strand for read in reads] == list(range(len(STRANDS)))
    assert {distance(STRANDS[read.strand], read.letters) for read in reads} == {1}
    lengths = Counter(len(read.letters) for read in reads)
    assert lengths == {149: report.deletions, 150: report.substitutions, 151: report.insertions}
    assert all(number == binomial(2000, 1 / 3) for number in lengths.values())
    assert (report.strands, report.reads_with_errors, report.source_bases) == (2000, 2000, 300_000)


@pytest.mark.parametrize("strand", ["ACGTTGCA", "AAAAAAAA"])
def test_one_edit_reaches_the_whole_error_ball(strand):
    cuts = [(strand[:i], strand[i:]) for i in range(len(strand) + 1)]
    ball = {head + base + tail[skip:] for head, tail in cuts for base in ["", *"ACGT"] for skip in (0, 1)}
    assert {read.letters for read in run([strand], coverage=3000)[0]} == ball - {strand}


@pytest.mark.parametrize("edits", [0, 2, 5])
def test_a_fixed_number_of_edits(edits):
    reads, report = run(edits=edits)
    distances = [distance(STRANDS[read.strand], read.letters) for read in reads]
    assert max(distances) == edits
    assert distances.count(edits) > 0.9 * len(reads)
    assert report.substitutions + report.deletions + report.insertions == edits * len(reads)


@pytest.mark.parametrize("rate", ["substitution", "deletion", "insertion", "swap"])
def test_a_rate_turns_the_default_edit_off(rate):
    assert [read.letters for read in run(**{rate: 0})[0]] == STRANDS


@pytest.mark.parametrize("rate", [0.01, 0.4, 1])
def test_substitutions_hit_every_position_at_their_rate(rate):
    reads, report = run(substitution=rate)
    wrong = np.array([list(read.letters) for read in reads]) != np.array([list(s) for s in STRANDS])
    assert wrong.sum() == report.substitutions == binomial(300_000, rate)
    assert all(hits == binomial(2000, rate) for hits in wrong.sum(axis=0))


@pytest.mark.parametrize("rate", [0.01, 0.4, 1])
@pytest.mark.parametrize(("kind", "sign"), [("deletion", -1), ("insertion", 1)])
def test_deletions_and_insertions_come_at_their_rate(kind, sign, rate):
    reads, report = run(**{kind: rate})
    changes = [sign * (len(read.letters) - 150) for read in reads]
    assert [distance(STRANDS[read.strand], read.letters) for read in reads] == changes
    assert sum(changes) == getattr(report, kind + "s") == binomial(300_000, rate)
    assert np.var(changes) == pytest.approx(150 * rate * (1 - rate), rel=0.2)  # no bursts


def test_swaps_exchange_unequal_neighbours():
    reads, report = run(["ACGGT"], swap=0.01, coverage=10_000)
    seen = Counter(read.letters for read in reads)
    assert all(sorted(letters) == sorted("ACGGT") for letters in seen)
    assert all(seen[letters] == binomial(10_000, 0.01) for letters in ("CAGGT", "AGCGT", "ACGTG"))
    assert report.reads_with_errors == 10_000 - seen["ACGGT"]


def test_rates_do_not_dilute_each_other():
    _, report = run(substitution=0.3, deletion=0.4, insertion=0.2)
    assert report.substitutions == binomial(300_000, 0.3)
    assert report.deletions == binomial(300_000, 0.4)
    assert report.insertions == binomial(300_000, 0.2)


@pytest.mark.parametrize(
    ("name", "length", "mean_edits", "exact"),
    [("illumina", 200, 0.511, 0.763), ("nanopore", 110, 6.343, 0.019)],
)
def test_channels_resemble_the_runs_they_were_measured_on(name, length, mean_edits, exact):
    strands = random_strands(100, length)
    reads, report = run(strands, channel=name, coverage=200)
    distances = np.array([distance(strands[read.strand], read.letters) for read in reads])
    assert distances.mean() == pytest.approx(mean_edits, rel=0.1)
    assert np.mean(distances == 0) == pytest.approx(exact, abs=0.04)
    assert report.deletions / report.source_bases == pytest.approx(CHANNELS[name].deletion, rel=0.1)
    assert report.no_calls == sum(read.letters.count("N") for read in reads)
    assert (report.no_calls > 0) == (name == "illumina")


def test_a_rate_replaces_that_of_the_channel():
    _, report = run(channel="nanopore", deletion=0)
    assert report.deletions == 0
    assert report.insertions / 300_000 == pytest.approx(CHANNELS["nanopore"].insertion, rel=0.1)


@pytest.mark.parametrize("rate", [0.01, 0.1])
def test_qualities_are_calibrated_but_do_not_give_errors_away(rate):
    reads, _ = run(substitution=rate)
    wrong = np.array(list("".join(read.letters for read in reads))) != np.array(list("".join(STRANDS)))
    scores = np.frombuffer("".join(read.scores for read in reads).encode(), np.uint8) - 33.0
    assert 2 <= scores.min() < scores.max() <= 41
    assert scores[wrong].mean() < scores[~wrong].mean() - 3
    for band in (scores < np.median(scores), scores >= np.median(scores)):
        assert wrong[band].mean() == pytest.approx(np.mean(10 ** (-scores[band] / 10)), rel=0.25)
    assert all(wrong[scores == score].mean() < 0.8 for score in set(scores))


@pytest.mark.parametrize(("coverage", "depths"), [(3, {3}), (2.25, {2, 3}), (0.25, {1})])
def test_even_coverage(coverage, depths):
    reads, report = run(coverage=coverage)
    seen = Counter(read.strand for read in reads)
    assert set(seen.values()) == depths
    assert len(reads) - 2000 * int(coverage) == binomial(2000, coverage % 1)
    assert report.strands_lost == 2000 - len(seen)


@pytest.mark.parametrize(("options", "spread"), [({"uneven": True}, 0.52), ({"spread": 0}, 0), ({"spread": 1}, 1)])
def test_uneven_coverage(options, spread):
    reads, _ = run(random_strands(3000, 20), coverage=5, **options)
    depths = np.bincount([read.strand for read in reads], minlength=3000)
    assert depths.mean() == pytest.approx(5, rel=0.07)
    assert depths.var() == pytest.approx(5 + (5 * spread) ** 2, rel=0.2)


def test_dropout_loses_whole_strands():
    reads, report = run(dropout=0.3, coverage=2)
    seen = Counter(read.strand for read in reads)
    assert set(seen.values()) == {2}
    assert 2000 - len(seen) == report.strands_lost == binomial(2000, 0.3)


@pytest.mark.parametrize("options", [{"dropout": 1}, {"coverage": 0, "shuffle": True}])
def test_no_reads_is_a_warning(options):
    reads, report = run(**options)
    assert (reads, report.strands_lost) == ([], 2000)
    assert "no reads" in report.warnings[0]


def test_a_share_of_reads_is_reversed():
    reads, report = run(edits=0, reverse=0.3)
    turned = [read for read in reads if read.letters != STRANDS[read.strand]]
    assert all(read.letters == reverse_complement(STRANDS[read.strand]) for read in turned)
    assert len(turned) == report.reads_reversed == binomial(2000, 0.3)


def test_lower_case_rna_and_ambiguous_letters():
    strand = "acgtuACGTUacgtNnRykmSWbdhv"
    plain = strand.upper().replace("U", "T")
    assert run([strand], edits=0)[0][0].letters == plain
    assert run([strand], edits=0, reverse=1)[0][0].letters == reverse_complement(plain)
    assert {distance(plain, read.letters) for read in run([strand], coverage=500)[0]} == {1}


def test_shuffling_only_reorders():
    in_order, shuffled = (run(coverage=2, shuffle=flag)[0] for flag in (False, True))
    assert sorted(read[1:] for read in shuffled) == sorted(read[1:] for read in in_order)
    assert abs(np.corrcoef([read.strand for read in shuffled], range(4000))[0, 1]) < 0.06


def test_shuffling_reaches_every_order():
    runs = (run(STRANDS[:3], seed, shuffle=True)[0] for seed in range(40))
    assert {tuple(read.strand for read in reads) for reads in runs} == set(permutations(range(3)))


@pytest.mark.parametrize("shuffled", [False, True])
def test_threads_batches_and_spilling_do_not_change_the_output(shuffled, monkeypatch):
    options = {"channel": "nanopore", "coverage": 2.5, "uneven": True, "dropout": 0.1, "reverse": 0.5}
    expected = run(threads=1, shuffle=shuffled, **options)
    read_batches = job.read_batches
    monkeypatch.setattr(job, "read_batches", lambda source, warn: read_batches(source, warn, 77))
    monkeypatch.setattr(job, "SPOOL_MEMORY", 1000)
    monkeypatch.setattr(molecules, "BATCH_READS", 100)
    monkeypatch.setattr(molecules, "BATCH_BASES", 5000)
    monkeypatch.setattr(shuffle, "RUN_BYTES", 50_000)
    monkeypatch.setattr(shuffle, "RANGE_BYTES", 30_000)
    assert run(threads=3, shuffle=shuffled, **options) == expected


def test_shuffling_holds_far_less_than_its_output(tmp_path, monkeypatch):
    run(STRANDS[:3], shuffle=True)  # late imports are not the job's memory
    monkeypatch.setattr(job, "SPOOL_MEMORY", 1 << 19)
    monkeypatch.setattr(molecules, "BATCH_BASES", 1 << 17)
    monkeypatch.setattr(shuffle, "RUN_BYTES", 1 << 19)
    monkeypatch.setattr(shuffle, "RANGE_BYTES", 1 << 18)
    pool, output = as_fasta(random_strands(10, 3000)), tmp_path / "reads.txt"
    tracemalloc.start()
    try:
        corrupt(pool, output, coverage=1000, shuffle=True, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < output.stat().st_size / 4


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    (reads, report), (others, _) = run(STRANDS[:50], None), run(STRANDS[:50], None)
    assert reads != others
    assert run(STRANDS[:50], report.seed) == (reads, report)


@pytest.mark.parametrize(
    ("name", "format", "parser"),
    [("r.fa", None, "fasta"), ("r.fq.gz", None, "fastq"), ("r", None, "fastq"), ("r.fq", "fasta", "fasta")],
)
def test_the_format_follows_the_name_and_leaves_the_reads_alone(name, format, parser, tmp_path):
    corrupt(as_fasta(STRANDS[:20]), tmp_path / name, format=format, seed=1)
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rt") as text:
        letters = [str(record.seq) for record in SeqIO.parse(text, parser)]
    assert letters == [read.letters for read in run(STRANDS[:20])[0]]


def test_sheets_and_plain_lines(tmp_path):
    for name in ("r.csv", "r.txt"):
        corrupt(as_fasta(STRANDS[:1]), tmp_path / name, edits=0)
    assert (tmp_path / "r.csv").read_text() == f"name,sequence\nread1_strand1,{STRANDS[0]}\n"
    assert (tmp_path / "r.txt").read_text() == f"{STRANDS[0]}\n"


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    strands=st.lists(st.text("ACGTN", min_size=1, max_size=12), max_size=6),
    edits=st.sampled_from([0, 1, 30, 1000]),
    fates=st.sampled_from([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.3, 0.3, 0.4), (5e-324,) * 3]),
    insertion=st.sampled_from([0, 0.5, 1]),
    channel=st.sampled_from([None, *(name for name in CHANNELS if name not in PROTOCOLS)]),
    shuffled=st.booleans(),
)
def test_the_report_accounts_for_every_base(strands, edits, fates, insertion, channel, shuffled):
    strands = [STRANDS[0], *strands]
    rates = dict(zip(("substitution", "deletion", "swap"), fates, strict=True), insertion=insertion)
    reads, report = run(strands, edits=edits, channel=channel, shuffle=shuffled, coverage=2, **rates)
    assert report.source_bases == 2 * len("".join(strands))
    written = "".join(read.letters for read in reads)
    assert len(written) == report.source_bases + report.insertions - report.deletions
    assert set(written) <= set("ACGTN")
    most = report.substitutions + report.deletions + report.insertions + 2 * report.swaps + report.no_calls
    assert sum(distance(strands[read.strand], read.letters) for read in reads) <= most


RANGES = {"substitution": 1, "deletion": 1, "insertion": 1, "swap": 1, "dropout": 1, "reverse": 1}
RANGES |= {"coverage": 100_000, "spread": 10, "edits": 1000, "seed": 2**64 - 1}


@pytest.mark.parametrize(("option", "most"), RANGES.items())
def test_numbers_out_of_range_are_refused(option, most):
    for value in (-1, most + 1, math.nan, math.inf, "1"):
        with pytest.raises(OptionError, match=f"--{option[:3]}.* from 0 to {most:,}"):
            corrupt(as_fasta(STRANDS[:1]), io.BytesIO(), **{option: value})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edits": 1.5}, "whole number"),
        ({"substitution": 0.6, "deletion": 0.6}, "add up to 1"),
        ({"channel": "sanger"}, "illumina, nanopore"),
        ({"format": "bam"}, "fasta, fastq"),
    ],
)
def test_other_bad_options_are_refused(options, message, tmp_path):
    with pytest.raises(OptionError, match=message):
        corrupt(as_fasta(STRANDS[:1]), tmp_path / "reads", **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("content", [b"", b"Dear reader, this is no pool.\n"])
def test_a_bad_pool_leaves_the_output_untouched(content, tmp_path):
    output = tmp_path / "reads.fq"
    output.write_text("earlier")
    with pytest.raises(InputError):
        corrupt(io.BytesIO(content), output)
    assert output.read_text() == "earlier"


def test_the_pool_is_not_overwritten(tmp_path):
    pool = tmp_path / "pool.txt"
    pool.write_text(STRANDS[0])
    with pytest.raises(OutputError, match="also an input"):
        corrupt(pool, pool)


def test_progress_counts_the_reads_and_nothing_is_printed(capfd):
    calls = []
    run(coverage=5, progress=lambda *call: calls.append(call))
    assert [done for task, done, _ in calls if task == "reads written"][-1] == 10_000
    assert capfd.readouterr() == ("", "")
