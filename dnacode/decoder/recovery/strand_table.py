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
    const_uchar,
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

LOOK_AHEAD = declare(c_int, 64)  # Candidates whose addresses are prefetched together.
MIN_SAFE_TRUST: int = TWO_EDITS  # With this trust, a strand's bytes may be handed out without the file's hash.
MIN_FOUND_TRUST: int = TWO_EDITS - 4  # With less trust than this, a strand rests on one guess that may well be chance.
# Another read with other errors rules out a false correction, but not a strand of another pool.
CONFIRMATION = declare(c_int, 4)  # The bits of trust that such a read adds.
MAX_CONFIRMATION = declare(c_int, 6)  # A candidate can raise a strand's trust this far above its own.
MAX_DEPTH = declare(c_int, np.iinfo(np.ushort).max)
EDIT_KINDS: int = INSERTION + 1  # No edit, a substitution, a deletion and an insertion.


class Sources(NamedTuple):
    """The reads that each source of candidates stands for. A source is a single read, a cluster or a contig."""

    reads: NDArray[np.int64]
    are_partial: NDArray[np.bool_] | None = None  # Only for single reads: whether each is just a part of a molecule.


class NewPayload(NamedTuple):
    """A candidate whose payload is not the one that its address had."""

    row: int  # Its row among the candidates.
    address: int
    stays: bool  # It is the more trusted, so the table has taken it.


def lazy_zeros(size: int) -> NDArray[np.uint8]:
    """Return zeros that take no memory until they are written, since a header may claim far more than was read."""
    try:
        pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError:
        raise MemoryError from None
    return np.frombuffer(pages, np.uint8)


def strand_record(geometry: Geometry) -> np.dtype[np.void]:
    """Return the type of the records in which strands go from one table to another, through a workflow's files."""
    fields = [("address", "<u4"), ("tries", "<u4"), ("trust", "u1"), ("route", "u1")]
    return np.dtype([*fields, ("payload", "u1", (geometry.payload_bytes,))])


@final
@cclass
class StrandTable:
    """For each address: the payload, its trust (0 if it was not found), its reads, and the route that found it."""

    payloads = declare(object, visibility="readonly")
    trust = declare(object, visibility="readonly")
    depth = declare(object, visibility="readonly")
    gathered = declare(object, visibility="readonly")  # The part of the depth from clusters and contigs.
    partial = declare(object, visibility="readonly")  # The part from single reads that are not whole molecules.
    tries = declare(object, visibility="readonly")
    route = declare(object, visibility="readonly")
    # The rest are totals for the pool.
    records = declare(object, visibility="readonly")  # The records that were placed alone, by their kind of edit.
    edits = declare(object, visibility="readonly")  # The reads that those stand for, by the edit's kind and position.
    primer_uses = declare(object, visibility="readonly")  # By the strand's end, and by the primer's number plus 1.
    found = declare(longlong, visibility="readonly")  # The addresses that have a strand.
    reads = declare(longlong, visibility="readonly")
    partial_reads = declare(longlong, visibility="readonly")  # The single reads that are not whole molecules.
    changes = declare(longlong, visibility="readonly")  # The number of times that a payload was written.

    _record = declare(object)
    _touched: uint

    def __init__(self, geometry: Geometry) -> None:
        strands = geometry.strands
        self._record = strand_record(geometry)
        self.payloads = lazy_zeros(strands * geometry.payload_bytes).reshape(strands, -1)
        self.trust = lazy_zeros(strands)
        self.depth = lazy_zeros(2 * strands).view(np.ushort)
        self.gathered = lazy_zeros(2 * strands).view(np.ushort)
        self.partial = lazy_zeros(2 * strands).view(np.ushort)
        self.tries = lazy_zeros(4 * strands).view(np.uintc)
        self.route = lazy_zeros(strands)
        self.records = np.zeros(EDIT_KINDS, np.longlong)
        self.edits = np.zeros((EDIT_KINDS, geometry.length), np.longlong)
        self.primer_uses = np.zeros((2, MAX_PRIMERS + 1), np.longlong)

    def records_of(self, addresses: NDArray[np.intp]) -> NDArray[np.void]:
        """Return the strands at these addresses, as records that `merge` takes."""
        records = np.empty(len(addresses), self._record)
        records["address"], records["payload"] = addresses, self.payloads[addresses]
        for name in ("tries", "trust", "route"):
            records[name] = getattr(self, name)[addresses]
        return records

    def merge(self, records: NDArray[np.void]) -> None:
        """Take those of another table's strands that are more trusted than this table's. Depths are not merged."""
        records = records[records["trust"] > self.trust[records["address"]]]
        addresses = records["address"]
        self.found += np.count_nonzero(self.trust[addresses] == 0)
        self.changes += len(records)
        self.payloads[addresses] = records["payload"]
        for name in ("tries", "trust", "route"):
            getattr(self, name)[addresses] = records[name]

    def count_reads(self, reads: int) -> None:
        self.reads += reads

    def add_reads(self, addresses: NDArray[np.intc], counts: NDArray[np.int64]) -> None:
        """Add reads from clusters to the depths of strands that have already been found."""
        addresses, counts = addresses[counts > 0], counts[counts > 0]
        added = np.minimum(counts, MAX_DEPTH - self.depth[addresses]).astype(np.ushort)
        self.depth[addresses] += added
        self.gathered[addresses] += added
        self.count_reads(int(counts.sum()))

    def add(
        self,
        candidates: Candidates,
        pool: c_int,
        route: c_int,
        sources: Sources,
        wanted: c_int,
    ) -> list[NewPayload]:
        """Add the candidates of pool number `pool`, and count their reads.

        Return the candidates among the first `wanted` addresses whose payload is not the one that their address had.
        """
        payloads: uchar[:, ::1] = self.payloads
        trust: uchar[::1] = self.trust
        depth: ushort[::1] = self.depth
        gathered: ushort[::1] = self.gathered
        partial: ushort[::1] = self.partial
        tries: uint[::1] = self.tries
        routes: uchar[::1] = self.route
        edits: longlong[:, ::1] = self.edits
        primer_uses: longlong[:, ::1] = self.primer_uses
        records: longlong[::1] = self.records
        single: bint = sources.are_partial is not None
        weights: const_longlong[::1] = np.ascontiguousarray(sources.reads, np.longlong)
        is_partial: const_uchar[::1] = np.ascontiguousarray(sources.are_partial if single else [], np.uint8)
        width: Py_ssize_t = payloads.shape[1]
        novel = []
        row: Py_ssize_t
        ahead: Py_ssize_t
        at: c_int
        for row in range(len(candidates)):
            if row % LOOK_AHEAD == 0:  # Touch the next few addresses, so that their cache misses overlap.
                for ahead in range(row, min(candidates.count, row + LOOK_AHEAD)):
                    if candidates.rows[ahead].pool == pool:
                        at = candidates.rows[ahead].address
                        self._touched += payloads[at, 0] + payloads[at, width - 1] + trust[at] + depth[at]
            found: pointer[Candidate] = candidates.rows + row
            if found.pool != pool:
                continue
            at = found.address
            reads: longlong = found.first_choice * weights[found.source]
            self.reads += reads
            if single and found.first_choice:
                records[found.kind] += 1
                edits[found.kind, found.position] += reads
                self.partial_reads += reads * is_partial[found.source]
                primer_uses[0, found.forward_primer + 1] += 1
                primer_uses[1, found.reverse_primer + 1] += 1
            if trust[at] and memcmp(cython.address(payloads[at, 0]), found.payload, width) == 0:
                confirmed: c_int = max(trust[at], found.trust) + CONFIRMATION
                trust[at] = max(trust[at], min(confirmed, CLEAN, found.trust + MAX_CONFIRMATION))
            else:
                if at < wanted:
                    novel.append(NewPayload(row, at, found.trust > trust[at]))
                if found.trust <= trust[at]:
                    continue
                if trust[at]:
                    depth[at] = gathered[at] = partial[at] = 0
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
            elif is_partial[found.source]:
                partial[at] += added
        return novel
