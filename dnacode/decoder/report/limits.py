"""Say so where a limit on pools, memory, primers or depth has left some of a run out."""

import numpy as np

from dnacode.decoder.recovery.pools import MAX_POOLS
from dnacode.decoder.state.run import Run
from dnacode.reports import Failure


def limit_failure(run: Run) -> Failure | None:
    """Return the failure of a run that is asked for every pool, and holds more than it can decode."""
    if run.options.pool is None and run.pools.excess_ids:
        return Failure(
            "too_many_pools",
            f"only {MAX_POOLS} of the pools were decoded.",
            "That is the most that one command decodes.",
            "Decode each of the others with --pool and its id. The warning lists the ids.",
        )
    return None


def limit_warnings(run: Run) -> list[str]:
    """Return a warning for each limit that the run has reached. Those that hide pools matter only if one is sought."""
    warnings, tables = [], [pool.table for pool in run.pools]
    if run.options.every_pool or not run.chosen():
        warnings += [
            f"pool {header.pool_id.hex()} was not decoded, as its header claims a file too large for the memory here."
            for header, tags in run.pools.too_large.items()
            if len(tags) > 1
        ]
        primers = len(run.structure.primers)
        if tables and primers >= len(tables[0].primer_uses[0, 1:]):  # A table has a count for each possible primer.
            warnings.append(
                f"the reads have {primers} different primers or more, and one run learns no more than that, so a pool "
                "may have been missed. To decode such a pool, give its --primers."
            )
    if (ids := sorted(run.pools.excess_ids)) and (run.options.pool is None or not run.chosen()):
        warnings.append(
            f"one run decodes at most {MAX_POOLS} pools, and the reads hold at least {len(ids):,} more. "
            f"Decode each with --pool and its id: {' '.join(ids)}"
        )
    for table in tables if run.options.thorough else ():
        if table.reads >= (deepest := np.iinfo(table.depth.dtype).max) and table.depth.max() == deepest:
            return [*warnings, f"at most {deepest:,} reads of one strand are counted, so the true depths are higher."]
    return warnings
