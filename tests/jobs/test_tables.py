"""`--tables`: tidy files, whose rows are the strands of the order."""

import csv
import io
import json
from collections import Counter

import pytest
from lab import FORWARD, REVERSE, content_of, edited, fasta, fastq, junk, pool_of, run, sequenced, with_primers
from shortcuts import rough_downsampling, rough_error_rates

import dnacode

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(8000)


def rows_of(path):
    lines = [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]
    return list(csv.DictReader(lines, delimiter="\t", strict=True))


def order_of(**options):
    """The data and parity strands by name, and all the oligos."""
    sheet = io.BytesIO()
    dnacode.encode(io.BytesIO(CONTENT), sheet, format="csv", **options)
    oligos = dict(list(csv.reader(sheet.getvalue().decode().splitlines()))[1:])
    return {name: oligo for name, oligo in oligos.items() if "header" not in name}, oligos


@pytest.mark.parametrize(
    ("options", "are_inferred"),
    [
        ({}, True),
        ({"primers": "pair3"}, True),
        ({"primers": (FORWARD, REVERSE), "screen": True}, True),
        ({"gc": (48, 52), "max_homopolymer": 4}, True),
        ({"avoid": ["GAATTC"]}, False),
    ],
    ids=str,
)
def test_every_strand_of_the_order_has_its_row(rng, tmp_path, options, are_inferred):
    ordered, oligos = order_of(redundancy=0.5, **options)
    depths = {name: rng.choice([0, 1, 3, 3, 8, 8, 8, 8]) for name in ordered}
    reads = [
        edited(oligo, rng, 5 * (depths.get(name) == 8))
        for name, oligo in oligos.items()
        for _ in range(depths.get(name, 3))
    ]
    pool = dnacode.verify(io.BytesIO(fastq(sequenced(reads, rng))), tables=tmp_path).pool
    rows = rows_of(tmp_path / "strands.tsv")
    assert {row["name"]: int(row["reads"]) for row in rows} == depths
    for row in rows:
        oligo, is_decoded = ordered[row["name"]], row["decoded"] == "TRUE"
        strand = oligo[20:-20] if "primers" in options else oligo
        assert (is_decoded, row["sequence"]) == (row["reads"] != "0", strand if is_decoded or are_inferred else "NA")
        assert row["sequence"] == "NA" or float(row["gc"]) == pytest.approx(
            sum(map(strand.count, "GC")) / 150, abs=1e-5
        )
    counts = pool.strands
    routes = {"single_read": counts.by_single_read, "consensus": counts.by_consensus, "guess": counts.by_guess}
    assert Counter(row["decoded_by"] for row in rows) == Counter(routes | {"NA": counts.missing})


@pytest.mark.parametrize("original", [None, CONTENT], ids=["alone", "with the original"])
def test_a_failure_has_tables_and_says_only_what_is_known(tmp_path, original):
    ordered, oligos = order_of()
    given = list(oligos.values())[:100]
    with pytest.raises(dnacode.RecoveryError):
        dnacode.verify(io.BytesIO(fasta(given)), original=original and io.BytesIO(original), tables=tmp_path / "new")
    for row in rows_of(tmp_path / "new" / "strands.tsv"):
        strand = ordered[row["name"]]
        lost = (strand, "0", "FALSE") if original else ("NA", "NA", "FALSE")
        assert (row["sequence"], row["reads"], row["decoded"]) == ((strand, "1", "TRUE") if strand in given else lost)


@pytest.mark.full_effort
def test_the_other_tables_have_the_figures_of_the_report(rng, tmp_path):
    reads = sequenced(pool_of(CONTENT) + pool_of(b"small", name="second"), rng, 8, 0.02)
    pools = dnacode.verify(io.BytesIO(fastq(reads)), tables=tmp_path / "run7").pools
    summary = rows_of(tmp_path / "run7" / "dnacode_mqc.tsv")
    assert [row["Sample"] for row in summary] == [f"run7 pool_{pool.id}" for pool in pools]
    for pool, row in zip(pools, summary, strict=True):
        by_position, by_base, curve = (
            [row for row in rows_of(tmp_path / "run7" / name) if row["pool"] == f"pool_{pool.id}"]
            for name in ("errors_by_position.tsv", "errors_by_base.tsv", "downsampling.tsv")
        )
        rates = pool.error_rates
        assert [float(each["deletion"]) for each in by_position] == rates.deletion_by_position
        listed = {(each["error"], each["base"], each["read_as"]): float(each["rate"]) for each in by_base}
        assert (len(listed), listed["substitution", "A", "G"]) == (24, rates.substitution_by_base["A"]["G"])
        assert [float(each["share_of_strands"]) for each in curve] == [
            each.share_of_strands for each in pool.downsampling
        ]
        assert float(row["mean_depth"]) == pytest.approx(pool.coverage.mean_depth, rel=1e-5)
    head = (tmp_path / "run7" / "dnacode_mqc.tsv").read_text("utf-8").splitlines()
    settings = {line[2:].split(": ")[0]: json.loads(line.split(": ", 1)[1]) for line in head if line.startswith("#")}
    assert ["Sample", *settings["headers"]] == list(summary[0])


DESIGNS = {
    "fasta": lambda rows: "".join(f">{name} a note\n{oligo}\n" for name, oligo in rows),
    "csv": lambda rows: "".join(f'"{name}",{oligo}\n' for name, oligo in rows),
    "named column": lambda rows: "Well\tSequence\tName\n" + "".join(f"A1\t{oligo}\t{name}\n" for name, oligo in rows),
}


@pytest.mark.parametrize("form", DESIGNS)
def test_the_rows_of_a_design_have_its_names_as_text(rng, tmp_path, form):
    names = ["=1+1", "@x", "a,b", "größe", *(f"oligo{i}" for i in range(20))]
    strands = [junk(rng, 100) for _ in names]
    design = DESIGNS[form](list(zip(names, with_primers(strands), strict=True))).encode()
    reads = [strands[0], edited(strands[1], rng, 1, "S"), *(edited(strands[2], rng, 6) for _ in range(20))]
    reads += strands[4:]
    dnacode.qc(io.BytesIO(fasta(reads)), io.BytesIO(design), tables=tmp_path)
    rows = rows_of(tmp_path / "strands.tsv")
    assert [(row["name"], row["sequence"]) for row in rows] == list(
        zip(["'=1+1", "'@x", *names[2:]], strands, strict=True)
    )
    assert [(row["reads"], row["decoded_by"], row["edits"]) for row in rows[:4]] == [
        ("1", "single_read", "0"),
        ("1", "single_read", "1"),
        ("20", "consensus", "0"),
        ("0", "NA", "NA"),
    ]


@pytest.mark.parametrize("format", ["xlsx", "txt"])
def test_an_order_is_a_design(tmp_path, format):
    dnacode.encode(io.BytesIO(CONTENT), tmp_path / f"order.{format}")
    dnacode.qc(tmp_path / f"order.{format}", tmp_path / f"order.{format}", tables=tmp_path / "tables")
    names = list(order_of()[1])
    expected = names if format == "xlsx" else [str(number + 1) for number in range(len(names))]
    assert [row["name"] for row in rows_of(tmp_path / "tables" / "strands.tsv")] == expected


def test_tables_replace_no_input_and_no_other_output(tmp_path):
    (reads := tmp_path / "strands.tsv").write_bytes(fasta(pool_of(b"x")))
    (folder := tmp_path / "tables").mkdir()
    for arguments in (
        [tmp_path],
        [reads],
        ["-"],
        [tmp_path / "no" / "such"],
        [folder, "--json", folder / "strands.tsv"],
    ):
        assert run("verify", reads, "--tables", *arguments).returncode == 2
    assert (reads.read_bytes(), list(folder.iterdir())) == (fasta(pool_of(b"x")), [])
