"""No output replaces an input or another output, an interrupt leaves nothing, and a limit that drops data says so."""

import errno
import io
import json
import os
import re
import signal
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
from lab import content_of, fasta, junk, pool_of, reverse_complement, run
from shortcuts import rough_downsampling, rough_error_rates
from systems import needs_dev_fd, needs_signals, needs_symlinks

import dnacode
from dnacode.decoder.recovery import pools
from dnacode.decoder.steps import placing
from dnacode.files import watching
from dnacode.files.folders import contents, unpacking

pytestmark = [rough_error_rates, rough_downsampling]

POOL = fasta(pool_of(b"precious", name="data.json"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree/.meta").mkdir(parents=True)
    Path("out").mkdir()
    for name in ("data.json", "tree/.meta/info.json"):
        Path(name).write_text("precious")
    for name in ("pool.fa", "other.fa"):
        Path(name).write_bytes(POOL)


def all_files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def tar_pool(*names):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in names:
            member = tarfile.TarInfo(name)
            member.size = 8
            archive.addfile(member, io.BytesIO(b"precious"))
    return fasta(pool_of(packed.getvalue()))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode tree -o new.fa --json tree/.meta/info.json", "also an input"),
        ("encode tree -o new.fa --label tree/.meta/info.json", "also an input"),
        ("encode tree -o new.fa --json tree/.meta/info.json --length 5", "also an input"),
        ("encode tree -o new.fa --json tree/.meta/info.json --no-such-option", "No such option"),
        ("plan tree --json tree/.meta/info.json", "also an input"),
        ("verify pool.fa --original tree --html tree/.meta/info.json", "also an input"),
        ("repair pool.fa --original tree -o new.fa --json tree/.meta/info.json", "also an input"),
        ("tally part --tally tally -o X --strands X", "both go to X"),
        ("tally part --tally tally -o X --strands Y --json ./Y", "both go to"),
        ("corrupt pool.fa -o R1 --paired-output R2 --json R2", "both go to R2"),
        ("decode pool.fa --all -o new --json new", "both go to new"),
        ("decode pool.fa --html -", "both go to stdout"),
        ("verify pool.fa --tables out --html out/strands.tsv", "both go to"),
        ("verify --json other.fa pool.fa", "named like a file of reads"),
        ("verify --html other.fa pool.fa", "named like a file of reads"),
        ("encode --json data.json", "Missing argument"),
        ("encode --json data.json --lenght 100", "No such option"),
        ("plan --json data.json", "give a FILE"),
        *(
            pytest.param(line, "both go to", marks=needs_dev_fd)
            for line in (
                "encode data.json --label /dev/stdout",
                "encode data.json -o /dev/fd/1 --json -",
                "primers --json /proc/self/fd/1",
            )
        ),
    ],
)
def test_a_clash_is_refused_and_nothing_is_written(line, message):
    before = all_files()
    result = run(*line.split())
    assert (result.returncode, result.stdout, message in result.stderr.decode()) == (2, b"", True), result.stderr
    assert all_files() == before


@needs_dev_fd
@pytest.mark.parametrize("mistake", [[], ["--threads", "0"]])
def test_an_input_is_known_through_its_descriptor(mistake):
    Path("reads.dat").write_bytes(POOL)
    with Path("reads.dat").open("rb") as reads:
        assert run("verify", f"/dev/fd/{reads.fileno()}", "--json", "reads.dat", *mistake).returncode == 2
    assert Path("reads.dat").read_bytes() == POOL


def test_reads_that_come_during_a_watch_are_not_replaced(monkeypatch):
    monkeypatch.setattr(watching.time, "sleep", lambda _: Path("out/late.fa").write_bytes(POOL))
    result = run("decode", "--watch", "out", "-o", "out/late.fa")
    assert (result.returncode, Path("out/late.fa").read_bytes()) == (2, POOL)


def test_a_hidden_report_in_a_folder_of_reads_may_be_written_again():
    Path("out/reads.fa").write_bytes(POOL)
    assert [run("verify", "out", "--json", "out/.check.json").returncode for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("option", ["--json", "--html"])
def test_all_gives_way_to_a_report(option):
    assert run("decode", "pool.fa", "--all", "-o", "out", option, "out/../out/data.json").returncode == 0
    [decoded] = Path("out").glob("*-data.json")
    assert decoded.read_text() == "precious"
    assert Path("out/data.json").read_text().startswith(("{", "<!DOCTYPE"))


@pytest.mark.parametrize("option", ["--json", "--html"])
def test_extract_is_refused_where_a_report_would_replace_its_file(option):
    result = run("decode", "-", "--extract", "out", option, "out/data.json", stdin=tar_pool("a", "data.json"))
    assert (result.returncode, b"both go to" in result.stderr, list(Path("out").iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    "line",
    [
        "encode . -o order.csv",
        "encode . -o ../new.fa --label .meta/label.html",
        "verify ../tree.fa --original . --html page.html",
        "verify ../tree.fa --original . --tables tables",
        "repair ../tree.fa --original ../tree -o more.fa",
    ],
)
def test_an_output_in_a_stored_folder_gets_a_warning(line):
    assert dnacode.encode("tree", "tree.fa").warnings == []
    with chdir("tree"):
        assert run(*line.split(), "--json", "../report.json").returncode == 0
    [warning] = json.loads(Path("report.json").read_text())["warnings"]
    assert "is written into the folder" in warning
    assert run("verify", "tree.fa", "--original", "tree").returncode == 1
    Path(warning.split()[0]).rename("moved")
    assert run("verify", "tree.fa", "--original", "tree").returncode == 0


@needs_signals
@pytest.mark.parametrize("first", [KeyboardInterrupt, OSError])
def test_interrupts_do_not_cut_the_cleaning_up_short(first, monkeypatch):
    write_file, unlink = unpacking._write_file, Path.unlink

    def write_and_stop(tar, member, path):
        write_file(tar, member, path)
        if member.name == "top/c":
            monkeypatch.setattr(Path, "unlink", lambda path: (signal.raise_signal(signal.SIGINT), unlink(path)))
            if first is OSError:
                raise OSError(errno.ENOSPC, "No space left on device")
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(unpacking, "_write_file", write_and_stop)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores SIGINT.
    try:
        with pytest.raises(KeyboardInterrupt):
            dnacode.extract(io.BytesIO(tar_pool("top/a", "top/deep/b", "top/c", "top/d")), "new")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert not Path("new").exists()


class FullFile(io.RawIOBase):
    def writable(self):
        return True

    readable = seekable = writable

    def seek(self, *_):
        return 0

    def write(self, data):
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("has_room_for_the_archive", [False, True])
def test_a_full_temporary_folder_is_not_blamed_on_the_output(has_room_for_the_archive, monkeypatch):
    files = [io.BufferedRandom(FullFile()), io.BytesIO()] if has_room_for_the_archive else [FullFile()]
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: files.pop())
    monkeypatch.setattr(contents, "ARCHIVE_MEMORY", 1)
    monkeypatch.setattr(contents, "CHUNK_BYTES", 512)
    with pytest.raises(dnacode.OutputError, match="set TMPDIR"):
        dnacode.extract(io.BytesIO(tar_pool("a")), "new")
    assert not Path("new").exists()


@pytest.fixture
def deep_folders():
    """Make a folder that is deeper than Python's stack, which is lowered to keep the test quick."""
    Path("deep", *"d" * 300).mkdir(parents=True)
    Path("deep/reads.fa").write_bytes(POOL)
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(300)
    yield
    sys.setrecursionlimit(usual)


@pytest.mark.skipif(os.name == "nt", reason="needs long paths")
def test_a_deep_folder_is_stored_and_a_failed_unpacking_of_it_is_undone(deep_folders, monkeypatch):
    for name in ("label.html", "report.json"):
        Path(name).touch()
    assert run("encode", "deep", "-o", "deep.fa", "--label", "label.html", "--json", "report.json").returncode == 0
    assert b"nested too deeply" in run("decode", "deep").stderr
    monkeypatch.setattr(Path, "rename", lambda *_: FullFile().write(b""))
    assert b"disk is full" in run("decode", "deep.fa", "--extract", "out").stderr
    assert list(Path("out").iterdir()) == []


def test_pools_past_the_limit_fail_the_run_and_decode_as_advised(monkeypatch):
    monkeypatch.setattr(pools, "MAX_POOLS", 3)
    files = [content_of(40, seed) for seed in range(5)]
    Path("mix.fa").write_bytes(fasta(oligo for content in files for oligo in pool_of(content)))
    assert run("verify", "mix.fa").returncode == 1
    result = run("decode", "-q", "mix.fa", "--all", "-o", "out", "--json", "-")
    assert (result.returncode, json.loads(result.stdout)["cause"]) == (1, "too_many_pools")
    assert b"--partial" not in result.stderr
    for pool_id in re.search(r"--pool and its id: (.*)", result.stderr.decode())[1].split():
        result = run("decode", "-q", "mix.fa", "--pool", pool_id, "-o", f"out/{pool_id}")
        assert (result.returncode, result.stderr) == (0, b"")
    assert sorted(path.read_bytes() for path in Path("out").iterdir()) == sorted(files)


def test_a_pool_that_memory_cannot_hold_is_not_passed_over_in_silence(monkeypatch):
    def table_for(geometry):
        if geometry.data_strands > 10:
            raise MemoryError
        return strand_table(geometry)

    strand_table = pools.StrandTable
    monkeypatch.setattr(pools, "StrandTable", table_for)
    report = dnacode.decode_all(io.BytesIO(POOL + fasta(pool_of(content_of(1000)))), "out")
    assert any("too large for the memory" in warning for warning in report.warnings)


def test_the_limit_on_primers_is_said(rng, monkeypatch):
    many = [bytes(rng.choices(range(4), k=20)) for _ in range(200)]
    monkeypatch.setattr(placing, "learn_primers", lambda *_: many)
    reads = [junk(rng, 20) + oligo + reverse_complement(junk(rng, 20)) for oligo in pool_of(b"x")] + [*pool_of(b"x")]
    [warning] = dnacode.verify(io.BytesIO(fasta(reads))).warnings
    assert "127 different primers" in warning


def test_the_limit_on_depth_is_said():
    reads = (
        POOL
        + "".join(f">deep{i};size=70000\n{oligo}\n" for i, oligo in enumerate(POOL.decode().split()[1::2])).encode()
    )
    assert any("65,535" in warning for warning in dnacode.verify(io.BytesIO(reads)).warnings)


def test_a_name_that_is_cut_is_said():
    assert dnacode.encode("data.json", "new.fa", name="é" * 127).warnings == []
    [warning] = dnacode.encode("data.json", "new.fa", name="é" * 128).warnings
    assert "255 bytes" in warning


@needs_symlinks
def test_a_report_is_known_through_a_link():
    Path("link.json").symlink_to("tree/.meta/info.json")
    assert run("encode", "tree", "-o", "new.fa", "--json", "link.json").returncode == 2
    assert Path("link.json").read_text() == "precious"
