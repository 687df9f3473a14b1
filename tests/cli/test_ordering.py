"""From a file to a sheet that a vendor takes, as a shell runs it."""

import csv
import io
import json
import shlex
from pathlib import Path

import pytest
from lab import content_of, pool_of, run, unwrapped, workbook_rows
from shortcuts import brief_guessing, rough_plans

import dnacode
from dnacode.files.writing import formats
from dnacode.jobs.planning import search
from dnacode.pool.primers import BUILT_IN

CONTENT = content_of(1000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file.bin").write_bytes(CONTENT)


@pytest.mark.parametrize("extension", ["csv", "tsv", "txt", "xlsx"])
@pytest.mark.parametrize(
    ("vendor", "headings"),
    [
        ("twist", ["name", "sequence"]),
        ("idt", ["Pool name", "Sequence"]),
        ("agilent", ["SequenceName", "Sequence", "Replication"]),
    ],
)
def test_a_vendors_sheet_has_its_layout_and_verifies(vendor, headings, extension):
    path = Path(f"order.{extension}")
    report = dnacode.encode("file.bin", path, vendor=vendor, primers="pair2")
    if extension == "xlsx":
        top, *rows = workbook_rows(path.read_bytes())
    else:
        top, *rows = csv.reader(path.read_text().splitlines(), delimiter="," if extension == "csv" else "\t")
    names, oligos, *others = zip(*rows, strict=True)
    assert (top, oligos, report.warnings) == (headings, pool_of(CONTENT, name="file.bin", primers="pair2"), [])
    assert len(set(names)) == (1 if vendor == "idt" else len(rows))
    assert [set(column) for column in others] == [{"1"}] * (vendor == "agilent")
    checked = dnacode.verify(path, original="file.bin")
    assert (checked.reads.total, checked.warnings) == (len(rows), [])


def test_a_workbook_goes_through_pipes():
    result = run("encode", "file.bin", "--format", "xlsx", "-q")
    assert run("decode", "-", stdin=result.stdout).stdout == CONTENT


@pytest.mark.parametrize(("vendor", "longest"), [("twist", 309), ("idt", 309), ("agilent", 189)])
def test_oligos_that_are_too_long_are_refused_with_the_length_that_fits(vendor, longest):
    with pytest.raises(dnacode.OptionError, match=f"is --length {longest}\\."):
        dnacode.encode("file.bin", "order.csv", vendor=vendor, primers="illumina", length=longest + 1)
    assert not Path("order.csv").exists()
    warnings = dnacode.encode("file.bin", "order.csv", vendor=vendor, primers="illumina", length=longest).warnings
    assert ["2x150 cannot span" in warning for warning in warnings] == [True] * (longest > 300)


def test_oligos_that_no_vendor_makes_get_a_warning():
    warning, _ = dnacode.encode("file.bin", "pool.fa", primers="pair1", length=350).warnings
    assert "390 nt, and none of" in warning


def test_too_many_rows_are_refused_before_the_file_is_read(monkeypatch):
    with Path("large").open("wb") as large:
        large.truncate(40_000_000)
    tasks = []
    with pytest.raises(dnacode.OptionError, match="holds 1,048,575 sequences"):
        dnacode.encode("large", "order.xlsx", progress=lambda task, *_: tasks.append(task))
    assert tasks == []
    monkeypatch.setattr(formats, "MAX_WORKBOOK_ROWS", 10)
    with pytest.raises(dnacode.OptionError, match="holds 10 sequences"):
        dnacode.encode(io.BytesIO(CONTENT), "order.xlsx", progress=lambda task, *_: tasks.append(task))
    assert (tasks, Path("order.xlsx").exists()) == (["bytes read"], False)


def test_every_job_warns_of_a_misleading_name():
    reports = [
        dnacode.encode("file.bin", "a.zip"),
        dnacode.corrupt("a.zip", "b.bam"),
        dnacode.collect("b.bam", "c.xls"),
    ]
    assert [report.warnings[0][:17] for report in reports] == [
        "a.zip holds FASTA",
        "b.bam holds FASTQ",
        "c.xls holds FASTQ",
    ]


def test_a_pool_without_primers_says_so_unless_it_is_quiet():
    assert b"PCR cannot amplify the pool (see --primers)" in run("encode", "file.bin").stderr
    assert run("encode", "file.bin", "-q").stderr == b""
    assert "forward {} reverse {}".format(*BUILT_IN["pair3"]) in unwrapped(
        run("encode", "file.bin", "--primers", "pair3")
    )


def test_primers_are_listed_as_they_are_ordered():
    result = run("primers")
    rows = list(csv.DictReader(result.stdout.decode().splitlines(), delimiter="\t"))
    assert {row["name"]: (row["forward"], row["reverse"]) for row in rows} == BUILT_IN
    # primer3 puts them all between 58 and 60 degrees.
    assert all(57.5 < float(row[end]) < 60.5 for row in rows[1:] for end in ("forward_tm", "reverse_tm"))
    assert "have not been tried in a PCR" in unwrapped(result)
    [pair] = json.loads(run("primers", "pair9", "--json", "-").stdout)["pairs"]
    assert pair["forward"] == BUILT_IN["pair9"][0]


@rough_plans
def test_a_plans_command_makes_the_pool_that_it_describes():
    Path("file.bin").rename("-my file's.bin")
    options = ["--length", 100, "--coverage", 60, "--primers", "pair1", "--vendor", "idt", "--price", 0.5]
    result = run("plan", *options, "--json", "plan.json", "--", "-my file's.bin")
    plan = json.loads(Path("plan.json").read_text())
    assert result.stdout.decode() == plan["command"] + "\n"
    made = json.loads(run(*shlex.split(plan["command"])[1:], "--json", "-").stdout)
    assert (made["strands"], made["bases"], made["oligo_length"]) == (plan["oligos"], plan["bases"], 140)
    assert made["safe_loss"] >= plan["planned_loss"] > plan["loss"]
    assert (plan["cost"], plan["reads"]) == (70 * made["strands"], 60 * made["strands"])
    assert f"{plan['cost']:,.2f}" in result.stderr.decode()
    assert len(workbook_rows(Path("my file's-order.xlsx").read_bytes())) == made["strands"] + 1


@brief_guessing
def test_a_plan_says_what_it_assumed_and_what_telling_it_would_save(shortcut):
    shortcut(search, "TUNING", search.TUNING._replace(main_work=1_500_000, row_work=1_500_000))
    options = ["--size", "20K", "--length", 80, "--coverage", 60, "--copies", 2, "--json", "-"]
    result = run("plan", *options, "--synthesis", "accurate")
    told = json.loads(result.stdout)
    assert (told["synthesis"], told["copies"], told["assumed"], told["if_told"]) == ("accurate", 2, [], [])
    assert b"assumed" not in result.stderr and b"would save" not in result.stderr

    result = run("plan", *options)
    plan, lines = json.loads(result.stdout), [" ".join(line.split()) for line in result.stderr.decode().splitlines()]
    assert "Synthesis electrochemical (assumed: see --synthesis)" in lines
    assert "Copies 2 molecules of each oligo in the library" in lines
    [row] = plan["if_told"]
    assert row["oligos"] == pytest.approx(told["oligos"], rel=0.03)
    saved = (plan["oligos"] - row["oligos"]) / plan["oligos"]
    assert f"accurate 2 {row['loss']:.1%} {row['redundancy']:.2f} {row['oligos']:,} {saved:.0%}" in lines


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode file.bin --vendor twist -o pool.fasta", "writes a sheet"),
        ("primers pair0", "pair1 to pair48"),
        ("plan file.bin --json file.bin", "also an input"),
        ("plan file.bin --like file.bin", "not JSON"),
        ("plan --size lots", "such as 500M"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(line, message):
    result = run(*line.split())
    assert (result.returncode, result.stdout, message in result.stderr.decode()) == (2, b"", True)
    assert Path("file.bin").read_bytes() == CONTENT
