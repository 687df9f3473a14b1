"""Tables with a column for each sequence and a row for each sample, as R writes those of DADA2."""

import contextlib
import io

import pytest
from files.mutations import edits, mutate, steps
from files.samples import fasta, random_reads
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from lab import FUZZ_SCALE, FUZZ_SEED, content_of, pool_of
from openpyxl import Workbook

import dnacode
from dnacode.errors import InputError
from dnacode.files.reading.letters import IUPAC

READS = random_reads(4)
SAMPLES = {b"s1": [5, 0, 0, 1], b"s2": [7, 0, 2, 0]}
EXPECTED = ([READS[0], READS[2], READS[3]], [12, 2, 1], [])


def table(delimiter=b",", corner=(b"",), quote=b'"', samples=SAMPLES, reads=READS, has_names=True):
    rows = [[quote + cell + quote for cell in (*corner, *reads)]]
    for name, counts in samples.items():
        rows.append([quote + name + quote] * has_names + [str(count).encode() for count in counts])
    return b"".join(delimiter.join(row) + b"\n" for row in rows)


def found(result):
    return result.reads, result.counts, result.warnings


@pytest.mark.parametrize("delimiter", [b",", b";", b"\t", b" "])
@pytest.mark.parametrize("corner", [(), (b"",), (b"sample",), (b"#NAME",)], ids=str)
@pytest.mark.parametrize("quote", [b"", b'"'])
@pytest.mark.parametrize("names", [(b"s1", b"s2"), (b"1", b"2"), (b"ACGTACGT-TTGCAACG", b"GGATCCAA-TTGCAACG")], ids=str)
def test_counts_are_summed_and_zero_is_no_read(read, delimiter, corner, quote, names):
    data = table(delimiter, corner, quote, dict(zip(names, SAMPLES.values(), strict=True)))
    assert found(read(data)) == found(read(data, step=100)) == EXPECTED


@pytest.mark.parametrize(
    "data",
    [
        table(corner=(), has_names=False),
        table(samples={b"a, b": SAMPLES[b"s1"], b"c": SAMPLES[b"s2"]}),
        b"Run 7,,\n\n" + table() + b",,,,\nTotal,12,0,2,1\nMade on Monday\n",
        table().replace(b",0,0,", b",NA,,"),
        table().replace(b"\n", b"\r\n").decode().encode("utf-16"),
        table(corner=(b"label", b"Group", b"numOtus")).replace(b'\n"s', b'\n0.03,4,"s'),
    ],
    ids=["no names", "odd names", "title and total", "no values", "UTF-16", "more columns"],
)
def test_other_layouts(read, data):
    assert found(read(data)) == EXPECTED


@pytest.mark.parametrize(("cell", "count"), [("1e+05", 100_000), ("12.0", 12), ('"1,234"', 1234), ("0.25", 1)])
def test_spellings_of_a_count(read, cell, count):
    assert read(table(samples={b"s": [cell, 1, 1, 1]})).counts == [count, 1, 1, 1]


def test_shares_are_no_counts(read):
    result = read(table(samples={b"a": [0.25, 0, 0.5, 0.25], b"b": [0.125, 0, 0.875, 0]}))
    assert found(result)[:2] == (EXPECTED[0], [1, 1, 1])
    [warning] = result.warnings
    assert "sequences with no count below them were read once (3)" in warning


def test_in_a_workbook(read):
    book, file = Workbook(), io.BytesIO()
    book.active.append([None, *map(bytes.decode, READS)])
    for name, counts in SAMPLES.items():
        book.active.append([name.decode(), *counts])
    book.save(file)
    assert found(read(file.getvalue())) == EXPECTED


def test_a_second_row_of_headings(read):
    reads = random_reads(8)
    assert found(read(table(reads=reads, samples={b"unit": ["reads"] * 8, b"s": [2] * 8}))) == (reads, [2] * 8, [])


def test_thousands_of_columns(read):
    reads = random_reads(5000)
    result = read(table(reads=reads, samples={b"s": range(5000)}))
    assert found(result) == (reads[1:], list(range(1, 5000)), [])


@pytest.mark.parametrize("counts", [[5, 0], [5, 0, "#REF!", 1]], ids=["cut", "unreadable"])
def test_a_sequence_with_an_unknown_count_is_kept(read, counts):
    result = read(table(samples={b"s": counts}))
    assert found(result)[:2] == (EXPECTED[0], [5, 1, 1])
    [warning] = result.warnings
    assert "line 2: a row lacks some counts" in warning


@pytest.mark.parametrize("samples", [{}, {b"s": [1, 1, 1, 1, 1, 1, "", "NA"]}], ids=["only headings", "empty columns"])
def test_so_is_one_with_no_count_at_all(read, samples):
    result = read(table(reads=random_reads(8), samples=samples))
    assert result.reads == random_reads(8)
    [warning] = result.warnings
    assert "line 1: sequences with no count" in warning


def test_files_that_were_joined(read):
    assert read(table() + table(b"\t") + fasta(READS)).reads == EXPECTED[0] * 2 + READS


def test_a_sheet_with_a_primer_column_is_no_such_table(read):
    rows = [b"s%d,%b,%b" % (at, READS[0][:20], letters) for at, letters in enumerate(READS)]
    for gap in (b"s9,,", b"s9,NA,NA", b"s9,0,0", b"s9,0,#REF!"):
        assert read(b"\n".join([b"name,primer,sequence", rows[0], gap, *rows[1:]])).reads == READS


@pytest.mark.parametrize("first", [0, 3])
def test_zero_is_no_read_in_a_column_of_counts_either(read, first):
    rows = [b"%b,%b" % row for row in zip(READS, [b"%d" % first, b"0", b"0.5", b"10"], strict=True)]
    result = read(b"\n".join([b"sequence,abundance", *rows]))
    assert (result.reads, result.warnings) == (READS[:1] * bool(first) + READS[2:], [])


def test_the_counts_are_the_depth():
    pool = [strand.encode() for strand in pool_of(content_of(1000))]
    data = table(reads=pool, samples={b"a": [3] * len(pool), b"b": [5] * len(pool)})
    assert dnacode.verify(io.BytesIO(data)).pool.coverage.mean_depth == 8


@seed(FUZZ_SEED + 7)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(st.sampled_from([b",", b"\t", b" "]), st.sampled_from([(), (b"",)]), edits, steps)
def test_mutated_tables(read, delimiter, corner, edits, step):
    data = table(delimiter, corner, samples={b"s%d" % at: [at, 0, "1e+05", 1.5] for at in range(30)})
    with contextlib.suppress(InputError):
        result = read(mutate(data, edits), step=step)
        assert not b"".join(result.reads).translate(None, IUPAC)
        assert all(warning.isprintable() for warning in result.warnings)
