"""Parse a count of reads in a cell, however a spreadsheet or R has spelled it."""

import math
import re
from collections.abc import Collection

_MIN_FRACTIONS = 2  # One alone may be a read that was shared between two sequences.
_MAX_DIGITS = 30
_DIGITS = rb"\d{1,%d}" % _MAX_DIGITS
_NUMBER = re.compile(rb"\+?(%b([.,](%b)?)?|[.,]%b)([eE][-+]?\d\d?)?" % ((_DIGITS,) * 3))  # R writes 100000 as 1e+05
_THOUSANDS = re.compile(rb"[1-9]\d{0,2}(([., ']|\xc2?\xa0|\xe2\x80[\x99\xaf])\d{3}){1,5}")
_ONE_POINT = re.compile(rb"[1-9]\d{0,2}\.\d{3}")
TOTAL = re.compile(rb"(grand )?(totals?|sum):?", re.IGNORECASE)  # the heading of a row or a column of sums
NO_COUNT = (b"", b"-", b"NA", b"N/A", b"#N/A", b"NAN", b"NULL")


def count_in(cell: bytes) -> int | None:
    """Return the cell's number rounded up, 0 if the cell is empty or says NA or the like, or None for other text."""
    if cell.isdigit() and len(cell) <= _MAX_DIGITS:
        return int(cell)
    if cell.upper() in NO_COUNT:
        return 0
    if _THOUSANDS.fullmatch(cell):
        return int(re.sub(rb"\D", b"", cell))
    return math.ceil(float(cell.replace(b",", b"."))) if _NUMBER.fullmatch(cell) else None


def _is_fraction(cell: bytes) -> bool:
    """Return whether the cell has a number that cannot be whole."""
    is_number = not cell.isdigit() and _NUMBER.fullmatch(cell) and not _THOUSANDS.fullmatch(cell)
    return bool(is_number) and not float(cell.replace(b",", b".")).is_integer()


def are_fractions(cells: Collection[bytes]) -> bool:
    """Return whether most of the numbers above 0 are not whole, as with shares, percentages and normalised counts.

    Beside a fraction, 1.234 is one too.
    """
    if not (fractions := sum(map(_is_fraction, cells))):
        return False
    fractions += sum(has_one_point(cell.replace(b",", b".")) for cell in cells)
    return fractions >= _MIN_FRACTIONS and 2 * fractions > sum(bool(count_in(cell)) for cell in cells)


def has_one_point(cell: bytes) -> bool:
    """Return whether the cell is like 1.234, which may be a fraction or thousands."""
    return _ONE_POINT.fullmatch(cell) is not None
