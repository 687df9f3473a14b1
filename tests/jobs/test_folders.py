"""A folder goes into a pool as a .tar.xz, and comes out again; and no archive gets out of its folder."""

import errno
import gzip
import io
import lzma
import os
import shutil
import stat
import subprocess
import tarfile
from pathlib import Path

import pytest
from lab import content_of, run
from shortcuts import rough_plans
from systems import HAS_SYMLINKS, IS_POSIX, needs_bash, needs_fifos, needs_symlinks

import dnacode
from dnacode.files import windows
from dnacode.files.folders import packing, unpacking

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make_tree(top, order=1):
    top = Path(top)
    files = {"a.txt": b"alpha\n", ".hidden": b"", "Zürich/東京.bin": content_of(1500), f"deep/{'n' * 120}": b"long"}
    for name, content in [*files.items(), ("run.sh", b"#!/bin/sh\n")][::order]:
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_bytes(content)
    (top / "run.sh").chmod(0o700)
    (top / "empty").mkdir()
    (top / "same.txt").hardlink_to(top / "a.txt")
    if HAS_SYMLINKS:
        (top / "deep" / "up").symlink_to(Path("..", "a.txt"))
        (top / "to-folder").symlink_to("deep", target_is_directory=True)
        (top / "dangling").symlink_to("gone")
    return top


def described(top):
    """All that is meant to survive."""
    found = {}
    for path in Path(top).rglob("*"):
        status = path.lstat()
        if path.is_symlink():
            found[path.relative_to(top)] = path.readlink()
        elif path.is_file():
            found[path.relative_to(top)] = (path.read_bytes(), status.st_mode & stat.S_IXUSR, status.st_nlink)
        else:
            found[path.relative_to(top)] = "folder"
    return found


def pool_from(source, **options):
    output = io.BytesIO()
    dnacode.encode(source, output, **options)
    return output.getvalue()


def entry(name, kind=tarfile.REGTYPE, link="", **fields):
    member = tarfile.TarInfo(name)
    member.type, member.linkname, member.size = kind, link, 4 * (kind == tarfile.REGTYPE)
    for field, value in fields.items():
        setattr(member, field, value)
    return member


def link(name, target):
    return entry(name, tarfile.SYMTYPE, target)


def tar_of(*members):
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w") as archive:
        for member in members:
            archive.addfile(member, io.BytesIO(b"data"))
    return output.getvalue()


def extract(packed, folder="out"):
    return dnacode.extract(io.BytesIO(pool_from(io.BytesIO(packed))), folder)


def test_a_tree_comes_back():
    report = dnacode.encode(make_tree("papers"), "pool.fasta")
    assert (report.name, report.folder_entries) == ("papers.tar.xz", len(described("papers")) + 1)
    assert report.folder_size == 6 + 1500 + 4 + 10
    assert dnacode.extract("pool.fasta", "out").pool.written_to == str(Path("out", "papers"))
    assert [path.name for path in Path("out").iterdir()] == ["papers"]
    assert described("out/papers") == described("papers")


@needs_bash
def test_text_survives_noise_in_little_room_and_tar_opens_it():
    shutil.copytree(DOCS, "papers", ignore=shutil.ignore_patterns("*.png"))
    assert run("encode", "papers", "-o", "pool.fasta").returncode == 0
    assert run("corrupt", "pool.fasta", "-o", "reads.fastq", "--dropout", 0.05, "--seed", 1).returncode == 0
    assert run("decode", "reads.fastq", "--extract", "out").returncode == 0
    packed = run("decode", "reads.fastq").stdout
    assert len(packed) < 0.4 * sum(path.stat().st_size for path in Path("papers").iterdir())
    Path("papers.tar.xz").write_bytes(packed)
    Path("by-tar").mkdir()
    for line in ("tar -C by-tar -xf papers.tar.xz", "diff -r papers out/papers", "diff -r papers by-tar/papers"):
        assert subprocess.run(line.split()).returncode == 0


def test_the_same_tree_gives_the_same_pool(monkeypatch):
    first, second = make_tree("one/papers"), make_tree("two/papers", order=-1)
    os.utime(second / "a.txt", (1e9, 1e9))
    (second / "a.txt").chmod(0o600)
    pool = pool_from(first)
    assert pool_from(f"{second}{os.sep}") == pool
    monkeypatch.chdir(second)
    assert pool_from(".") == pool_from(Path("deep", "..")) == pool

    packed = io.BytesIO()
    dnacode.decode(io.BytesIO(pool), packed)
    with tarfile.open(fileobj=io.BytesIO(packed.getvalue()), mode="r:xz") as archive:
        members = archive.getmembers()
    names = [member.name for member in members]
    assert names[0] == "papers" and names == sorted(names, key=lambda name: name.encode().split(b"/"))
    assert {(each.mtime, each.uid, each.gid, each.uname, each.gname) for each in members} == {(0, 0, 0, "", "")}


def test_an_empty_folder_is_stored_even_over_an_old_pool():
    Path("nothing").mkdir()
    Path("pool.fasta").write_text("old")
    Path("report.json").write_text("old")
    assert run("encode", "nothing", "-o", "pool.fasta", "--json", "report.json").returncode == 0
    dnacode.extract("pool.fasta", "out")
    assert list(Path("out/nothing").iterdir()) == []


@rough_plans
def test_a_plan_and_a_check_take_a_folder():
    report = dnacode.encode(make_tree("papers"), "pool.fasta")
    assert dnacode.plan("papers", length=100).size == report.size
    assert dnacode.verify("pool.fasta", original="papers").matches_original


def test_an_output_may_lie_in_the_folder_but_replace_nothing_there():
    expected = pool_from(make_tree("papers"))
    with pytest.raises(dnacode.OutputError, match="also an input"):
        dnacode.encode("papers", "papers/.hidden")
    dnacode.encode("papers", "papers/pool.fasta")
    assert Path("papers/pool.fasta").read_bytes() == expected


def test_a_file_that_cannot_be_read_is_an_error(monkeypatch):
    def open_file(path):
        if path.name == "run.sh":
            raise PermissionError(errno.EACCES, "Permission denied")
        return path.open("rb")

    monkeypatch.setattr(packing, "open_file", open_file)  # permissions would not stop root
    with pytest.raises(dnacode.InputError, match=r"Cannot read .*run\.sh: Permission denied"):
        dnacode.encode(make_tree("papers"), "pool.fasta")
    assert not Path("pool.fasta").exists()


@pytest.mark.parametrize("content", [b"", b"longer than it was"])
def test_a_file_that_changes_is_an_error(content):
    folder = packing.PackedFolder(make_tree("papers"))
    Path("papers/run.sh").write_bytes(content)
    with pytest.raises(dnacode.InputError, match="changed while it was read"):
        list(folder.chunks())


@needs_fifos
def test_a_pipe_in_the_folder_is_an_error():
    os.mkfifo(make_tree("papers") / "pipe")
    with pytest.raises(dnacode.InputError, match="pipe is a pipe"):
        pool_from("papers")


@needs_symlinks
@pytest.mark.parametrize("target", ["../secret", "..", "to-folder/../..", os.path.abspath(os.sep)])  # noqa: PTH100
def test_a_link_that_leaves_the_folder_is_not_stored(target):
    (make_tree("papers") / "away").symlink_to(target)
    with pytest.raises(dnacode.InputError, match="away is a link"):
        pool_from("papers")


ESCAPES = {
    "parent": ([entry("../victim")], "outside"),
    "parent in the middle": ([entry("top/../../victim")], "outside"),
    "absolute": ([entry("/victim")], "outside"),
    "absolute link": ([link("top/l", "/victim")], "may lead outside"),
    "link upwards": ([link("top/l", "../../victim")], "may lead outside"),
    "link to what was there": ([link("top/l", "../other")], "may lead outside"),
    "link by way of a link": ([link("top/a/b/l", "../.."), link("top/m", "a/b/l/../..")], "may lead outside"),
    "link by way of another case": ([link("top/a/L", ".."), link("top/m", "a/l/../..")], "may lead outside"),
    "file through a link": ([link("top/l", "."), entry("top/l/f")], "a folder too"),
    "file over a link": ([link("top/l", "a"), entry("top/l")], "twice"),
    "file twice": ([entry("top/f"), entry("top/./f")], "twice"),
    "file as the root": ([entry(".")], "a folder too"),
    "hard link upwards": ([entry("top/h", tarfile.LNKTYPE, "../victim")], "outside"),
    "hard link to what was there": ([entry("top/h", tarfile.LNKTYPE, "other")], "no file of the archive"),
    "hard link to a link": ([link("top/a/l", ".."), entry("h", tarfile.LNKTYPE, "top/a/l")], "no file of the archive"),
    "character device": ([entry("top/d", tarfile.CHRTYPE)], "device"),
    "block device": ([entry("top/d", tarfile.BLKTYPE)], "device"),
    "pipe": ([entry("top/d", tarfile.FIFOTYPE)], "device"),
    "zero byte": ([entry("top/f", pax_headers={"path": "top/a\0b"})], "cannot have"),
    "endless path": ([entry("a/" * 5000 + "f")], "cannot have"),
}


@pytest.mark.parametrize("case", ESCAPES)
def test_an_archive_that_tries_to_leave_writes_nothing(case):
    members, reason = ESCAPES[case]
    Path("out").mkdir()
    for name in ("victim", "out/other"):
        Path(name).write_text("mine")
    before = described(".")
    with pytest.raises(dnacode.InputError, match=reason):
        extract(lzma.compress(tar_of(entry("top/harmless"), *members)))
    assert described(".") == before


@pytest.mark.parametrize("member", [entry("..\\victim"), entry("C:victim"), entry("a/NUL"), link("a/l", "..\\..")])
def test_what_windows_would_take_for_a_way_out_is_refused_there(member, monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    with pytest.raises(dnacode.InputError, match="is not unpacked"):
        unpacking.unpack(io.BytesIO(tar_of(member)), Path("out"))
    assert not Path("out").exists()


def test_nothing_is_replaced():
    Path("out/b").mkdir(parents=True)
    with pytest.raises(dnacode.OutputError, match="b is there already"):
        extract(tar_of(entry("a/f"), entry("b/f")))
    assert described("out") == {Path("b"): "folder"}


@pytest.mark.parametrize("failing", ["_write_file", "rename"])
def test_a_failure_leaves_nothing_half_done(failing, monkeypatch):
    owner = Path if failing == "rename" else unpacking
    action, calls = getattr(owner, failing), []

    def fail_second(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return action(*arguments)

    monkeypatch.setattr(owner, failing, fail_second)
    with pytest.raises(dnacode.OutputError, match="disk is full"):
        extract(tar_of(entry("a/f"), entry("b/f")))
    assert described(".") == {}


def test_expansion_has_a_limit_and_encode_warns_of_it():
    Path("zeros").mkdir()
    with Path("zeros/all").open("wb") as stream:
        stream.truncate(72_000_000)
    (warning,) = dnacode.encode("zeros", "pool.fasta").warnings
    assert "--extract` will refuse" in warning
    with pytest.raises(dnacode.InputError, match="past the limit"):
        dnacode.extract("pool.fasta", "out")
    assert not Path("out").exists()


WHOLE = tar_of(entry("top/a"), entry("top/b"))
NOT_ARCHIVES = {
    "text": (b"Dear reader", "not a folder or a tar"),
    "empty": (b"", "not a folder or a tar"),
    "compressed text": (lzma.compress(b"Dear reader" * 100), "not a folder or a tar"),
    "cut xz": (lzma.compress(WHOLE)[:-20], "damaged"),
    "cut tar": (WHOLE[:1538], "damaged"),
    "bad second header": (WHOLE.replace(b"top/b", b"top/c"), "damaged"),
}


@pytest.mark.parametrize("case", NOT_ARCHIVES)
def test_what_is_no_whole_tar_is_refused(case):
    packed, reason = NOT_ARCHIVES[case]
    with pytest.raises(dnacode.InputError, match=reason):
        extract(packed)
    assert described(".") == {}


@pytest.mark.parametrize("compress", [bytes, gzip.compress, lzma.compress])
def test_a_tar_of_the_users_own_unpacks_without_its_special_bits(compress):
    extract(compress(tar_of(entry(".", tarfile.DIRTYPE), entry("./a/b/f", mode=0o6755), entry("./g"))))
    assert Path("out/a/b/f").read_bytes() == Path("out/g").read_bytes() == b"data"
    assert Path("out/a/b/f").stat().st_mode & 0o7100 == stat.S_IXUSR * IS_POSIX


def test_nothing_is_unpacked_before_the_hash_matches():
    lines = pool_from(make_tree("papers")).splitlines(keepends=True)
    with pytest.raises(dnacode.RecoveryError):
        dnacode.extract(io.BytesIO(b"".join(lines[: len(lines) // 4 * 2])), "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "reason"),
    [("out -o file", "neither"), ("out --all", "neither"), ("out --partial", "--partial"), ("pool.fa", "is a file")],
)
def test_extract_refuses_what_does_not_go_with_it(options, reason):
    Path("pool.fa").write_bytes(pool_from(io.BytesIO(WHOLE)))
    result = run("decode", "pool.fa", "--extract", *options.split())
    assert result.returncode == 2 and reason in result.stderr.decode()
    assert list(described(".")) == [Path("pool.fa")]
