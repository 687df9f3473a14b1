"""Choose the stretches of a read that are strands, from the marks of its primers.

A cut's score is the evidence for its start and its end, less one bit for each base by which its length misses a
strand's. The best score wins. So one good primer is enough, and a read without flanks is its own cut.
"""

from collections.abc import Sequence

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cclass,
    cfunc,
    const_int,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_const_int,
    p_const_schar,
    p_const_uchar,
    p_int,
    pointer,
    schar,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.cuts import Cut, Cutter
from cython.cimports.dnacode.decoder.flanks.primer_search import NO_EVIDENCE, SURE_PRIMER, Marks, PrimerSearch, is_peak
from cython.cimports.dnacode.sequences.limits import MAX_GAPS, MAX_INSERT, MIN_INSERT
from numpy.typing import NDArray

MAX_LENGTH_PRICE = 20  # With this limit, two sure primers outweigh any length.
MIN_START_EVIDENCE = declare(c_int, -3)  # Where no primer is sure, a start with this much is worth a look.
END_LEEWAY = declare(c_int, 16)  # More than this many bases past a sure end lies the next strand's primer.
FLANK_LEEWAY = declare(c_int, 8)  # Deletions may make a read's flanks seem shorter than they are by this many bases.
WORST_SCORE = declare(c_int, -1000)
MAX_UNMARKED_BASES = declare(c_int, 2 * MAX_INSERT)  # A longer read without a sure primer is not cut.


def length_prices(lengths: Sequence[int], has_primers: bool) -> NDArray[np.intc]:
    """Return for each size of a cut the bits that it loses for missing the nearest of the strand lengths."""
    if not lengths:
        return np.zeros(MAX_GAPS, np.intc)
    # Where no primers are known, an odd length alone is no reason to cut: it may be another pool's.
    most = MAX_LENGTH_PRICE if has_primers else -NO_EVIDENCE - 1
    misses = np.abs(np.arange(MAX_GAPS)[:, None] - np.array(lengths)).min(axis=1)
    prices: NDArray[np.intc] = np.minimum(misses, most).astype(np.intc)
    return prices


@final
@cclass
class PrimerCutter(Cutter):
    """Cuts reads of up to `longest` bases at their primers. Each thread needs its own.

    `prices` come from `length_prices`. `usual_length` is the length of the first pool's strands, or 0 if there is none.
    """

    search: PrimerSearch
    prices: const_int[::1]
    usual_length: c_int
    scratch: schar[:, ::1]
    bare_sizes: c_int[::1]  # Without primers, the cut depends only on the read's length. This caches its size.
    # The state of the current read:
    length: Py_ssize_t
    cursor: Py_ssize_t  # Where the last cut ended.
    searched: Py_ssize_t  # The bases from each end that were searched for primers.
    starts: Marks
    ends: Marks  # Their positions are counted from the read's end.

    def __init__(self, search: PrimerSearch, prices: NDArray[np.intc], usual_length: int, longest: int) -> None:
        self.search = search
        self.prices = prices
        self.usual_length = usual_length
        self.scratch = np.empty((4, longest + 1), np.byte)
        self.bare_sizes = np.zeros(min(longest, MAX_UNMARKED_BASES) + 1, np.intc)
        self.starts = Marks(address(self.scratch[0, 0]), address(self.scratch[1, 0]))
        self.ends = Marks(address(self.scratch[2, 0]), address(self.scratch[3, 0]))

    @cfunc
    @nogil
    @exceptval(check=False)
    def begin(self, codes: p_const_uchar, length: Py_ssize_t) -> void:
        """Start on a read, and mark its primers. Only its ends are searched if each has a sure primer."""
        self.length = self.searched = length
        self.cursor = 0
        sides = declare(Marks[2])
        sides[0], sides[1] = self.starts, self.ends
        reach: Py_ssize_t = length - self.usual_length + FLANK_LEEWAY
        if self.search.count and 0 < 2 * reach < length:  # Most reads are one strand between two primers.
            self.search.mark(codes, length, reach, sides)
            if _has_sure_peak(self.starts.evidence, reach) and _has_sure_peak(self.ends.evidence, reach):
                self.searched = reach
                return
        self.search.mark(codes, length, length, sides)

    @cfunc
    @nogil
    @exceptval(check=False)
    def next_cut(self, cut: pointer[Cut]) -> bint:
        """Write the read's next cut from the left to `cut`. Return False if there is no more."""
        size: c_int = 0
        cut.start = self._next_by_sure_primer(address(size)) if self.search.count else -1
        if cut.start < 0 and self.cursor == 0 and MIN_INSERT <= self.length <= MAX_UNMARKED_BASES:
            cut.start = self._likeliest_start(address(size))  # No primer is sure anywhere.
        if cut.start < 0:
            return False
        cut.end = cut.start + size
        cut.opened_by = self.starts.primer[cut.start]
        cut.closed_by = self.ends.primer[self.length - cut.end]
        self.cursor = cut.end
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _next_by_sure_primer(self, size: p_int) -> Py_ssize_t:
        """Return the start of the next cut that has a sure primer at either end, or -1. Write its size to `size`."""
        length: Py_ssize_t = self.length
        i: Py_ssize_t
        for i in range(self.cursor, length + 1):
            if length - i >= MIN_INSERT and _is_sure(self.starts.evidence, i, length):
                self._other_end(self.ends.evidence, length - i, length - i, size)
                return i
            if i - self.cursor >= MIN_INSERT and _is_sure(self.ends.evidence, length - i, length):
                self._other_end(self.starts.evidence, i, i - self.cursor, size)
                return i - size[0]
        return -1

    @cfunc
    @nogil
    @exceptval(check=False)
    def _other_end(self, evidence: p_const_schar, room: Py_ssize_t, limit: Py_ssize_t, size: p_int) -> c_int:
        """Find the other end of a cut whose known end is `room` bases from the far end of the read.

        Write the best size, up to `limit`, to `size`, and return its score.
        """
        # Cuts shorter than `first` end where the read was not searched, so they are tried only if the others fail.
        first: c_int = max(MIN_INSERT, min(room - self.searched, MAX_INSERT))
        best: c_int = self._best_size(evidence, room, first, limit, size)
        if best <= NO_EVIDENCE and first > MIN_INSERT:
            best = self._best_size(evidence, room, MIN_INSERT, limit, size)
        return best

    @cfunc
    @nogil
    @exceptval(check=False)
    def _best_size(
        self, evidence: p_const_schar, room: Py_ssize_t, first: c_int, limit: Py_ssize_t, size: p_int
    ) -> c_int:
        """Write the best size from `first` to `limit` to `size`. Return its score: the evidence less the price."""
        prices: p_const_int = address(self.prices[0])
        best: c_int = WORST_SCORE
        i: c_int
        for i in range(first, min(limit, MAX_INSERT) + 1):
            score: c_int = evidence[room - i] - prices[i]
            if score > best:
                best = score
                size[0] = i
            elif best >= SURE_PRIMER and i > size[0] + END_LEEWAY:
                break
        return best

    @cfunc
    @nogil
    @exceptval(check=False)
    def _likeliest_start(self, size: p_int) -> Py_ssize_t:
        """Return the start of the best cut in a read without a sure primer, and write its size to `size`."""
        best: c_int = WORST_SCORE
        start: Py_ssize_t = 0
        found: c_int = 0
        i: Py_ssize_t
        if self.bare_sizes[self.length]:
            size[0] = self.bare_sizes[self.length]
            return 0
        for i in range(self.length - MIN_INSERT + 1):
            if self.starts.evidence[i] >= MIN_START_EVIDENCE:
                room: Py_ssize_t = self.length - i
                score: c_int = self.starts.evidence[i] + self._other_end(self.ends.evidence, room, room, address(found))
                if score > best:
                    best = score
                    start = i
                    size[0] = found
        if not self.search.count:
            self.bare_sizes[self.length] = size[0]
        return start


@cfunc
@inline
@nogil
@exceptval(check=False)
def _has_sure_peak(evidence: p_const_schar, reach: Py_ssize_t) -> bint:
    """Return whether a sure primer ends before `reach`, and its evidence has fallen off again by then."""
    highest: schar = 0
    i: Py_ssize_t
    for i in range(reach):
        highest = max(highest, evidence[i])
    return highest >= SURE_PRIMER and evidence[reach] < SURE_PRIMER


@cfunc
@inline
@nogil
@exceptval(check=False)
def _is_sure(evidence: p_const_schar, at: Py_ssize_t, length: Py_ssize_t) -> bint:
    """Return whether a sure primer ends exactly at gap `at`."""
    return evidence[at] >= SURE_PRIMER and is_peak(evidence, at, length)
