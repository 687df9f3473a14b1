"""For each gap between a read's bases, the evidence that a primer ends there (Myers' bit-parallel search).

It is 2 bits for each base of the primer that the read has room for, less 6 for each edit: a primer of 20
bases with one error gives 34. The read's own start has evidence 0.
"""

from collections.abc import Sequence

from cython import (
    Py_ssize_t,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    nogil,
    p_const_schar,
    p_const_uchar,
    schar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.cuts import MAX_PRIMERS, NO_PRIMER
from cython.cimports.dnacode.decoder.flanks.primer_search import NO_EVIDENCE, SURE_PRIMER, Marks
from cython.cimports.libc.string import memset

MATCHED_BASES = 32  # of a primer's inner end; their evidence still fits a byte
PEAK_WIDTH = declare(c_int, 12)  # a primer's evidence falls off over this many gaps on each side
EDIT_PRICE = declare(c_int, 6)
CUT_SHORT_PRICE = declare(c_int, 3)  # so that a base or two of primer is no evidence


@final
@cclass
class PrimerSearch:
    """Safe to share between threads."""

    def __init__(self, primers: Sequence[bytes]) -> None:
        if len(primers) > MAX_PRIMERS or not all(primers):
            raise ValueError(f"there may be {MAX_PRIMERS} primers, none of them empty")
        self.count = len(primers)
        for i, primer in enumerate(primers):
            inner = primer[max(0, len(primer) - MATCHED_BASES) :]
            self.sizes[i] = len(inner)
            for base in range(4):
                self.matches[i][base] = sum([1 << j for j, symbol in enumerate(inner) if symbol == base])

    @cfunc
    @nogil
    @exceptval(check=False)
    def mark(self, codes: p_const_uchar, length: Py_ssize_t, reverse: bint, marks: Marks) -> void:
        """With `reverse`, of the reverse complement: where strands end, counted from the read's end."""
        memset(marks.evidence, NO_EVIDENCE, length + 1)
        memset(marks.primer, NO_PRIMER, length + 1)
        marks.evidence[0] = 0
        edit_price: c_int = EDIT_PRICE
        cut_short_price: c_int = CUT_SHORT_PRICE
        primer: c_int
        i: Py_ssize_t
        for primer in range(self.count):
            size: c_int = self.sizes[primer]
            plus: ulonglong = 0  # so that a primer may be cut short by the read's start
            minus: ulonglong = 0
            edits: c_int = 0
            for i in range(1, length + 1):
                same: ulonglong = self.matches[primer][(codes[length - i] ^ 3 if reverse else codes[i - 1]) & 3]
                down: ulonglong = same | minus
                across: ulonglong = (((same & plus) + plus) ^ plus) | same
                rise: ulonglong = minus | ~(across | plus)
                fall: ulonglong = plus & across
                edits += cast(c_int, (rise >> (size - 1) & 1) - (fall >> (size - 1) & 1))
                plus = fall << 1 | ~(down | rise << 1)
                minus = rise << 1 & down
                evidence: c_int = (2 * size if i >= size else 2 * i - cut_short_price) - edit_price * edits
                if evidence > marks.evidence[i]:
                    marks.evidence[i] = evidence
                    marks.primer[i] = primer if evidence >= SURE_PRIMER else NO_PRIMER


@cfunc
@nogil
@exceptval(check=False)
def is_peak(evidence: p_const_schar, at: Py_ssize_t, length: Py_ssize_t) -> bint:
    highest: schar = 0
    i: Py_ssize_t
    for i in range(max(0, at - PEAK_WIDTH), min(length, at + PEAK_WIDTH) + 1):
        highest = max(highest, evidence[i])
    return highest == evidence[at]
