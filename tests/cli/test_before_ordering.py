"""What a lab is told before it orders: warnings, the primers to buy, and commands to run."""

import csv
import json
import math
import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import pytest
from lab import content_of, run, workbook_rows
from shortcuts import rough_error_rates, rough_plans
from systems import IS_POSIX

import dnacode
from dnacode.files import windows
from dnacode.files.writing.vendors import VENDORS
from dnacode.jobs.planning import search
from dnacode.jobs.quoting import posix_word, shell_word
from dnacode.pool.primers import BUILT_IN, HANDLES

ROOT = Path(__file__).parents[2]
needs_a_shell = pytest.mark.skipif(not IS_POSIX, reason="needs a POSIX shell")
NAMES = [
    "a\tb",
    "-\t%s\\n'!\"$(x)`y`",
    "two\nlines\n\n",
    "\n",
    "\r\x1b[0m",
    "\u202e\u00a0",
    "e\u0301",
    "=ls",
    "~",
    "",
    "é 日本",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("FILE").write_bytes(content_of(1000))


def words_of(command, shell="sh"):
    """Return the arguments that a real shell passes to dnacode."""
    script = f"dnacode() {{ printf '%s\\0' \"$@\"; }}\n{command}"
    return os.fsdecode(subprocess.run([shell, "-c", script], capture_output=True, check=True).stdout).split("\0")[:-1]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--vendor twist", "have no primers"),
        (f"--vendor agilent --primers {HANDLES[0]},", "only one primer"),
        ("--vendor idt --primers pair1 --oligos 101", "holds 100 oligos at most, and this order has 101"),
        ("--primers pair1 --length 261", "2x150 cannot span the 301 nt .* at least 2x161.* --length 240"),
        ("--primers illumina --length 301", "2x150 cannot span the 301 nt"),
        ("--vendor idt --primers pair1 --oligos 100 --length 260", None),
        (f"--vendor twist --primers {','.join(HANDLES)} --length 300", None),
    ],
)
def test_an_order_that_would_be_wasted_gets_a_warning_even_when_quiet(options, warning, monkeypatch):
    monkeypatch.setitem(VENDORS, "idt", VENDORS["idt"]._replace(largest_pool=100))
    result = run("encode", "FILE", "-q", *options.split())
    assert result.returncode == 0
    assert re.fullmatch(f"Warning: .*{warning}.*\n" if warning else "", result.stderr.decode())


@rough_plans
@rough_error_rates
def test_a_plan_warns_of_its_order_too():
    result = run("plan", "-q", "--size", "1M", "--vendor", "idt", "--length", 80, "--synthesis", "accurate")
    assert b"have no primers" in result.stderr and b"holds 20,000 oligos at most" in result.stderr


@pytest.mark.parametrize(
    ("kit", "sites"),
    [("nextera", ("TCGTCGGCAGCGTC", "GTCTCGTGGGCTCGG")), ("truseq", ("ACACTCTTTCCCTACACGAC", "GTGACTGGAGTTCAGACGTGT"))],
)
def test_tailed_primers_join_a_kits_index_primers_to_the_pool(kit, sites):
    [plain], [tailed] = (
        json.loads(run("primers", "pair1", *tails, "--json", "-").stdout)["pairs"] for tails in ([], ["--tails", kit])
    )
    for side, site, handle in zip(("forward", "reverse"), sites, HANDLES, strict=True):
        read_primer_end = "AGATGTGTATAAGAGACAG" if kit == "nextera" else handle
        assert tailed[side].startswith(site) and tailed[side].endswith(read_primer_end + plain[side])
        assert tailed[f"{side}_tm"] == plain[f"{side}_tm"]
    assert len(run("primers", "--tails", kit).stdout.splitlines()) == 1 + 48
    refused = run("primers", "illumina", "--tails", kit)
    assert (refused.returncode, refused.stdout, b"TruSeq-type index primers" in refused.stderr) == (2, b"", True)


def test_primers_are_written_in_the_format_that_the_name_says():
    table = [line.split("\t") for line in run("primers", "pair2").stdout.decode().splitlines()]
    for name in ("p.csv", "p.tsv", "p.xlsx", "p.fa", "p.fastq"):
        assert run("primers", "pair2", "-q", "-o", name).stderr == b""
    assert list(csv.reader(Path("p.csv").read_text().splitlines())) == table
    assert list(csv.reader(Path("p.tsv").read_text().splitlines(), delimiter="\t")) == table
    assert workbook_rows(Path("p.xlsx").read_bytes()) == table
    forward, reverse = BUILT_IN["pair2"]
    assert Path("p.fa").read_text().split() == [">pair2_forward", forward, ">pair2_reverse", reverse]
    assert Path("p.fastq").read_text().split()[:3] == ["@pair2_forward", forward, "+"]
    assert b"p.pdf holds TSV" in run("primers", "-q", "-o", "p.pdf").stderr


@needs_a_shell
@pytest.mark.parametrize("shell", [shell for shell in ("sh", "bash", "zsh") if shutil.which(shell)])
def test_any_word_comes_back_from_a_shell(shell):
    words = [*NAMES, os.fsdecode(b"\xff\xfe1"), *(f"{chr(code)}\t{chr(code)}7" for code in range(1, 128))]
    quoted = list(map(posix_word, words))
    assert words_of(" ".join(["dnacode", *quoted]), shell) == words
    assert "".join(quoted).replace("\n", "").isprintable()


def test_a_folders_last_backslash_does_not_escape_the_quote_on_windows(monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    assert shell_word("my files\\") == '"my files\\\\"'


@needs_a_shell
@rough_plans
@rough_error_rates
@pytest.mark.parametrize("name", [NAMES[1], NAMES[2], "long" * 63], ids=["tab", "lines", "long"])
def test_a_plans_command_works_for_any_name(name):
    Path("FILE").rename(name)
    command = run("plan", "-q", "--length", 80, "--synthesis", "accurate", "--copies", 100, "--", name).stdout
    assert json.loads(run(*words_of(command.decode()), "--json", "-").stdout)["name"] == name


@needs_a_shell
@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_a_labels_command_makes_the_same_pool_for_any_name(name):
    dnacode.encode("FILE", "pool.fa", name=name, oligos=60, label="label.html")
    page = Path("label.html").read_text(encoding="utf-8")
    command = unescape(re.search("<dt>Made by</dt><dd><code>(.*?)</code>", page, re.DOTALL)[1])
    assert run(*words_of(command)).stdout == Path("pool.fa").read_bytes()


@rough_error_rates
def test_the_guide_encodes_as_its_own_plan_says(monkeypatch):
    monkeypatch.setattr(search, "TUNING", search.TUNING._replace(row_work=1, max_seconds=math.inf))
    guide = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
    Path("papers").mkdir()
    for name in re.search("^mkdir papers && cp (.*) papers$", guide, re.MULTILINE)[1].split():
        shutil.copy(ROOT / name, "papers")
    command = run(*re.search("^dnacode (plan papers .*)", guide, re.MULTILINE)[1].split()).stdout.decode().strip()
    assert f"\n{command} --label label.html\n" in guide
