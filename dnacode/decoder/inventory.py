"""List what each address of a pool should hold and what the reads show of it, for `repair` and `--tables`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.measure.store_mapping import ALL
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.strand_table import MIN_FOUND_TRUST
from dnacode.decoder.report.backlog_mapping import depths, map_in_passes, single_read_depths
from dnacode.decoder.report.census import Census
from dnacode.decoder.report.references import HEADER
from dnacode.decoder.state.run import Run
from dnacode.pool.geometry import Geometry
from dnacode.pool.header import Header
from dnacode.pool.manifest import Manifest
from dnacode.pool.outer_code.reed_solomon import MAX_ROWS, parity_rows
from dnacode.spool import Spool
from dnacode.workers import slices


class Inventory(NamedTuple):
    """The state of every strand of a pool. The arrays are indexed by address."""

    header: Header
    manifest: Manifest | None  # None if the file is not known. Only the decoded strands then have payloads and depths.
    payloads: NDArray[np.uint8]  # As they were encoded.
    is_decoded: NDArray[np.bool_]  # A strand that was decoded wrongly does not count.
    tries: NDArray[np.uintc]  # The try number of each decoded strand.
    routes: NDArray[np.uint8]  # The `Route` by which each decoded strand was found.
    depths: NDArray[np.float64]  # In molecules, whether or not the strand was decoded.
    is_damaged: NDArray[np.bool_]  # The strand was not decoded, and it has too many reads for that to be chance.
    headers_read: int  # The number of different header strands.
    last_header_tag: int


def take_inventory(run: Run, pool: Pool, census: Census) -> Inventory:
    """Return the state of every strand of a pool. The backlog is mapped again if the census left strands out."""
    from dnacode.decoder.report.cause import TUNING  # A run that decodes starts sooner without this.

    table, file, mapping = pool.table, census.strands.files[pool], census.depth_mapping
    payloads, is_decoded = table.payloads, table.trust >= MIN_FOUND_TRUST
    if file.verified:
        payloads, is_decoded = _with_parity(file.rows, pool.header.geometry, run.options.memory), table.trust > 0
        for some in slices(0, len(payloads), MAX_ROWS):
            is_decoded[some] &= (table.payloads[some] == payloads[some]).all(axis=1)
    is_wrong = (table.trust > 0) & ~is_decoded
    # A header strand is told by its place from the end of the pool's references, which is the same in every pass.
    reads, headers = np.zeros(len(payloads)), set[int]()
    for part in [mapping] if mapping and mapping.selected == ALL else map_in_passes(run, census.strands):
        reads[part.selected] = depths(run, pool, part)
        mapped = np.unique(part.of_pool(pool).references)
        headers.update((part.known.spans[pool].stop - mapped[part.known.addresses[mapped] == HEADER]).tolist())
    reads = (reads - is_wrong * single_read_depths(run, pool, ALL)).round(1).clip(min=is_decoded)
    return Inventory(
        header=pool.header,
        manifest=file.manifest if file.verified else None,
        payloads=payloads,
        is_decoded=is_decoded,
        tries=table.tries,
        routes=table.route,
        depths=reads,
        is_damaged=~is_decoded & (reads >= TUNING.min_unreadable_depth),
        headers_read=max(len(pool.header_tags), len(headers)),
        last_header_tag=max(pool.header_tags),
    )


def _with_parity(rows: NDArray[np.uint8], geometry: Geometry, memory: int) -> NDArray[np.uint8]:
    """Return the payload of every address, given those of the data strands."""
    with Spool(memory) as spool:
        spool.append(rows)
        for block in geometry.blocks():
            spool.append(parity_rows(rows[block.data.start : block.data.stop], len(block.parity)))
        return spool.view().reshape(geometry.strands, -1)
