"""The strands of one pool found so far. Of two that claim one address, the more trusted stays."""

import mmap

import cython
import numpy as np
from cython.cimports.dnacode.reads.finds import CLEAN, Find, Finds
from cython.cimports.dnacode.reads.trim import MAX_PRIMERS
from cython.cimports.libc.string import memcmp, memcpy
from numpy.typing import NDArray

from dnacode.pool.geometry import Geometry

LOOK_AHEAD = cython.declare(cython.int, 64)
TRUSTED = 50  # enough to hand out a strand's bytes without the file's hash
DOUBTFUL = 46  # below this, a strand rests on one guess that may well be chance


def lazy_zeros(size: int) -> NDArray[np.uint8]:
    """Memory that costs nothing until it is written, since a header may claim far more than was read."""
    try:
        pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError:
        raise MemoryError from None
    return np.frombuffer(pages, np.uint8)


@cython.final
@cython.cclass
class Tally:
    """By address: the payload, its trust (0 if there is none), its reads, and the step that found it."""

    payloads = cython.declare(object, visibility="readonly")
    trust = cython.declare(object, visibility="readonly")
    depth = cython.declare(object, visibility="readonly")
    step = cython.declare(object, visibility="readonly")
    edits = cython.declare(object, visibility="readonly")  # of single reads: by kind and place in the strand
    primer_uses = cython.declare(object, visibility="readonly")  # at the strand's start and end, by primer
    found = cython.declare(cython.longlong, visibility="readonly")
    reads = cython.declare(cython.longlong, visibility="readonly")
    changes = cython.declare(cython.longlong, visibility="readonly")

    _touched: cython.uint

    def __init__(self, geometry: Geometry) -> None:
        strands = geometry.strands
        self.payloads = lazy_zeros(strands * geometry.payload_bytes).reshape(strands, -1)
        self.trust = lazy_zeros(strands)
        self.depth = lazy_zeros(2 * strands).view(np.ushort)
        self.step = lazy_zeros(strands)
        self.edits = np.zeros((4, geometry.length), np.longlong)
        self.primer_uses = np.zeros((2, MAX_PRIMERS + 1), np.longlong)

    def add_reads(self, address: int, count: int) -> None:
        """Count more reads of a strand that is already held."""
        self.depth[address] = min(int(self.depth[address]) + count, 0xFFFF)
        self.reads += count

    def add(
        self,
        finds: Finds,
        pool: cython.int,
        step: cython.int,
        sizes: NDArray[np.int64] | None,
        wanted: cython.int,
    ) -> list[tuple[int, int, bool]]:
        """Enter the finds of pool number `pool`: single reads, or clusters of these `sizes` by source.

        Returns each find that brought a payload not held before, among the first `wanted` addresses: its
        row, its address, and whether it stays.
        """
        payloads: cython.uchar[:, ::1] = self.payloads
        trust: cython.uchar[::1] = self.trust
        depth: cython.ushort[::1] = self.depth
        steps: cython.uchar[::1] = self.step
        edits: cython.longlong[:, ::1] = self.edits
        primer_uses: cython.longlong[:, ::1] = self.primer_uses
        single: cython.bint = sizes is None
        weights: cython.const_longlong[::1] = np.ascontiguousarray([] if single else sizes, np.longlong)
        width: cython.Py_ssize_t = payloads.shape[1]
        novel = []
        row: cython.Py_ssize_t
        ahead: cython.Py_ssize_t
        at: cython.int
        for row in range(len(finds)):
            if row % LOOK_AHEAD == 0:  # touch the next few addresses, so that their cache misses overlap
                for ahead in range(row, min(finds.count, row + LOOK_AHEAD)):
                    if finds.rows[ahead].pool == pool:
                        at = finds.rows[ahead].address
                        self._touched += payloads[at, 0] + payloads[at, width - 1] + trust[at] + depth[at]
            find: cython.pointer[Find] = finds.rows + row
            if find.pool != pool:
                continue
            at = find.address
            reads: cython.longlong = find.first_choice * (1 if single else weights[find.source])
            self.reads += reads
            if single and reads:
                edits[find.kind, find.position] += 1
                primer_uses[0, find.forward_primer + 1] += 1
                primer_uses[1, find.reverse_primer + 1] += 1
            if trust[at] and memcmp(cython.address(payloads[at, 0]), find.payload, width) == 0:
                # Another read with other errors rules out a false correction, but not a strand of another pool.
                trust[at] = max(trust[at], min(max(trust[at], find.trust) + 4, CLEAN, find.trust + 6))
                depth[at] = min(depth[at] + reads, 0xFFFF)
                continue
            if at < wanted:
                novel.append((row, at, find.trust > trust[at]))
            if find.trust > trust[at]:
                self.found += trust[at] == 0
                self.changes += 1
                memcpy(cython.address(payloads[at, 0]), find.payload, width)
                trust[at] = find.trust
                depth[at] = min(reads, 0xFFFF)
                steps[at] = step
        return novel
