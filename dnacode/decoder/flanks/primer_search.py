"""Give each gap between a read's bases the evidence that a primer ends there, by Myers' bit-parallel search.

The evidence is 2 bits for each base of the primer that the read has room for, less 6 for each edit: a primer of 20
bases with one error gives 34. The read's own start has evidence 0.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_const_schar,
    p_const_uchar,
    pointer,
    schar,
    sizeof,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.cuts import MAX_PRIMERS, NO_PRIMER
from cython.cimports.dnacode.decoder.flanks.primer_search import (
    GROUP_PRIMERS,
    LABEL_BITS,
    MAX_GROUPS,
    NO_EVIDENCE,
    STRETCH,
    SURE_PRIMER,
    Marks,
)
from cython.cimports.dnacode.sequences.vector.dispatch import kernels
from cython.cimports.dnacode.sequences.vector.lanes import LANES, WORD_BITS, Words
from cython.cimports.dnacode.sequences.vector.layouts import PrimerColumn, PrimerGroup, PrimerScan
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

ONE_BIT = declare(c_int, 1 << LABEL_BITS)  # One bit of evidence, in a score that also holds a label.
PEAK_WIDTH = declare(c_int, 12)  # A primer's evidence falls off over this many gaps on each side.
EDIT_PRICE = declare(c_int, 6)
CUT_SHORT_PRICE = 3  # For a primer that the read's start cuts short, so that a base or two count for next to nothing.
NO_LENGTH_CUT_SHORT_PRICE = 9  # Where no strand length can speak against a cut, even four bases count for nothing.


@final
@cclass
class PrimerSearch:
    """Searches reads for the inner WORD_BITS bases of each primer. Safe to share between threads.

    `lacks_lengths` says that no strand length is known yet.
    """

    def __init__(self, primers: Sequence[bytes], lacks_lengths: bool = False) -> None:
        if len(primers) > MAX_PRIMERS or not all(primers):
            raise ValueError(f"there may be {MAX_PRIMERS} primers, none of them empty")
        self.count = len(primers)
        self.cut_short_price = NO_LENGTH_CUT_SHORT_PRICE if lacks_lengths else CUT_SHORT_PRICE
        self.group_count = (len(primers) + GROUP_PRIMERS - 1) // GROUP_PRIMERS
        for number in range(self.group_count * GROUP_PRIMERS):
            group: pointer[PrimerGroup] = self.groups + cast(c_int, number // GROUP_PRIMERS)
            inner = primers[number][max(0, len(primers[number]) - WORD_BITS) :] if number < len(primers) else b""
            spare = WORD_BITS - len(inner)  # The spare bits match any base.
            for side in range(2):
                lane: c_int = number % GROUP_PRIMERS * 2 + side
                group.sizes[lane] = len(inner)
                group.labels[lane] = cast(c_int, MAX_PRIMERS - number if inner else NO_EVIDENCE * ONE_BIT)
                for base in range(4):
                    places = [spare + j for j, symbol in enumerate(inner) if symbol == base ^ 3 * side]
                    group.matches[side][base][lane] = sum([1 << j for j in [*range(spare), *places]])

    def marks_of(self, read: bytes) -> NDArray[np.int8]:
        """Return the marks of a read given as symbols. The axes are the orientation, evidence or primer, and gap."""
        result = np.empty((2, 2, len(read) + 1), np.byte)
        rows: schar[:, :, ::1] = result
        sides = declare(Marks[2])
        for side in range(2):
            sides[side] = Marks(address(rows[side, 0, 0]), address(rows[side, 1, 0]))
        self.mark(read, len(read), len(read), sides)
        return result

    @cfunc
    @nogil
    @exceptval(check=False)
    def mark(
        self, codes: p_const_uchar, length: Py_ssize_t, reach: Py_ssize_t, sides: pointer[cython.const[Marks]]
    ) -> void:
        """Write the read's marks to `sides[0]`, and those of its reverse complement to `sides[1]`.

        The second show where strands end, counted from the read's end. Only the first `reach` bases of each orientation
        are searched.
        """
        scores = declare(Words[STRETCH])
        columns = declare(PrimerColumn[MAX_GROUPS])
        sweep = declare(PrimerScan)
        sweep.codes, sweep.length, sweep.start, sweep.scores = codes, length, 0, scores
        sweep.base_worth, sweep.edit_price = 2 * ONE_BIT, EDIT_PRICE * ONE_BIT
        sweep.cut_short_price = self.cut_short_price * ONE_BIT
        nothing: c_int = NO_EVIDENCE * ONE_BIT
        i: c_int
        lane: c_int
        for i in range(2):
            memset(sides[i].evidence, NO_EVIDENCE, length + 1)
            memset(sides[i].primer, NO_PRIMER, length + 1)
            sides[i].evidence[0] = 0
        memset(columns, 0, self.group_count * sizeof(PrimerColumn))
        while self.count and sweep.start < reach:
            sweep.columns = min(STRETCH, reach - sweep.start)
            for i in range(sweep.columns):
                for lane in range(LANES):
                    scores[i][lane] = nothing
            for i in range(self.group_count):
                kernels().scan_primers(address(sweep), self.groups + i, columns + i)
            for i in range(2):
                _keep_best(scores, i, sweep.columns, min(self.count, GROUP_PRIMERS), sides[i], sweep.start + 1)
            sweep.start += sweep.columns


@cfunc
@inline
@nogil
@exceptval(check=False)
def _keep_best(
    scores: pointer[Words], side: c_int, count: c_int, primers: c_int, marks: Marks, first: Py_ssize_t
) -> void:
    """Write the best primer's evidence and number to `count` gaps of `marks`, from gap `first`, for one orientation."""
    i: c_int
    primer: c_int
    for i in range(count):
        best: c_int = max(cast(c_int, scores[i][side]), cast(c_int, scores[i][2 + side]))
        for primer in range(2, GROUP_PRIMERS if primers > 2 else 0):
            best = max(best, cast(c_int, scores[i][2 * primer + side]))
        marks.evidence[first + i] = best >> LABEL_BITS
        label: c_int = MAX_PRIMERS - (best & (1 << LABEL_BITS) - 1)
        marks.primer[first + i] = label if best >= SURE_PRIMER << LABEL_BITS else NO_PRIMER


@cfunc
@nogil
@exceptval(check=False)
def is_peak(evidence: p_const_schar, at: Py_ssize_t, length: Py_ssize_t) -> bint:
    """Return whether the evidence at gap `at` is not negative, and is the highest within PEAK_WIDTH gaps."""
    highest: schar = 0
    i: Py_ssize_t
    for i in range(max(0, at - PEAK_WIDTH), min(length, at + PEAK_WIDTH) + 1):
        highest = max(highest, evidence[i])
    return highest == evidence[at]
