"""Restore a pool's file from its strands with the outer code, and check it against its hash."""

import hashlib
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.recovery.strand_table import MIN_SAFE_TRUST, StrandTable, lazy_zeros
from dnacode.pool import manifest as manifests
from dnacode.pool.geometry import Block
from dnacode.pool.header import Header, header_for
from dnacode.pool.manifest import Manifest, parse_manifest
from dnacode.pool.outer_code.reed_solomon import restore
from dnacode.workers import ordered_map

MAX_THREADS = 8  # Each thread holds several copies of a block.


class Restored(NamedTuple):
    """As much of a file as its strands give. Bytes that are not known are 0."""

    content: NDArray[np.uint8]
    rows: NDArray[np.uint8]  # The payloads of the data strands. `content` is a view of their start.
    manifest: Manifest | None  # None unless the pool's id confirms it.
    size: int | None
    known: NDArray[np.bool_]  # For each data strand, whether its payload can be relied on.
    wrong: int
    rebuilt: int
    margin: int  # The spare strands of the block that has the fewest.
    verified: bool  # Every block was restored, and the SHA-256 matches.


class _BlockOutcome(NamedTuple):
    is_restored: bool
    wrong: int
    rebuilt: int
    margin: int


def block_surpluses(header: Header, table: StrandTable, min_trust: int = 1) -> NDArray[np.int64]:
    """Return, for each block, how many more strands were found than it needs. A lack is negative."""
    blocks = header.geometry.blocks()
    return np.array([np.count_nonzero(of_block(table.trust, each) >= min_trust) - len(each.data) for each in blocks])


def strands_needed(surpluses: NDArray[np.int64]) -> int:
    """Return the total number of strands that the blocks lack. One block's surplus cannot help another."""
    return -int(np.minimum(surpluses, 0).sum())


def of_block(by_address: NDArray[np.uint8], block: Block) -> NDArray[np.uint8]:
    """Return a copy of the entries of a block's data strands, followed by those of its parity strands."""
    return np.concatenate([by_address[part.start : part.stop] for part in (block.data, block.parity)])


def restore_file(header: Header, table: StrandTable, threads: int) -> Restored:
    """Restore as much of the file as the strands in the table give, and check it against its hash."""
    geometry = header.geometry
    stream = lazy_zeros(geometry.data_strands * geometry.payload_bytes)
    rows = stream.reshape(geometry.data_strands, -1)
    known = lazy_zeros(geometry.data_strands).view(np.bool_)
    blocks = list(geometry.blocks())
    outcomes = list(ordered_map(partial(_restore_block, table, rows, known), blocks, min(threads, MAX_THREADS)))
    whole = all(outcome.is_restored for outcome in outcomes)
    manifest = parse_manifest(stream[-manifests.MAX_BYTES :].tobytes())
    size = manifest.size if manifest and _size_fits(manifest, len(stream), geometry.payload_bytes) else None
    if manifest is None or size is None or header_for(manifest, geometry) != header:
        manifest = None
        if not known[-manifests.FIXED_BYTES // geometry.payload_bytes :].all():
            size = None
    verified = manifest is not None and whole and hashlib.sha256(stream[:size].data).digest() == manifest.sha256
    if verified:
        known[:] = True
    else:
        for block, outcome in zip(blocks, outcomes, strict=True):
            if outcome.is_restored:
                rows[block.data.start + np.flatnonzero(~known[block.data.start : block.data.stop])] = 0
    # Without the size, only the bytes that lie before the longest possible manifest are surely the file's.
    end = max(0, len(stream) - manifests.MAX_BYTES - geometry.payload_bytes + 1) if size is None else size
    return Restored(
        content=stream[:end],
        rows=rows,
        manifest=manifest,
        size=size,
        known=known,
        wrong=sum(outcome.wrong for outcome in outcomes),
        rebuilt=sum(outcome.rebuilt for outcome in outcomes),
        margin=min(outcome.margin for outcome in outcomes),
        verified=verified,
    )


def _restore_block(
    table: StrandTable, rows: NDArray[np.uint8], known: NDArray[np.bool_], block: Block
) -> _BlockOutcome:
    """Write the block's data strands into `rows`, and mark in `known` those that can be relied on."""
    trust, needed, span = of_block(table.trust, block), len(block.data), slice(block.data.start, block.data.stop)
    surplus = int(np.count_nonzero(trust)) - needed
    if surplus >= 0:
        payloads = of_block(table.payloads, block)
        wrong = restore(payloads, trust > 0, needed)
        if wrong is not None:
            rows[span] = payloads[:needed]
            # With no strand to spare, nothing has checked the others, and a wrong one spoils every rebuilt strand.
            checked = surplus > len(wrong) or trust[trust > 0].min() >= MIN_SAFE_TRUST
            known[span] = checked | (trust[:needed] >= MIN_SAFE_TRUST)
            rebuilt = int(np.count_nonzero(trust[:needed] == 0) + np.count_nonzero(wrong < needed))
            return _BlockOutcome(True, len(wrong), rebuilt, surplus - len(wrong))
    trusted = block.data.start + np.flatnonzero(trust[:needed] >= MIN_SAFE_TRUST)
    rows[trusted] = table.payloads[trusted]
    known[trusted] = True
    return _BlockOutcome(False, 0, 0, min(surplus, 0))


def _size_fits(manifest: Manifest, stream_bytes: int, payload_bytes: int) -> bool:
    """Return whether the file and its manifest leave less than one payload of padding in the data strands."""
    return 0 <= stream_bytes - manifest.size - len(manifest.to_bytes()) < payload_bytes


def missing_ranges(restored: Restored, payload_bytes: int) -> list[tuple[int, int]]:
    """Return the byte ranges of the file that are not known, each from its first byte to just past its last."""
    end = len(restored.content)
    steps = np.flatnonzero(np.diff(restored.known, prepend=True, append=True)).reshape(-1, 2) * payload_bytes
    ranges = [(start, min(stop, end)) for start, stop in steps.tolist() if start < end]
    if restored.size is None:  # The file may reach as far as the shortest manifest, which has no name.
        start = ranges.pop()[0] if ranges and ranges[-1][1] == end else end
        ranges.append((start, len(restored.known) * payload_bytes - manifests.FIXED_BYTES))
    return ranges
