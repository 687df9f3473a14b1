"""The fast path: runs of regular records go from a block of text, through Biopython, into batches.

The `add_` methods that are given a block take records from a position for as long as they are whole
and regular, and return where they stopped. Given `@a AC + II @b AC +` as lines, `add_fastq` packs read a and
returns the position of `@b`. The caller deals with that record, and calls again.
That position is known because Biopython's parsers read just one line ahead, which `lookahead` checks.
"""

from io import StringIO
from typing import Any, TextIO, cast

import cython
import numpy as np
from Bio.SeqIO.FastaIO import SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    ccall,
    cclass,
    cfunc,
    const_longlong,
    const_uchar,
    const_ulonglong,
    declare,
    exceptval,
    final,
    inline,
    longlong,
    p_const_char,
    p_const_uchar,
    pointer,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize, PyUnicode_DecodeLatin1
from cython.cimports.dnacode.files.reading.text.read_names import count_key, leading_number, name_key
from cython.cimports.libc.string import memchr, memcmp, memcpy, memset

from dnacode.files.batch import Batch
from dnacode.files.read_keys import MAX_COUNT
from dnacode.files.reading.letters import IUPAC
from dnacode.files.reading.limits import BATCH_LETTERS, MAX_READ_LETTERS
from dnacode.files.reading.tables.sheets import Layout

UNKNOWN_QUALITY = ord("+")  # Phred 10, for a read without qualities among reads that have them

# Text is checked in vectors of this many bytes. The last overlaps the others, which is faster than a loop for the rest.
_VECTOR = declare(Py_ssize_t, 16)
_is_iupac = declare(uchar[256], [code in IUPAC for code in range(256)])
_max_read = declare(Py_ssize_t, MAX_READ_LETTERS)
_batch_letters = declare(Py_ssize_t, BATCH_LETTERS)


@cfunc
@inline
@exceptval(check=False)
def is_blank(char: uchar) -> bint:
    """Return whether this is a character from tab to carriage return, a space, or the Ctrl-Z that ends DOS files."""
    return char <= 32 and (char == 32 or 9 <= char <= 13 or char == 26)


@cfunc
@exceptval(check=False)
def all_bases(text: p_const_uchar, length: Py_ssize_t) -> bint:
    """Return whether the text has only A, C, G, T and N, in either case."""
    if length < _VECTOR:
        return not _other_letters(text, length)
    return not _other_letters(text, length & -_VECTOR) | _other_letters(text + length - _VECTOR, _VECTOR)


@cfunc
@inline
@exceptval(check=False)
def _other_letters(text: p_const_uchar, length: Py_ssize_t) -> uchar:
    """Return 0 only if the text is all bases.

    It takes minima, since GCC vectorises those here, but not comparisons.
    """
    other: uchar = 0
    upper: uchar
    i: Py_ssize_t
    for i in range(length):
        upper = text[i] & 0xDF
        nearest: uchar = upper ^ ord("A")
        nearest = min(nearest, cython.cast(uchar, upper ^ ord("C")))
        nearest = min(nearest, cython.cast(uchar, upper ^ ord("G")))
        nearest = min(nearest, cython.cast(uchar, upper ^ ord("T")))
        other |= min(nearest, cython.cast(uchar, upper ^ ord("N")))
    return other


@cfunc
@exceptval(check=False)
def all_iupac(text: p_const_uchar, length: Py_ssize_t) -> bint:
    if all_bases(text, length):
        return True
    known: uchar = 1
    i: Py_ssize_t
    for i in range(length):
        known &= _is_iupac[text[i]]
    return known != 0


@cfunc
@exceptval(check=False)
def all_qualities(text: p_const_uchar, length: Py_ssize_t) -> bint:
    """Return whether every character is a Phred+33 score from 0 to 93."""
    if length < _VECTOR:
        return _highest_score(text, length) <= 93
    return max(_highest_score(text, length & -_VECTOR), _highest_score(text + length - _VECTOR, _VECTOR)) <= 93


@cfunc
@inline
@exceptval(check=False)
def _highest_score(text: p_const_uchar, length: Py_ssize_t) -> uchar:
    highest: uchar = 0
    score: uchar
    i: Py_ssize_t
    for i in range(length):
        score = text[i] - 33
        highest = max(highest, score)
    return highest


@cfunc
@inline
def bytes_of(text: Any, length: pointer[Py_ssize_t]) -> p_const_uchar:
    """Return a string's UTF-8 bytes, and set `length`. ASCII, as all valid bases and qualities are, is not copied."""
    return cython.cast(p_const_uchar, PyUnicode_AsUTF8AndSize(text, length))


def count_lines(block: bytes, start: Py_ssize_t, stop: Py_ssize_t) -> int:
    """Count the line feeds in `block[start:stop]`, several times faster than `bytes.count`."""
    text: p_const_uchar = block
    total: Py_ssize_t = 0
    some: uchar
    i: Py_ssize_t
    start = max(start, 0)
    stop = min(stop, len(block))
    while start < stop:
        some = 0
        for i in range(start, min(start + 240, stop)):  # a count that fits a byte vectorises best
            some += text[i] == 10
        total += some
        start += 240
    return int(total)


def has_lone_return(chunk: bytes) -> bool:
    """Return whether any CR is followed by a byte other than LF."""
    text: p_const_uchar = chunk
    found: uchar = 0
    i: Py_ssize_t
    for i in range(len(chunk) - 1):
        found |= (text[i] == 13) & (text[i + 1] != 10)
    return bool(found)


def next_line(block: bytes, position: Py_ssize_t) -> tuple[int, int, int]:
    """Return three offsets: the start and stop of the next line without its blanks, and the start of the line after.

    Blank lines are skipped. If no line is left, the start equals the stop.
    """
    lines: Lines = Lines(block, position)
    lines.advance()
    return lines.start, lines.stop, lines.position


class BlockEndError(Exception):
    """The record being parsed may go on in the next block."""


@final
@cclass
class Lines:
    """Presents a block as the text file that Biopython reads, without blank lines or blanks around a line."""

    block: bytes
    text: p_const_uchar
    size: Py_ssize_t
    start: Py_ssize_t  # `start` and `stop` bound the latest line
    stop: Py_ssize_t
    position: Py_ssize_t
    column: Py_ssize_t  # `cell` has got as far as this column of the line, which begins at `cell_start`
    cell_start: Py_ssize_t

    def __init__(self, block: bytes, position: Py_ssize_t) -> None:
        self.block = block
        self.text = block
        self.size = len(block)
        self.start = self.stop = self.position = min(max(position, 0), self.size)

    @cfunc
    @inline
    @exceptval(check=False)
    def advance(self) -> bint:
        """Move to the next line that is not blank. Return False if there is none."""
        start: Py_ssize_t = self.position
        while start < self.size:
            if is_blank(self.text[start]):
                start += 1
            elif self.size - start >= 3 and memcmp(self.text + start, b"\xef\xbb\xbf", 3) == 0:
                start += 3  # a byte-order mark, which is also found where files were joined
            else:
                break
        end = cython.cast(p_const_uchar, memchr(self.text + start, 10, self.size - start))
        stop: Py_ssize_t = end - self.text if end else self.size
        self.position = min(stop + 1, self.size)
        while stop > start and is_blank(self.text[stop - 1]):
            stop -= 1
        self.start = start
        self.stop = stop
        return stop > start

    @cfunc
    @inline
    @exceptval(check=False)
    def rewind(self) -> c_int:
        """Prepare `cell` for the latest line."""
        self.column, self.cell_start = 0, self.start
        while self.cell_start > 0 and self.text[self.cell_start - 1] != 10:  # a leading tab is an empty cell
            self.cell_start -= 1
        return 0

    @cfunc
    @inline
    @exceptval(check=False)
    def cell(self, delimiter: uchar, column: Py_ssize_t, length: pointer[Py_ssize_t]) -> p_const_uchar:
        """Return the start of a cell of the line, without the quotes and spaces around it, and set `length`.

        A quoted cell that holds the delimiter is given as empty. Cells are found fastest from left to right.
        """
        if column < self.column:
            self.rewind()
        text: p_const_uchar = self.text
        start: Py_ssize_t = self.cell_start
        passed: Py_ssize_t = self.column
        quoted: bint = False
        while start < self.stop and passed < column:
            quoted ^= text[start] == 34
            passed += text[start] == delimiter and not quoted
            start += 1
        self.column, self.cell_start = passed, start
        end = cython.cast(p_const_uchar, memchr(text + start, delimiter, self.stop - start))
        stop: Py_ssize_t = end - text if end else self.stop
        if end and start < stop and text[start] == 34 and text[stop - 1] != 34:
            stop = start
        elif end and not memchr(text + start, 34, stop - start):
            self.column, self.cell_start = column + 1, stop + 1
        while start < stop and (text[start] == 32 or text[start] == 34):
            start += 1
        while start < stop and (text[stop - 1] == 32 or text[stop - 1] == 34):
            stop -= 1
        length[0] = stop - start
        return text + start

    def __iter__(self) -> Any:
        return self

    def __next__(self) -> Any:
        if not self.advance():
            raise BlockEndError
        line: p_const_uchar = self.text + self.start
        aligned = declare(ulonglong[64])
        # Python scans text faster if it starts at a word's boundary.
        if 1 < self.stop - self.start <= cython.cast(Py_ssize_t, cython.sizeof(aligned)):
            line = cython.cast(p_const_uchar, memcpy(aligned, line, self.stop - self.start))
        # One character for each byte, so that no encoding can fail.
        return PyUnicode_DecodeLatin1(cython.cast(p_const_char, line), self.stop - self.start, NULL)

    def readline(self) -> str:
        return cast(str, next(self))

    def read(self, size: int) -> str:
        """Allow only a read of size 0, which Biopython makes once to see that this is text."""
        if size:
            raise OSError("only whole lines can be read")
        return ""


@final
@cclass
class Packer:
    """Gathers reads, and puts each full batch in `finished`."""

    finished = declare(list, visibility="readonly")
    total_reads = declare(Py_ssize_t, visibility="readonly")
    total_letters = declare(Py_ssize_t, visibility="readonly")
    # How far into its block the latest `add_fastq` or `add_fasta` looked before it stopped.
    looked_to = declare(Py_ssize_t, visibility="readonly")
    keeps_titles = declare(bint, visibility="readonly")
    titles: dict[int, str]  # by the read's index in the batch
    size: Py_ssize_t  # the reads in a full batch
    count: Py_ssize_t  # the reads in the current batch
    used: Py_ssize_t  # the letters in the current batch
    has_qualities: bint
    letters: uchar[::1]
    qualities: uchar[::1]
    offsets: longlong[::1]
    keys: ulonglong[::1]

    def __init__(self, size: Py_ssize_t, keeps_titles: bint = False) -> None:
        self.finished = []
        self.keeps_titles = keeps_titles
        self.size = min(max(size, 1), _batch_letters)
        self.begin_batch(1 << 16)

    def add_fastq(self, block: bytes, position: Py_ssize_t) -> int:
        """Add regular FASTQ records from `position` on, and return the position of the first that was not added."""
        lines: Lines = Lines(block, position)
        try:
            for title, letters, qualities in FastqGeneralIterator(cast(TextIO, lines)):
                if not self.add_parsed(title, letters, qualities):
                    break
                position = lines.start  # the parser has read just the next title
        except (BlockEndError, ValueError):
            pass
        self.looked_to = lines.start
        return int(position)

    def add_fasta(self, block: bytes, position: Py_ssize_t) -> int:
        """Add regular FASTA records from `position` on, and return the position of the first that was not added."""
        lines: Lines = Lines(block, position)
        try:
            for title, letters in SimpleFastaParser(lines):
                # A bare title may be a row of a sheet, whose name starts with >.
                if not letters or not self.add_parsed(title, letters, None):
                    break
                position = lines.start
        except BlockEndError:
            pass
        self.looked_to = lines.start
        return int(position)

    def add_batch(self, batch: Batch) -> None:
        """Add the reads that another packer has gathered. The batch must have keys."""
        count: Py_ssize_t = len(batch)
        letters: const_uchar[::1] = batch.letters
        qualities: const_uchar[::1] = batch.letters if batch.qualities is None else batch.qualities
        has_qualities: bint = batch.qualities is not None
        offsets: const_longlong[::1] = batch.offsets.view(np.longlong)
        keys: const_ulonglong[::1] = cast(Any, batch.keys).view(np.ulonglong)
        bases: p_const_uchar = address(letters[0]) if letters.shape[0] else NULL
        scores: p_const_uchar = address(qualities[0]) if has_qualities and bases else NULL
        i: Py_ssize_t
        for i in range(count):
            self.keys[self.count] = keys[i]
            self.append(bases + offsets[i], scores + offsets[i] if scores else NULL, offsets[i + 1] - offsets[i])

    def add_record(self, record: bytes) -> None:
        """Add one sound FASTQ or FASTA record. This slow path does not depend on how the parsers look ahead."""
        text = StringIO(record.decode("latin-1"))
        if record.startswith(b"@"):
            title, letters, qualities = next(FastqGeneralIterator(text))
            self.add_parsed(title, letters, qualities)
        else:
            title, letters = next(SimpleFastaParser(text))
            self.add_parsed(title, letters, None)

    def add_lines(self, block: bytes, position: Py_ssize_t, min_letters: Py_ssize_t) -> int:
        """Add lines of at least `min_letters` bases and nothing else. Return the position of the first other line."""
        lines: Lines = Lines(block, position)
        while lines.advance():
            length: Py_ssize_t = lines.stop - lines.start
            if length < min_letters or not all_bases(lines.text + lines.start, length):
                break
            self.append(lines.text + lines.start, NULL, length)
        return int(lines.start)

    def add_rows(self, block: bytes, position: Py_ssize_t, layout: Layout) -> int:
        """Add rows whose cell in the layout's column holds only bases, and enough of them.

        Return the position of the first other row, or of one with a count that is not a plain number.
        """
        delimiter: uchar = layout.delimiter[0]
        column: Py_ssize_t = layout.column
        count_columns: const_longlong[::1] = np.array(layout.count_columns, np.longlong)
        min_letters: Py_ssize_t = layout.min_letters
        lines: Lines = Lines(block, position)
        length: Py_ssize_t = 0
        digits: Py_ssize_t = 0
        count: ulonglong = 0
        i: Py_ssize_t
        while lines.advance():
            lines.rewind()
            bases: p_const_uchar = lines.cell(delimiter, column, address(length))
            if length < min_letters or not all_bases(bases, length):
                break
            total: ulonglong = 0
            for i in range(count_columns.shape[0]):
                cell: p_const_uchar = lines.cell(delimiter, count_columns[i], address(digits))
                if not 0 < digits == leading_number(cell, digits, address(count)):
                    return int(lines.start)
                total += count
            if total or not count_columns.shape[0]:
                self.keys[self.count] = count_key(total) if total else 0
                self.append(bases, NULL, length)
        return int(lines.start)

    def add(self, letters: bytes, count: int | None = None, title: bytes = b"") -> None:
        """Add one record without qualities. `count` is how many reads it stands for, if that is known; 0 adds none."""
        if count == 0:
            return
        self.keys[self.count] = count_key(min(count or 0, MAX_COUNT))
        if self.keeps_titles:
            self.titles[self.count] = title.decode("latin-1")
        self.append(letters, NULL, len(letters))

    @ccall
    def flush(self) -> c_int:
        """Move the current batch to `finished` if it has any reads, and begin another."""
        if self.count:
            qualities = self.qualities.base[: self.used] if self.has_qualities else None
            offsets = self.offsets.base[: self.count + 1]
            keys = self.keys.base[: self.count].view(np.uint64)
            titles = [self.titles.get(i, "") for i in range(self.count)] if self.keeps_titles else None
            self.finished.append(
                Batch(self.letters.base[: self.used], qualities, offsets, keys if keys.any() else None, titles=titles)
            )
            self.begin_batch(min(self.used + self.used // 16, _batch_letters) + 1024)
        return 0

    @cfunc
    def begin_batch(self, capacity: Py_ssize_t) -> c_int:
        self.letters = np.empty(capacity, np.uint8)
        self.qualities = np.empty(capacity, np.uint8)
        self.offsets = np.zeros(self.size + 1, np.int64)
        self.keys = np.zeros(self.size, np.ulonglong)
        self.titles = {}
        self.count = self.used = 0
        self.has_qualities = False
        return 0

    @cfunc
    @inline
    @exceptval(-1)
    def add_parsed(self, title: Any, letters: Any, qualities: Any) -> c_int:
        """Add the record if it is regular, and return whether it was."""
        length: Py_ssize_t = 0
        other: Py_ssize_t = 0
        bases: p_const_uchar = bytes_of(letters, address(length))
        scores: p_const_uchar = NULL
        if length > _max_read or not all_iupac(bases, length):
            return False
        if qualities is not None:
            scores = bytes_of(qualities, address(other))
            if other != length or not all_qualities(scores, length):
                return False
        name: p_const_uchar = bytes_of(title, address(other))
        self.keys[self.count] = name_key(name, other)
        if self.keeps_titles:
            self.titles[self.count] = title
        self.append(bases, scores, length)
        return True

    @cfunc
    def grow(self, capacity: Py_ssize_t) -> c_int:
        letters: uchar[::1] = np.empty(capacity, np.uint8)
        qualities: uchar[::1] = np.empty(capacity, np.uint8)
        memcpy(address(letters[0]), address(self.letters[0]), self.used)
        if self.has_qualities:
            memcpy(address(qualities[0]), address(self.qualities[0]), self.used)
        self.letters = letters
        self.qualities = qualities
        return 0

    @cfunc
    def append(self, letters: p_const_uchar, qualities: p_const_uchar, length: Py_ssize_t) -> c_int:
        """Copy one read into the batch, and flush the batch if it is full.

        The caller sets the read's key first. `qualities` may be NULL.
        """
        if self.used + length >= self.letters.shape[0]:
            self.grow(2 * self.used + length + 1)
        memcpy(address(self.letters[self.used]), letters, length)
        if qualities:
            if not self.has_qualities:
                memset(address(self.qualities[0]), UNKNOWN_QUALITY, self.used)
                self.has_qualities = True
            memcpy(address(self.qualities[self.used]), qualities, length)
        elif self.has_qualities:
            memset(address(self.qualities[self.used]), UNKNOWN_QUALITY, length)
        self.used += length
        self.count += 1
        self.offsets[self.count] = self.used
        self.total_reads += 1
        self.total_letters += length
        if self.count == self.size or self.used >= _batch_letters:
            self.flush()
        return 0
