"""The strands of one pool found so far. Of two that claim one address, the more trusted stays."""

import mmap
from typing import NamedTuple

import cython
import numpy as np
from cython import Py_ssize_t, bint, cclass, const_longlong, declare, final, longlong, pointer, uchar, uint, ushort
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
    route = declare(object, visibility="readonly")
    edits = declare(object, visibility="readonly")  # of single reads: by kind and place in the strand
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
        self.route = lazy_zeros(strands)
        self.edits = np.zeros((EDIT_KINDS, geometry.length), np.longlong)
        self.primer_uses = np.zeros((2, MAX_PRIMERS + 1), np.longlong)

    def add_reads(self, at: int, count: int) -> None:
        """Count more reads of a strand whose address is taken."""
        self.depth[at] = min(int(self.depth[at]) + count, MAX_DEPTH)
        self.reads += count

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
                primer_uses[0, found.forward_primer + 1] += 1
                primer_uses[1, found.reverse_primer + 1] += 1
            if trust[at] and memcmp(cython.address(payloads[at, 0]), found.payload, width) == 0:
                confirmed: c_int = max(trust[at], found.trust) + CONFIRMATION
                trust[at] = max(trust[at], min(confirmed, CLEAN, found.trust + MOST_CONFIRMED))
                depth[at] = min(depth[at] + reads, MAX_DEPTH)
                continue
            if at < wanted:
                novel.append(NewPayload(row, at, found.trust > trust[at]))
            if found.trust > trust[at]:
                self.found += trust[at] == 0
                self.changes += 1
                memcpy(cython.address(payloads[at, 0]), found.payload, width)
                trust[at] = found.trust
                depth[at] = min(reads, MAX_DEPTH)
                routes[at] = route
        return novel
