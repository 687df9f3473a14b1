"""Finding the sequences in a CSV or TSV sheet by content, whatever its headings say."""

import re
from collections import defaultdict
from dataclasses import dataclass

from dnacode.files.reading.letters import as_dna

SHORTEST_SEQUENCE = 16  # sample indexes, which fill a sequencer's own sheets, are shorter
SAMPLE_ROWS = 200
_SAMPLE_BYTES = 1 << 16
_MAX_COLUMNS = 1000
_MOST_PRIMERS = 4
_HEADING = re.compile(rb"s.{1,2}[qc]uen|seq|oligo|dna|strand|bases|insert", re.IGNORECASE)
_DELIMITERS = (b",", b";", b"\t", b"|", b" ")
_DNA_RUN = re.compile(rb"[ACGTUNacgtun][ACGTUNRYSWKMBDHVacgtunryswkmbdhv \xc2\xa0*-]{%d}" % (SHORTEST_SEQUENCE - 1))


@dataclass(frozen=True)
class Layout:
    delimiter: bytes
    column: int
    shortest: int  # of a sequence that is believed without a second look

    def sequence_of(self, row: bytes) -> bytes | None:
        cells = _cells(row, self.delimiter)
        own = as_dna(cells[self.column]) if self.column < len(cells) else None
        if own and len(own) >= self.shortest:
            return own
        if self.column < len(cells) and not cells[self.column].strip(b'" '):
            return None
        # A line break inside a cell, or a second sheet, moves the column.
        longest = max((as_dna(cell) or b"" for cell in re.split(rb'[,;\t|"]', row, maxsplit=_MAX_COLUMNS)), key=len)
        return longest if len(longest) >= self.shortest else own

    def is_spoilt(self, row: bytes) -> bool:
        """Whether a row that gave no sequence has something in its place that is not a heading."""
        cell = b"".join(_cells(row, self.delimiter)[self.column : self.column + 1]).strip()
        return bool(cell) and not _HEADING.search(cell) and not _is_part_of_row(row)


def is_row(line: bytes) -> bool:
    """Whether a line is cells of a sheet, one of them DNA, and not a sequence with a stray character."""
    cells = re.split(rb"[,;\t|]", line, maxsplit=_MAX_COLUMNS)
    found = [as_dna(cell) is not None for cell in cells]
    return any(found) and not all(found)


def has_dna(line: bytes) -> bool:
    return _DNA_RUN.search(line, 0, _SAMPLE_BYTES) is not None


def sample_rows(block: bytes, start: int) -> list[bytes]:
    return block[start : start + _SAMPLE_BYTES].split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]


def find_layout(rows: list[bytes]) -> Layout | None:
    """The column with the most DNA. Repeats count once, so a primer in every row weighs little."""
    columns: dict[tuple[bytes, int], set[bytes]] = defaultdict(set)
    for delimiter in _DELIMITERS:
        for row in rows:
            if delimiter in row:
                for column, cell in enumerate(_cells(row, delimiter)):
                    if len(cell) >= SHORTEST_SEQUENCE and (letters := as_dna(cell)):
                        columns[delimiter, column].add(letters)
    if not columns:
        return None
    best = max(columns, key=lambda place: sum(map(len, columns[place])))
    lengths = sorted(map(len, columns[best]))
    if len(lengths) <= _MOST_PRIMERS and sum(len(as_dna(row) or b"") for row in rows) > sum(lengths):
        return None  # a note on the primers, above sequences in another format
    return Layout(*best, shortest=max(SHORTEST_SEQUENCE, lengths[len(lengths) // 2] // 2))


def _is_part_of_row(line: bytes) -> bool:
    """A line break inside a quoted cell leaves an odd quote on each side."""
    return line.count(b'"') % 2 == 1


def _cells(row: bytes, delimiter: bytes) -> list[bytes]:
    """Unlike the csv module, this takes any bytes, a cell of any size, and half a quoted cell."""
    if _is_part_of_row(row):
        row = row.replace(b'"', b"")
    stretches = row.split(b'"', 2 * _MAX_COLUMNS)
    stretches[1::2] = [quoted.replace(delimiter, b" " if delimiter != b" " else b"") for quoted in stretches[1::2]]
    return b"".join(stretches).split(delimiter, _MAX_COLUMNS)
