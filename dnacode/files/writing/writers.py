"""Named sequences written as FASTA, FASTQ, a vendor's sheet, or one a line."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

from dnacode.errors import OptionError
from dnacode.files.batch import Batch
from dnacode.files.names import printable
from dnacode.files.writing.output import Target, compression_of

FORMATS = ("fasta", "fastq", "csv", "txt")
DESIGNED_QUALITY = 40  # the Phred score of sequences that were never read

_EXTENSIONS = {
    **dict.fromkeys((".fasta", ".fa", ".fna", ".fas", ".fsa"), "fasta"),
    **dict.fromkeys((".fastq", ".fq"), "fastq"),
    ".csv": "csv",
    ".txt": "txt",
}
_SPECIAL_IN_SHEETS = re.compile(r'[-=+@,;"]')
_PHRED_SCORES = bytes(min(max(code - 33, 0), 93) for code in range(256))


def guess_format(target: Target, default: str) -> str:
    """The format that the target's extension names, under a compression suffix too."""
    if not isinstance(target, str | os.PathLike):
        return default
    path = Path(Path(target).stem if compression_of(target) else target)
    return _EXTENSIONS.get(path.suffix.lower(), default)


class SequenceWriter:
    def __init__(self, stream: BinaryIO, format: str) -> None:
        if format not in FORMATS:
            raise OptionError(f"Unknown format '{printable(format)}'. Choose one of {', '.join(FORMATS)}.")
        self._stream = stream
        self._render = _RENDERERS[format]
        if format == "csv":
            stream.write(b"name,sequence\n")

    def write(self, names: Iterable[str], batch: Batch) -> None:
        """There must be a name for each sequence."""
        self._stream.write(self._render(map(printable, names), batch).encode())


def write_sequences(stream: BinaryIO, format: str, batches: Iterable[tuple[Iterable[str], Batch]]) -> None:
    """Write each batch under its names."""
    writer = SequenceWriter(stream, format)
    for names, batch in batches:
        writer.write(names, batch)


def _split(data: Any, batch: Batch) -> Iterator[Any]:
    return (data[start:end] for start, end in pairwise(batch.offsets.tolist()))


def _sequences(batch: Batch) -> Iterator[str]:
    return _split(batch.letters.tobytes().decode("ascii"), batch)


def _fasta(names: Iterable[str], batch: Batch) -> str:
    from Bio.SeqIO.FastaIO import FastaTwoLineWriter

    from dnacode.files.writing.records import ReusedRecord

    record = ReusedRecord()
    render: Callable[[ReusedRecord], str] = FastaTwoLineWriter.to_string
    return "".join([render(record.holding(*row)) for row in zip(names, _sequences(batch), strict=True)])


def _fastq(names: Iterable[str], batch: Batch) -> str:
    from Bio.SeqIO.QualityIO import FastqPhredWriter

    from dnacode.files.writing.records import ReusedRecord

    if batch.qualities is None:
        scores = bytes([DESIGNED_QUALITY]) * len(batch.letters)
    else:
        scores = batch.qualities.tobytes().translate(_PHRED_SCORES)
    record = ReusedRecord()
    render: Callable[[ReusedRecord], str] = FastqPhredWriter.to_string
    rows = zip(names, _sequences(batch), _split(scores, batch), strict=True)
    return "".join([render(record.holding(*row)) for row in rows])


def _csv(names: Iterable[str], batch: Batch) -> str:
    cells = list(names)
    if _SPECIAL_IN_SHEETS.search("".join(cells)):
        cells = [_text_cell(name) for name in cells]
    return "".join([f"{cell},{letters}\n" for cell, letters in zip(cells, _sequences(batch), strict=True)])


def _text_cell(name: str) -> str:
    name = name.replace(";", "_")  # some locales split cells there, which would let a formula start mid-name
    if name.lstrip().startswith(("=", "+", "-", "@")):
        name = "'" + name  # after an apostrophe, a spreadsheet takes a cell as text
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def _txt(_names: Iterable[str], batch: Batch) -> str:
    return "\n".join([*_sequences(batch), ""])


_RENDERERS: dict[str, Callable[[Iterable[str], Batch], str]] = {
    "fasta": _fasta,
    "fastq": _fastq,
    "csv": _csv,
    "txt": _txt,
}
