"""How `correction` gets cuts from `flanks`. A cut is a stretch of a read that may be a strand.

Correction asks for a read's cuts only if the read does not decode as it is, which spares most searches for primers.
"""

from cython import Py_ssize_t, bint, cclass, cfunc, exceptval, nogil, p_const_uchar, pointer, void
from cython.cimports.dnacode.decoder.cuts import Cut

MAX_PRIMERS: int
UNCUT: int


@cclass
class Cutter:
    """Gives the cuts of one read at a time, for one thread. This base class gives none; see `flanks.cutting`."""

    @cfunc
    @nogil
    @exceptval(check=False)
    def begin(self, codes: p_const_uchar, length: Py_ssize_t) -> void:
        """Start on a new read."""

    @cfunc
    @nogil
    @exceptval(check=False)
    def next_cut(self, cut: pointer[Cut]) -> bint:
        """Write the read's next cut from the left to `cut`. Return False if there is no more."""
        return False
