"""Write named sequences as FASTA, FASTQ, a sheet, or plain text with one sequence per line."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any, BinaryIO

from dnacode.files.batch import Batch
from dnacode.files.names import printable
from dnacode.files.writing.output import Target, open_output
from dnacode.files.writing.vendors import Columns

DESIGNED_QUALITY = 40  # the Phred score of sequences that were never read
PLAIN_COLUMNS = Columns()

_DELIMITERS = {"csv": ",", "tsv": "\t"}
_SPECIAL_IN_SHEETS = re.compile(r'[-=+@,;"]')
_PHRED_SCORES = bytes(min(max(code - 33, 0), 93) for code in range(256))

Write = Callable[[Iterable[str], Batch], object]
"""Writes a batch, given a name for each of its sequences."""


@contextmanager
def open_sequences(target: Target, format: str, columns: Columns = PLAIN_COLUMNS) -> Iterator[Write]:
    """Open `target` as `open_output` does, and give a function that writes batches. Only sheets use `columns`."""
    with open_output(target, binary_data=format == "xlsx") as stream:
        if format == "xlsx":
            with _workbook(stream, columns) as write:
                yield write
            return
        if delimiter := _DELIMITERS.get(format):
            stream.write(f"{delimiter.join(columns.headings)}\n".encode())
        render = partial(_sheet, delimiter, columns) if delimiter else _RENDERERS[format]
        yield lambda names, batch: stream.write(render(map(printable, names), batch).encode())


@contextmanager
def _workbook(stream: BinaryIO, columns: Columns) -> Iterator[Write]:
    """Give a function that adds batches to an Excel workbook, which is saved to `stream` if the block succeeds."""
    from dnacode.files.writing.workbook import WorkbookWriter

    def write(names: Iterable[str], batch: Batch) -> None:
        book.write((*row, *columns.constants) for row in zip(map(printable, names), _sequences(batch), strict=True))

    book = WorkbookWriter(columns.headings)
    try:
        yield write
        book.save(stream)
    except BaseException:
        book.abandon()
        raise


def _split(data: Any, batch: Batch) -> Iterator[Any]:
    """Cut `data`, which has one item per letter of the batch, into a slice for each sequence."""
    return (data[start:end] for start, end in pairwise(batch.offsets.tolist()))


def _sequences(batch: Batch) -> Iterator[str]:
    return _split(batch.letters.tobytes().decode("ascii"), batch)


def _fasta(names: Iterable[str], batch: Batch) -> str:
    from Bio.SeqIO.FastaIO import FastaTwoLineWriter

    from dnacode.files.writing.records import record_maker

    render: Callable[[Any], str] = FastaTwoLineWriter.to_string
    record = record_maker(render)
    return "".join([render(record(name, letters, b"")) for name, letters in zip(names, _sequences(batch), strict=True)])


def _fastq(names: Iterable[str], batch: Batch) -> str:
    """Return a batch as FASTQ text. Sequences without qualities get DESIGNED_QUALITY."""
    from Bio.SeqIO.QualityIO import FastqPhredWriter

    from dnacode.files.writing.records import record_maker

    if batch.qualities is None:
        scores = bytes([DESIGNED_QUALITY]) * len(batch.letters)
    else:
        scores = batch.qualities.tobytes().translate(_PHRED_SCORES)
    render: Callable[[Any], str] = FastqPhredWriter.to_string
    record = record_maker(render)
    rows = zip(names, _sequences(batch), _split(scores, batch), strict=True)
    return "".join([render(record(*row)) for row in rows])


def _sheet(delimiter: str, columns: Columns, names: Iterable[str], batch: Batch) -> str:
    """Return the batch as rows of CSV or TSV, without headings."""
    cells = list(names)
    if _SPECIAL_IN_SHEETS.search("".join(cells)):
        cells = [text_cell(name) for name in cells]
    end = delimiter.join(["", *columns.constants]) + "\n"
    return "".join([f"{cell}{delimiter}{letters}{end}" for cell, letters in zip(cells, _sequences(batch), strict=True)])


def text_cell(name: str) -> str:
    """Return the name as a CSV or TSV cell that a spreadsheet will not run as a formula."""
    name = name.replace(";", "_")  # some locales split cells there, which would let a formula start mid-name
    if name.lstrip().startswith(("=", "+", "-", "@")):
        name = "'" + name  # after an apostrophe, a spreadsheet takes a cell as text
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def _txt(_names: Iterable[str], batch: Batch) -> str:
    return "\n".join([*_sequences(batch), ""])


_RENDERERS: dict[str, Callable[[Iterable[str], Batch], str]] = {
    "fasta": _fasta,
    "fastq": _fastq,
    "txt": _txt,
}
