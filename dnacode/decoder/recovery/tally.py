"""The strands of one pool found so far. Of two that claim one address, the more trusted stays."""

import mmap
from typing import NamedTuple

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    bint,
    cast,
    cclass,
    const_longlong,
    declare,
    final,
    longlong,
    pointer,
    uchar,
    uint,
    ulonglong,
    ushort,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import INSERTION
from cython.cimports.dnacode.decoder.candidates import CLEAN, TWO_EDITS, Candidate, Candidates
from cython.cimports.dnacode.decoder.cuts import MAX_PRIMERS
from cython.cimports.libc.string import memcmp, memcpy
from numpy.typing import NDArray

from dnacode.pool.geometry import Geometry

LOOK_AHEAD = declare(c_int, 64)
TRUSTED: int = TWO_EDITS  # enough to hand out a strand's bytes without the file's hash
DOUBTFUL: int = TWO_EDITS - 4  # below this, a strand rests on one guess that may well be chance
# Another read with other errors rules out a false correction, but not a strand of another pool.
CONFIRMATION = declare(c_int, 4)  # bits of trust that it adds
MOST_CONFIRMED = declare(c_int, 6)  # above its own trust
MAX_DEPTH = declare(c_int, np.iinfo(np.ushort).max)
EDIT_KINDS: int = INSERTION + 1  # none, and the three


class NewPayload(NamedTuple):
    row: int  # of its candidate
    address: int
    stays: bool


def lazy_zeros(size: int) -> NDArray[np.uint8]:
    """Memory that costs nothing until it is written, since a header may claim far more than was read."""
    try:
        pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError:
        raise MemoryError from None
    return np.frombuffer(pages, np.uint8)


@final
@cclass
class Tally:
    """By address: the payload, its trust (0 if there is none), its reads, and the route that found it."""

    payloads = declare(object, visibility="readonly")
    trust = declare(object, visibility="readonly")
    depth = declare(object, visibility="readonly")
    gathered = declare(object, visibility="readonly")  # of that depth, the reads of clusters and contigs
    mates = declare(object, visibility="readonly")  # and the single reads that are mates
    tries = declare(object, visibility="readonly")
    route = declare(object, visibility="readonly")
    edits = declare(object, visibility="readonly")  # of single reads: by kind and place in the strand
    mate_edits = declare(object, visibility="readonly")  # of those that are mates
    more_unknown = declare(object, visibility="readonly")  # the Ns filled besides, by the place of that edit
    primer_uses = declare(object, visibility="readonly")  # at the strand's start and end, by primer
    found = declare(longlong, visibility="readonly")
    reads = declare(longlong, visibility="readonly")
    changes = declare(longlong, visibility="readonly")

    _touched: uint

    def __init__(self, geometry: Geometry) -> None:
        strands = geometry.strands
        self.payloads = lazy_zeros(strands * geometry.payload_bytes).reshape(strands, -1)
        self.trust = lazy_zeros(strands)
        self.depth = lazy_zeros(2 * strands).view(np.ushort)
        self.gathered = lazy_zeros(2 * strands).view(np.ushort)
        self.mates = lazy_zeros(2 * strands).view(np.ushort)
        self.tries = lazy_zeros(4 * strands).view(np.uintc)
        self.route = lazy_zeros(strands)
        self.edits = np.zeros((EDIT_KINDS, geometry.length), np.longlong)
        self.mate_edits = np.zeros_like(self.edits)
        self.more_unknown = np.zeros(geometry.length, np.longlong)
        self.primer_uses = np.zeros((2, MAX_PRIMERS + 1), np.longlong)

    def add_reads(self, addresses: NDArray[np.intc], counts: NDArray[np.int64]) -> None:
        """Count more reads of strands whose addresses are taken."""
        addresses, counts = addresses[counts > 0], counts[counts > 0]
        added = np.minimum(counts, MAX_DEPTH - self.depth[addresses]).astype(np.ushort)
        self.depth[addresses] += added
        self.gathered[addresses] += added
        self.reads += counts.sum()

    def add(
        self,
        candidates: Candidates,
        pool: c_int,
        route: c_int,
        depths: NDArray[np.int64] | None,
        wanted: c_int,
    ) -> list[NewPayload]:
        """Enter the candidates of pool number `pool`: single reads, or clusters of these `depths` by source.

        Returns those that differ from what their address had, among the first `wanted` addresses.
        """
        payloads: uchar[:, ::1] = self.payloads
        trust: uchar[::1] = self.trust
        depth: ushort[::1] = self.depth
        gathered: ushort[::1] = self.gathered
        mates: ushort[::1] = self.mates
        tries: uint[::1] = self.tries
        mate_edits: longlong[:, ::1] = self.mate_edits
        more_unknown: longlong[::1] = self.more_unknown
        routes: uchar[::1] = self.route
        edits: longlong[:, ::1] = self.edits
        primer_uses: longlong[:, ::1] = self.primer_uses
        single: bint = depths is None
        weights: const_longlong[::1] = np.ascontiguousarray([] if single else depths, np.longlong)
        width: Py_ssize_t = payloads.shape[1]
        novel = []
        row: Py_ssize_t
        ahead: Py_ssize_t
        at: c_int
        for row in range(len(candidates)):
            if row % LOOK_AHEAD == 0:  # touch the next few addresses, so that their cache misses overlap
                for ahead in range(row, min(candidates.count, row + LOOK_AHEAD)):
                    if candidates.rows[ahead].pool == pool:
                        at = candidates.rows[ahead].address
                        self._touched += payloads[at, 0] + payloads[at, width - 1] + trust[at] + depth[at]
            found: pointer[Candidate] = candidates.rows + row
            if found.pool != pool:
                continue
            at = found.address
            reads: longlong = found.first_choice * (1 if single else weights[found.source])
            self.reads += reads
            if single and reads:
                edits[found.kind, found.position] += 1
                mate_edits[found.kind, found.position] += found.is_mate
                more_unknown[found.position] += found.more_unknown
                primer_uses[0, found.forward_primer + 1] += 1
                primer_uses[1, found.reverse_primer + 1] += 1
            if trust[at] and memcmp(cython.address(payloads[at, 0]), found.payload, width) == 0:
                confirmed: c_int = max(trust[at], found.trust) + CONFIRMATION
                trust[at] = max(trust[at], min(confirmed, CLEAN, found.trust + MOST_CONFIRMED))
            else:
                if at < wanted:
                    novel.append(NewPayload(row, at, found.trust > trust[at]))
                if found.trust <= trust[at]:
                    continue
                if trust[at]:
                    depth[at] = gathered[at] = mates[at] = 0
                self.found += trust[at] == 0
                self.changes += 1
                memcpy(cython.address(payloads[at, 0]), found.payload, width)
                trust[at] = found.trust
                tries[at] = found.tag // cast(ulonglong, trust.shape[0])
                routes[at] = route
            added: c_int = min(reads, MAX_DEPTH - depth[at])
            depth[at] += added
            if not single:
                gathered[at] += added
            elif found.is_mate:
                mates[at] += added
        return novel
