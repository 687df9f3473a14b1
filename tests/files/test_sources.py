import gzip
import io
import os
import random
import sys
import threading

import pytest
from files.samples import fasta, fastq, random_reads, zipped
from systems import HAS_SYMLINKS, IS_POSIX, needs_dev_fd

from dnacode.errors import InputError
from dnacode.files.reading.limits import MAX_FILES_WARNED
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand

READS = random_reads(30)
POD5 = b"\x8bPOD\r\n\x1a\n" + bytes(100)

FOREIGN = {
    "cram": (b"CRAM\x03\x01" + bytes(100), "samtools fastq"),
    "pod5": (POD5, "dorado basecaller"),
    "fast5": (b"\x89HDF\r\n\x1a\n" + bytes(100), "pod5 convert fast5"),
    "xlsx": (zipped({"xl/workbook.xml": fastq(READS)}), "as CSV"),
    "docx": (zipped({"word/document.xml": fastq(READS), "[Content_Types].xml": b"<Types/>"}), "office document"),
    "ods": (zipped({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}), "office document"),
    "7z": (b"7z\xbc\xaf\x27\x1c" + bytes(100), "Unpack it"),
    "age": (b"age-encryption.org/v1\n-> X25519 " + bytes(100), "encrypted"),
    "noise": (random.Random(0).randbytes(2_000_000), "no DNA sequences"),
    "zeros": (bytes(5000), "no DNA sequences"),
    "prose": (b"Dear all,\nthe data\nhas\na\ncat\nin it, as you may have heard.\n", "no DNA sequences"),
    "quoted mail": (b"> Did the run finish?\nYes, at noon.\n", "no DNA sequences"),
    "protein": (b">p\nMEEPQSDPSVEPPLSQETFSDLWKLLPENNVLSPLPSQAMDDLMLSPDDIEQWF\n", "no DNA sequences"),
    "sample sheet": (b"[Data]\nSample_ID,index,index2\ns1,ACGTACGT,TTGCAACG\n", "no DNA sequences"),
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_foreign_file_is_refused_alone_and_skipped_in_company(read, kind):
    data, advice = FOREIGN[kind]
    with pytest.raises(InputError, match=advice):
        read(data)
    result = read(data, fasta(READS), step=4096)
    assert result.reads == READS
    [warning] = result.warnings
    assert (advice in warning) != (kind in ("pod5", "fast5"))  # with reads beside it, basecalling has been done


def test_run_folder(read, tmp_path):
    files = {
        "b/2.fq.gz": gzip.compress(fastq(READS[20:])),
        "b/1": fasta(READS[10:20]),
        "a.fq": fastq(READS[:10]),
        "empty.fq": b"",
        ".trash/old.fq": fastq(READS),
        ".DS_Store": b"\0\0\0\1Bud1",
        "__MACOSX/b/._1": b"\0\5\26\7",
        "report.html": b"<html><body>Run report</body></html>",
        "signal.pod5": POD5,
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    skipped = [".trash", "report.html", "signal.pod5"]
    if HAS_SYMLINKS:
        (tmp_path / "b/loop").symlink_to(tmp_path)
        (tmp_path / "dangling").symlink_to("nowhere")
        skipped.append("dangling")
    if IS_POSIX:
        os.mkfifo(tmp_path / "fifo")
        skipped.append("fifo")
    result = read(tmp_path)
    assert result.reads == READS
    assert [text.split(": ")[0] for text in result.warnings] == [f"Skipped {tmp_path / n}" for n in sorted(skipped)]


def test_folder_without_sequences_explains_its_raw_signal(read, tmp_path):
    (tmp_path / "a.pod5").write_bytes(POD5)
    (tmp_path / "report.md").write_text("# Report\nAll went well.\n")
    with pytest.raises(InputError, match=r"None of the 2 inputs.*a\.pod5.*dorado"):
        read(tmp_path)


def test_skip_warnings_are_bounded(read):
    assert len(read(*[FOREIGN["cram"][0]] * 50, fasta(READS)).warnings) == MAX_FILES_WARNED + 1


def test_raw_signal_beside_its_reads_gets_one_line(read):
    [warning] = read(*[POD5] * 20, fasta(READS), *[POD5] * 10).warnings
    assert "and 29 more such files" in warning
    assert "asecall" not in warning


def test_bad_sources_are_refused_before_reading(tmp_path):
    for sources, cause in [
        ([io.BytesIO(), tmp_path / "gone\x1b[2J"], r"gone\?\[2J: no such file"),
        ([tmp_path], "holds no files"),
        ([""], "not a path"),
        ([io.StringIO()], "text mode"),
        ([], "No input"),
    ]:
        with pytest.raises(InputError, match=cause):
            expand(sources)


def test_dash_is_standard_input(read, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(fasta(READS)))))
    assert read("-").reads == READS
    assert not sys.stdin.closed


@needs_dev_fd
def test_process_substitution(read):
    reads = random_reads(2000)
    reader, writer = os.pipe()

    def feed():
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(gzip.compress(fastq(reads), 1))

    thread = threading.Thread(target=feed)
    thread.start()
    assert read(f"/dev/fd/{reader}").reads == reads
    thread.join()
    os.close(reader)


@pytest.mark.skipif(sys.platform != "linux", reason="counts descriptors in /proc")
def test_file_is_open_only_while_it_is_read(tmp_path):
    def descriptors():
        return len(os.listdir("/proc/self/fd"))  # noqa: PTH208

    (tmp_path / "a.gz").write_bytes(gzip.compress(fastq(READS)))
    before = descriptors()
    batches = read_batches(expand([tmp_path])[0], print, size=4)
    assert descriptors() == before
    assert len(next(batches)) == 4
    assert descriptors() == before + 1
    batches.close()
    assert descriptors() == before
