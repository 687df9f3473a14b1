"""Large temporary files stay out of memory. Folders of the test stand in for the system's."""

import os
import tempfile
from pathlib import Path

import pytest
from lab import content_of, fasta, pool_of, run, sequenced
from shortcuts import rough_error_rates
from systems import IS_POSIX

from dnacode import OutputError, memory, spool
from dnacode.spool import Spool, check_scratch_space, scratch_errors, scratch_folder


@pytest.fixture
def in_memory(tmp_path, monkeypatch):
    """The names of the folders that are in memory. `tmp` is the default folder, and `var` the one for large files."""
    for name in ("tmp", "var", "own"):
        (tmp_path / name).mkdir()
    for name in spool.FOLDER_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    names = {"tmp"}
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(spool, "DEFAULT_FOLDER", str(tmp_path / "tmp"))
    monkeypatch.setattr(spool, "FOLDER_ON_DISK", str(tmp_path / "var"))
    monkeypatch.setattr(spool, "is_in_memory", lambda folder: Path(folder).name in names)
    return names


@pytest.mark.skipif(not IS_POSIX, reason="needs the numbers of devices")
@pytest.mark.parametrize(("kind", "expected"), [("tmpfs", True), ("ramfs", True), ("ext4", False)])
def test_a_folders_file_system_is_known_by_its_device(tmp_path, monkeypatch, kind, expected):
    device = tmp_path.stat().st_dev
    (tmp_path / "mountinfo").write_text(
        f"30 1 {os.major(device) + 1}:0 / {tmp_path} rw - tmpfs tmpfs rw\n"
        f"31 1 {os.major(device)}:{os.minor(device)} / /a\\040-\\040b rw shared:1 master:2 - {kind} tmpfs rw\n"
    )
    monkeypatch.setattr(memory, "PROC", tmp_path)
    assert memory.is_in_memory(str(tmp_path)) == expected
    assert not memory.is_in_memory(str(tmp_path / "missing"))


@pytest.mark.parametrize(
    ("names", "chosen", "expected", "is_warned"),
    [
        ("", None, "tmp", False),
        ("tmp", None, "var", False),
        ("tmp var", None, "tmp", True),
        ("tmp", "own", "own", False),
        ("own", "own", "own", True),
        ("tmp", "tmp", "tmp", True),
    ],
)
def test_where_a_spool_goes(tmp_path, monkeypatch, caplog, in_memory, names, chosen, expected, is_warned):
    in_memory.clear()
    in_memory.update(names.split())
    if chosen:
        monkeypatch.setenv("TMPDIR", str(tmp_path / chosen))
        monkeypatch.setattr(tempfile, "tempdir", None)
    folders, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: folders.append(Path(dir).name) or make())
    for _ in range(2):
        with Spool(4) as bytes_kept:
            warnings = len(caplog.messages)
            bytes_kept.append(b"few")
            assert len(caplog.messages) == warnings
            bytes_kept.append(b"and more")
    assert folders == [expected] * 2
    assert [f"{tmp_path / expected}, which is in memory" in text for text in caplog.messages] == [True] * is_warned


def test_the_default_folder_is_kept_if_there_is_no_other(tmp_path, in_memory):
    (tmp_path / "var").rmdir()
    assert scratch_folder() == str(tmp_path / "tmp")


def test_errors_name_the_folder_that_is_used(in_memory):
    with pytest.raises(OutputError, match=r"var, which has"):
        check_scratch_space(1 << 70, "the shards")
    with pytest.raises(OutputError, match=r"var: No space"), scratch_errors():
        raise OSError(28, "No space")


@rough_error_rates
def test_a_quiet_command_warns_on_stderr(monkeypatch, rng, in_memory):
    in_memory.add("var")
    monkeypatch.setattr("logging.root.handlers", [])  # A command has none of pytest's.
    content = content_of(300)
    result = run("decode", "-", "-q", "--memory", "0", stdin=fasta(sequenced(pool_of(content), rng, 8, 0.04)))
    assert (result.returncode, result.stdout) == (0, content)
    assert result.stderr.startswith(b"Warning: temporary files go to") and result.stderr.count(b"Warning") == 1
