"""Files as people have them give the same reads as clean ones, without a warning."""

import gzip
import itertools

import pytest
from files.samples import COMPRESSORS, FORMATS, fasta, fastq, quality, random_reads, sheet, txt

from dnacode.files.reading.limits import BATCH_LETTERS

READS = random_reads(40)
PRIMER = b"ACACGACGCTCTTCCGATCT"


def encoded(encoding, mark=""):
    return lambda data: (mark + data.decode().replace("\n", "\r\n")).encode(encoding)


VARIANTS = {
    "clean": lambda data: data,
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "cr": lambda data: data.replace(b"\n", b"\r"),
    "doubled cr": lambda data: data.replace(b"\n", b"\r\r\n"),
    "utf-8 mark": encoded("utf-8", "\ufeff"),
    "utf-16": encoded("utf-16-le", "\ufeff"),
    "utf-16 big-endian": encoded("utf-16-be", "\ufeff"),
    "utf-16 unmarked": encoded("utf-16-le"),
    "utf-32": encoded("utf-32-le", "\ufeff"),
    "blank lines": lambda data: b"\n \n" + data.replace(b"\n", b"\n\n"),
    "spaces around": lambda data: data.replace(b"\n", b" \t\n  "),
    "spaces inside": lambda data: data.replace(b"ACG", b"A CG"),
    "no-break spaces": lambda data: data.replace(b"ACG", "A\u00a0CG".encode()),
    "comments": lambda data: b"# run 7\n; by Ana\nExported data\ndata\n" + data,
    "primer note": lambda data: b"; forward " + PRIMER + b"\n" + data,
    "no final newline": lambda data: data[:-1],
    "dos end": lambda data: data + b"\x1a",
    "accents": lambda data: data.replace(b"read", "séquence…".encode()),
    "code page": lambda data: data.replace(b"read", "séquence…".encode("cp1252")),
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "gzip of utf-16": lambda data: gzip.compress(data.decode().encode("utf-16")),
    "gzip members": lambda data: b"".join(map(gzip.compress, (data[:999], b"", data[999:], b""))),
    "gzip padded": lambda data: gzip.compress(data) + bytes(512),
    "xz padded": lambda data: COMPRESSORS["xz"](data[:999]) + bytes(8) + COMPRESSORS["xz"](data[999:]),
    "zstd skippable frame": lambda data: b"\x50\x2a\x4d\x18\4\0\0\0skip" + COMPRESSORS["zstd"](data),
    **COMPRESSORS,
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("format", FORMATS)
def test_variant(read, format, variant):
    data = VARIANTS[variant](FORMATS[format](READS))
    for step in (None, 7, 1000):
        result = read(data, step=step)
        assert (result.reads, result.warnings) == (READS, [])
        assert result.qualities == [quality(letters) if "fastq" in format else None for letters in READS]


@pytest.mark.parametrize("format", FORMATS)
def test_letters_are_kept_as_written(read, format):
    reads = [READS[0].lower(), READS[1].replace(b"T", b"U"), b"RYKMSWBDHVN" + READS[2], READS[3]]
    assert read(FORMATS[format](reads)).reads == reads


@pytest.mark.parametrize("render", [fasta, fastq])
@pytest.mark.parametrize("step", [None, 3])
def test_empty_reads_keep_their_place(read, render, step):
    for reads in ([b"", READS[0], b"", b"", READS[1], b""], [b"", b""]):
        result = read(render(reads), step=step)
        assert (result.reads, result.warnings) == (reads, [])


@pytest.mark.parametrize("data", [b"", b"\n\n", b"\xef\xbb\xbf", b"\xff\xfe", gzip.compress(b"", mtime=0)])
def test_empty_file(read, data):
    result = read(data)
    assert (result.sizes, result.warnings) == ([], [])


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (b"Order 12;;\n\nNom;S\xe9quence;Prix\n", b"%d;%b;1,50\n"),
        (b'sep=,\n"Name","Oligo"\n', b'"a, ""b"" %d","%b"\n'),
        (b"", b"GATTACA%d," + PRIMER + b",%b," + PRIMER + b"\n"),
        (b"", b"%d," + random_reads(1, 400, seed=5)[0] + b",%b\n"),
        (b"Forward primer," + PRIMER + b",\nwell,name,sequence\n", b"A1,%d,%b\n"),
        (b"Reverse primer," + PRIMER + b"\nname,sequence\n", b"%d,%b\n"),
        (b"\tname\tsequence\n", b"\t%d\t%b\n"),
        (b";name;sequence\n", b";%d;%b\n"),
        (b"#,sequence\n", b"#%d,%b\n"),
        (b"name,sequence\n", b"@%d,%b\n"),
        (b"name,sequence\n", b">%d,%b\n"),
        (b"name,note,sequence\n", b'%d,"two\nlines",%b\n'),
        (b"name,sequence\n", b"%d,5'-/5Phos/%b-3'\n"),
        (b"name,sequence\n", b"%d,%b\n,\n"),
        (b"", b"strand_%d   %b\n"),
        (b"| name | sequence |\n|---|---|\n", b"| %d | %b |\n"),
    ],
    ids=range(16),
)
def test_sheet(read, heading, row):
    for step in (None, 50):
        result = read(sheet(READS, heading, row), step=step)
        assert (result.reads, result.warnings) == (READS, [])


def test_sheet_of_one_quoted_column(read):
    assert read(b'"sequence"\n' + b"".join(b'"%b"\n' % letters for letters in READS)).reads == READS


def test_numbered_fasta_with_comments(read):
    assert read(b">a\n;note\n  1 acgtacgtac ggg\n 14 tt-t*\n").reads == [b"acgtacgtacgggttt"]


@pytest.mark.parametrize(
    ("first", "second"),
    # Bare lines after FASTA are the last record's wrapped lines.
    [pair for pair in itertools.product(FORMATS, repeat=2) if not ("fasta" in pair[0] and pair[1] == "txt")],
)
def test_joined_files(read, first, second):
    assert read(FORMATS[first](READS[:20]) + b"\xef\xbb\xbf" + FORMATS[second](READS[20:])).reads == READS


@pytest.mark.parametrize("render", [fasta, fastq])
def test_joined_files_without_final_newline(read, render):
    result = read(render(READS[:20])[:-1] + render(READS[20:]))
    assert (result.reads, result.warnings) == (READS, [])


@pytest.mark.parametrize(("first", "second"), list(itertools.product(COMPRESSORS, [*COMPRESSORS, "clean"])))
def test_joined_compressions(read, first, second):
    result = read(VARIANTS[first](fastq(READS[:30])) + VARIANTS[second](fastq(READS[30:])), step=5000)
    assert (result.reads, result.warnings) == (READS, [])


@pytest.mark.parametrize("render", [fasta, fastq, txt, sheet])
def test_batches_have_the_size_asked_for(read, render):
    reads = random_reads(5000)
    result = read(render(reads), size=2048)
    assert (result.sizes, result.reads) == ([2048, 2048, 904], reads)


@pytest.mark.parametrize("format", ["fastq", "wrapped fasta", "txt"])
def test_megabase_reads_end_a_batch_early(read, format):
    reads = random_reads(3, BATCH_LETTERS // 2)
    result = read(FORMATS[format](reads))
    assert (result.sizes, result.reads, result.warnings) == ([2, 1], reads, [])
