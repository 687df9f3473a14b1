"""A zip or a tar is read like the folder that it was made of."""

import contextlib
import gzip
import io
import itertools
import random
import struct
import tarfile
import tempfile
import zipfile
import zlib
from functools import partial
from pathlib import Path

import pytest
from files.mutations import edits, mutate, steps
from files.samples import COMPRESSORS, fasta, fastq, random_reads, tarred, trace, txt, zipped
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from lab import FUZZ_SCALE, FUZZ_SEED
from openpyxl import Workbook

from dnacode.errors import InputError
from dnacode.files.names import printable
from dnacode.files.reading.archives import tars, unpacking
from dnacode.files.reading.letters import IUPAC
from dnacode.files.reading.limits import MAX_ARCHIVE_DEPTH
from dnacode.files.reading.raw import expansion
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import by_mate_names, expand
from dnacode.spool import Spool

READS = random_reads(90)
THREE = {f"run/{name}.fq": fastq(READS[at : at + 30]) for name, at in zip("abc", (0, 30, 60), strict=True)}
POD5 = b"\x8bPOD\r\n\x1a\n"
ZIPS = {
    "zip": zipped,
    "stored zip": partial(zipped, method=zipfile.ZIP_STORED),
    "bzip2 zip": partial(zipped, method=zipfile.ZIP_BZIP2),
    "lzma zip": partial(zipped, method=zipfile.ZIP_LZMA),
    "zip64": partial(zipped, is_zip64=True),
    "streamed zip": partial(zipped, is_streamed=True),
    "streamed stored zip64": partial(zipped, method=zipfile.ZIP_STORED, is_streamed=True, is_zip64=True),
}
PACKERS = {
    **ZIPS,
    "zip.gz": lambda members: gzip.compress(zipped(members)),
    "tar": tarred,
    "gnu tar": partial(tarred, format=tarfile.GNU_FORMAT),
    **{f"tar.{name}": lambda members, each=each: each(tarred(members)) for name, each in COMPRESSORS.items()},
}
each_kind = pytest.mark.parametrize("kind", ["zip", "tar", "tar.gzip"])


@pytest.fixture(params=["file", "pipe", "listed file", "listed pipe"])
def any_way(request, read):
    return partial(read, step=700 if "pipe" in request.param else None, unpack="listed" in request.param)


def workbook(reads):
    book, file = Workbook(), io.BytesIO()
    for number, letters in enumerate(reads):
        book.active.append([number, letters.decode()])
    book.save(file)
    return file.getvalue()


def with_field(data, name, offset, value):
    """The zip with a 16-bit field of one member changed, by its offset in the local header."""
    data = bytearray(data)
    struct.pack_into("<H", data, data.index(name) - 30 + offset, value)
    struct.pack_into("<H", data, data.rindex(name) - 46 + offset + 2, value)
    return bytes(data)


@pytest.mark.parametrize("kind", PACKERS)
def test_members_of_any_format_in_any_folder(any_way, kind):
    members = {
        "__MACOSX/run/._a.xlsx": b"\0\5\26\7",
        "run/.DS_Store": b"\0\0\0\1Bud1",
        "run/._a.xlsx": b"\0\5\26\7",
        "run/a.xlsx": workbook(READS[:20]),
        "run/b/" + "läng/" * 40 + "reads.fq.gz": gzip.compress(fastq(READS[20:40])),
        "run/c.ab1": trace(READS[40], [30] * 150),
        "run/d.zip": zipped({"1.fa": fasta(READS[41:60])}),
        "run/e.tar.gz": gzip.compress(tarred({"1.txt": txt(READS[60:])})),
        "run/empty.fq": b"",
    }
    result = any_way(PACKERS[kind](members))
    assert (result.reads, result.warnings) == (READS, [])


@each_kind
def test_archives_in_a_folder_are_listed_in_order_with_their_mates(read, tmp_path, kind):
    names = ["s_L2_R2.fq", "s_L1_R2.fq", "s_L2_R1.fq", "s_L1_R1.fq"]
    for archive in "ab":
        (tmp_path / archive).write_bytes(PACKERS[kind]({f"./run/{name}": fastq(READS) for name in names}))
    with unpacking.unpacked(expand([tmp_path])) as inputs:
        groups = by_mate_names(inputs)
        assert [[found.name for found in group] for group in groups] == [
            [f"{tmp_path / archive}/run/s_L{lane}_R{mate}.fq" for mate in (1, 2)] for archive in "ab" for lane in (1, 2)
        ]
        in_step = zip(*(read_batches(found, print, size=1) for found in inputs), strict=True)
        assert [{batch.letters.tobytes() for batch in batches} for batches in in_step] == [{each} for each in READS]


@each_kind
def test_a_sequencers_folder(any_way, read, kind):
    bam = Path(__file__).with_name("alignments") / "aligned.bam"
    members = {"r/bam_pass/0.bam": bam.read_bytes(), "r/pod5/0.pod5": POD5 + bytes(99), "r/report_A1.html": b"<html>"}
    result = any_way(PACKERS[kind](members))
    assert result.reads == read(bam).reads
    [warning] = result.warnings
    assert "/r/pod5/0.pod5 and 1 more such files" in warning


@each_kind
def test_names_are_never_paths(any_way, tmp_path, monkeypatch, kind):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "here"))
    monkeypatch.setattr(unpacking, "ARCHIVE_MEMORY", 10)
    names = ["../a.fq", f"{tmp_path.as_posix()}/b.fq", "C:\\c\x1b[2J.fq"]
    result = any_way(PACKERS[kind](dict(zip(names, THREE.values(), strict=True))))
    assert sorted(result.reads) == sorted(READS)
    assert all(name.isprintable() for name in result.names)
    assert list(tmp_path.rglob("*")) == [tmp_path / "here"]


def test_odd_members(any_way):
    members = {
        ".cache/run": (tarfile.DIRTYPE, ""),
        ".cache/run/a.fq": fastq(READS),
        ".cache/run/b.fq": (tarfile.LNKTYPE, ".cache/run/a.fq"),
        ".cache/run/c.fq": (tarfile.SYMTYPE, __file__),
        ".cache/run/d": (tarfile.FIFOTYPE, ""),
        ".cache/run/e/.trash/old.fq": fastq(READS),
    }
    result = any_way(tarred(members))
    assert result.reads == READS
    for warning, cause in zip(result.warnings, ["c.fq: it is only a link", "not a regular", "hidden"], strict=True):
        assert cause in warning


def test_a_link_in_a_zip(any_way):
    link = zipfile.ZipInfo("b.fq")
    link.external_attr = 0o120777 << 16
    with pytest.raises(InputError, match=r"b\.fq: it is only a link"):
        any_way(zipped({link: b"/data/b.fq"}))


def test_tars_that_were_joined_or_have_the_oldest_headers(any_way):
    old = bytearray(tarred({"a.fq": fastq(READS[:30])}))
    old[257:265] = bytes(8)
    old[148:155] = b"%06o\0" % (sum(old[:148]) + sum(b" " * 8) + sum(old[156:512]))
    result = any_way(bytes(old) + tarred({"b.fq": fastq(READS[30:])}))
    assert (result.reads, result.warnings) == (READS, [])


def test_a_size_that_only_a_pax_note_has(any_way):
    header, data = tarfile.TarInfo("a.fq"), fastq(READS)
    header.pax_headers = {"size": str(len(data))}
    result = any_way(header.tobuf(tarfile.PAX_FORMAT) + data + bytes(2000))
    assert (result.reads, result.warnings) == (READS, [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({}), "stream: the archive holds no files"),
        (tarred({"run": (tarfile.DIRTYPE, ""), "run/.DS_Store": b"1"}), "stream: the archive holds no files"),
        (zipped({"a.pod5": POD5, "b.txt": b"Dear all"}), r"None of the 2 inputs.*stream/a\.pod5.*dorado"),
        (with_field(zipped({"a.fq": fastq(READS)}), b"a.fq", 6, 1), "read the input stream: it is encrypted"),
        (with_field(zipped({"a.fq": fastq(READS)}), b"a.fq", 8, 9), r"a\.fq: it is compressed with Deflate64"),
        (zipped(THREE)[:20], "the zip is cut short"),
        (tarred(THREE)[:300], "the tar is cut short"),
    ],
    ids=["empty zip", "empty tar", "no reads", "encrypted", "Deflate64", "cut zip", "cut tar"],
)
def test_an_archive_without_reads_is_refused_alone_and_skipped_in_company(any_way, data, cause):
    with pytest.raises(InputError, match=cause):
        any_way(data)
    result = any_way(data, fasta(READS))
    assert result.reads == READS
    assert result.warnings


@pytest.mark.parametrize(("method", "name"), [(93, "zstd"), (95, "xz")])
def test_methods_that_zipfile_lacks(any_way, method, name):
    data = with_field(zipped({"a.fq": COMPRESSORS[name](fastq(READS))}, zipfile.ZIP_STORED), b"a.fq", 8, method)
    for offset, half in zip((14, 16), divmod(zlib.crc32(fastq(READS)), 1 << 16)[::-1], strict=True):
        data = with_field(data, b"a.fq", offset, half)
    result = any_way(data)
    assert (result.reads, result.warnings) == (READS, [])


def test_one_encrypted_member_is_named(any_way):
    result = any_way(with_field(zipped(THREE), b"run/c.fq", 6, 1))
    assert result.reads == READS[:60]
    [warning] = result.warnings
    assert "run/c.fq: it is encrypted" in warning


@pytest.mark.parametrize("kind", ZIPS)
def test_a_zip_without_its_directory_gives_every_read(any_way, kind):
    data = ZIPS[kind](THREE)
    for end in (data.index(b"PK\1\2"), len(data) - 1):
        result = any_way(data[:end])
        assert result.reads == READS
        [warning] = result.warnings
        assert "the zip is cut short" in warning


@pytest.mark.parametrize("kind", ["zip", "stored zip", "streamed zip", "lzma zip", "tar", "tar.gzip"])
def test_a_cut_archive_gives_what_comes_before_the_cut(any_way, kind):
    data = PACKERS[kind](THREE)
    result = any_way(data[: len(data.rstrip(b"\0")) * 5 // 6])
    assert result.reads[:65] == READS[:65]
    assert any("cut short" in warning for warning in result.warnings)


def test_a_tar_that_is_cut_between_members(any_way):
    data = tarred(THREE)
    result = any_way(data[: data.index(b"run/c.fq")])
    assert result.reads == READS[:60]
    assert "the tar is cut short" in result.warnings[0]


def test_a_cut_zip_that_ends_with_another(any_way):
    data = zipped({"a.fq": fastq(READS[:30]), "b.zip": zipped({"c.fq": fastq(READS[30:])})}, zipfile.ZIP_STORED)
    assert any_way(data[: data.index(b"PK\5\6") + 22]).reads == READS


def test_a_wrong_checksum_loses_nothing(any_way):
    result = any_way(with_field(zipped(THREE), b"run/b.fq", 14, ~zlib.crc32(THREE["run/b.fq"]) & 0xFFFF))
    assert result.reads == READS
    [warning] = result.warnings
    assert "run/b.fq" in warning
    assert "checksum" in warning


@pytest.mark.parametrize("lost", [0, 7])
def test_a_damaged_tar_header_costs_only_a_name(any_way, lost):
    data = tarred(THREE)
    place = data.index(b"run/b.fq")
    result = any_way(data[:place] + b"?" + data[place + 1 + lost :])
    assert set(result.reads) == set(READS)
    assert any(f"damaged header at byte {place:,}" in warning for warning in result.warnings)


def test_the_limit_on_nesting(any_way):
    data = fastq(READS)
    for pack in itertools.islice(itertools.cycle([zipped, tarred]), MAX_ARCHIVE_DEPTH):
        data = pack({"inner": data})
    assert any_way(data).reads == READS
    with pytest.raises(InputError, match=f"limit of {MAX_ARCHIVE_DEPTH} inside each other"):
        any_way(zipped({"inner": data}))


@each_kind
def test_the_limit_on_members(any_way, monkeypatch, kind):
    monkeypatch.setattr(unpacking, "MAX_ARCHIVE_ENTRIES", 2)
    result = any_way(PACKERS[kind](THREE))
    assert result.reads == READS[:60]
    assert "limit of 2 members" in result.warnings[0]


@pytest.mark.parametrize("kind", ["bzip2 zip", "tar.bzip2"])
@pytest.mark.parametrize("inner", [bytes, gzip.compress], ids=["plain", "compressed"])
def test_members_share_the_limit_on_expansion(any_way, monkeypatch, kind, inner):
    monkeypatch.setattr(expansion, "EXPANSION_ALLOWANCE_BYTES", 1_000_000)
    bombs = {f"b{number}": inner(b"\n" * 900_000) for number in range(8)}
    result = any_way(PACKERS[kind]({"a.fq": fastq(READS[:9]), **bombs}))
    assert result.reads == READS[:9]
    assert any("bomb" in warning for warning in result.warnings)


@pytest.mark.parametrize("filling", [b"\0", b"no header "])
@pytest.mark.parametrize("unpack", [False, True])
def test_an_endless_pipe_is_refused(read, monkeypatch, filling, unpack):
    class Endless(io.RawIOBase):
        chunks = itertools.chain([tarred(THREE)], itertools.repeat(filling * 10_000))

        def read(self, size):
            return next(self.chunks)

    for module in (tars, unpacking):
        monkeypatch.setattr(module, "MAX_GAP_BYTES", 3_000_000)
    with pytest.raises(InputError, match="no header in the 3,000,000 bytes"):
        read(Endless(), unpack=unpack)


class Metered(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data


def test_hundreds_of_members_are_read_in_a_few_passes(read, monkeypatch):
    monkeypatch.setattr(unpacking, "ARCHIVE_MEMORY", 1000)
    reads, order = random_reads(30_000), random.Random(0).sample(range(300), 300)
    file = Metered(COMPRESSORS["gzip"](tarred({f"{at:03}.fq": fastq(reads[100 * at :][:100]) for at in order})))
    assert read(file, unpack=True).reads == reads
    assert file.taken < 3 * len(file.getvalue())


def test_only_reads_that_come_once_are_set_aside(read, monkeypatch):
    sizes = []
    monkeypatch.setattr(unpacking, "ARCHIVE_MEMORY", 1000)
    monkeypatch.setattr(
        Spool, "append", lambda spool, data, add=Spool.append: (sizes.append(len(data)), add(spool, data))
    )
    for kind in ("zip", "tar", "tar.gzip"):
        assert read(PACKERS[kind](THREE), unpack=True).reads == READS
    assert read(tarred(THREE), step=700).reads == READS
    assert not sizes
    data = tarred({**THREE, "run/signal.pod5": POD5 + random.Random(0).randbytes(1_000_000)})
    assert read(data, step=70_000, unpack=True).reads == READS
    assert sum(sizes) < sum(map(len, THREE.values()))


@pytest.mark.parametrize("data", [fastq(READS), gzip.compress(fastq(READS))], ids=["plain", "gzip"])
def test_the_search_for_archives_takes_nothing_from_other_inputs(read, data):
    for step in (None, 1, 5000):
        assert read(data, step=step, unpack=True).reads == READS


SMALL = {"r/a.fq": fastq(READS[:5]), "r/b.fq.gz": gzip.compress(fastq(READS[5:9]), mtime=0), "r/" + "c" * 120: READS[9]}
SMALL["r/d.zip"] = zipped({"e.fa": fasta(READS[10:14])})


@seed(FUZZ_SEED + 4)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from(list(PACKERS)), edits, steps, st.booleans())
def test_mutated_archives(read, kind, edits, step, unpack):
    with contextlib.suppress(InputError):
        result = read(mutate(PACKERS[kind](SMALL), edits), step=step, unpack=unpack)
        assert not b"".join(result.reads).translate(None, IUPAC)
        assert all(printable(text) == text for text in result.warnings + result.names)


@seed(FUZZ_SEED + 5)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from(list(ZIPS)), st.integers(4, 10_000), st.integers(0, 8), st.booleans())
def test_a_zip_loses_no_read_in_silence(read, kind, place, bit, unpack):
    """One bit is flipped, or the rest is lost."""
    data = bytearray(ZIPS[kind](SMALL))
    place = max(4, place % len(data))
    data[place:] = b"" if bit == 8 else bytes([data[place] ^ 1 << bit]) + data[place + 1 :]
    with contextlib.suppress(InputError):
        result = read(bytes(data), unpack=unpack)
        assert sorted(result.reads) == sorted(READS[:14]) or result.warnings
