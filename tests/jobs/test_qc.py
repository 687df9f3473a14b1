"""`qc` measures any pool against its design."""

import io
import json
import statistics
from dataclasses import asdict

import edlib
import pytest
from lab import (
    FORWARD,
    REVERSE,
    content_of,
    edited,
    fasta,
    fastq,
    junk,
    noisy,
    pairs_of,
    pieces_of,
    pool_of,
    reverse_complement,
    run,
    sequenced,
    single_edits,
    with_primers,
)
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.decoder.state import budget
from dnacode.simulate.pilot import read_pilot


def measured(design, *files, **options):
    design = design if isinstance(design, bytes) else fasta(design)
    return dnacode.qc([io.BytesIO(fastq(reads)) for reads in files], io.BytesIO(design), **options)


def strands_of(rng, count=200, lengths=(120,)):
    return [junk(rng, rng.choice(lengths)) for _ in range(count)]


def within(report):
    return tuple(asdict(report.strands_within).values())


@pytest.mark.parametrize("rate", [0.003, 0.06])
@pytest.mark.parametrize(("in_design", "in_reads"), [(0, 0), (0, 1), (1, 0), (1, 1)])
@rough_downsampling
def test_the_figures_are_those_of_the_run(rng, rate, in_design, in_reads):
    count = 300 if rate < 0.01 else 100  # Rare errors need more reads to be measured.
    strands = strands_of(rng, count, range(70, 200))
    depths = [rng.choice([0, 8, 8, 20]) for _ in strands]
    molecules = [strand for strand, depth in zip(strands, depths, strict=True) for _ in range(depth)]
    reads = sequenced(with_primers(molecules) if in_reads else molecules, rng, 1, rate)
    report = measured(with_primers(strands) if in_design else strands, reads + strands_of(rng, count))
    assert (report.strands, report.coverage.dropout) == (count, depths.count(0) / count)
    assert (report.forward_primer, report.reverse_primer) == ((FORWARD, REVERSE) if in_design else (None, None))
    assert report.coverage.mean_depth == pytest.approx(statistics.mean(depths), rel=0.005)
    assert report.reads_per_strand[8] == pytest.approx(depths.count(8), abs=count / 60)
    assert report.reads.kinds.foreign == pytest.approx(count, abs=count / 30)
    rates = report.error_rates
    assert [rates.substitution, rates.deletion, rates.insertion] == pytest.approx(
        [0.4 * rate, 0.4 * rate, 0.2 * rate], rel=0.2
    )
    assert report.strands_within.one_edit == pytest.approx(1 - report.coverage.dropout, abs=0.03)


@rough_downsampling
def test_a_dnacode_pool_gets_the_figures_of_verify(rng):
    pool = with_primers(pool_of(content_of(8000)))
    files = pairs_of(rng.choices(pool, k=3 * len(pool)), rng)
    report, verified = measured(pool, *files), dnacode.verify([io.BytesIO(fastq(reads)) for reads in files])
    assert (report.reads.kinds, report.reads.merged_pairs) == (verified.reads.kinds, verified.reads.merged_pairs)
    assert report.reads.clean == verified.reads.clean
    assert report.coverage.dropout == pytest.approx(verified.pool.coverage.dropout, abs=0.005)
    assert report.error_rates.substitution == pytest.approx(verified.pool.error_rates.substitution, rel=0.01)


@rough_downsampling
@rough_error_rates
def test_lone_reads_come_as_near_as_edlib_says(rng):
    strands = strands_of(rng, 400)
    reads = [edited(strand, rng, rng.randrange(5)) for strand in strands]
    edits = [edlib.align(strand, read, "HW")["editDistance"] for strand, read in zip(strands, reads, strict=True)]
    report = measured(strands, sequenced(reads, rng))
    assert within(report) == pytest.approx([sum(each <= most for each in edits) / 400 for most in range(3)])
    assert report.reads.clean == edits.count(0)


@pytest.mark.parametrize("edits", [0, 1, 2, 3])
@rough_downsampling
@rough_error_rates
def test_the_consensus_does_not_see_the_design(rng, edits):
    """The molecules differ from the design, as after an error of synthesis. A consensus gives the molecules."""
    strands = strands_of(rng, 100)
    made = [
        "".join(edited(strand[at : at + 40], rng, int(at < 40 * edits), "S") for at in (0, 40, 80))
        for strand in strands
    ]
    report = measured(strands, [edited(read, rng, 8) for read in sequenced(made, rng, 20)])
    assert report.reads.clean == 0
    assert within(report) == pytest.approx([int(most >= edits) for most in range(3)], abs=0.03)


@pytest.mark.parametrize("kind", ["windows", "variants", "constant stretch", "homopolymers", "sub-pools"])
@rough_downsampling
@rough_error_rates
def test_designs_that_are_not_random(rng, kind):
    genome, constant, primers = junk(rng, 3000), junk(rng, 40), [junk(rng, 20) for _ in range(8)]
    design = {
        "windows": lambda: [genome[at : at + 120] for at in range(0, 2000, 10)],
        "variants": lambda: [edited(strand, rng, 8, "S") for strand in strands_of(rng, 50) for _ in range(4)],
        "constant stretch": lambda: [junk(rng, 50) + constant + junk(rng, 30) for _ in range(200)],
        "homopolymers": lambda: [junk(rng, 50) + rng.choice("ACGT") * 15 + junk(rng, 50) for _ in range(200)],
        "sub-pools": lambda: [primers[i % 4] + junk(rng, 100) + primers[4 + i % 4] for i in range(200)],
    }[kind]()
    report = measured(design, sequenced(design[::2], rng, 10, 0.01))
    assert report.reads_per_strand[0] >= 98
    assert report.reads_per_strand[10] >= 96
    assert (report.reads.bad_cycles, report.warnings) == ([], [])
    assert report.strands_within.one_edit == pytest.approx(0.5, abs=0.02)


def test_bases_that_all_strands_have_are_no_bad_cycles_but_a_bad_cycle_is(rng):
    strands = [junk(rng, 50) + "GGG" + junk(rng, 60) for _ in range(300)]
    assert measured(strands, strands * 5).reads.bad_cycles == []
    report = measured(strands, [strand[:80] + "T" + strand[81:] for strand in strands * 5])
    assert [(bad.cycle, bad.call) for bad in report.reads.bad_cycles] == [(81, "T")]
    assert report.error_rates.substitution == 0


@pytest.mark.parametrize("kind", ["broken", "mates that only meet"])
@rough_downsampling
@rough_error_rates
def test_pieces_are_assembled(rng, kind):
    strands = strands_of(rng, 150, [160])
    if kind == "broken":
        files = [fastq(sequenced(pieces_of(strands * 15, rng, 40, 90), rng))]
    else:
        mates = enumerate(pairs_of(strands * 8, rng, 80), 1)
        files = ["".join(f">r{i}/{mate}\n{read}\n" for i, read in enumerate(reads)).encode() for mate, reads in mates]
    report = dnacode.qc(map(io.BytesIO, files), io.BytesIO(fasta(strands)))
    assert report.reads.clean == 0
    assert report.assembled == pytest.approx(150 * report.strands_within.two_edits)
    assert report.strands_within.one_edit > 0.9


def test_shards_and_threads_change_little(rng, monkeypatch):
    strands = strands_of(rng, 300)
    reads = sequenced(strands, rng, 10, 0.05)
    whole = measured(strands, reads, threads=1)
    assert measured(strands, reads, threads=3) == whole
    monkeypatch.setattr(budget.Budget, "room", lambda self, held: 150_000 if self.reserved else 10**9)
    monkeypatch.setattr(budget.Budget, "check", lambda *_: None)
    sharded = measured(strands, reads)
    assert sharded.coverage == whole.coverage
    assert within(sharded) == pytest.approx(within(whole), abs=0.03)


@rough_error_rates
def test_the_downsampling_curve_is_what_fewer_reads_give(rng):
    strands = strands_of(rng, 600)
    reads = sequenced(strands, rng, 10, 0.05)
    curve = {point.share_of_reads: point.share_of_strands for point in measured(strands, reads).downsampling}
    for share in (0.2, 0.4, 1):
        fewer = measured(strands, reads[: round(share * len(reads))])
        assert curve[share] == pytest.approx(fewer.strands_within.one_edit, abs=0.06)


def test_a_strand_that_is_listed_twice_counts_once(rng):
    strands = strands_of(rng, 30)
    report = measured([*strands, strands[3], reverse_complement(strands[4])], strands)
    assert (report.strands, report.coverage.dropout, len(report.warnings)) == (30, 0, 1)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("short", "has 55 bases. qc measures strands of 56 to 350"),
        ("short between primers", "has 50 bases between the ends"),
        ("long", "has 351 bases"),
        ("degenerate", "oligo r1 of the design has a letter other than"),
        ("variants", "so alike"),
        ("empty", "no oligos in the design"),
    ],
)
def test_a_design_past_the_limits_is_refused(rng, kind, words):
    gene = junk(rng, 150)
    design = {
        "short": lambda: [junk(rng, 100), junk(rng, 55)],
        "short between primers": lambda: with_primers(strands_of(rng, 50, [50])),
        "long": lambda: [junk(rng, 351)],
        "degenerate": lambda: [gene, junk(rng, 50) + "NNK" + junk(rng, 50)],
        "variants": lambda: [read for kind, read in single_edits(gene) if kind == "substitution"],
        "empty": list,
    }[kind]()
    with pytest.raises(dnacode.InputError, match=words):
        measured(design, [gene])


def test_a_design_that_does_not_fit_the_memory_is_refused(rng):
    design = "\n".join(strands_of(rng, 500, [150]) * 200).encode()
    with pytest.raises(dnacode.OptionError, match="reading this design needs about"):
        measured(design, ["ACGT"], max_memory=200 << 20)


def test_the_command_and_its_exit_codes(rng, tmp_path):
    strands = strands_of(rng, 50)
    (design := tmp_path / "design.fa").write_bytes(fasta(strands))
    outputs = "--json", "-", "--html", tmp_path / "qc.html"
    for reads, code, words in (
        (strands[:25] * 2, 0, "50.0% of the strands have no read"),
        (strands_of(rng, 50), 1, "No read maps to the design"),
    ):
        result = run("qc", "-", "--design", design, *outputs, stdin=fastq(reads))
        assert (result.returncode, json.loads(result.stdout)["strands"]) == (code, 50)
        assert words in result.stderr.decode()
        assert all(each in (tmp_path / "qc.html").read_text("utf-8") for each in (words, "design.fa"))
    for arguments in (["--design", design], ["--design", "-"], ["--design", design, "--json", design], []):
        assert run("qc", "-", *arguments).returncode == 2
    assert design.read_bytes() == fasta(strands)


@rough_downsampling
def test_the_report_is_a_pilot(rng):
    strands = strands_of(rng, 300, [70])
    report = measured(strands, [noisy(strand, rng, 0.01, "S") for strand in strands[:270] * 10])
    as_json = json.dumps(asdict(report)).encode()
    pilot = read_pilot(io.BytesIO(as_json), None)
    assert pilot == read_pilot(report, None)
    assert (pilot.substitution, pilot.dropout, pilot.loss, pilot.depth) == pytest.approx((0.01, 0.1, 0.1, 9), rel=0.1)
    assert dnacode.plan(size=2000, like=io.BytesIO(as_json), length=80).loss == pytest.approx(0.1, abs=0.04)
    reads = io.BytesIO()
    dnacode.corrupt(io.BytesIO(fasta(strands)), reads, like=io.BytesIO(as_json), seed=1)
    again = dnacode.qc(io.BytesIO(reads.getvalue()), io.BytesIO(fasta(strands)))
    assert (again.error_rates.substitution, again.coverage.mean_depth) == pytest.approx((0.01, 9), rel=0.15)
