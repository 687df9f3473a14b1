"""Each input is accounted for, and input that was not read is doubted before the lab."""

import gzip
import io
import json
import random
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest
from files.samples import tarred, zipped
from lab import content_of, fasta, fastq, pool_of, run, sequenced, with_primers
from shortcuts import brief_guessing, brief_header_search, rough_error_rates
from systems import HAS_SYMLINKS, IS_POSIX

import dnacode
from dnacode.files.reading import accounting

pytestmark = [rough_error_rates, brief_guessing, brief_header_search]
needs_links = pytest.mark.skipif(not HAS_SYMLINKS, reason="needs symbolic links")

CONTENT = content_of(2000)
POOL = pool_of(CONTENT)
RUN = fastq(sequenced(POOL, random.Random(0), 6))
THIN = fastq([POOL[0], *random.Random(0).choices(POOL, k=40)])
NOISE = random.Random(0).randbytes(20_000)
POD5 = b"\x8bPOD\r\n\x1a\n" + NOISE
SAMPLE_SHEET = b"[Header],\nIEMFileVersion,4\n[Settings],\nAdapter,AGATCGGAAGAGCACACGTCTGAACTCCAGTCA\n"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def folder_of(files):
    for name, data in files.items():
        Path("run", name).parent.mkdir(parents=True, exist_ok=True)
        Path("run", name).write_bytes(data)
    return "run"


def failure(reads, **options):
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode(reads, io.BytesIO(), **options)
    return caught.value.report, str(caught.value)


def test_each_input_has_a_row():
    files = {"a.fq.gz": gzip.compress(RUN)[:-9], "b.zip": zipped({"c.csv": b"1," + POOL[0].encode()}), "d.pod5": POD5}
    assert run("decode", folder_of(files | {"e.fa": b""}), "-o", "out", "--json", "r.json").returncode == 0
    report = json.loads(Path("r.json").read_text())
    rows = {row["name"][4:]: (row["format"], row["status"], bool(row["reason"])) for row in report["inputs"]}
    assert rows == {
        "a.fq.gz": ("fastq", "partial", True),
        "b.zip": ("zip", "whole", False),
        "b.zip/c.csv": ("csv", "whole", False),
        "d.pod5": ("pod5", "skipped", True),
        "e.fa": (None, "whole", False),
    }
    assert sum(row["records"] for row in report["inputs"]) == report["reads"]["total"]


def test_the_rows_and_the_warnings_of_many_files_are_bounded_and_add_up(monkeypatch):
    monkeypatch.setattr(accounting, "MAX_FILES_REPORTED", 4)
    monkeypatch.setattr(accounting, "MAX_FILES_WARNED", 2)
    files = {f"{at:02}.fq": fastq(POOL[at::9] * 2) + b"@cut\nAC" * (at > 5) for at in range(9)}
    report = dnacode.decode(folder_of(files), io.BytesIO())
    assert [(row.status, row.files) for row in report.inputs] == [("whole", 1), *[("partial", 1)] * 3, ("whole", 5)]
    assert sum(row.records for row in report.inputs) == report.reads.total
    assert report.warnings[2:] == ["1 more damaged files are not listed."]


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("rest.7z", b"7z\xbc\xaf\x27\x1c" + NOISE, "Unpack it"),
        ("rest.fq.gz", gzip.compress(RUN)[:150], "Copy the file again"),
        ("rest.fq", THIN + bytes(20_000), "zero bytes"),
        ("rest.fq.gz", b"<Error>AccessDenied</Error>", "failed download"),
        ("rest.fq.gz", b"", "0 bytes"),
        (".rest.fq.gz.icloud", b"bplist00", "hidden"),
        ("pod5_skip/0.pod5", POD5, "dorado"),
        ("rest.tar", tarred({"a.fq": (tarfile.SYMTYPE, "/scratch/a.fq")}), "only a link"),
    ],
    ids=["7z", "cut", "hole", "error page", "empty", "hidden", "not basecalled", "link"],
)
def test_unread_input_comes_before_the_lab(name, data, advice):
    report, message = failure(folder_of({"reads.fq": THIN, name: data}))
    assert report.cause == "input_incomplete"
    assert str(Path(name)) in message
    assert advice in message
    assert "Sequence" not in message


def test_files_that_cannot_hold_the_missing_reads_are_not_blamed():
    files = {
        "reads.tar": tarred({"a.fq": THIN + b"a stray line\n", "latest.fq": (tarfile.SYMTYPE, "a.fq")}),
        "reads.fq.gz.md5": b"0123  reads.fq.gz\n",
        "plot.png": NOISE,
        "pod5/0.pod5": POD5,
        "tiny.7z": b"7z\xbc\xaf\x27\x1c",
        "empty.fq.gz": gzip.compress(b""),
        ".git/config": b"",
        "SampleSheet.csv": SAMPLE_SHEET,
    }
    assert failure(folder_of(files))[0].cause == "too_few_reads"


def test_a_missing_mate_stays_the_cause():
    firsts = [oligo[:150] for oligo in with_primers(POOL) * 8]
    report, message = failure(folder_of({"s_R1.fq": fastq(firsts), "s_R2.fq": b"<html>Sign in</html>"}))
    assert report.cause == "mate_missing"
    assert "failed download" in message


def test_a_pool_that_is_asked_for_may_be_in_the_unread_input():
    assert failure(folder_of({"a.fq": RUN, "b.fq.gz": b""}), pool="other")[0].cause == "input_incomplete"


def follow_the_advice_to_join(reads):
    with pytest.raises((dnacode.RecoveryError, dnacode.InputError)) as caught:
        dnacode.decode(reads, io.BytesIO())
    [command] = re.findall("`(cat .*?)`", str(caught.value))
    assert "again" not in str(caught.value)
    subprocess.run(command, shell=True, check=True)
    output = io.BytesIO()
    assert dnacode.decode(command.split()[-1], output).warnings == []
    assert output.getvalue() == CONTENT


@pytest.mark.skipif(not IS_POSIX, reason="runs cat")
@pytest.mark.parametrize(
    ("data", "names"),
    [
        (gzip.compress(tarred({"a.fq": RUN})), [f"my run.tgz.parta{letter}" for letter in "abcdefgh"]),
        (zipped({"a.fq.gz": gzip.compress(RUN)}), [f"run.zip.{number:03}" for number in range(1, 9)]),
        (gzip.compress(RUN), [f"part{number}.gz" for number in range(1, 12)]),
    ],
    ids=["split", "7-Zip", "numbered"],
)
def test_volumes_decode_once_they_are_joined_as_advised(data, names):
    size = len(data) // len(names) + 1
    Path("joined").write_text("precious")
    follow_the_advice_to_join(folder_of({name: data[at * size :][:size] for at, name in enumerate(names)}))
    assert Path("joined").read_text() == "precious"


@pytest.mark.skipif(not (IS_POSIX and shutil.which("zip")), reason="runs zip and cat")
def test_a_zip_in_parts_decodes_once_it_is_joined_as_advised():
    Path("a.bin").write_bytes(random.Random(0).randbytes(150_000))
    Path("b.fq.gz").write_bytes(gzip.compress(RUN))
    Path("run").mkdir()
    subprocess.run(["zip", "-q", "-s", "64k", "run/r.zip", "a.bin", "b.fq.gz"], check=True)
    with pytest.raises(dnacode.InputError, match=r"`cat run/r\.z\?\? > joined`"):
        dnacode.decode("run", io.BytesIO())
    subprocess.run("cat run/r.z?? > joined", shell=True, check=True)
    assert [row.status for row in dnacode.decode("joined", io.BytesIO()).inputs] == ["whole", "skipped", "whole"]


def test_numbered_files_that_are_each_cut_short_are_no_volumes():
    cut = gzip.compress(THIN)[:-200]
    assert "join" not in failure(folder_of({"s_L001.fq.gz": cut, "s_L002.fq.gz": cut}))[1]


def test_the_workflow_gets_the_files_that_it_cannot_read():
    [share] = dnacode.shares(folder_of({"a.fq": THIN, "b.7z": b"7z\xbc\xaf" + NOISE, "c.png": NOISE}))
    assert [Path(path).name for path in share] == ["a.fq", "b.7z"]


@needs_links
@pytest.mark.parametrize("given", ["run", "run/a.fq"])
def test_broken_links_are_named(given):
    Path("run").mkdir()
    Path("run/a.fq").symlink_to("unmounted")
    with pytest.raises(dnacode.InputError, match=r"a\.fq: it is a broken link to unmounted"):
        dnacode.decode(given, io.BytesIO())


@pytest.mark.parametrize(
    ("name", "converter"),
    [("Data/L001/C1.1/L001_1.cbcl", "BCL Convert"), ("BaseCalls/R1_C001.zip", "Bases2Fastq")],
)
def test_a_raw_folder_gets_the_name_of_its_converter(name, converter):
    files = {name: zipped({"1.bases": NOISE}), "SampleSheet.csv": SAMPLE_SHEET, "RunInfo.xml": b"<RunInfo/>"}
    for given in (io.BytesIO(tarred(files)), folder_of(files)):
        with pytest.raises(dnacode.InputError, match=converter):
            dnacode.decode(given, io.BytesIO())
    [warning] = dnacode.decode(folder_of({"reads.fq": RUN}), io.BytesIO()).warnings
    assert "and 2 more such files" in warning


def test_a_sound_sparse_tar_is_not_called_damaged():
    header = tarfile.TarInfo("disk.img")
    header.type, header.size = tarfile.GNUTYPE_SPARSE, 512
    block = bytearray(header.tobuf(tarfile.GNU_FORMAT))
    block[482] = 1  # Two blocks of the map of holes follow.
    block[148:155] = b"%06o\0" % (sum(block[:148]) + sum(b" " * 8) + sum(block[156:]))
    holes = b"%011o\0" % 512 * 42
    data = block + holes + b"\1".ljust(8, b"\0") + holes + bytes(8) + NOISE[:512] + tarred({"a.fq": RUN})
    [warning] = dnacode.decode(io.BytesIO(data), io.BytesIO()).warnings
    assert "disk.img: it is stored as a sparse file" in warning


def test_a_hard_link_to_a_hidden_member_is_read_or_named():
    data = tarred({"run/a.fq": THIN, "run/.cache/0f": RUN, "run/b.fq": (tarfile.LNKTYPE, "run/.cache/0f")})
    assert dnacode.decode(io.BytesIO(data), io.BytesIO()).recovered
    report, message = failure(io.BytesIO(gzip.compress(data)))
    assert report.cause == "input_incomplete"
    assert "b.fq: it is a hard link" in message


def test_qc_doubts_the_files_too():
    files = {"a.fq": fastq(pool_of(b"other")[-3:] * 2), "b.7z": b"7z\xbc\xaf" + NOISE}
    with pytest.raises(dnacode.RecoveryError, match=r"b\.7z") as caught:
        dnacode.qc(folder_of(files), io.BytesIO(fasta(POOL)))
    assert [row.status for row in caught.value.report.inputs] == ["whole", "skipped"]
