"""Advice that names a command or an option is taken from the message, and followed."""

import io
import re
import shlex
import subprocess
import tarfile
from contextlib import chdir
from pathlib import Path

import pytest
from lab import content_of, fasta, junk, pool_of, run, unwrapped
from shortcuts import brief_guessing, brief_header_search, rough_downsampling, rough_error_rates
from systems import needs_bash

import dnacode

pytestmark = [brief_guessing, brief_header_search, rough_error_rates, rough_downsampling]

CONTENT = content_of(2000)
POOL = pool_of(CONTENT, name="file", primers="pair7")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)
    Path("papers").mkdir()
    Path("papers/a.txt").write_text("alpha")


def advice(pattern, *arguments, stdin=b""):
    """Return the words that the pattern's group matches in the command's messages."""
    said = unwrapped(run(*arguments, stdin=stdin))
    match = re.search(pattern, said)
    assert match, said
    return shlex.split(match[1])


def filled(words, **values):
    return [values.get(word, word) for word in words]


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def follow_the_advice_on_links(folder):
    """Remove each link that the message names, run its tar command, and return what comes back from that archive."""
    while (words := advice(r"(?:First remove|run `)(.*?)(?:, which|`)", "encode", folder))[0] != "tar":
        Path(*words).unlink()
    subprocess.run(words, check=True, capture_output=True)
    out = Path(words[2]).with_name("out")
    dnacode.extract(io.BytesIO(run("encode", words[2]).stdout), out)
    [top] = out.iterdir()
    return top.name, files_in(top)


@needs_bash
@pytest.mark.parametrize("is_inside", [False, True])
def test_the_data_of_a_folder_of_links_is_stored(is_inside):
    staged = Path("-my papers").resolve()
    staged.mkdir()
    (staged / "absolute").symlink_to(Path("file").resolve())
    (staged / "relative").symlink_to("../papers/a.txt")
    Path("-my papers.tar.xz").write_text("mine")
    with chdir(staged if is_inside else "."):
        back = follow_the_advice_on_links("." if is_inside else "./-my papers")
    assert back == ("-my papers", {Path("absolute"): CONTENT, Path("relative"): b"alpha"})
    assert Path("-my papers.tar.xz").read_text() == "mine" and len(list(staged.iterdir())) == 2


@needs_bash
def test_links_within_linked_folders_are_followed_or_named():
    Path("staged").mkdir()
    for link, target in {
        "staged/papers": "../papers",
        "staged/one": "../file",
        "staged/two": "../file",
        "papers/inner": "../file",
        "papers/broken": "nowhere",
    }.items():
        Path(link).symlink_to(target)
    expected = dict.fromkeys(map(Path, ("one", "two", "papers/inner")), CONTENT) | {Path("papers/a.txt"): b"alpha"}
    assert follow_the_advice_on_links("staged") == ("staged", expected)


@needs_bash
@pytest.mark.parametrize("target", ["..", "loop", "../staged"])
def test_tar_is_not_sent_round_in_a_circle(target):
    Path("staged").mkdir()
    Path("staged/papers").symlink_to("../papers")
    Path("papers/loop").symlink_to(target)
    assert follow_the_advice_on_links("staged") == ("staged", {Path("papers/a.txt"): b"alpha"})


@needs_bash
def test_the_hint_for_a_stored_folder():
    dnacode.encode("papers", "pool.fa")
    tar = advice(r"A folder is stored .* with (tar -xf)", "decode", "pool.fa", "-o", "back")
    option = advice(r"A folder is stored .* use (--extract DIR) in place of -o", "decode", "pool.fa", "-o", "back")
    Path("by-tar").mkdir()
    subprocess.run([*tar, "../back"], cwd="by-tar", check=True)
    result = run("decode", "pool.fa", *filled(option, DIR="out"))
    assert files_in("by-tar/papers") == files_in("out/papers") == files_in("papers")
    assert (
        b"A folder is stored"
        not in result.stderr + run("decode", "-q", "pool.fa").stderr + run("decode", "-", stdin=fasta(POOL)).stderr
    )


def test_an_archive_that_is_not_unpacked_is_had_as_it_is():
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("../outside"))
    Path("pool.fa").write_bytes(fasta(pool_of(packed.getvalue())))
    option = advice(r"Use (-o FILE) in place of --extract", "decode", "pool.fa", "--extract", "out")
    assert run("decode", "pool.fa", *filled(option, FILE="back")).returncode == 0
    assert Path("back").read_bytes() == packed.getvalue()


@pytest.mark.parametrize(
    ("given", "pattern"),
    [
        ("-o back", r"known, add (--partial)"),
        ("--extract out", r"known, use (--partial and -o FILE) in place of --extract"),
    ],
)
def test_what_is_known_is_written(given, pattern):
    Path("few.fa").write_bytes(fasta(POOL[:30]))
    words = [
        word for word in advice(pattern, "decode", "few.fa", *given.split()) if word in ("-o", "FILE", "--partial")
    ]
    assert run("decode", "few.fa", *given.split() * ("-o" not in words), *filled(words, FILE="back")).returncode == 1
    assert Path("back").read_bytes()[:500] == CONTENT[:500]


def test_a_mixture_is_taken_apart():
    Path("mix.fa").write_bytes(fasta(POOL + pool_of(b"other", name="file", primers="pair8")))
    option = advice(r"write all with (--all -o DIR)", "decode", "mix.fa")
    assert run("decode", "mix.fa", *filled(option, DIR="out")).returncode == 0
    assert sorted(files_in("out").values()) == sorted([CONTENT, b"other"])
    [pool_id] = advice(r"Pick one by its id: .*?(\w{8}) \(file, 5 bytes", "decode", "mix.fa", "--pool", "file")
    assert run("decode", "mix.fa", "--pool", pool_id).stdout == b"other"


def test_a_pool_that_has_lost_too_much_is_repaired(rng):
    Path("old.fa").write_bytes(fasta(rng.sample(POOL, len(POOL) * 6 // 10) * 12))
    command = advice(r"`dnacode (repair[^`]*)`", "decode", "old.fa")
    assert run(*filled(command, READS="old.fa", FILE="file"), "-o", "more.fa").returncode == 0
    assert run("decode", "old.fa", "more.fa").stdout == CONTENT


def test_a_margin_that_is_too_small_is_restored():
    Path("old.fa").write_bytes(fasta(POOL[8:] * 3))
    command = advice(r"Error: .*`dnacode (repair)`", "verify", "old.fa", "--min-margin", "0.2")
    assert run(*command, "old.fa", "-o", "more.fa").returncode == 0
    assert run("verify", "old.fa", "more.fa", "--min-margin", "0.2").returncode == 0


def test_a_pilot_is_made():
    Path("reads.fa").write_bytes(fasta(POOL * 3))
    command = advice(r"Make one with: dnacode (.*json)", "corrupt", "reads.fa", "--like", "file")
    assert run(*filled(command, READS="reads.fa")).returncode == 0
    assert run("corrupt", "reads.fa", "--like", "REPORT.json").returncode == 0


def test_another_codecs_pool_is_measured(rng):
    design = ["".join(base + rng.choice("ACGT".replace(base, "")) for base in junk(rng, 60)) for _ in range(30)]
    Path("design.fa").write_bytes(fasta(design))
    Path("reads.fa").write_bytes(fasta(design * 10))
    command = advice(r"`dnacode (qc[^`]*)`", "decode", "reads.fa")
    assert run(*filled(command, READS="reads.fa", FILE="design.fa")).returncode == 0
