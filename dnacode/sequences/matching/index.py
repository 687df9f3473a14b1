"""What the two indexes have in common."""

from __future__ import annotations

import numpy as np
from cython import cclass, cfunc, exceptval, final, nogil, pointer, void
from cython import int as c_int
from cython.cimports.dnacode.sequences.matching.index import Query


@final
@cclass
class HitCounters:
    """One thread's scratch space, for look-ups among the centres from number `first` on."""

    def __init__(self, first: int, size: int, max_touched: int) -> None:
        self.first = first
        self.hits = np.zeros(size, np.uint8)  # all zeros between look-ups
        self.touched = np.zeros(max_touched, np.uintc)


@cclass
class Index:
    """Has `room` for so many centres, which enter in the order of their numbers. This one finds nothing.

    Whatever it shortlists shares `assured_bases` with the read, which are no evidence of kinship.
    """

    def counters(self, first: int, centres: int) -> HitCounters:
        raise NotImplementedError

    def enlarged(self, centres: int) -> Index:
        """An empty one like it, with room for so many."""
        raise ValueError("more centres than the index was made for")

    @cfunc
    @nogil
    @exceptval(check=False)
    def prepare(self, query: pointer[Query]) -> void:
        """Before the other two. Calls in a row overlap their cache misses."""

    @cfunc
    @nogil
    @exceptval(check=False)
    def look_up(self, query: pointer[Query], counters: HitCounters) -> void:
        query.listed = 0

    @cfunc
    @nogil
    @exceptval(check=False)
    def enter(self, query: pointer[Query], centre: c_int) -> void:
        """Make the read a centre."""
