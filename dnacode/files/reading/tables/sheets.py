"""Find the sequences in a CSV or TSV sheet by their content, whatever the headings say."""

import csv
import re
from codecs import BOM_UTF8
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

from dnacode.files.reading.letters import as_dna

MIN_LETTERS = 16  # in a sequence; sample indexes, which fill a sequencer's own sheets, are shorter
SAMPLE_ROWS = 200
_SAMPLE_BYTES = 1 << 16
_MAX_COLUMNS = 1000
MAX_PRIMERS = 4  # Up to this many sequences in a row or a note may be primers.
_HEADING_ROWS = 2  # the second may be a ruled line, or units
_HEADING = re.compile(rb"s.{1,2}[qc]uen|seq|oligo|dna|strand|bases|insert", re.IGNORECASE)
PLAIN_HEADING = re.compile(rb"\W*((dna|oligo)[ _])?(%b)[a-z]*+([^a-z]|to)*" % _HEADING.pattern, re.IGNORECASE)
_ERROR_VALUE = re.compile(rb"#[A-Z/0]{3,5}[!?]|#N/A")  # such as #REF! and #N/A
_NO_VALUE = (b"N", b"NA", b"NAN")  # as R and pandas write it; these would pass for bases
MIN_PLAIN_LINE_LETTERS = 1 + max(map(len, _NO_VALUE))
_WORD = re.compile(rb"[0-9A-Za-z?]")
DELIMITERS = (b",", b";", b"\t", b"|", b" ")
_DNA_RUN = re.compile(rb"[ACGTUNacgtun][ACGTUNRYSWKMBDHVacgtunryswkmbdhv \xc2\xa0*-]{%d}" % (MIN_LETTERS - 1))


@dataclass(frozen=True)
class Layout:
    """Where the rows of a sheet have their sequence, count and name."""

    delimiter: bytes
    column: int
    min_letters: int  # A sequence of this length is accepted without searching the row for a longer one.
    count_columns: tuple[int, ...] = ()  # Their sum is the number of reads that each row stands for.
    name_column: int = -1  # -1 if no heading marks a column as the names
    headings: bytes = b""  # the row of headings, if it has been found above counts

    def name_of(self, row: bytes) -> bytes:
        """Return the cell under a heading for names, or else the first cell beside the sequence."""
        column = int(self.column == 0) if self.name_column < 0 else self.name_column
        try:
            cells = next(csv.reader([row.decode("latin-1")], delimiter=self.delimiter.decode()), [])
        except csv.Error:
            return b""
        return cells[column].strip().encode("latin-1") if column < len(cells) else b""

    def sequence_of(self, row: bytes) -> bytes | None:
        """Return the row's bases, or None if it has none. If its own cell has too few, other cells are tried."""
        cells = cells_of(row, self.delimiter)
        own = as_dna(cells[self.column]) if self.column < len(cells) else None
        if own and len(own) >= self.min_letters:
            return own
        if self.column < len(cells) and not cells[self.column].strip(b'" '):
            return None
        # A line break inside a cell, or a second sheet, moves the column.
        longest = max((as_dna(cell) or b"" for cell in re.split(rb'[,;\t|"]', row, maxsplit=_MAX_COLUMNS)), key=len)
        if len(longest) >= self.min_letters:
            return longest
        return own if own and not is_no_value(own) else None

    def divides(self, title: bytes) -> bool:
        """Return whether the delimiter splits this FASTA or FASTQ title. A space does not, as titles have spaces."""
        return self.delimiter != b" " and self.delimiter in title

    def cell_of(self, row: bytes) -> bytes | None:
        """Return the row's cell in the column of sequences, or None if the row is too short."""
        cells = cells_of(row, self.delimiter)
        return cells[self.column].strip() if self.column < len(cells) else None


class EmptyRows:
    """Reports each row that should have had a sequence, and tells such rows from titles, headings and ruled lines."""

    def __init__(self, report: Callable[[int, str], None]) -> None:
        self._report = report
        self._above: deque[tuple[int, bytes]] = deque(maxlen=SAMPLE_ROWS)
        self._headings = b""
        self._goes_on_at = 0  # the line after one that ended inside a quoted cell, before its sequence

    def hold(self, number: int, row: bytes) -> None:
        """Keep a line that lies above the first sequence, and so cannot be judged yet."""
        self._above.append((number, row[:_SAMPLE_BYTES]))

    def last_held(self) -> list[bytes]:
        """Return the last lines that were held, which may be the headings, the nearest to the sequences first."""
        return [row for _, row in reversed(self._above)][:_HEADING_ROWS]

    def judge_held(self, layout: Layout | None) -> None:
        """Find the headings among the held lines, and judge the rows below them.

        Call this once the first sequence has come. `layout` is None if that sequence stood alone on its line.
        """
        layout = layout or Layout(b"\n", 0, MIN_LETTERS)
        rows = list(self._above)
        at = _find_headings([row for _, row in rows], layout)
        self._headings = b"" if at is None else rows[at][1]
        for number, row in rows if at is None else rows[at + 1 :]:
            if at is not None or layout.delimiter in row:
                self.judge(number, row, layout)

    def judge(self, number: int, row: bytes, layout: Layout) -> None:
        """Report a row without DNA, unless it is the headings, a ruled line, a comment or part of another row."""
        if row.removeprefix(BOM_UTF8) == self._headings.removeprefix(BOM_UTF8) or not _WORD.search(row):
            return
        if row.startswith(b"#") and layout.delimiter not in row and not is_error_value(row):
            return
        if _is_part_of_row(row):
            before = row[: row.rindex(b'"')]
            opens = not before or before.endswith(layout.delimiter)
            if opens and len(cells_of(before, layout.delimiter)) <= layout.column + 1:
                self._goes_on_at = number + 1
                return
            if not opens and number != self._goes_on_at:
                return
        elif number == self._goes_on_at:
            self._goes_on_at += 1
            return
        self._report(number, "a row with no DNA was skipped")


def _find_headings(rows: list[bytes], layout: Layout) -> int | None:
    """Return the index of the row of headings, or None.

    That is the last row with a heading such as "sequence" in the column of sequences. Failing that, it is the first row
    with text in that column and no digit elsewhere, since the names in other rows usually have numbers.
    """
    cells = [layout.cell_of(row) or b"" for row in rows]
    plain = [at for at, cell in enumerate(cells) if PLAIN_HEADING.fullmatch(cell)]
    plain += [at for at, row in enumerate(rows) if row.removeprefix(BOM_UTF8) == layout.headings]
    possible = (
        at
        for at, (row, cell) in enumerate(zip(rows, cells, strict=True))
        if cell and layout.delimiter in row and not re.search(rb"\d", row.replace(cell, b""))
    )
    return plain[-1] if plain else next(possible, None)


def is_no_value(letters: bytes) -> bool:
    """Return whether these letters, such as NA, mark a missing value and only look like bases."""
    return letters.upper() in _NO_VALUE


def is_error_value(line: bytes) -> bool:
    """Return whether the line starts with a spreadsheet's error, such as #REF!, which would pass for a comment."""
    return _ERROR_VALUE.match(line) is not None


def is_row(line: bytes) -> bool:
    """Return whether a line is cells of a sheet, some of them DNA, and not a sequence with a stray character."""
    cells = re.split(rb"[,;\t|]", line, maxsplit=_MAX_COLUMNS)
    found = [as_dna(cell) is not None for cell in cells]
    return any(found) and not all(found)


def has_dna(line: bytes) -> bool:
    """Return whether the line has a stretch that looks like DNA, of at least `MIN_LETTERS` characters."""
    return _DNA_RUN.search(line, 0, _SAMPLE_BYTES) is not None


def sample_rows(block: bytes, start: int) -> list[bytes]:
    """Return the first lines of `block` from `start` on, as a sample in which to find the layout."""
    return block[start : start + _SAMPLE_BYTES].split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]


def find_layout(rows: list[bytes]) -> Layout | None:
    """Return the layout for the delimiter and column with the most DNA, or None if the rows are not a sheet of DNA.

    Repeated sequences count once, so a primer in every row weighs little.
    """
    columns: dict[tuple[bytes, int], set[bytes]] = defaultdict(set)
    for delimiter in DELIMITERS:
        for row in rows:
            if delimiter in row:
                for column, cell in enumerate(cells_of(row, delimiter)):
                    if len(cell) >= MIN_LETTERS and (letters := as_dna(cell)):
                        columns[delimiter, column].add(letters)
    if not columns:
        return None
    best = max(columns, key=lambda place: sum(map(len, columns[place])))
    lengths = sorted(map(len, columns[best]))
    if len(lengths) <= MAX_PRIMERS and sum(len(as_dna(row) or b"") for row in rows) > sum(lengths):
        return None  # a note on the primers, above sequences in another format
    return Layout(*best, min_letters=max(MIN_LETTERS, lengths[len(lengths) // 2] // 2))


def _is_part_of_row(line: bytes) -> bool:
    """Return whether the line has an odd number of quotes, as a line break in a quoted cell leaves on each side."""
    return line.count(b'"') % 2 == 1


def cells_of(row: bytes, delimiter: bytes, max_splits: int = _MAX_COLUMNS) -> list[bytes]:
    """Split a row into cells, without their quotes. A delimiter inside quotes does not split, and is not kept.

    Unlike the csv module, this takes any bytes, a cell of any size, and half a quoted cell.
    """
    if _is_part_of_row(row):
        row = row.replace(b'"', b"")
    stretches = row.split(b'"', 2 * max_splits)
    stretches[1::2] = [quoted.replace(delimiter, b" " if delimiter != b" " else b"") for quoted in stretches[1::2]]
    return b"".join(stretches).split(delimiter, max_splits)
