"""Which strands to order again, and whether the run is deep enough to tell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory
from dnacode.pool.geometry import Geometry
from dnacode.pool.plan import header_copies

MIN_HEADER_SHARE = 0.8  # of those that were ordered. Below it they are made up to that number again.
MAX_UNREAD_SHARE = 0.2  # of the strands with no read. If more of them are likely just unread, the run cannot tell.


class Needs(NamedTuple):
    is_lost: NDArray[np.bool_]  # by address
    is_weak: NDArray[np.bool_]
    headers: int
    unread: int  # of the lost, about so many are in the library all the same
    is_too_shallow: bool


def find_needs(inventory: Inventory, min_depth: int) -> Needs:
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
    """Chao's estimate, from the strands that were read once and twice. With uneven coverage it errs low."""
    once, twice = (int(np.count_nonzero(np.ceil(depths) == reads)) for reads in (1, 2))
    return round(once * once / (2 * (twice + 1)))


def margin(geometry: Geometry, is_there: NDArray[np.bool_]) -> int:
    """How many more strands the weakest block could lose."""
    return min(
        sum(int(np.count_nonzero(is_there[part.start : part.stop])) for part in (block.data, block.parity))
        - len(block.data)
        for block in geometry.blocks()
    )
