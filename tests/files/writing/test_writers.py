import csv
import io

import numpy as np
import pytest

from dnacode.errors import OptionError
from dnacode.files.batch import Batch
from dnacode.files.writing.writers import FORMATS, guess_format, write_sequences


def batch(reads, qualities=None):
    scores = None if qualities is None else np.frombuffer(qualities, np.uint8)
    return Batch(np.frombuffer(b"".join(reads), np.uint8), scores, np.cumsum([0, *map(len, reads)]))


def written(format, *batches):
    stream = io.BytesIO()
    write_sequences(stream, format, batches)
    return stream.getvalue().decode()


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("fasta", f">a\n{'ACGT' * 20}\n>b c\n\n>d\nGG\n"),
        ("fastq", f"@a\n{'ACGT' * 20}\n+\n{'I' * 80}\n@b c\n\n+\n\n@d\nGG\n+\n!~\n"),
        ("csv", f"name,sequence\na,{'ACGT' * 20}\nb c,\nd,GG\n"),
        ("txt", f"{'ACGT' * 20}\n\nGG\n"),
    ],
    ids=FORMATS,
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


def test_unknown_format():
    with pytest.raises(OptionError, match="fasta, fastq, csv, txt"):
        written("genbank")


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
