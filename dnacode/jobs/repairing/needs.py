"""Find the strands to order again, and whether the run is deep enough to tell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory
from dnacode.pool.geometry import Geometry
from dnacode.pool.plan import header_copies

MIN_HEADER_SHARE = 0.8  # If a smaller share of the header strands is read, they are made up to the full number again.
# A run is too shallow if more than this share of the strands without a read were likely missed by chance.
MAX_UNREAD_SHARE = 0.2


class Needs(NamedTuple):
    """What a pool needs to be whole again. The arrays are indexed by address."""

    is_lost: NDArray[np.bool_]  # The strand has no read, or is damaged: it did not decode despite many reads.
    is_weak: NDArray[np.bool_]  # It is not lost, but has fewer reads than --min-depth.
    headers: int  # The number of header strands to order.
    unread: int  # An estimate of how many of the lost strands are in the library, and were only not read.
    is_too_shallow: bool


def find_needs(inventory: Inventory, min_depth: int) -> Needs:
    """Find the strands that are lost or have fewer than `min_depth` reads, and count the header strands to order."""
    depths, geometry = inventory.depths, inventory.header.geometry
    is_lost = (depths == 0) | inventory.is_damaged
    unseen = int(np.count_nonzero(depths == 0))
    unread = min(unseen, _estimate_unread(depths))
    ordered = header_copies(geometry.data_strands, geometry.parity_strands)
    return Needs(
        is_lost=is_lost,
        is_weak=~is_lost & (depths < min_depth),
        headers=ordered - inventory.headers_read if inventory.headers_read < MIN_HEADER_SHARE * ordered else 0,
        unread=unread,
        is_too_shallow=unread > MAX_UNREAD_SHARE * unseen,
    )


def _estimate_unread(depths: NDArray[np.float64]) -> int:
    """Estimate the number of strands that are in the library but have no read.

    This is Chao's estimator, from the strands that were read once and twice. With uneven coverage it errs low.
    """
    once, twice = (int(np.count_nonzero(np.ceil(depths) == reads)) for reads in (1, 2))
    return round(once * once / (2 * (twice + 1)))


def margin(geometry: Geometry, is_there: NDArray[np.bool_]) -> int:
    """Return how many more strands the weakest block could lose. The number is negative if it lacks some already."""
    return min(
        sum(int(np.count_nonzero(is_there[part.start : part.stop])) for part in (block.data, block.parity))
        - len(block.data)
        for block in geometry.blocks()
    )
