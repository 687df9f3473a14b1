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
    """The base class of the k-mer indexes, which itself finds nothing.

    An index has `room` for a number of centres, which must enter in the order of their numbers. Any centre that it
    shortlists shares `assured_bases` with the read, so these are no evidence that both come from one strand.
    """

    def counters(self, first: int, centres: int) -> HitCounters:
        """Return scratch space for look-ups among up to `centres` centres, from number `first` on."""
        raise NotImplementedError

    def enlarged(self, centres: int) -> Index:
        """Return an empty index like this one, with room for at least this many centres."""
        raise ValueError("more centres than the index was made for")

    @cfunc
    @nogil
    @exceptval(check=False)
    def prepare(self, query: pointer[Query]) -> void:
        """Prepare a query for `look_up` or `enter`. Calls in a row overlap their cache misses."""

    @cfunc
    @nogil
    @exceptval(check=False)
    def look_up(self, query: pointer[Query], counters: HitCounters) -> void:
        """Fill the query's shortlist with the centres that share the most k-mers with it."""
        query.listed = 0

    @cfunc
    @nogil
    @exceptval(check=False)
    def enter(self, query: pointer[Query], centre: c_int) -> void:
        """Add the query's k-mers to the index, as those of centre number `centre`."""
