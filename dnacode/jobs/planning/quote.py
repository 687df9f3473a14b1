"""Read a vendor's quote, which is a sheet with a row for each tier, as a spreadsheet saves it in any locale.

oligos;length;price (EUR)
1.000;200;1.234,50          Up to 1,000 oligos of up to 200 nt, primers included, cost this much in all.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dnacode.errors import InputError
from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.foreign import foreign_format, refusal
from dnacode.files.reading.opening import OpenedInput
from dnacode.files.reading.raw.streams import peek
from dnacode.files.reading.tables.sheets import DELIMITERS
from dnacode.files.reading.tables.workbook import is_workbook, workbook_sheets
from dnacode.files.reading.text.lines import as_narrow_text
from dnacode.files.sources import Source, expand
from dnacode.pool.geometry import MAX_STRANDS

MAX_QUOTE_BYTES = 100_000  # Even a list of 1,000 tiers is smaller.
COLUMNS = {"oligos": MAX_STRANDS, "length": 10_000, "price": 10**15}  # Each has the largest value that makes sense.
_LAYOUT = (
    "It needs a row for each tier, under the headings oligos, length (with primers) and price (of the whole pool)."
)
_TYPOGRAPHY = str.maketrans("\u00a0\u2009\u202f\u2019", "   '")  # Locales put these between thousands.
_UNIT_PRICE = re.compile(r"(\bper|/)[ _]*(oligo|base|nt|bp)|\bunit\b")
# A number may have a currency or a unit on either side. No other text is dropped, since 2k is not 2.
_CELL = re.compile(
    r"(?:<=|≤|[Uu]p to)? *([A-Z]{3}|[A-Z]{0,2}¤)? *"
    r"(\d(?:[\d.,' ]{0,30}\d)?(?:[Ee]\+\d+)?)(?:[.,]-)? *([A-Z]{3}|¤|nt|bp|oligos)?"
)
_SPELLINGS = {  # These are keyed by their decimal mark.
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+|[1-9]\d{0,2}([' ]\d{3})+)(\.\d+)?([Ee]\+\d+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+|[1-9]\d{0,2}([' ]\d{3})+)(,\d+)?([Ee]\+\d+)?"),
}


@dataclass(frozen=True)
class Tier:
    """The price of one pool of up to this many oligos, of up to this length with their primers."""

    oligos: int
    length: int
    price: float


class _Cell(NamedTuple):
    place: str
    column: str
    text: str
    unit: str
    readings: dict[str, float]  # The cell's value for each decimal mark with which it makes sense.

    def fault(self, reason: str) -> UnreadableError:
        return UnreadableError(f"{self.place} has {self.text!r} under {self.column}, {reason}")


def read_quote(source: Source) -> list[Tier]:
    """Return the tiers of a quote. Raise InputError, with the line, if any of them is unreadable or ambiguous."""
    found = expand([source])[0]
    if found.in_folder:
        raise InputError(f"{source!s} is a folder, not a quote. {_LAYOUT}")
    try:
        with found.open() as stream:
            tiers = [tier for sheet in _sheets(OpenedInput(found, stream)) for tier in _tiers_of(*sheet)]
    except UnreadableError as error:
        raise InputError(f"Cannot read the quote {found.name}: {error}.") from None
    if not tiers:
        raise InputError(f"The quote {found.name} has no tiers. {_LAYOUT}")
    return tiers


def _sheets(opened: OpenedInput) -> Iterator[tuple[str, str, bool]]:
    """Yield the word for each sheet's rows in messages, its text, and whether it comes from a workbook."""
    head, chunks = opened.content()
    if foreign := foreign_format(head):
        raise refusal(foreign) if foreign == "office" else UnreadableError("it is not a sheet. Save the tiers as CSV")
    sheets = workbook_sheets(chunks, None) if is_workbook(head) else [("line", as_narrow_text(head, chunks))]
    for unit, sheet in sheets:
        data, _ = peek(sheet, MAX_QUOTE_BYTES + 1)
        if len(data) > MAX_QUOTE_BYTES:
            raise UnreadableError(f"it has over {MAX_QUOTE_BYTES:,} bytes. Give a sheet of only the tiers")
        if opened.log.root_cause:
            raise UnreadableError(opened.log.root_cause)
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        yield unit, text.translate(_TYPOGRAPHY), is_workbook(head)


def _tiers_of(unit: str, text: str, is_from_workbook: bool) -> list[Tier]:
    """Return the tiers of one sheet, or none if no delimiter gives it the headings."""
    for delimiter in map(bytes.decode, DELIMITERS):
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        if headings := next(filter(None, map(_headings_in, reader)), None):
            rows = [cells for row in reader if (cells := _cells_of(row, headings, f"{unit} {reader.line_num:,}"))]
            # A workbook's own numbers always have a decimal point, and semicolons go with a decimal comma.
            marks = {"."} if is_from_workbook else _decimal_marks([cell for row in rows for cell in row], delimiter)
            currencies = sorted({price.unit for _, _, price in rows} - {""})
            if len(currencies) > 1:
                raise UnreadableError(f"it has prices in both {' and '.join(currencies[:2])}. Give all in one currency")
            values = ([_value(cell, marks) for cell in row] for row in rows)
            return [Tier(int(oligos), int(length), price) for oligos, length, price in values]
    return []


class _Headings(NamedTuple):
    places: list[int]  # The index of each of COLUMNS.
    width: int


def _headings_in(row: list[str]) -> _Headings | None:
    """Return where the row has each of the three headings, alone or among other words, or None if it lacks one."""
    cells = [cell.strip().lower() for cell in row]
    kinds = [next((name for name in reversed(COLUMNS) if name in re.findall("[a-z]+", cell)), None) for cell in cells]
    if not set(COLUMNS) <= set(kinds):
        return None
    places = []
    for name in COLUMNS:
        fitting = [at for at, kind in enumerate(kinds) if kind == name and not _UNIT_PRICE.search(cells[at])]
        fitting = [at for at in fitting if cells[at] == name] or fitting
        if len(fitting) != 1:
            problem = f"several columns could be the {name}" if fitting else f"no column has the {name} of a whole pool"
            raise UnreadableError(f"{problem}. {_LAYOUT.removesuffix('.')}")
        places += fitting
    return _Headings(places, len(row))


def _cells_of(row: list[str], headings: _Headings, place: str) -> list[_Cell]:
    """Return a row's oligos, length and price. Return no cells for a blank row, a note, a total or the headings."""
    texts = [row[at].strip() if at < len(row) else "" for at in headings.places]
    cells = [_cell(place, column, text) for column, text in zip(COLUMNS, texts, strict=True)]
    with_digits = [text for text in texts if re.search(r"\d", text)]
    is_comment = bool(row) and row[0].startswith("#") and len(with_digits) < len(COLUMNS) - 1
    if is_comment or not (cells[0].readings or cells[1].readings or len(with_digits) > 1):
        return []
    if any(map(str.strip, row[headings.width :])):  # A comma in a number without quotes would split it in two.
        raise UnreadableError(f"{place} has more cells than there are headings. Write numbers without separators")
    return cells


def _cell(place: str, column: str, text: str) -> _Cell:
    """Parse a cell with either decimal mark. The oligos and the length make sense only as whole numbers."""
    plain = "".join("¤" if unicodedata.category(char) == "Sc" else char for char in text)
    readings, unit = {}, ""
    if match := _CELL.fullmatch(plain):
        unit = "".join(text[slice(*match.span(side))] for side in (1, 3))
        for mark, spelling in _SPELLINGS.items():
            if spelling.fullmatch(match[2]):
                value = float(re.sub(rf"[^\dEe{mark}]", "", match[2]).replace(",", "."))
                is_count = value.is_integer() and value >= 1 and not _has_thousands(match[2], mark)
                if value <= COLUMNS[column] and (is_count or column == "price"):
                    readings[mark] = value
    return _Cell(place, column, text, unit, readings)


def _has_thousands(number: str, mark: str) -> bool:
    """Return whether the mark stands where it would between thousands, as in 1.000, which is no way to write 1."""
    return re.fullmatch(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}", number) is not None


def _decimal_marks(cells: list[_Cell], delimiter: str) -> set[str]:
    """Return the decimal marks that the sheet's clear numbers show. Without any, 1,400 is taken as English has it."""
    marks = {mark for cell in cells if len(cell.readings) == 1 for mark in cell.readings}
    return marks or ({"."} if delimiter != ";" and not any("." in cell.text for cell in cells) else set())


def _value(cell: _Cell, marks: set[str]) -> float:
    """Return the cell's number. If it could be either of two, the sheet's one decimal mark must decide."""
    values = set(cell.readings.values())
    if not values:
        kind = "one amount" if cell.column == "price" else f"one whole number from 1 to {COLUMNS[cell.column]:,}"
        raise cell.fault(f"which is not {kind}. Correct it, or delete the row")
    if len(values) > 1 and len(marks) != 1:
        raise cell.fault(f"which could be {min(values):g} or {max(values):g}. Write it with two decimals")
    return cell.readings[next(iter(marks))] if len(values) > 1 else values.pop()
