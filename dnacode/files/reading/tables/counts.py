"""Parse a count of reads in a cell, however a spreadsheet or R has spelled it."""

import math
import re

_NUMBER = re.compile(rb"\+?(\d{1,30}([.,]\d{0,30})?|[.,]\d{1,30})([eE][-+]?\d\d?)?")  # R writes 100000 as 1e+05
_THOUSANDS = re.compile(rb"[1-9]\d{0,2}(([., ']|\xc2?\xa0|\xe2\x80[\x99\xaf])\d{3}){1,5}")
NO_COUNT = (b"", b"-", b"NA", b"N/A", b"#N/A", b"NAN", b"NULL")


def count_in(cell: bytes) -> int | None:
    """Return the cell's number rounded up, 0 if the cell is empty or says NA or the like, or None for other text."""
    if cell == b"0" or cell.upper() in NO_COUNT:
        return 0
    if _THOUSANDS.fullmatch(cell):
        return int(re.sub(rb"\D", b"", cell))
    return math.ceil(float(cell.replace(b",", b"."))) if _NUMBER.fullmatch(cell) else None
