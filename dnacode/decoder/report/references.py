"""Spell out every strand of a pool that can be known, as references to map reads to.

Once the file is whole, the payloads of the strands that were never decoded are known too. Their try numbers are not,
since the header does not hold the constraints. So each of them gets several references: its first few tries whose GC
content and homopolymers are like those of the strands found.
"""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import closing
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.measure.store_mapping import ALL, ReferenceSet, StrandFilter
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.restore import Restored, of_block
from dnacode.decoder.recovery.strand_table import MIN_FOUND_TRUST
from dnacode.decoder.report.spelling import Bounds, first_passes, spell
from dnacode.decoder.state.run import Run
from dnacode.pool.constraints import DEFAULT_GC, DEFAULT_MAX_HOMOPOLYMER
from dnacode.pool.designer import TRIAL_TRIES
from dnacode.pool.outer_code.reed_solomon import parity_rows
from dnacode.pool.strand import StrandCode
from dnacode.sequences.reads import Reads, from_rows
from dnacode.sequences.store import ReadStore
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    # The references for each lost strand. Primers and motifs rule out tries too, but they rule out all four for fewer
    # than 1 strand in 100.
    alternatives: int = 4
    filtered_alternatives: int = 2  # These are enough for mapping a sample.
    gc_leeway: int = 2  # The bases by which a GC count may lie outside the range of the strands found.
    unseen_headers: int = 64  # Header strands to spell out, beyond twice as many as were read.
    chunk_strands: int = 8192  # These are worth handing to a thread.


TUNING = Tuning()
HEADER = -1  # A header strand has this in place of an address.


class ReferenceChunk(NamedTuple):
    strands: Reads
    addresses: NDArray[np.int64]


class _Chunk(NamedTuple):
    addresses: NDArray[np.int64]
    payloads: NDArray[np.uint8]
    is_found: NDArray[np.bool_]


class PoolStrands:
    """The strands of all the pools of a run. `originals` are files that are known from the user's copy."""

    def __init__(self, run: Run, originals: Mapping[Pool, Restored]) -> None:
        self._run = run
        self.files = {pool: originals.get(pool) or pool.restored(run.options.threads) for pool in run.pools}
        counts = {pool: _reference_count(pool, file) for pool, file in self.files.items()}
        self.count, self.bases = sum(counts.values()), sum(count * pool.length for pool, count in counts.items())

    def references(self, keep: StrandFilter | None = None, selected: slice = ALL) -> ReferenceSet:
        """Return the references of the selected addresses, without those that `keep` rejects."""
        options, addresses, spans = self._run.options, [np.zeros(0, np.int64)], dict[Hashable, range]()
        with closing(ReadStore(options.memory)) as store:
            for pool, file in self.files.items():
                first = store.count
                if _reference_count(pool, file):
                    for references in references_of(pool, file, options.threads, keep, selected):
                        store.append(references.strands)
                        addresses.append(references.addresses)
                spans[pool] = range(first, store.count)
            return ReferenceSet(store.all(), np.concatenate(addresses), spans)


def _reference_count(pool: Pool, file: Restored) -> int:
    """Return the most references that a pool's strands can have, without its header strands."""
    lost = (pool.header.geometry.strands - pool.table.found) * file.verified
    return int(pool.table.found + TUNING.alternatives * lost)


def references_of(
    pool: Pool, restored: Restored, threads: int, keep: StrandFilter | None = None, selected: slice = ALL
) -> Iterator[ReferenceChunk]:
    """Yield the references of the selected addresses a chunk at a time, and then those of the header strands."""
    geometry, table = pool.header.geometry, pool.table
    code = StrandCode(geometry.length, geometry.payload_bytes, pool.header.key)

    def found_in(chunk: _Chunk) -> NDArray[np.uint8]:
        addresses = chunk.addresses[chunk.is_found]
        tags = addresses + table.tries[addresses].astype(np.int64) * geometry.strands
        return spell(code, chunk.payloads[chunk.is_found], tags.astype(np.uint64))

    chunks = _chunks(pool, restored)
    first = next(chunks)
    bounds = _bounds_of(from_rows(found_in(first)), geometry.length)

    def job(chunk: _Chunk) -> ReferenceChunk:
        if selected.step > 1:
            chunk = _Chunk(*(column[chunk.addresses % selected.step == selected.start] for column in chunk))
        addresses, payloads, is_found = chunk
        is_lost = ~is_found & restored.verified
        spelled = first_passes(
            code,
            payloads[is_lost],
            addresses[is_lost].astype(np.uint64),
            step=geometry.strands,
            tries=1 << geometry.try_bits,
            count=TUNING.filtered_alternatives if keep else TUNING.alternatives,
            bounds=bounds,
        )
        parts = [(found_in(chunk), addresses[is_found]), (spelled.strands, addresses[is_lost][spelled.rows])]
        if keep:
            parts = [(part[0][is_kept], part[1][is_kept]) for part in parts for is_kept in [keep(part[0])]]
        strands, addresses = map(np.concatenate, zip(*parts, strict=True))
        return ReferenceChunk(from_rows(strands), addresses)

    yield from ordered_map(job, chain([first], chunks), threads if geometry.strands > TUNING.chunk_strands else 1)
    yield _header_references(pool, bounds)


def _chunks(pool: Pool, restored: Restored) -> Iterator[_Chunk]:
    """Yield every address in chunks, with its payload and whether it was found. A whole file corrects both."""
    table = pool.table
    for block in pool.header.geometry.blocks():
        addresses = np.r_[block.data.start : block.data.stop, block.parity.start : block.parity.stop]
        payloads, trust = of_block(table.payloads, block), of_block(table.trust, block)
        is_found = trust >= MIN_FOUND_TRUST
        if restored.verified:
            data = restored.rows[block.data.start : block.data.stop]
            if restored.wrong or not trust.all() or not np.array_equal(payloads[: len(data)], data):
                as_read, payloads = payloads, np.concatenate([data, parity_rows(data, len(block.parity))])
                is_found = (trust > 0) & (as_read == payloads).all(axis=1)
            else:
                is_found[:] = True
        for chunk in slices(0, len(addresses), TUNING.chunk_strands):
            yield _Chunk(addresses[chunk], payloads[chunk], is_found[chunk])


def _bounds_of(strands: Reads, length: int) -> Bounds:
    """Return the limits on homopolymers and GC content that these strands show, or the defaults if there are none."""
    if not len(strands):
        return Bounds(DEFAULT_MAX_HOMOPOLYMER, *(round(percent * length / 100) for percent in DEFAULT_GC))
    gc, runs = strands.composition()
    counts = np.rint(gc * length)
    leeway = TUNING.gc_leeway + length // (2 * len(strands))  # A few strands show little of the range.
    return Bounds(int(runs.max()), int(counts.min()) - leeway, int(counts.max()) + leeway)


def _header_references(pool: Pool, bounds: Bounds) -> ReferenceChunk:
    """Return the first header strands that are within the bounds, well beyond the number that were read."""
    code = StrandCode(pool.length)
    payload = np.frombuffer(pool.header.to_bytes().ljust(code.payload_bytes, b"\0"), np.uint8)[None]
    count = 2 * len(pool.header_tags) + TUNING.unseen_headers
    tries = count << pool.header.geometry.try_bits
    spelled = first_passes(
        code, payload, np.zeros(1, np.uint64), step=1, tries=min(tries, TRIAL_TRIES), count=count, bounds=bounds
    )
    return ReferenceChunk(from_rows(spelled.strands), np.full(len(spelled.rows), HEADER))
