"""Find the stretches of a read that are strands.

Each gap between bases gets the evidence, in bits, that a primer ends there: 2 for each of its bases that
the read has room for, less 6 for each edit (Myers' bit-parallel search). The same from the other end
marks where strands end. A cut is a start and an end with the most evidence, less a price for each base
by which its length is not a strand's. So one good primer is enough, and a bare read is its own cut.
"""

from collections.abc import Iterable

import cython
import numpy as np
from cython.cimports.dnacode.reads.bases import MAX_PIECE, MIN_PIECE, Reads
from cython.cimports.dnacode.reads.trim import MAX_PRIMERS, Cut, Marks, Scan
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

MATCHED_BASES = 32
MAX_ODDNESS = 20
NO_PRIMER = cython.declare(cython.int, -12)
SURE_PRIMER = cython.declare(cython.int, 14)
MAX_BARE_STRANDS = cython.declare(cython.int, 32)


@cython.cclass
class Trimmer:
    """Cuts reads, given the primers and strand lengths known so far. Safe to share between threads."""

    def __init__(self, primers: Iterable[bytes], lengths: Iterable[int]) -> None:
        self.primers = tuple(primers)[:MAX_PRIMERS]
        self.lengths = tuple(lengths)
        self.count = len(self.primers)
        self.usual_length = self.lengths[0] if self.lengths else 0
        for i, primer in enumerate(self.primers):
            inner = primer[max(0, len(primer) - MATCHED_BASES) :]
            if not inner:
                raise ValueError("a primer cannot be empty")
            self.sizes[i] = len(inner)
            for base in range(4):
                self.matches[i][base] = sum([1 << j for j, symbol in enumerate(inner) if symbol == base])
        # Where no primers are known, an odd length alone is no reason to cut: it may be another pool's.
        most = MAX_ODDNESS if self.primers else -NO_PRIMER - 1
        for size in range(MAX_PIECE + 1):
            self.oddness[size] = min(most, min([abs(size - length) for length in self.lengths], default=0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark(
        self, codes: cython.p_const_uchar, length: cython.Py_ssize_t, reverse: cython.bint, marks: Marks
    ) -> cython.void:
        memset(marks.evidence, NO_PRIMER, length + 1)
        memset(marks.primer, -1, length + 1)
        marks.evidence[0] = 0
        primer: cython.int
        i: cython.Py_ssize_t
        for primer in range(self.count):
            size: cython.int = self.sizes[primer]
            plus: cython.ulonglong = 0  # so that a primer may be cut short by the read's start
            minus: cython.ulonglong = 0
            edits: cython.int = 0
            for i in range(1, length + 1):
                same: cython.ulonglong = self.matches[primer][(codes[length - i] ^ 3 if reverse else codes[i - 1]) & 3]
                down: cython.ulonglong = same | minus
                across: cython.ulonglong = (((same & plus) + plus) ^ plus) | same
                rise: cython.ulonglong = minus | ~(across | plus)
                fall: cython.ulonglong = plus & across
                edits += cython.cast(cython.int, (rise >> (size - 1) & 1) - (fall >> (size - 1) & 1))
                plus = fall << 1 | ~(down | rise << 1)
                minus = rise << 1 & down
                evidence: cython.int = (2 * size if i >= size else 2 * i - 3) - 6 * edits
                if evidence > marks.evidence[i]:
                    marks.evidence[i] = evidence
                    marks.primer[i] = primer if evidence >= SURE_PRIMER else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(
        self,
        codes: cython.p_const_uchar,
        length: cython.Py_ssize_t,
        scratch: cython.p_schar,
        scan: cython.pointer[Scan],
    ) -> cython.void:
        """Prepare for `next_cut`. `scratch` needs 4 * (length + 1) bytes."""
        scan.length = length
        scan.cursor = 0
        scan.bare_strands = 0
        scan.starts.evidence = scratch
        scan.starts.primer = scratch + (length + 1)
        scan.ends.evidence = scratch + 2 * (length + 1)
        scan.ends.primer = scratch + 3 * (length + 1)
        self._mark(codes, length, False, scan.starts)
        self._mark(codes, length, True, scan.ends)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _partner(
        self,
        evidence: cython.p_const_schar,
        room: cython.Py_ssize_t,
        limit: cython.Py_ssize_t,
        size: cython.p_int,
    ) -> cython.int:
        """The best size, up to `limit`, for a cut whose known end is `room` bases from the far end of the read."""
        best: cython.int = -1000
        i: cython.int
        for i in range(MIN_PIECE, min(limit, MAX_PIECE) + 1):
            score: cython.int = evidence[room - i] - self.oddness[i]
            if score > best:
                best = score
                size[0] = i
            elif best >= SURE_PRIMER and i > size[0] + 16:
                break  # the primer of the next strand in the read must not compete
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_cut(self, scan: cython.pointer[Scan], cut: cython.pointer[Cut]) -> cython.bint:
        """The next strand from the left, or False."""
        length: cython.Py_ssize_t = scan.length
        size: cython.int = 0
        i: cython.Py_ssize_t
        cut.start = -1
        if self.count and not scan.bare_strands:
            for i in range(scan.cursor, length + 1):
                if length - i >= MIN_PIECE and _is_peak(scan.starts.evidence, i, length):
                    self._partner(scan.ends.evidence, length - i, length - i, cython.address(size))
                    cut.start = i
                    break
                if i - scan.cursor >= MIN_PIECE and _is_peak(scan.ends.evidence, length - i, length):
                    self._partner(scan.starts.evidence, i, i - scan.cursor, cython.address(size))
                    cut.start = i - size
                    break

        if cut.start < 0 and scan.cursor == 0 and length >= MIN_PIECE:  # no sure primer anywhere
            scan.bare_strands = self._bare_strands(length)
            if not scan.bare_strands and length <= 2 * MAX_PIECE:
                cut.start = self._likeliest_start(scan, cython.address(size))
        if scan.bare_strands and scan.cursor < length:
            cut.start = scan.cursor
            size = (length - scan.cursor) // scan.bare_strands
            scan.bare_strands -= 1
        if cut.start < 0:
            return False
        cut.end = cut.start + size
        cut.opened_by = scan.starts.primer[cut.start]
        cut.closed_by = scan.ends.primer[length - cut.end]
        scan.cursor = cut.end
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _bare_strands(self, length: cython.Py_ssize_t) -> cython.int:
        """In a run without primers, how many strands a read holds end to end, if its length says several; else 0."""
        if self.count or not self.usual_length or length > MAX_BARE_STRANDS * self.usual_length:
            return 0
        strands: cython.int = (length + self.usual_length // 2) // self.usual_length
        if strands < 2 or (length <= MAX_PIECE and self.oddness[length] < 10):
            return 0
        return strands if 0.85 < length / cython.cast(cython.double, strands * self.usual_length) < 1.1 else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _likeliest_start(self, scan: cython.pointer[Scan], size: cython.p_int) -> cython.Py_ssize_t:
        best: cython.int = -1000
        start: cython.Py_ssize_t = 0
        found: cython.int = 0
        i: cython.Py_ssize_t
        for i in range(scan.length - MIN_PIECE + 1):
            if scan.starts.evidence[i] > -4:
                room: cython.Py_ssize_t = scan.length - i
                score: cython.int = self._partner(scan.ends.evidence, room, room, cython.address(found))
                if score + scan.starts.evidence[i] > best:
                    best = score + scan.starts.evidence[i]
                    start = i
                    size[0] = found
        return start

    def trim(self, reads: Reads) -> tuple[Reads, NDArray[np.int64], NDArray[np.int64]]:
        """The strands in the reads, the read that each came from, and the primers at its two ends (or -1)."""
        room = reads.lengths
        scratch: cython.schar[::1] = np.empty(4 * (room.max(initial=0) + 1), np.byte)
        result = np.empty((room.sum() // MIN_PIECE + 1, 5), np.int64)
        rows: cython.longlong[:, ::1] = result.view(np.longlong)
        scan = cython.declare(Scan)
        cut = cython.declare(Cut)
        count: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(reads.count):
                self.scan(reads.start(i), reads.size(i), cython.address(scratch[0]), cython.address(scan))
                while self.next_cut(cython.address(scan), cython.address(cut)):
                    rows[count, 0] = reads._offsets[i] + cut.start
                    rows[count, 1] = cut.end - cut.start
                    rows[count, 2] = i
                    rows[count, 3] = cut.opened_by
                    rows[count, 4] = cut.closed_by
                    count += 1
        return reads.stretches(result[:count, 0], result[:count, 1]), result[:count, 2], result[:count, 3:]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_peak(evidence: cython.p_const_schar, at: cython.Py_ssize_t, length: cython.Py_ssize_t) -> cython.bint:
    if evidence[at] < SURE_PRIMER:
        return False
    i: cython.Py_ssize_t
    for i in range(max(0, at - 12), min(length, at + 12) + 1):  # noqa: SIM110 - no generators without the GIL
        if evidence[i] > evidence[at]:
            return False
    return True
