"""Every strand of a pool that can be known, to trace reads to.

Once the file is whole, so are the payloads of the strands that were never decoded. Only their try numbers are not
known, since the header does not hold the constraints. So each gets the first few strands that look like those found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.diagnosis.tracing.spelling import Bounds, first_passes, spell
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.restore import Restored
from dnacode.decoder.recovery.tally import DOUBTFUL
from dnacode.pool.designer import TRIAL_TRIES
from dnacode.pool.outer_code.reed_solomon import parity_rows
from dnacode.pool.strand import StrandCode
from dnacode.sequences.reads import Reads, from_rows


class Tuning(NamedTuple):
    alternatives: int = 4  # primers and motifs rule out tries too; all four of them for under 1 strand in 100
    gc_leeway: int = 2  # bases beyond the range of the strands found
    unseen_headers: int = 64  # beyond the last that was read


TUNING = Tuning()
HEADER = -1  # in place of an address


class References(NamedTuple):
    strands: Reads
    addresses: NDArray[np.int64]


def references_of(pool: Pool, restored: Restored) -> Iterator[References]:
    """A block at a time, and then the headers."""
    assert pool.tally
    geometry, tally = pool.header.geometry, pool.tally
    code = StrandCode(geometry.length, geometry.payload_bytes, pool.header.key)
    bounds = Bounds(geometry.length, 0, geometry.length)
    for block in geometry.blocks():
        addresses = np.concatenate([np.arange(part.start, part.stop) for part in (block.data, block.parity)])
        if restored.verified:
            data = restored.rows[block.data.start : block.data.stop]
            payloads = np.concatenate([data, parity_rows(data, len(block.parity))])
            is_found = (tally.trust[addresses] > 0) & (tally.payloads[addresses] == payloads).all(axis=1)
        else:
            payloads, is_found = tally.payloads[addresses], tally.trust[addresses] >= DOUBTFUL
        tags = (addresses + tally.tries[addresses].astype(np.int64) * geometry.strands).astype(np.uint64)
        found = from_rows(spell(code, payloads[is_found], tags[is_found]))
        yield References(found, addresses[is_found])
        bounds = _bounds_of(found, geometry.length) if len(found) else bounds
        if restored.verified:
            lost = addresses[~is_found]
            spelled = first_passes(
                code,
                payloads[~is_found],
                lost.astype(np.uint64),
                step=geometry.strands,
                tries=1 << geometry.try_bits,
                count=TUNING.alternatives,
                bounds=bounds,
            )
            yield References(from_rows(spelled.strands), lost[spelled.rows])
    yield _headers(pool, bounds)


def _bounds_of(strands: Reads, length: int) -> Bounds:
    gc, runs = strands.composition()
    counts = np.rint(gc * length)
    return Bounds(int(runs.max()), int(counts.min()) - TUNING.gc_leeway, int(counts.max()) + TUNING.gc_leeway)


def _headers(pool: Pool, bounds: Bounds) -> References:
    code = StrandCode(pool.length)
    payload = np.frombuffer(pool.header.to_bytes().ljust(code.payload_bytes, b"\0"), np.uint8)[None]
    count = 2 * len(pool.header_tags) + TUNING.unseen_headers
    tries = count << pool.header.geometry.try_bits
    spelled = first_passes(
        code, payload, np.zeros(1, np.uint64), step=1, tries=min(tries, TRIAL_TRIES), count=count, bounds=bounds
    )
    return References(from_rows(spelled.strands), np.full(len(spelled.rows), HEADER))
