"""What a person sees: the help, the reports and the errors, on a terminal of 80 columns."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest
from lab import content_of, fasta, pool_of, run, unwrapped
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates
from systems import pseudo_terminal

import dnacode
from dnacode.cli import COMMANDS, WORKFLOW_COMMANDS, cli
from dnacode.cli.terminal import wrap

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling]

WIDTH = 80
END = b"\0"
CONTENT = content_of(2000)
POOL = pool_of(CONTENT, name="a-file-with-a-long-name.bin", primers="pair7")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)
    Path("pool.fa").write_bytes(fasta(POOL))
    Path("few.fa").write_bytes(fasta(POOL[:40] * 2))
    pairs = {"paired_output": "R2.fq", "cycles": 150}
    dnacode.corrupt("pool.fa", "R1.fq", channel="illumina", coverage=5, uneven=True, seed=1, **pairs)


def screen_of(line):
    """Return the text that a command leaves on a terminal, without its colours and progress bars."""
    with pseudo_terminal() as (screen, program):
        command = ["sh", "-c", f"{shlex.quote(sys.executable)} -m dnacode {line}; printf '\\0'"]
        with subprocess.Popen(command, stdout=program, stderr=program, env=os.environ | {"TERM": "dumb"}):
            shown = b""
            while not shown.endswith(END):
                shown += os.read(screen, 1 << 16)
    return re.sub(r"\x1b\[[\d;?]*\w", "", shown.removesuffix(END).decode())


@pytest.mark.parametrize(
    "line",
    [
        "encode file --primers pair7 --length 330 --vendor twist -o order.csv",
        "corrupt pool.fa --channel nanopore --seed 1 -o reads.fq",
        "decode few.fa -o back",
        "decode pool.fa --max-memory plenty",
        "verify pool.fa",
        "repair few.fa --original file -o more.fa",
        "collect R1.fq R2.fq -o part.fq",
        "primers pair1 pair48 --tails truseq",
        "codes list",
    ],
)
def test_every_line_fits_and_no_word_is_broken(line):
    screen, piped = screen_of(line), run(*line.split())
    assert max(map(len, screen.splitlines())) <= WIDTH
    assert sorted(screen.split()) == sorted((piped.stdout + piped.stderr).decode().split())


def test_wrapping_keeps_flags_hashes_and_quoted_commands_whole():
    whole = ["--max-memory", "f" * 64, "`dnacode qc READS --design FILE`"]
    for width in range(64, 100):
        lines = wrap(" word ".join(whole * 3), width, " " * 20)
        assert max(map(len, lines)) <= width
        assert [sum(line.count(part) for line in lines) for part in whole] == [3, 3, 3]


@pytest.mark.parametrize("name", [*COMMANDS, *WORKFLOW_COMMANDS])
def test_help_fits_and_ends_with_examples_that_parse(name):
    shown = run(name, "--help").stdout.decode()
    assert max(map(len, shown.splitlines())) <= WIDTH
    assert not re.search(r"\w-\n|x>=", shown)
    examples = re.findall(rf"dnacode {name} (.*)", shown.split("\nExamples:\n")[1].replace("\\\n", ""))
    assert examples
    command = cli.get_command(None, name)
    for example in examples:
        command.make_parser(click.Context(command)).parse_args(shlex.split(example))


def test_a_decode_that_succeeds_prints_a_few_lines():
    assert len(run("decode", "R1.fq", "R2.fq", "-o", "back").stderr.splitlines()) <= 5
    assert Path("back").read_bytes() == CONTENT


def test_a_failure_says_what_failed_why_and_what_to_do():
    Path("gaps.fa").write_bytes(fasta(POOL[::2]))
    report, message = run("decode", "gaps.fa", "-o", "back").stderr.decode().split("\n\n")
    assert len(report.splitlines()) <= 4
    assert re.findall(r"^\S[^:]*", message, flags=re.MULTILINE) == ["Error", "Why", "What to do"]


@pytest.mark.parametrize("line", ["verify R1.fq R2.fq", "qc R1.fq R2.fq --design pool.fa"])
def test_the_counts_in_a_table_add_up_to_its_title(line):
    tables = [text for text in run(*line.split()).stderr.decode().split("\n\n") if text.startswith(("What", "How"))]
    assert tables
    for title, *rows in map(str.splitlines, tables):
        in_title = re.findall(r"\d+", title.replace(",", ""))
        assert sum(int(row.split()[0].replace(",", "")) for row in rows) == sum(map(int, in_title))


def test_encode_and_decode_count_the_same_strands():
    counted = re.search(r"of the (\d+) data and parity strands", unwrapped(run("encode", "file", "-o", "new.fa")))[1]
    assert f"of the {counted} data and parity strands" in unwrapped(run("decode", "new.fa", "-o", "back"))
