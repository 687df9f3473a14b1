"""A run is shared out as `decode` would read it."""

import gzip
import io
from pathlib import Path

import pytest
from files.samples import tarred, zipped
from systems import HAS_SYMLINKS

import dnacode

READS = b">a\n" + b"ACGT" * 30 + b"\n"


def test_files_are_known_by_content_and_mates_stay_together(tmp_path):
    folder, elsewhere = tmp_path / "run", tmp_path / "elsewhere"
    folder.mkdir()
    elsewhere.mkdir()
    if HAS_SYMLINKS:
        (folder / "linked").symlink_to(elsewhere, target_is_directory=True)
    else:
        (folder / "linked").mkdir()
    files = {"s_R1.FQ.GZ": gzip.compress(READS), "s_R2.FQ.GZ": READS, "linked/x.fna": READS, "no extension": READS}
    files |= {"._s_R1.fq": READS, "report.html": b"<html>", "a.pod5": b"\x8bPOD\r\n\x1a\n", "empty.fq": b""}
    for name, content in files.items():
        (folder / name).write_bytes(content)
    shares = [[Path(path).relative_to(folder).as_posix() for path in share] for share in dnacode.shares(folder)]
    assert shares == [["linked/x.fna"], ["no extension"], ["s_R1.FQ.GZ", "s_R2.FQ.GZ"]]


def test_what_cannot_be_shared_out(tmp_path):
    (tmp_path / "notes.txt").write_text("Nothing to read here.")
    with pytest.raises(dnacode.InputError, match="no reads"):
        dnacode.shares(tmp_path)
    with pytest.raises(dnacode.InputError, match="pipe"):
        dnacode.shares(io.BytesIO(READS))


def test_an_archive_is_one_share(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"report.html": b"<html>", "s_R1.fa": READS, "s_R2.fa": READS}))
    (tmp_path / "b.tgz").write_bytes(gzip.compress(tarred({"run/reads.fa": READS})))
    (tmp_path / "c.zip").write_bytes(zipped({"a.pod5": b"\x8bPOD\r\n\x1a\n"}))
    assert dnacode.shares(tmp_path) == [[str(tmp_path / "a.zip")], [str(tmp_path / "b.tgz")]]
    assert dnacode.shares(tmp_path / "a.zip") == [[str(tmp_path / "a.zip")]]
    with pytest.raises(dnacode.InputError, match=r"c\.zip/a\.pod5: it is a POD5 file"):
        dnacode.shares(tmp_path / "c.zip")
