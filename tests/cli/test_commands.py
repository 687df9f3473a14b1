"""The commands, as a shell runs them."""

import bz2
import gzip
import io
import json
import lzma
import os
import random
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from lab import FORWARD, REVERSE, content_of, fasta, fastq, pool_of, run, sequenced, unwrapped
from systems import needs_bash, needs_dev_full, needs_file_size_limit, needs_signals, pseudo_terminal

from dnacode.cli import report

CONTENT = content_of(3000)
POOL = pool_of(CONTENT, name="file.bin")
DNACODE = shlex.join([sys.executable, "-m", "dnacode"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file.bin").write_bytes(CONTENT)
    Path("pool.fa").write_bytes(fasta(POOL))


def shell(line):
    """Only a line with pipes or redirections needs bash."""
    if not set(line) & set("|<>;"):
        return run(*line.split()[1:])
    return subprocess.run(["bash", "-o", "pipefail", "-c", line.replace("dnacode", DNACODE)], capture_output=True)


def on_a_terminal(*arguments):
    with pseudo_terminal() as (main, side):
        result = subprocess.run([sys.executable, "-m", "dnacode", *arguments], stdout=side, stderr=subprocess.PIPE)
        os.write(side, b"$")
        shown = b""
        while not shown.endswith(b"$"):
            shown += os.read(main, 1 << 16)
    return result.returncode, shown[:-1], result.stderr


@needs_bash
def test_the_pipeline():
    result = shell("cat file.bin | dnacode encode - | dnacode corrupt - | dnacode decode - | cmp - file.bin")
    assert result.returncode == 0, result.stderr
    assert b"bits of the file per base" in result.stderr
    assert b"matches the SHA-256" in result.stderr


def test_help_imports_neither_biopython_nor_the_kernels():
    code = (
        "import sys; from dnacode.cli import cli; cli(['--help'], standalone_mode=False); print(*sys.modules.values())"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert all(command in shown for command in ("encode", "decode", "corrupt", "verify", "collect", "codes"))
    ours = [module for module in shown.split("<module ") if module.startswith(("'dnacode", "'Bio", "'numpy"))]
    assert ours
    assert all(module.startswith(("'dnacode.cli", "'dnacode'", "'dnacode.errors")) for module in ours)


@pytest.mark.parametrize(
    ("name", "start"), [("p.csv", b"name,sequence"), ("p.fq.gz", b"\x1f\x8b"), ("p.txt", FORWARD.encode())]
)
def test_formats_follow_the_name_and_decode(name, start):
    result = run("encode", "file.bin", "-o", name, "--primers", f"{FORWARD},{REVERSE}", "-q", "--json", "-")
    assert (result.returncode, result.stderr) == (0, b"")
    assert Path(name).read_bytes().startswith(start)
    report = json.loads(result.stdout)
    assert (report["oligo_length"], report["bits_per_nt"]) == (190, 8 * 3000 / (150 * report["strands"]))
    assert run("decode", name).stdout == CONTENT


def test_compressed_files_are_stored_bit_for_bit():
    Path("file.gz").write_bytes(gzip.compress(CONTENT))
    assert run("decode", "-", "-o", "back.gz", stdin=run("encode", "file.gz").stdout).returncode == 0
    assert Path("back.gz").read_bytes() == Path("file.gz").read_bytes()


@needs_bash
def test_a_folder_of_mixed_and_damaged_files_with_process_substitution():
    reads = sequenced(POOL, random.Random(0))
    Path("fastq_pass/barcode01").mkdir(parents=True)
    Path("fastq_pass/barcode01/a").write_bytes(bz2.compress(fastq(reads[0::4])))
    Path("fastq_pass/b.fa").write_bytes(lzma.compress(fasta(reads[1::4]).lower().replace(b"t", b"u")))
    Path("fastq_pass/cut.fq.gz").write_bytes(gzip.compress(fastq(reads[2::4]))[:-30])
    Path("fastq_pass/empty.fq").touch()
    Path("sheet").write_text("Order\r\nID;Oligo\r\n" + "".join(f'é;"{read}"\r\n' for read in reads[3::4]), "utf-16")
    result = shell("dnacode decode -q fastq_pass <(cat sheet)")
    assert (result.returncode, result.stdout) == (0, CONTENT)
    assert b"cut.fq.gz: the gzip stream is cut short" in result.stderr


def test_verify_answers_by_exit_code():
    result = run("verify", "pool.fa", "--original", "file.bin", "--json", "report.json")
    assert (result.returncode, result.stdout) == (0, b"")
    shares = [(strand.count("G") + strand.count("C")) / 150 for strand in POOL]
    composition = {"gc_min": min(shares), "gc_max": max(shares), "longest_homopolymer": 3}
    assert json.loads(Path("report.json").read_text())["composition"] == composition
    assert "homopolymers of up to 3 bases" in unwrapped(result)
    other = run("verify", "pool.fa", "--original", "-", stdin=b"other")
    assert (other.returncode, b"differs from the original" in other.stderr) == (1, True)
    assert run("verify", "-", stdin=fasta(POOL[:50])).returncode == 1


def test_a_failure_still_writes_its_report_and_leaves_the_output_alone():
    Path("out").write_bytes(b"mine")
    result = run("decode", "-", "-o", "out", "--json", "report.json", stdin=fasta(POOL[:50]))
    assert (result.returncode, Path("out").read_bytes()) == (1, b"mine")
    assert json.loads(Path("report.json").read_text())["recovered"] is False
    assert sorted(path.name for path in Path().iterdir()) == ["file.bin", "out", "pool.fa", "report.json"]
    partial = run("decode", "-", "--partial", stdin=fasta(POOL[:50]))
    assert (partial.returncode, partial.stdout[:1000]) == (1, CONTENT[:1000])
    assert b"bytes of the file, at offsets" in partial.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode nothing", "no such file"),
        ("encode file.bin -o file.bin", "also an input"),
        ("encode file.bin -o nowhere/pool.fa", "folder does not exist"),
        pytest.param("encode file.bin -o /dev/full", "disk is full", marks=needs_dev_full),
        pytest.param("encode file.bin > /dev/full", "disk is full", marks=needs_dev_full),
        ("encode file.bin --json -", "both go to stdout"),
        ("encode file.bin --gc lots", "such as 40-60"),
        ("encode file.bin --primers ACGT", "FWD,REV"),
        ("encode huge", "over the limit"),
        ("decode pool.fa -o pool.fa", "also an input"),
        ("decode pool.fa -o out --json pool.fa", "also an input"),
        pytest.param("decode pool.fa -o /dev/full", "disk is full", marks=needs_dev_full),
        ("decode pool.fa --all", "needs a folder"),
        ("decode pool.fa --all -o file.bin", "name a folder"),
        ("decode pool.fa --memory much", "such as 500M"),
        ("decode file.bin", "no DNA sequences"),
        (f"decode {os.devnull}", "no reads"),
        ("decode reads.cram", "samtools fastq"),
        ("verify - --original -", "both come from stdin"),
        ("collect pool.fa -o pool.fa", "also an input"),
    ],
)
def test_bad_usage_and_input_exit_2_with_the_cause(line, message):
    Path("reads.cram").write_bytes(b"CRAM\3\1" + bytes(100))
    with Path("huge").open("wb") as huge:
        huge.truncate(2**31 + 1 if "huge" in line else 0)  # Windows fills it with zeros
    result = shell(f"dnacode {line}")
    assert (result.returncode, result.stdout) == (2, b"")
    assert message in result.stderr.decode()
    assert b"Traceback" not in result.stderr
    assert (Path("file.bin").read_bytes(), Path("pool.fa").read_bytes()) == (CONTENT, fasta(POOL))


@needs_file_size_limit
def test_a_full_disk_for_scratch_files():
    Path("noise.fa").write_bytes(fasta(sequenced(POOL, random.Random(1), 10, 0.1)))
    result = shell("ulimit -f 10; dnacode decode noise.fa --memory 0")
    assert (result.returncode, b"set TMPDIR" in result.stderr) == (2, True)


def test_a_closed_pipe_ends_quietly():
    Path("big").write_bytes(content_of(200_000))
    run("encode", "big", "-o", "big.fa")
    for arguments in (["encode", "big"], ["decode", "big.fa"]):
        line = [sys.executable, "-m", "dnacode", *arguments]
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.read(1)
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", 141)


@needs_signals
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("command", ["decode", "collect"])
def test_an_interrupted_command_leaves_nothing_behind(command, stop):
    Path("out").write_bytes(b"mine")
    line = [sys.executable, "-m", "dnacode", command, "-", "-o", "out"]
    heeds = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 - background jobs ignore SIGINT
    with subprocess.Popen(line, stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heeds) as process:
        process.stdin.write(fasta(POOL * 200))  # far more than a pipe holds, so the command is under way
        process.stdin.flush()
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert (process.returncode, errors) == (128 + stop, b"")
    assert {path.name for path in Path().iterdir()} == {"file.bin", "pool.fa", "out"}
    assert Path("out").read_bytes() == b"mine"


def test_binary_data_is_kept_off_a_terminal_and_text_is_not():
    code, shown, errors = on_a_terminal("decode", "pool.fa")
    assert (code, shown, b"-o" in errors) == (2, b"", True)
    Path("text.fa").write_bytes(fasta(pool_of(b"hello")))
    assert on_a_terminal("decode", "text.fa")[:2] == (0, b"hello")


def test_a_stored_name_stays_text():
    name = "[bold red]x[/]\x1b[2J\nError: :smile:"
    result = run("verify", "-", "--json", "-", stdin=fasta(pool_of(b"", name=name)))
    assert "[bold red]x[/]?[2J?Error: :smile:" in result.stderr.decode()
    assert json.loads(result.stdout)["pool"]["name"] == name
    failed = run("decode", "-", "--pool", "other", stdin=fasta(pool_of(b"", name=name)))
    assert b"\x1b" not in failed.stderr
    assert b"\nError: :smile:" not in failed.stderr


@pytest.mark.parametrize(("is_terminal", "quiet"), [(True, False), (True, True), (False, False)])
def test_bars_show_only_on_a_terminal(monkeypatch, is_terminal, quiet):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(report, "SECONDS_BEFORE_A_BAR", 0)
    with report.Reporter(quiet, None, [], None) as reporter:
        for done in (1, 2, 3, 1234):  # A rate takes several counts.
            reporter.progress("reads", done, None)
    assert ("1,234 reads" in screen.getvalue() and "/s" in screen.getvalue()) == (is_terminal and not quiet)
