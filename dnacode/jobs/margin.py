"""The gate of `verify --min-margin`, which fails a pool that could not lose a given share of its strands."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from dnacode.pool.geometry import Geometry
from dnacode.reports import Failure, PoolReport, describe


def margin_failures(pools: Iterable[PoolReport], min_margin: float) -> Iterator[Failure]:
    """Yield a failure for each of these recovered pools whose margin is less than the share `min_margin`.

    A pool's margin is that of its weakest block, so it is taken as a share of one block's strands.
    """
    wanted = Fraction(str(min_margin))
    for pool in pools:
        strands, parity = pool.strands, pool.strands.total - pool.strands.data
        blocks = Geometry(pool.length, 0, strands.data, parity, 0).block_count
        share, whole_share = (Fraction(spare * blocks, strands.total) for spare in (strands.margin, parity // blocks))
        if share >= wanted:
            continue
        why = f"Only {_percent(share)} of its strands could still be lost, and --min-margin asks for "
        why += f"{100 * min_margin:g}%."
        remedy = "Sequence deeper or, if strands are lost, order them again with `dnacode repair`."
        if whole_share < wanted:
            why += f" Even with all its strands, it could lose only {_percent(whole_share)}."
            remedy = "Encode the file with more --redundancy."
        yield Failure("low_margin", f"pool {describe(pool)} is recoverable, but its margin is too small.", why, remedy)


def _percent(share: Fraction) -> str:
    """Return a share in percent. It is rounded down, so that it never seems to meet a limit that it misses."""
    return f"{math.floor(1000 * share) / 10:g}%"
