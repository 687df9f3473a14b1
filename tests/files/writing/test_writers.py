import csv
import io
import re
import zipfile

import numpy as np
import pytest
from lab import workbook_rows

from dnacode.errors import OptionError, OutputError
from dnacode.files.batch import Batch
from dnacode.files.writing import formats
from dnacode.files.writing.formats import choose_format, guess_format, name_warnings
from dnacode.files.writing.writers import open_sequences


def batch(reads, qualities=None):
    scores = None if qualities is None else np.frombuffer(qualities, np.uint8)
    return Batch(np.frombuffer(b"".join(reads), np.uint8), scores, np.cumsum([0, *map(len, reads)]))


def written(format, *batches):
    stream = io.BytesIO()
    with open_sequences(stream, format) as write:
        for names, sequences in batches:
            write(names, sequences)
    return stream.getvalue() if format == "xlsx" else stream.getvalue().decode()


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("fasta", f">a\n{'ACGT' * 20}\n>b c\n\n>d\nGG\n"),
        ("fastq", f"@a\n{'ACGT' * 20}\n+\n{'I' * 80}\n@b c\n\n+\n\n@d\nGG\n+\n!~\n"),
        ("csv", f"name,sequence\na,{'ACGT' * 20}\nb c,\nd,GG\n"),
        ("tsv", f"name\tsequence\na\t{'ACGT' * 20}\nb c\t\nd\tGG\n"),
        ("txt", f"{'ACGT' * 20}\n\nGG\n"),
    ],
    ids=["fasta", "fastq", "csv", "tsv", "txt"],
)
def test_format(format, expected):
    batches = (["a", "b c"], batch([b"ACGT" * 20, b""])), ([], batch([])), (["d"], batch([b"GG"], b"!~"))
    assert written(format, *batches) == expected


def test_names_cannot_break_a_header():
    assert written("fasta", (["a\n>b\r\u2028\x1b"], batch([b"A"]))) == ">a?>b???\nA\n"


def test_names_cannot_be_formulas():
    names = ["=1+1", " @SUM(A1)", "-2", "+3", 'a,"=b"', "a;=1", "\t=1", "well-1"]
    rows = list(csv.reader(io.StringIO(written("csv", (names, batch([b"A"] * len(names)))))))
    safe = ["'=1+1", "' @SUM(A1)", "'-2", "'+3", 'a,"=b"', "a_=1", "?=1", "well-1"]
    assert rows[1:] == [[name, "A"] for name in safe]


def test_a_workbooks_cells_are_text_whatever_they_look_like():
    names = ["=1+1", "12345e67", "007", "#REF!", "MARCH1"]
    data = written("xlsx", (names, batch([b"A"] * len(names))))
    assert workbook_rows(data) == [["name", "sequence"], *([name, "A"] for name in names)]


def test_a_workbook_holds_no_time():
    with zipfile.ZipFile(io.BytesIO(written("xlsx", (["a"], batch([b"A"]))))) as archive:
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert set(re.findall(rb">(\d{4})-", archive.read("docProps/core.xml"))) == {b"1980"}


def test_what_a_workbook_cannot_hold_is_refused(monkeypatch):
    with pytest.raises(OutputError, match="32,767 letters, not 32,768"):
        written("xlsx", (["a"], batch([b"A" * 32768])))
    monkeypatch.setattr(formats, "MAX_WORKBOOK_ROWS", 2)
    assert len(workbook_rows(written("xlsx", ("ab", batch([b"A"] * 2))))) == 3
    with pytest.raises(OptionError, match="holds 2 sequences"):
        written("xlsx", ("abc", batch([b"A"] * 3)))


@pytest.mark.parametrize(
    ("target", "format", "is_misleading"),
    [
        ("order.ZIP", "fasta", True),
        ("order.xls", "csv", True),
        ("pool.tar.gz", "fasta", True),
        ("order.xlsx", "fasta", True),
        ("order.txt", "xlsx", True),
        ("order.txt", "tsv", False),
        ("pool.fa.gz", "fasta", False),
        ("pool.v2", "fasta", False),
        ("-", "csv", False),
    ],
)
def test_a_misleading_name_gets_a_warning(target, format, is_misleading):
    warnings = name_warnings(target, format)
    assert [f"{target} holds {format.upper()}" in warning for warning in warnings] == [True] * is_misleading


def test_unknown_format():
    with pytest.raises(OptionError, match="fasta, fastq, csv, tsv, xlsx, txt"):
        choose_format("-", "genbank", "fasta")


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("a.FQ.GZ", "fastq"),
        ("a.fa", "fasta"),
        ("a.csv.zst", "csv"),
        ("a.txt", "txt"),
        ("a.gz", ""),
        ("-", ""),
    ],
)
def test_guess_format(target, expected):
    assert guess_format(target, "") == expected
