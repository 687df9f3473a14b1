"""Parse lines into reads. The format is decided per record, so joined files and damage need no special mode.

Regular records go straight to the compiled loops. One that they stop at is gathered here line by line,
mended, and handed to the same parsers.
"""

import math
from collections.abc import Callable
from functools import partial

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.letters import as_dna, count_non_iupac, non_iupac_as_n, without_spaces
from dnacode.files.reading.limits import MAX_DAMAGED_LINES, MAX_READ_LETTERS, MAX_TINY_READS, TINY_READ_LETTERS
from dnacode.files.reading.tables import sheets
from dnacode.files.reading.tables.count_columns import count_of, with_headings
from dnacode.files.reading.tables.count_tables import find_table
from dnacode.files.reading.text import lookahead
from dnacode.files.reading.text.lines import LineCursor
from dnacode.files.reading.text.packing import UNKNOWN_QUALITY, Packer
from dnacode.files.reading.text.read_ahead import ReadAhead

_QUALITIES = bytes(range(33, 127))
_COMMENT_MARKS = (b"#", b";", b"//")
_NOT_LETTERS = b"0123456789-.*"  # positions, alignment gaps and stops
_MAX_LAYOUT_SEARCHES = 20
_MAX_CHANCE_LETTERS = 15  # noise holds reads this short by chance, so they do not show that it has ended


class Parser:
    """Parses the text at a cursor, and gives its reads to a packer. In its methods, `number` is a line's number."""

    def __init__(self, cursor: LineCursor, packer: Packer, log: DamageLog, ahead: ReadAhead) -> None:
        self.junk_bytes = 0  # the size of the text that was skipped as not being sequences
        self.format: str | None = None  # that of the first read
        self._ahead = ahead
        self._cursor = cursor
        self._packer = packer
        self._log = log
        self._slow_until = 0  # The fast path has failed on the text before this offset, and is not tried again.
        self._damaged_lines = 0  # since the last read
        self._skip_reported = False
        self._layout: sheets.Layout | None = None
        self._doubt: str | None = None  # a warning about the layout's counts, which is due at its first row
        self._layout_searches = 0
        self._has_reads = False
        self._max_letters = log.within_memory(MAX_READ_LETTERS)
        # A method would make a reference cycle, which keeps the buffers of many small files until a collection.
        self._fault = partial(_log_fault, log, cursor)
        self._empty_rows = sheets.EmptyRows(self._fault)

    def step(self) -> bool:
        """Take one line, one record, or a run of records. Return False at the end of the text."""
        line = self._cursor.peek()
        if not line:
            return False
        reads, letters = self._packer.total_reads, self._packer.total_letters
        if line.startswith(b"@"):
            if not (lookahead.is_one_line(b"@") and self._take_regular_records(self._packer.add_fastq)):
                self._fastq_record()
        elif line.startswith(b">"):
            if not (lookahead.is_one_line(b">") and self._take_regular_records(self._packer.add_fasta)):
                self._fasta_record()
        else:
            self._loose_line()
        if self._packer.total_reads > reads:
            if not self._has_reads and (self._layout or not line.startswith((b">", b"@"))):
                self._empty_rows.judge_held(self._layout)
            self._has_reads = True
            self.format = self.format or _format_of(line, self._layout)
            self._cursor.note_read()
            self._refuse_tiny_reads()
        if self._packer.total_letters > letters + _MAX_CHANCE_LETTERS:
            self._damaged_lines = 0
            self._skip_reported = False
        return True

    def _refuse_tiny_reads(self) -> None:
        reads, letters = self._packer.total_reads, self._packer.total_letters
        if reads > MAX_TINY_READS and letters < TINY_READ_LETTERS * reads:
            raise UnreadableError(
                f"its first {reads:,} reads hold only {letters:,} bases. Check that this is the right file"
            )

    def _take_regular_records(self, add: Callable[[bytes, int], int]) -> bool:
        """Take a run of regular records by the fast path, and return whether there were any.

        They come from a parser process if one has parsed them already, or else from the packer's method `add`.
        """
        cursor = self._cursor
        if cursor.offset() < self._slow_until:
            return False
        start = cursor.position
        if (run := self._ahead.run_at(cursor.offset())) and run.stop <= cursor.block_offset + len(cursor.block):
            self._packer.add_batch(run.reads)
            cursor.move_to(run.stop - cursor.block_offset)
            self._slow_until = run.looked_to
        else:
            cursor.move_to(add(cursor.block, start))
            self._slow_until = cursor.block_offset + self._packer.looked_to
        if cursor.position == start:
            return False
        self._layout = None
        return True

    def _fasta_record(self) -> None:
        """Take one FASTA record line by line, and mend it: drop comments and gaps, and read other characters as N."""
        cursor = self._cursor
        number = cursor.line_number()
        title = cursor.take()
        letters = bytearray()
        while (line := cursor.peek()) and not line.startswith((b">", b"@")):
            if line.startswith(_COMMENT_MARKS):
                cursor.take()
                continue
            part, joined, _ = line.partition(b">")  # a file with no final newline, then another file
            if count_non_iupac(part):
                part = without_spaces(part).translate(None, _NOT_LETTERS)
            if unknown := count_non_iupac(part):
                if unknown * 10 > len(part) or sheets.is_row(line):
                    break
                self._fault(cursor.line_number(), "characters that are not bases were read as N")
            if len(letters) <= self._max_letters:
                letters += non_iupac_as_n(part)
            if joined:
                cursor.move_to(cursor.position + line.index(b">"))
            else:
                cursor.take()
        if not letters and self._take_marked_row(title, number):
            return
        if not letters and line and not line.startswith((b">", b"@")):
            self.junk_bytes += len(title)
        kept = bytes(self._within_limit(letters, number))
        self._packer.add_record(b"%b\n%b\n" % (title if kept else b">", kept))

    def _fastq_record(self) -> None:
        """Take one FASTQ record line by line. Its bases are kept even if its qualities are missing or damaged."""
        cursor = self._cursor
        number = cursor.line_number()
        title = cursor.take()
        letters = bytearray()
        length = width = 0
        fault = None
        while (line := cursor.peek()) and not line.startswith((b"+", b"@", b">")):
            part = without_spaces(line).replace(b".", b"N")
            if unknown := count_non_iupac(part):
                if unknown * 2 > len(part) or sheets.is_row(line):
                    break
                fault = "characters that are not bases were read as N"
            if len(letters) <= self._max_letters:
                letters += non_iupac_as_n(part)
            length += len(part)
            width = width or len(part)
            cursor.take()
        if line.startswith(b"+"):
            self._finish_fastq(title, number, letters, length, width, fault)
        elif letters:
            self._fault(number, "a FASTQ record has no qualities; its bases were kept", cut=not line)
            self._add_fastq(title, self._within_limit(letters, number), None)
        elif self._take_marked_row(title, number):
            return
        elif not line:
            self.junk_bytes += len(title)
            self._fault(number, "a FASTQ record has only a title", cut=True)
        else:
            self._skip(title, number)

    def _finish_fastq(
        self, title: bytes, number: int, letters: bytearray, length: int, width: int, fault: str | None
    ) -> None:
        """Take a FASTQ record's + line and qualities, and add the record.

        `length` is its number of bases, `width` is that of its first line of bases, and `fault` is one found in the
        bases. A line of qualities may start with @, so only the lengths tell it from a title.
        """
        cursor = self._cursor
        cursor.take()
        kept = self._within_limit(letters, number)
        qualities = bytearray()
        missing = length
        is_whole = False
        while missing > 0 and (line := cursor.peek()):
            part = without_spaces(line)
            may_be_title = line.startswith(b"@") and len(part) != min(missing, width)
            if may_be_title and not (is_whole := is_whole or self._qualities_add_up(missing)):
                break
            if len(part) > missing and line[missing : missing + 1] in (b"@", b">"):
                qualities += line[:missing]  # a file with no final newline, then another file
                cursor.move_to(cursor.position + missing)
                break
            if kept:
                qualities += part
            missing -= len(part)
            cursor.take()
        if kept and len(qualities) != len(kept):
            counts = f"{len(kept):,} bases but {len(qualities):,} qualities"
            cut = len(qualities) < len(kept) and not cursor.peek()
            self._fault(number, f"a FASTQ record has {counts}; its bases were kept", cut)
        elif kept and qualities.translate(None, _QUALITIES):
            self._fault(number, "a FASTQ record has unreadable qualities; its bases were kept")
        else:
            if fault:
                self._fault(number, fault)
            self._add_fastq(title, kept, qualities)
            return
        self._add_fastq(title, kept, None)

    def _qualities_add_up(self, missing: int) -> bool:
        """Return whether the next lines, wrapped at any width, hold just `missing` qualities and end the record."""
        for line in self._cursor.lines_ahead():
            if missing <= 0:
                return missing == 0 and line.startswith((b"@", b">"))
            if line == b"+" and missing > 1:
                return False  # they are the next record
            missing -= len(line)
        return missing == 0

    def _add_fastq(self, title: bytes, letters: bytearray, qualities: bytearray | None) -> None:
        """Give a mended record to the packer. If `qualities` is None, every base gets `UNKNOWN_QUALITY`."""
        if not letters:
            qualities = bytearray()
        elif qualities is None:
            qualities = bytearray([UNKNOWN_QUALITY]) * len(letters)
        self._packer.add_record(b"%b\n%b\n+\n%b\n" % (title, bytes(letters), bytes(qualities)))

    def _count_table(self, headings: bytes, first: int) -> bool:
        """Take a table of counts, if `headings`, just taken from line `first`, begins one. Return whether it did."""
        cursor = self._cursor
        if not (sheets.has_dna(headings) and (table := find_table(headings, cursor.peek()))):
            return False
        self._layout, self._has_reads = None, True  # so nothing above is taken for an empty row
        while line := cursor.peek():
            number, row = cursor.line_number(), cursor.peek_with_indent()
            if (line.startswith((b">", b"@")) or sheets.has_dna(line)) and not table.has_counts_in(row):
                break  # another file begins
            cursor.take()
            if not table.add(row):
                self._fault(number, "a row lacks some counts; their sequences were kept")
        if table.uncounted:
            self._fault(first, f"sequences with no count below them were read once ({table.uncounted:,})")
        for letters, count in table.reads():
            self._packer.add(letters, count)
        return True

    def _loose_line(self) -> None:
        """Take a line outside any record: a bare sequence, a row of a sheet, a comment, or damage.

        After a sequence or a row, the fast path takes the like lines that follow.
        """
        cursor = self._cursor
        number = cursor.line_number()
        row = cursor.peek_with_indent()
        letters = None if b"\t" in row.strip() else as_dna(row)
        is_in_sheet = self._layout is not None
        if letters is None and not is_in_sheet and sheets.has_dna(row):
            self._find_layout(row, below=1)
        line = cursor.take()
        if not is_in_sheet and self._count_table(row, number):
            return
        if letters is None and self._add_row(row, number):
            assert self._layout is not None
            if not self._packer.keeps_titles:
                cursor.move_to(self._packer.add_rows(cursor.block, cursor.position, self._layout))
        elif letters := letters or as_dna(line):
            if cursor.peek().startswith(b"+"):
                self._fault(number, "a FASTQ record has no title; it was kept")
                self._finish_fastq(b"@", number, bytearray(letters), len(letters), len(letters), None)
            elif sheets.is_no_value(letters):
                self._skip(row, number)
            else:
                self._packer.add(letters)
                cursor.move_to(self._packer.add_lines(cursor.block, cursor.position, sheets.MIN_PLAIN_LINE_LETTERS))
        elif not line.startswith(_COMMENT_MARKS) or sheets.is_error_value(line):
            self._skip(row, number)
        else:
            self._note_empty_row(row, number)

    def _find_layout(self, row: bytes, below: int) -> None:
        """Look for a sheet's layout in `row` and the rows under it, which begin `below` lines after the cursor."""
        if self._layout_searches < _MAX_LAYOUT_SEARCHES and not row.startswith((b"# ", b"##")):
            self._layout_searches += 1
            rows = sheets.sample_rows(self._cursor.block, self._cursor.position)[below:]
            if layout := sheets.find_layout([row, *rows]):
                above = () if self._has_reads else self._empty_rows.last_held()
                self._layout, self._doubt = with_headings(layout, above, [row, *rows])

    def _add_row(self, row: bytes, number: int) -> bool:
        """Add the sequence in a row of the current sheet. Return False if there is no sheet or no sequence."""
        if not self._layout or not (letters := self._layout.sequence_of(row)):
            return False
        if len(letters) < self._layout.min_letters and not self._has_reads:
            return False  # a primer in a title row, perhaps
        name = self._layout.name_of(row) if self._packer.keeps_titles else b""
        if self._doubt:
            self._log.in_record(number, self._doubt)
            self._doubt = None
        if (count := count_of(self._layout, row)) is None and self._layout.count_columns:
            self._log.in_record(number, "a row's count is missing or unreadable, so the row counts once")
        self._packer.add(letters, count, name)
        return True

    def _take_marked_row(self, title: bytes, number: int) -> bool:
        """Treat a title without a sequence as a row whose name starts with > or @. Return whether it was a row."""
        if not (self._layout or self._has_reads):
            self._find_layout(title, below=0)
        if sheets.is_row(title):
            self._layout = self._layout or sheets.find_layout([title])
            if self._add_row(title, number):
                return True
        if is_row := bool(self._layout and self._layout.divides(title)):
            self._skip(title, number)
        return is_row

    def _skip(self, line: bytes, number: int) -> None:
        """Count a line that holds no read, and report it if need be. Raise UnreadableError after too many."""
        self._damaged_lines += 1
        if self._damaged_lines > MAX_DAMAGED_LINES:
            raise UnreadableError(
                f"the {MAX_DAMAGED_LINES:,} lines before line {number:,} hold no read. "
                "Check that this is the right file"
            )
        self.junk_bytes += len(line)
        self._note_empty_row(line, number)
        if self._has_reads and not self._layout:
            self._log.lose(len(line))
        if self._has_reads and not self._layout and not self._skip_reported:
            self._skip_reported = True
            self._fault(number, "text that is not a sequence was skipped")

    def _note_empty_row(self, row: bytes, number: int) -> None:
        """Pass a line without a sequence to `EmptyRows`, which reports it if it is a row of a sheet."""
        if not self._has_reads:  # any text may precede the first record
            self._empty_rows.hold(number, row)
        elif self._layout:
            self._empty_rows.judge(number, row, self._layout)

    def _within_limit(self, letters: bytearray, number: int) -> bytearray:
        """Return the letters of a read. If there are too many, log that, and return none."""
        if len(letters) <= self._max_letters:
            return letters
        self._log.too_long(f"the read at line {number:,}", MAX_READ_LETTERS, "bases")
        return bytearray()  # an empty read keeps mates in step


def _log_fault(log: DamageLog, cursor: LineCursor, number: int, cause: str, cut: bool = False) -> None:
    """Log a fault in a record, unless it is at the end of a stream that is already known to be cut short."""
    if log.cut and not cursor.peek():
        return  # the real cause is logged
    log.in_record(number, f"the file is cut short: {cause}. Copy the file again" if cut else cause)
    if cut:
        log.lose(math.inf)


def _format_of(line: bytes, layout: sheets.Layout | None) -> str:
    """Return the name of the format whose first read began with this line, as `--format` spells it."""
    if not layout and line.startswith((b"@", b">")):
        return "fastq" if line.startswith(b"@") else "fasta"
    return "tsv" if b"\t" in line else "csv" if layout or not as_dna(line) else "txt"
