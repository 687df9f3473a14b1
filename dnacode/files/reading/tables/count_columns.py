"""Find which columns of a sheet hold counts of reads, where each row has a sequence.

    sequence,length,abundance      "length" "abundance"         sequence,day0,day7,total
    ACGT...,150,8                  "ACGT..." 150 8              ACGT...,3,5,8

Each of these rows stands for 8 reads. The second sheet is R's, which has no heading over the row names.

Order sheets have numbers too. So a column is read as counts only if the headings say that it has them, and its first
rows bear that out. A column that may have counts, but need not, is not read, and gets a warning.
"""

import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dnacode.files.names import printable
from dnacode.files.reading.letters import as_dna
from dnacode.files.reading.tables.counts import NO_COUNT, TOTAL, are_fractions, count_in, has_one_point
from dnacode.files.reading.tables.sheets import PLAIN_HEADING, Layout, cells_of

_NAME = re.compile(rb"\W*((seq|sequence|oligo|strand|probe)[ _.]?)?(name|id)\W*", re.IGNORECASE)
_COUNT = re.compile(
    rb"\W*((n|no\.?|num|number|total|reads?)([ _.]of)?[ _.]?)?(counts?|reads|abundance|frequency|depth)\W*",
    re.IGNORECASE,
)
_FEATURE = re.compile(rb"#?(otu|asv|feature)([ _.]?id)?|#name", re.IGNORECASE)  # over a table's row names
_SAMPLE = re.compile(rb"(?i:sample)[ _.-]?(\d+|[A-Z])")
# What tells one sample's heading from the next: numbers, single capitals, and the .x and .y of R's merge.
# X and Y are left out, since they are a spot's place on an array.
_LABEL = re.compile(rb"\d+|(?<![A-Z])[A-WZ](?![A-Za-z])|[._][a-z]$|[\W_]")
_WORD = re.compile(rb"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_MAYBE_COUNT = re.compile(rb"counts?|reads|abund\w*|freq\w*|depth|cov(erage)?|size|n|copies|hits|total|sum|sample")
# A heading with one of these words is of a design, an order or a calculation.
_NO_COUNT = re.compile(
    rb"len(gth)?|bp|nt|bases?|gc|tm|mw|weight|mass|ext\w*|od|[npu]mol\w*|scale|amount|yield|conc\w*|vol\w*|quantity|qty"
    rb"|price|cost|replication|row|col(umn)?|pos(ition)?|start|end|index|id|no|name|rank"
    rb"|address|homopolymer|percent\w*|pct|score|edits|errors|mismatch\w*|date"
)
# Alone, such a word heads the number of a group. With more, as in pool1, it may be the name of a sample.
_GROUP = re.compile(rb"(sub)?pool|plate|well|block|batch|lot|order", re.IGNORECASE)
_JUDGED_ROWS = 50
_MAX_NAMED_COLUMNS = 3  # in a warning
_MAX_HEADING_BYTES = 40  # in a warning


class _Column(NamedTuple):
    """A column of a sheet's first rows."""

    number: int
    heading: bytes
    cells: list[bytes]  # those that are not empty
    counts: list[int | None]  # for each row, as `count_in` gives it

    @property
    def has_numbers(self) -> bool:
        return 2 * self.counts.count(None) < len(self.cells)

    @property
    def stem(self) -> bytes:
        """The part of the heading that it shares with the headings of other samples."""
        return _LABEL.sub(b"", self.heading).lower()

    @property
    def is_headed_otherwise(self) -> bool:
        """Whether the heading says that the numbers are something other than counts."""
        if _COUNT.fullmatch(self.heading):
            return b"%" in self.heading
        return self.has_word(_NO_COUNT) or _GROUP.fullmatch(self.heading.strip(b" #.")) is not None

    def has_word(self, words: re.Pattern[bytes]) -> bool:
        return any(words.fullmatch(word.lower()) for word in _WORD.findall(self.heading))


def with_headings(layout: Layout, rows_above: Sequence[bytes], rows: Sequence[bytes]) -> tuple[Layout, str | None]:
    """Return the layout with its columns of counts and names, and a warning if some counts are in doubt.

    `rows_above` may be the headings, the nearest first. `rows` are the sheet's first rows.
    """
    table, lengths = [], []
    for cells in (cells_of(row, layout.delimiter) for row in rows[:_JUDGED_ROWS]):
        if layout.column < len(cells) and (letters := as_dna(cells[layout.column])):
            table.append([cell.strip() for cell in cells])
            lengths.append(len(letters))
    row = _heading_row(rows_above, layout)
    headings, are_aligned = _aligned(row, table, layout)
    headings += [b""] * (max([layout.column + 1, *map(len, table)]) - len(headings))
    others = [at for at in range(len(headings)) if at != layout.column]
    columns = [_column(at, headings[at], table) for at in others]
    are_all_numbers = all(column.has_numbers or not column.cells for column in columns)
    has_row_names = _FEATURE.fullmatch(headings[0]) or (row and not headings[0] and are_all_numbers)
    counted, doubted = _choose(columns, lengths, is_a_table=layout.column == 0 and bool(has_row_names))
    if not are_aligned and len(counted) < len(columns):
        counted, doubted = [], doubted + counted
    names = next((at for at in others if _NAME.fullmatch(headings[at])), -1)
    layout = replace(layout, count_columns=tuple(column.number for column in counted), name_column=names)
    return replace(layout, headings=row if counted or doubted else b""), _warning(counted, doubted)


def count_of(layout: Layout, row: bytes) -> int | None:
    """Return the sum of the row's counts, or None if it has none, or one of them is missing or unreadable."""
    cells = cells_of(row, layout.delimiter) if layout.count_columns else []
    given = [cells[at].strip() if at < len(cells) else b"?" for at in layout.count_columns]
    counts = [count for cell in given if (count := count_in(cell)) is not None]
    return sum(counts) if len(counts) == len(given) and any(cell.upper() not in NO_COUNT for cell in given) else None


def _heading_row(rows_above: Sequence[bytes], layout: Layout) -> bytes:
    """Return the row that has a well-known heading, or else the nearest with a word in it, or else b""."""
    rows = [row.removeprefix(BOM_UTF8) for row in rows_above if re.search(rb"\w", row)]
    for heading in (_COUNT, _NAME, PLAIN_HEADING):
        for row in rows:
            if layout.delimiter in row and any(map(heading.fullmatch, cells_of(row, layout.delimiter))):
                return row
    is_heading = rows and (layout.delimiter in rows[0] or rows[0].startswith(b'"') or _COUNT.fullmatch(rows[0]))
    return rows[0] if is_heading else b""


def _aligned(row: bytes, table: list[list[bytes]], layout: Layout) -> tuple[list[bytes], bool]:
    """Return the heading of each column, and whether it is sure that each stands over its own column.

    If every row has a cell more than the headings, the first column has none, as in R, or else the last has none.
    """
    headings, column = [cell.strip() for cell in cells_of(row, layout.delimiter)], layout.column
    is_short = row and all(len(cells) == len(headings) + 1 for cells in table) and any(cells[-1] for cells in table)
    if not is_short or (column < len(headings) and PLAIN_HEADING.fullmatch(headings[column])):
        return headings, True
    shifted = [b"", *headings]
    is_displaced = (
        column == len(headings) or _COUNT.fullmatch(headings[column]) or _NO_COUNT.fullmatch(headings[column])
    )
    return shifted, bool(is_displaced or PLAIN_HEADING.fullmatch(shifted[column]) or row.startswith(b'"'))


def _column(number: int, heading: bytes, table: list[list[bytes]]) -> _Column:
    cells = [row[number] if number < len(row) else b"" for row in table]
    counts = {cell: count_in(cell) for cell in set(cells)}
    given = [cell for cell in cells if cell.upper() not in NO_COUNT]
    return _Column(number, heading, given, [counts[cell] for cell in cells])


def _choose(columns: list[_Column], lengths: list[int], is_a_table: bool) -> tuple[list[_Column], list[_Column]]:
    """Return the columns whose sum is each row's count, and those that may hold counts but are not to be read.

    `is_a_table` says that the sequences are the row names of a table of counts, whose samples may have any names.
    """
    headed = [column for column in columns if _COUNT.fullmatch(column.heading)]
    whole = [
        column
        for column in columns
        if column.has_numbers and column.counts != lengths and not are_fractions(column.cells)
        if not column.is_headed_otherwise or (is_a_table and re.search(rb"\d", column.heading))
    ]
    stems = Counter(column.stem for column in whole if column.heading)
    if plain := [column for column in whole if column in headed and stems[column.stem] == 1]:
        return (plain[:1], []) if all(column.counts == plain[0].counts for column in plain) else ([], plain)
    samples = [column for column in whole if column.heading and not TOTAL.fullmatch(column.heading)]
    if [sum(filter(None, row)) for row in zip(*(column.counts for column in samples), strict=True)] == lengths:
        return [], []  # These count each kind of base.
    are_alike = all(stems[each.stem] > 1 or _SAMPLE.fullmatch(each.heading) for each in samples)
    if samples and (is_a_table or (are_alike and not any(each.has_word(_GROUP) for each in samples))):
        blank = [column for column in columns if not column.cells and column.heading and stems[column.stem]]
        return sorted(samples + blank), []
    is_bare = len(whole) == len(columns)
    return [], [
        each for each in columns if (each in whole and _may_count(each, is_bare)) or (each in headed and each.cells)
    ]


def _may_count(column: _Column, is_bare: bool) -> bool:
    """Return whether a column of whole numbers looks like counts. In a bare sheet, all but the sequences are such.

    Serial numbers and plates only rise, and an order's amounts are the same in every row.
    """
    steps = {after - before for before, after in pairwise(count or 0 for count in column.counts)}
    if steps == {1} or set(column.counts) == {1}:
        return False
    return column.has_word(_MAYBE_COUNT) or min(steps, default=0) < 0 or (is_bare and steps <= {0})


def _warning(counted: list[_Column], doubted: list[_Column]) -> str | None:
    if doubted:
        return (
            f"{_listed(doubted)} may hold counts of reads, but that is not clear, so each row counts once. To have "
            "them read, give whole numbers in one column headed count, or in columns headed sample1, sample2 and so on"
        )
    if counted and all(has_one_point(cell) for column in counted for cell in column.cells):
        cell = next(cell for column in counted for cell in column.cells)
        return f"in {_listed(counted)}, {cell.decode()} was read as {count_in(cell)} reads, and not as a fraction"
    return None


def _listed(columns: list[_Column]) -> str:
    """Name the first few columns by their headings, or by their numbers if they have none."""
    names = [
        f"'{printable(each.heading[:_MAX_HEADING_BYTES].decode(errors='replace'))}'"
        if each.heading
        else f"{each.number + 1}"
        for each in columns[:_MAX_NAMED_COLUMNS]
    ]
    more = len(columns) - len(names)
    return f"column{'s' * (len(columns) > 1)} {', '.join(names)}" + f" and {more:,} more" * bool(more)
