"""A damaged file gives all that can be read, and a warning with the place and the real cause."""

import contextlib
import errno
import gzip
import io
import random
import zlib

import pytest
from files.mutations import edits, mutate, noise, steps
from files.samples import COMPRESSORS, FORMATS, fasta, fastq, random_reads, sheet
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from lab import FUZZ_SCALE, FUZZ_SEED

from dnacode.errors import InputError
from dnacode.files.reading.limits import MAX_WARNINGS
from dnacode.files.reading.raw import streams
from dnacode.files.reading.text.packing import IUPAC

READS = random_reads(40)
MANY = random_reads(3000)


@pytest.mark.parametrize(
    ("line", "change", "cause"),
    [
        (0, lambda text: b"", "no title"),
        (0, lambda text: b"?" + text, "not a sequence"),
        (2, lambda text: b"", "no qualities"),
        (3, lambda text: b"", "150 bases but 0 qualities"),
        (3, lambda text: b"I" * 70, "150 bases but 70 qualities"),
        (3, lambda text: b"I" * 170, "150 bases but 170 qualities"),
        (3, lambda text: text[:-1] + b"\xff", "unreadable qualities"),
    ],
)
@pytest.mark.parametrize("step", [None, 100])
def test_broken_fastq_record_keeps_its_bases_and_neighbours(read, line, change, cause, step):
    lines = fastq(READS).split(b"\n")
    lines[43] = b"I" * 150
    lines[40 + line] = change(lines[40 + line])
    result = read(b"\n".join(lines), step=step)
    assert result.reads[:10] + result.reads[11:] == READS[:10] + READS[11:]
    assert result.reads[10] == READS[10]
    assert cause in result.warnings[0]
    assert f"line {42 if cause == 'no title' else 41}:" in result.warnings[0]


@pytest.mark.parametrize("render", [fasta, fastq])
def test_stray_character_becomes_n(read, render):
    result = read(render(READS).replace(READS[5], READS[5][:9] + b"\xff" + READS[5][10:]))
    assert result.reads == [*READS[:5], READS[5][:9] + b"N" + READS[5][10:], *READS[6:]]
    assert "read as N" in result.warnings[0]


@pytest.mark.parametrize("cell", [b"", b"#REF!", b"no DNA yet", b"NA"])
@pytest.mark.parametrize("rows", [[0], [0, 1], [5], [5, 6, 7], [len(READS) - 1]], ids=str)
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (b"name,sequence\n", b"s%d,%b\n"),
        (b"Oligos to order,,\nPool name,Sequence,Copies\n", b"p%d,%b,1\n"),
        (b"name\tsequence\n", b"s%d\t%b\n"),
        (b";name;sequence\n", b";%d;%b\n"),
        (b"#,sequence\n", b"#%d,%b\n"),
        (b"name,sequence\n", b">%d,%b\n"),
        (b"name,sequence\n", b"@%d,%b\n"),
        (b"id,5' to 3'\n", b"s%d,%b\n"),
        (b"name,note,sequence\n", b'%d,"two\nlines",%b\n'),
        (b"name,sequence,note\n", b'%d,%b,"two\nlines"\n'),
    ],
    ids=range(10),
)
def test_each_row_without_dna_is_named(read, heading, row, rows, cell):
    cells = [cell if at in rows else letters for at, letters in enumerate(READS)]
    result = read(sheet(cells, heading, row))
    assert result.reads == [letters for at, letters in enumerate(READS) if at not in rows]
    before, lines = heading.count(b"\n") + 1 + row[: row.index(b"%b")].count(b"\n"), row.count(b"\n")
    expected = [f"the input stream: line {before + lines * at}: a row with no DNA was skipped." for at in rows]
    assert result.warnings == expected


@pytest.mark.parametrize("at", [0, 5])
@pytest.mark.parametrize("cell", [b"#N/A", b"to do", b"NA", b"nan"])
def test_so_is_one_in_a_sheet_of_one_column(read, at, cell):
    [warning] = read(b"\n".join([b"Sequence", *READS[:at], cell, *READS[at:]])).warnings
    assert f"line {at + 2}: " in warning


def test_fastq_cut_anywhere(read):
    whole, last = fastq(READS[:3]), fastq(READS[3:4])
    for length in range(1, len(last) - 1):
        result = read(whole + last[:length])
        assert result.reads[:3] == READS[:3]
        assert READS[3].startswith(b"".join(result.reads[3:]))
        [warning] = result.warnings
        assert "line 13: the file is cut short" in warning


def test_place_counts_every_line_of_a_large_file(read, tmp_path):
    path = tmp_path / "run.fq"
    path.write_bytes(fastq(MANY).replace(b"\n", b"\r\n") + b"\r\nDone!\r\n")
    assert read(path).warnings == [f"{path}: line 12,002: text that is not a sequence was skipped."]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("filling", [bytes(700), random.Random(1).randbytes(700)], ids=["zeros", "noise"])
def test_overwritten_stretch_costs_only_its_records(read, format, filling):
    data = FORMATS[format](READS)
    for start in (0, *range(2000, 2400, 23)):
        result = read(data[:start] + filling + data[start + 700 :])
        assert len(set(READS) - set(result.reads)) <= 6
        assert result.warnings or start == 0


def test_warnings_are_bounded(read):
    result = read(fastq(MANY).replace(b"\n@read", b"II\n@read"))
    assert result.reads == MANY
    assert len(result.warnings) == MAX_WARNINGS + 1
    assert "more faults are not listed" in result.warnings[-1]


@pytest.mark.parametrize("step", [None, 4096])
@pytest.mark.parametrize("reads", [READS, MANY], ids=["small", "large"])
def test_cut_gzip_gives_every_whole_record(read, reads, step):
    data = gzip.compress(fastq(reads), 1)
    data = data[: len(data) * 2 // 3]
    whole = zlib.decompressobj(31).decompress(data).count(b"\n") // 4
    result = read(data, step=step)
    assert result.reads[:whole] == reads[:whole]
    assert len(result.reads) <= whole + 1
    [warning] = result.warnings
    assert f"the gzip stream is cut short at byte {len(data):,}" in warning


@pytest.mark.parametrize("name", COMPRESSORS)
def test_cut_stream_names_its_compression(read, name):
    result = read((COMPRESSORS[name](fastq(MANY[:2000])) + COMPRESSORS[name](fastq(MANY[2000:])))[:-500])
    assert result.reads[:2000] == MANY[:2000]
    [warning] = result.warnings
    assert f"the {name} stream is cut short" in warning


def test_wrong_gzip_checksum_loses_nothing(read):
    data = bytearray(gzip.compress(fastq(READS)))
    data[-6] ^= 1
    result = read(bytes(data))
    assert result.reads == READS
    assert "gzip stream is damaged" in result.warnings[0]


@pytest.mark.parametrize("name", COMPRESSORS)
@pytest.mark.parametrize("step", [None, 999])
def test_members_after_a_cut_one_are_read(read, name, step):
    first, second, third = (COMPRESSORS[name](fastq(MANY[i : i + 100])) for i in (0, 100, 200))
    result = read(first + second[: len(second) // 2] + third, step=step)
    assert result.reads[:100] == MANY[:100]
    assert result.reads[-100:] == MANY[200:300]
    assert any(f"the {name} stream" in warning for warning in result.warnings)


@pytest.mark.parametrize("step", [None, 4096])
def test_input_too_long_to_keep_is_rewound_or_resumed(read, monkeypatch, step):
    monkeypatch.setattr(streams, "MAX_REPLAY_BYTES", 1000)
    reads = random_reads(30_000)
    members = [COMPRESSORS["gzip"](fastq(reads[i : i + 500])) for i in range(0, len(reads), 500)]
    members[10] = members[10][:-8] + bytes(8)
    result = read(b"".join(members), step=step)
    assert "gzip stream" in result.warnings[0]
    assert result.reads[-5000:] == reads[-5000:]
    assert step or result.reads == reads


def test_stream_cut_before_any_read_is_refused_for_that_reason(read):
    with pytest.raises(InputError, match="bzip2 stream is cut short"):
        read(COMPRESSORS["bzip2"](fastq(READS))[:-100])


def test_failing_disk(read):
    class Failing(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise OSError(errno.EIO, "Input/output error")
            return super().read(size)

    result = read(Failing(fastq(MANY)))
    assert result.reads[:800] == MANY[:800]
    [warning] = result.warnings
    assert "Input/output error" in warning


MAGIC = [
    b"",
    b"\x1f\x8b\x08",
    b"BZh91AY&SY",
    b"\xfd7zXZ\0",
    b"\x28\xb5\x2f\xfd",
    b"\xff\xfe",
    b"\0\0\xfe\xff",
    b"PK\3\4",
    b"PK\5\6",
    b"ABIF\0",
    b"a" * 257 + b"ustar  \0",
]


def check_reads_or_refusal(read, data, step):
    with contextlib.suppress(InputError):
        result = read(data, step=step, size=5)
        assert all(size == 5 for size in result.sizes[:-1])
        assert not b"".join(result.reads).translate(None, IUPAC)
        assert all(33 <= score <= 126 for scores in result.qualities for score in scores or b"")
        assert len(result.warnings) <= 2 * MAX_WARNINGS + 2
        assert all(warning.isprintable() for warning in result.warnings)


@seed(FUZZ_SEED + 1)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from(MAGIC), noise, steps)
def test_random_bytes(read, magic, data, step):
    check_reads_or_refusal(read, magic + data, step)


@seed(FUZZ_SEED + 2)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from(list(FORMATS)), edits, st.sampled_from([None, *COMPRESSORS]), edits, steps)
def test_mutated_files(read, format, inner_edits, compression, outer_edits, step):
    data = mutate(FORMATS[format](READS[:12]), inner_edits)
    if compression:
        data = mutate(COMPRESSORS[compression](data), outer_edits)
    check_reads_or_refusal(read, data, step)


@seed(3)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from(["fasta", "fastq", "wrapped fastq", "txt", "csv"]), edits, steps)
def test_damage_does_not_spread(read, format, edits, step):
    before, damaged, after = (FORMATS[format](part) for part in (READS[:15], READS[15:20], READS[20:]))
    result = read(before + mutate(damaged, edits) + b"\n" + after, step=step)
    assert result.reads[:14] == READS[:14]
    assert b"".join(result.reads).endswith(b"".join(READS[21:]))
