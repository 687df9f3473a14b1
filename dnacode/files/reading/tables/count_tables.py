"""Read a table whose column headings are the sequences, with a row of counts per sample, as DADA2 makes it.

    "","ACGT...","TTGA..."          "ACGT..." "TTGA..."         R's write.table has no heading over the names
    "s1",12,0                       "s1" 12 0
    "s2",3,0                        "s2" 3 0

Either table gives one record, ACGT..., which stands for 15 reads.
"""

import re
from collections import Counter
from collections.abc import Iterator

from dnacode.files.reading.letters import as_dna
from dnacode.files.reading.limits import MAX_LINE_BYTES
from dnacode.files.reading.tables import sheets
from dnacode.files.reading.tables.counts import NO_COUNT, TOTAL, are_fractions, count_in

_MIN_SEQUENCES = 2  # One sequence above a number is as likely to be the row of a sheet.
_JUDGED_CELLS = 1000  # These show whether the table has shares in place of counts.


class CountTable:
    """Sums the counts below each sequence in the headings, row by row."""

    def __init__(self, headings: bytes, delimiter: bytes) -> None:
        self._delimiter = delimiter
        cells = self._cells(headings)
        self._width = len(cells)
        found = ((column, as_dna(cell)) for column, cell in enumerate(cells) if len(cell) >= sheets.MIN_LETTERS)
        self._sequences = {column: letters for column, letters in found if letters}
        self._counts: Counter[int] = Counter()  # the sum of each column that has had a number
        self._unknown: set[int] = set()  # columns with a count that is missing or unreadable
        self._first_cells: list[bytes] = []  # of those above 0

    def has_counts_in(self, row: bytes) -> bool:
        """Return whether `row` looks like a row of this table, with counts in most cells below the sequences."""
        counts = [count_in(cell) for cell in self._below_headings(row).values() if cell]
        may_be_sheet = len(counts) <= sheets.MAX_PRIMERS and not any(counts)  # with a row that has no DNA
        is_mostly_counts = 2 * counts.count(None) < len(counts)
        return len(self._sequences) >= _MIN_SEQUENCES and is_mostly_counts and not may_be_sheet

    def add(self, row: bytes) -> bool:
        """Add a row's counts, ignoring totals and notes. Return False if a sample's row lacks a readable count."""
        if TOTAL.fullmatch(row.split(self._delimiter, 1)[0].strip(b'" ')):
            return True
        cells = self._below_headings(row)
        counts = {column: count for column, cell in cells.items() if (count := count_in(cell)) is not None}
        if not any(cells[column] for column in counts):  # a note, or a ruled line
            return True
        self._counts.update({at: count for at, count in counts.items() if cells[at].upper() not in NO_COUNT})
        if len(self._first_cells) < _JUDGED_CELLS:
            self._first_cells += [cells[at] for at, count in counts.items() if count][:_JUDGED_CELLS]
        self._unknown |= self._sequences.keys() - counts.keys()
        return len(counts) == len(self._sequences)

    @property
    def uncounted(self) -> int:
        """Return the number of sequences with no count below them, leaving out those for which `add` failed.

        Shares and percentages are no counts.
        """
        shares = sum(map(bool, self._counts.values())) if are_fractions(self._first_cells) else 0
        return len(self._sequences.keys() - self._counts.keys() - self._unknown) + shares

    def reads(self) -> Iterator[tuple[bytes, int | None]]:
        """Yield each sequence and its count, which is 0 only if the table says so, and None if it has none."""
        has_shares = are_fractions(self._first_cells)
        for column, letters in self._sequences.items():
            count, is_known = self._counts[column], column in self._counts and column not in self._unknown
            yield letters, None if (has_shares if count else not is_known) else count

    def _below_headings(self, row: bytes) -> dict[int, bytes]:
        """Return the row's cell below each sequence, by the column of that sequence."""
        cells = self._cells(row)
        if 0 in self._sequences and cells:  # the sample's name, if it has one, has no heading
            cells = cells[max(len(cells) - self._width, count_in(cells[0]) is None) :]
        return {column: cells[column] for column in self._sequences if column < len(cells)}

    def _cells(self, row: bytes) -> list[bytes]:
        cells = [cell.strip() for cell in sheets.cells_of(row, self._delimiter, MAX_LINE_BYTES)]
        return list(filter(None, cells)) if self._delimiter == b" " else cells


def find_table(headings: bytes, next_row: bytes) -> CountTable | None:
    """Return an empty table for these headings, or None if they do not head a table of counts.

    They do if counts follow them, or if they hold too many sequences for the row of a sheet.
    """
    has_numbers, has_dna = re.search(rb"\d", next_row) is not None, sheets.has_dna(next_row)
    if has_dna and not has_numbers:
        return None
    for mark in (mark for mark in sheets.DELIMITERS if mark in headings):
        table = CountTable(headings, mark)
        may_be_one_sequence = mark == b" " and b'"' not in headings
        is_wide = table.uncounted > sheets.MAX_PRIMERS and not (has_dna or may_be_one_sequence)
        if is_wide or (has_numbers and mark in next_row and table.has_counts_in(next_row)):
            return table
    return None
