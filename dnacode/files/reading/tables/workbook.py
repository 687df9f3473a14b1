"""Read the sheets of an Excel workbook as tab-separated text, with one line per row."""

import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import IO, Any

from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.limits import EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION, MAX_WORKBOOK_BYTES
from dnacode.files.reading.raw.expansion import ExpansionGuard
from dnacode.spool import scratch_errors

_OFFICE_ZIP = re.compile(rb"PK\x03\x04.{26}(xl/|\[Content_Types\]|_rels/|docProps/|customXml/)", re.DOTALL)
_DAMAGED = "it is a damaged workbook, or another office document. Copy it again, or save the sheet as CSV or .xlsx"
_ROWS_PER_CHUNK = 1000
_NOT_IN_A_CELL = str.maketrans('\t\n\r"', "    ")


def is_workbook(head: bytes) -> bool:
    """Return whether `head` may start a workbook. Only the file's end tells it from other office documents."""
    return _OFFICE_ZIP.match(head) is not None


def workbook_sheets(chunks: Iterator[bytes], guard: ExpansionGuard | None) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield for each sheet the words that precede a row's number in messages, and the sheet's text in chunks.

    `guard` belongs to the archive that holds the workbook, if there is one.
    """
    from openpyxl.reader.excel import ExcelReader

    with _as_seekable(chunks) as file:
        with _explained():
            _refuse_bomb(file, guard)
            reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
            reader.read()
        with closing(reader.wb) as book:
            if len(book.sheetnames) < len(reader.parser.sheets):  # openpyxl passes over a sheet that it cannot find
                raise UnreadableError(_DAMAGED)
            for sheet in book.worksheets:
                yield f"sheet {sheet.title}, row" if len(book.worksheets) > 1 else "row", _text_of(sheet)


@contextmanager
def _as_seekable(chunks: Iterator[bytes]) -> Iterator[IO[bytes]]:
    """Copy the chunks to a temporary file, since a zip is read from its end, which a pipe does not allow."""
    with tempfile.SpooledTemporaryFile(EXPANSION_ALLOWANCE_BYTES) as file:
        for chunk in chunks:
            with scratch_errors(tempfile.gettempdir):
                file.write(chunk)
            if file.tell() > MAX_WORKBOOK_BYTES:
                raise UnreadableError(f"it is over the limit of {MAX_WORKBOOK_BYTES:,} bytes for a workbook. Give CSV")
        yield file


def _refuse_bomb(file: IO[bytes], guard: ExpansionGuard | None) -> None:
    """Raise UnreadableError if the sizes that the workbook states pass its limit on expansion, or its archive's."""
    from zipfile import ZipFile

    limit = max(EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION * file.tell())
    with ZipFile(file) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limit:
        raise UnreadableError(
            f"it expands past the limit of {MAX_EXPANSION} times its size, like a decompression bomb. "
            "If it is genuine, save the sheet as CSV first"
        )
    if guard:
        guard.add(size)


def _text_of(sheet: Any) -> Iterator[bytes]:
    sheet.reset_dimensions()  # some programs state too few rows
    rows = sheet.iter_rows(values_only=True)
    while True:
        with _explained():
            lines = [_line_of(row) for row in islice(rows, _ROWS_PER_CHUNK)]
        if not lines:
            return
        yield "".join(lines).encode(errors="replace")


def _line_of(row: Iterable[object]) -> str:
    return "\t".join(["" if cell is None else str(cell).translate(_NOT_IN_A_CELL) for cell in row]) + "\n"


@contextmanager
def _explained() -> Iterator[None]:
    """Silence openpyxl's warnings, and turn any error in parsing the workbook into an UnreadableError."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            yield
    except (UnreadableError, MemoryError):
        raise
    except Exception as error:  # zip, zlib, XML and openpyxl each have errors of their own
        raise UnreadableError(_DAMAGED) from error
