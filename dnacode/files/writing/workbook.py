"""Write rows of text as an Excel workbook. The same rows always give the same bytes."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import IO, Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles.numbers import FORMAT_TEXT
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from dnacode.errors import OutputError
from dnacode.files.writing.formats import MAX_CELL_LETTERS, check_rows
from dnacode.spool import scratch_errors

COLUMN_WIDTH = 24  # in characters, enough to show a whole name
_NO_TIME = (1980, 1, 1, 0, 0, 0)  # the earliest that a zip file can hold


class _TimelessZip(ZipFile):
    """A zip file whose members all get one fixed date, so that its bytes are reproducible."""

    def open(self, name: str | ZipInfo, *arguments: Any, **options: Any) -> IO[bytes]:
        if isinstance(name, ZipInfo):
            name.date_time = _NO_TIME
        return super().open(name, *arguments, **options)


class WorkbookWriter:
    """Gathers the rows of one sheet in a temporary file of openpyxl's. End with `save` or `abandon`."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._book = Workbook(write_only=True)
        self._book.properties.creator = "dnacode"
        self._book.properties.created = self._book.properties.modified = datetime(*_NO_TIME)
        self._sheet = self._book.create_sheet("Sheet1")
        self._cells = [WriteOnlyCell(self._sheet) for _ in headings]  # reused, as styling one is slow
        for number, cell in enumerate(self._cells, 1):
            cell.number_format = FORMAT_TEXT
            self._sheet.column_dimensions[get_column_letter(number)].width = COLUMN_WIDTH
        self._rows = -1  # the headings do not count
        self.write([headings])

    def write(self, rows: Iterable[Sequence[str]]) -> None:
        """Append rows of text. Raise OutputError if they pass a spreadsheet's limits."""
        for row in rows:
            self._rows += 1
            check_rows("xlsx", self._rows)
            for cell, text in zip(self._cells, row, strict=True):
                if len(text) > MAX_CELL_LETTERS:
                    raise OutputError(f"A cell holds {MAX_CELL_LETTERS:,} letters, not {len(text):,}. Write FASTA.")
                cell.value = text
                cell.data_type = "s"  # even if it looks like a formula
            with scratch_errors(tempfile.gettempdir):
                self._sheet.append(self._cells)

    def save(self, stream: BinaryIO) -> None:
        """Write the workbook to the stream, as an .xlsx file without timestamps."""
        # Zip into a scratch file, since a stream that cannot seek gets a form of zip that not every program reads.
        with scratch_errors(tempfile.gettempdir):
            scratch = tempfile.TemporaryFile()  # noqa: SIM115 - the output's errors must not be blamed on this file
        try:
            with scratch_errors(tempfile.gettempdir):
                with _TimelessZip(scratch, "w", ZIP_DEFLATED) as archive:
                    ExcelWriter(self._book, archive).write_data()
                scratch.seek(0)
            shutil.copyfileobj(scratch, stream)
        finally:
            with suppress(OSError):  # a flush that failed would fail again, and hide the explanation
                scratch.close()

    def abandon(self) -> None:
        """Close the sheet without saving it. openpyxl removes its temporary file when the process ends."""
        with suppress(Exception):  # the error that led here is the one to report
            self._sheet.close()
