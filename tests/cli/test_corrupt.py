import dataclasses
import io
import json
import random
import re
import subprocess
import sys
from unittest import mock

import pytest
from click.testing import CliRunner

from dnacode.cli import cli
from dnacode.cli.corrupt import corrupt as command
from dnacode.jobs.corrupt import DEFAULT_SPREAD, corrupt
from dnacode.simulate.channels import CHANNELS, SYNTHESES

RNG = random.Random(0)
POOL = "".join(f">s{i}\n{''.join(RNG.choices('ACGT', k=100))}\n" for i in range(200)).encode()


def dnacode_corrupt(*arguments, stdin=POOL):
    return CliRunner().invoke(cli, ["corrupt", *map(str, arguments)], input=stdin, catch_exceptions=False)


def test_a_pipe_gets_fastq_and_the_report_names_the_seed():
    line = [sys.executable, "-m", "dnacode", "corrupt", "-"]
    result = subprocess.run(line, input=POOL, capture_output=True, check=True)
    assert b"200, of which 200 have sequencing errors" in result.stderr
    expected = io.BytesIO()
    corrupt(io.BytesIO(POOL), expected, format="fastq", seed=int(re.search(rb"seed (\d+)", result.stderr)[1]))
    assert result.stdout == expected.getvalue()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--edits 2 --sub 0.01 --del 0.02 --ins 0.03 --swap 0.04 --spread 1 --format txt",
            {"edits": 2, "substitution": 0.01, "deletion": 0.02, "insertion": 0.03, "swap": 0.04}
            | {"spread": 1, "format": "txt"},
        ),
        (
            "--channel Nanopore --coverage 2.5 --uneven --dropout 0.1 --reverse 0.4 --shuffle --threads 2",
            {"channel": "nanopore", "coverage": 2.5, "uneven": True, "dropout": 0.1, "reverse": 0.4}
            | {"shuffle": True, "format": "fasta"},
        ),
        ("--synthesis Accurate --copies 2.5", {"synthesis": "accurate", "copies": 2.5, "format": "fasta"}),
    ],
)
def test_options_reach_the_job_and_its_report_is_the_json(flags, options, tmp_path):
    pool, reads, record = tmp_path / "pool.fa", tmp_path / "reads.fa", tmp_path / "report.json"
    pool.write_bytes(POOL)
    result = dnacode_corrupt(pool, "-o", reads, "--seed", 0, "-q", "--json", record, *flags.split())
    assert (result.exit_code, result.stdout, result.stderr) == (0, "", "")
    expected = io.BytesIO()
    report = corrupt(pool, expected, seed=0, **options)
    assert reads.read_bytes() == expected.getvalue()
    assert json.loads(record.read_text()) == {"version": mock.ANY, "command": "corrupt", **dataclasses.asdict(report)}


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["-", "--sub", "nan"], POOL, "--sub must be a number from 0 to 1"),
        (["-", "--channel", "sanger"], POOL, "illumina"),
        (["no-such-pool.fa"], b"", "no such file"),
        (["-"], b"", "no strands"),
    ],
    ids=["nan", "channel", "missing", "empty"],
)
def test_bad_usage_and_input_exit_2_with_a_message(arguments, stdin, message):
    result = dnacode_corrupt(*arguments, stdin=stdin)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_run_with_no_reads_warns():
    result = dnacode_corrupt("-", "--dropout", 1)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Warning: No strand was read" in result.stderr


def test_the_help_agrees_with_the_job():
    options = {option.name: option for option in command.params}
    assert list(options["channel"].type.choices) == list(CHANNELS)
    assert list(options["synthesis"].type.choices) == list(SYNTHESES)
    assert f"a CV of {DEFAULT_SPREAD})" in options["uneven"].help
