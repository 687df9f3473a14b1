"""The centres of a clustering, and the search for the nearest of them to each read."""

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    const_int,
    declare,
    exceptval,
    final,
    nogil,
    p_const_int,
    p_uchar,
    pointer,
    schar,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import max_same_strand_edits
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.matching.centres import GROUP, Confirmation
from cython.cimports.dnacode.sequences.matching.index import MAX_SHORTLIST, HitCounters, Index, Query
from cython.cimports.dnacode.sequences.pair_aligner import PairAligner
from cython.cimports.dnacode.sequences.reads import Packed
from cython.cimports.dnacode.sequences.vector.lanes import LANES
from numpy.typing import NDArray

# One read in this many is compared with its whole shortlist, to show whether the others should be too.
FULL_SEARCH_EVERY = 8
WHOLE_SHORTLIST: int = MAX_SHORTLIST


@final
@cclass
class Centres:
    """The sequences that reads are matched to, numbered in the order in which they became centres.

    Seeds are sequences given beforehand, such as known strands and drafts. A source names a read or a seed: it is the
    read's number, or -1 minus the seed's number.
    """

    seeds: Packed
    reads: Packed
    index: Index
    sources: c_int[::1]  # the source of each centre
    count = declare(c_int, visibility="readonly")
    max_compared = declare(c_int, visibility="public")  # centres compared per read, except in a full search
    ranks = declare(object, visibility="readonly")  # by source: its match's rank on its shortlist, or -1
    # By source: its edits to its match per 100 bases, rounded down and plus 1; or 0 if it has no match.
    distances = declare(object, visibility="readonly")

    def __init__(self, seeds: Packed, reads: Packed, index: Index) -> None:
        if max(seeds.lengths.max(initial=0), reads.lengths.max(initial=0)) > MAX_INSERT:
            raise ValueError("reads must be trimmed before they are clustered")
        self.seeds = seeds
        self.reads = reads
        self.index = index
        self.sources = np.empty(len(seeds) + len(reads) + 1, np.intc)
        self.max_compared = MAX_SHORTLIST
        self.ranks = np.full(len(seeds) + len(reads) + 1, -1, np.byte)
        self.distances = np.zeros(len(self.ranks), np.uint8)

    def match(self, sources: NDArray[np.intc], first: c_int = 0, grow: bint = False) -> NDArray[np.intc]:
        """Return each source's match among the centres from number `first` on, as match.py describes it.

        With `grow`, a source without a match becomes a centre, and matches itself. Only one thread may do that.
        """
        if grow:
            self._make_room(len(sources))
        items: const_int[::1] = np.ascontiguousarray(sources, np.intc)
        result = np.empty(len(sources), np.intc)
        matches: c_int[::1] = result
        ranks: schar[::1] = np.empty(len(sources) + 1, np.byte)
        distances: uchar[::1] = np.zeros(len(sources) + 1, np.uint8)
        counters: HitCounters = self.index.counters(first, self.count - first + len(sources))
        pairs: PairAligner = PairAligner()
        queries = declare(Query[GROUP])
        states = declare(Confirmation[GROUP])
        full_search_every: c_int = FULL_SEARCH_EVERY
        together: c_int = 1 if grow else GROUP  # A new centre must be there for the next read.
        i: Py_ssize_t
        j: Py_ssize_t
        with nogil:
            for i in range(items.shape[0]):
                query: pointer[Query] = queries + i % GROUP
                if i % GROUP == 0:
                    self._prepare(address(items[i]), items.shape[0] - i, queries)
                self.index.look_up(query, counters)
                if items[i] % full_search_every:
                    query.listed = min(query.listed, self.max_compared)
                if (i + 1) % together and i + 1 < items.shape[0]:
                    continue
                start: Py_ssize_t = i - i % together
                self._confirm(queries + start % GROUP, states, i + 1 - start, pairs)
                for j in range(start, i + 1):
                    ranks[j] = states[j - start].nearest
                    matches[j] = -1
                    if ranks[j] >= 0:
                        matches[j] = cast(uint, queries[j % GROUP].shortlist[ranks[j]])
                        distances[j] = 1 + 100 * states[j - start].edits // max(1, queries[j % GROUP].length)
                if grow and matches[i] < 0:
                    matches[i] = 2 * self.count
                    self.index.enter(query, self.count)
                    self.sources[self.count] = items[i]
                    self.count += 1
        self.ranks[sources] = np.asarray(ranks)[: len(sources)]
        self.distances[sources] = np.asarray(distances)[: len(sources)]
        return result

    def enter_seeds(self) -> None:
        """Make every seed a centre, so that seed i is centre i."""
        if self.count or self.seeds.count > self.index.room:
            raise ValueError("seeds must enter first, and fit")
        self.count = self.seeds.count
        np.asarray(self.sources)[: self.count] = -1 - np.arange(self.count)
        self._fill_index()

    def _make_room(self, more: int) -> None:
        """Replace the index by a larger one, if it has no room for `more` centres."""
        if self.count + more > self.sources.shape[0]:
            raise ValueError("more centres than reads")
        if self.count + more > self.index.room:
            self.index = self.index.enlarged(self.count + more)
            self._fill_index()

    def _fill_index(self) -> None:
        """Enter all the centres into an empty index."""
        queries = declare(Query[GROUP])
        centre: c_int
        with nogil:
            for centre in range(self.count):
                if centre % GROUP == 0:
                    self._prepare(address(self.sources[centre]), self.count - centre, queries)
                self.index.enter(queries + centre % GROUP, centre)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _prepare(self, sources: p_const_int, left: Py_ssize_t, queries: pointer[Query]) -> void:
        """Unpack the next GROUP sources, or the `left` that remain, into queries for the index."""
        i: c_int
        for i in range(min(left, GROUP)):
            self._preload(sources[i])
        for i in range(min(left, GROUP)):
            queries[i].length = self._unpack(sources[i], False, queries[i].codes)
            self.index.prepare(queries + i)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _preload(self, source: c_int) -> void:
        if source < 0:
            self.seeds.preload(-1 - source)
        else:
            self.reads.preload(source)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _unpack(self, source: c_int, reverse: bint, codes: p_uchar) -> c_int:
        if source < 0:
            return self.seeds.unpack(-1 - source, reverse, codes)
        return self.reads.unpack(source, reverse, codes)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _confirm(
        self, queries: pointer[Query], states: pointer[Confirmation], count: c_int, pairs: PairAligner
    ) -> void:
        """Compare each query with its shortlist by edit distance, and record the nearest acceptable centre.

        The queries take the lanes in turns, since most need only their first centre. Once a query has a match, centres
        with up to two thirds of that one's k-mer hits are skipped.
        """
        centres = declare(Insert[LANES])
        owners = declare(c_int[LANES])
        ranks = declare(c_int[LANES])
        matches = declare(uint[LANES])
        i: c_int
        lane: c_int
        for i in range(count):
            states[i] = Confirmation(0, -1, MAX_INSERT, 0)
        i = 0
        while True:
            taken: c_int = 0
            passed: c_int = 0
            while taken < LANES and passed < count:
                rank: c_int = states[i].compared
                passed += 1
                if rank < queries[i].listed and queries[i].shortlist[rank] > states[i].too_few:
                    owners[taken], ranks[taken], matches[taken] = i, rank, cast(uint, queries[i].shortlist[rank])
                    states[i].compared += 1
                    taken += 1
                    passed = 0
                i = i + 1 if i + 1 < count else 0
            if not taken:
                return
            for lane in range(taken):
                self._preload(self.sources[matches[lane] >> 1])
            for lane in range(taken):
                size: c_int = self._unpack(self.sources[matches[lane] >> 1], matches[lane] & 1, centres[lane])
                pairs.add(queries[owners[lane]].codes, queries[owners[lane]].length, centres[lane], size)
            for lane in range(pairs.compare()):
                state: pointer[Confirmation] = states + owners[lane]
                entry: ulonglong = queries[owners[lane]].shortlist[ranks[lane]]
                edits: c_int = pairs.edits[lane]
                if entry > state.too_few and edits < state.edits and edits <= self._limit(pairs, lane):
                    state.nearest, state.edits = ranks[lane], edits
                    state.too_few = entry // 3 * 2

    @cfunc
    @nogil
    @exceptval(check=False)
    def _limit(self, pairs: PairAligner, lane: c_int) -> c_int:
        """Return the most edits that the pair in this lane may have. Bases that the index assures do not count."""
        assured: c_int = self.index.assured_bases
        return max_same_strand_edits(pairs.pattern_lengths[lane] - assured, pairs.text_lengths[lane] - assured)
