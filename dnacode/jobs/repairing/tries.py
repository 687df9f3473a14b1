"""Another sequence for an address, though its old one was never read.

The encoder took the first try that met its constraints. Number the tries that meet ours: that is their *rank*. If our
constraints are the pool's, or stricter, no old strand is past rank 1. Each one that we do not know of makes some ranks
higher, and so does an earlier repair. The strands that were read show both, and new ones take a rank beyond:

    ranks read   1: 500                   nothing is hidden   take 3
                 1: 465, 2: 33, 3: 2      an unknown motif    take 5
                 1: 325, 3: 175           an earlier repair   take 5

A rank is left free after one that many strands have. A few unread ones may have it, if our constraints differ a little
from those that they were made with. So rank 2 stays a sign of hidden constraints. Decoders trust low ranks more.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory
from dnacode.errors import OptionError
from dnacode.pool.constraints import Constraints
from dnacode.pool.designer import TRIAL_TRIES, Designer
from dnacode.pool.plan import header_copies
from dnacode.pool.strand import StrandCode

MAX_STRAY_SHARE = 0.1  # of an earlier repair's strands may fall to rank 2, where our constraints are a little stricter
MAX_EXPECTED_REPEATS = 0.01  # the expected number of new oligos that are as before
MAX_RANK_SHARE = 1 / 3  # of the passes that a strand has on average. Hardly any strand has fewer.


class Ranks(NamedTuple):
    """Of strands that were read."""

    counts: Counter[int]
    breaches: int  # strands that do not meet the constraints

    @property
    def show_hidden_constraints(self) -> bool:
        from_earlier_repair = max((count for rank, count in self.counts.items() if rank > 2), default=0)
        return self.counts[2] > MAX_STRAY_SHARE * from_earlier_repair

    @property
    def hidden_share(self) -> float:
        """Of the tries that pass here, those that the encoder turned down. It errs high where strands are few."""
        first, total = self.counts[1], self.counts.total()
        return min((self.counts[2] + 1) / (first + 1), (total - first + 1) / (total + 2))


class Tries:
    """The sequences that a pool's addresses can have under some constraints."""

    def __init__(self, inventory: Inventory, constraints: Constraints) -> None:
        self._inventory, self._geometry = inventory, inventory.header.geometry
        code = StrandCode(self._geometry.length, self._geometry.payload_bytes, inventory.header.key)
        self._designer = Designer(code, constraints)
        self._header_designer = Designer(StrandCode(code.length), constraints)
        self._max_tries = 1 << self._geometry.try_bits

    def as_read(self, addresses: NDArray[np.int64]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The oligos of strands that were decoded, and whether each meets the constraints. Else it is not written."""
        read = self._inventory.tries[addresses].astype(np.int64)
        oligos, numbers = self._first_passes(addresses, read, read + 1)
        return oligos, numbers == read

    def ranks(self, addresses: NDArray[np.int64]) -> Ranks:
        """Of strands that were decoded."""
        breaches = int(np.count_nonzero(~self.as_read(addresses)[1]))
        counts: Counter[int] = Counter()
        rank, start = 1, np.zeros(len(addresses), np.int64)
        while len(addresses):
            read = self._inventory.tries[addresses].astype(np.int64)
            _, numbers = self._first_passes(addresses, start, read)
            counts[rank] = int(np.count_nonzero(numbers == read))
            rank, addresses, start = rank + 1, addresses[numbers < read], numbers[numbers < read] + 1
        return Ranks(+counts, breaches)

    def new_rank(self, ranks: Ranks, wanted: int) -> int:
        safe = 1 + math.ceil(math.log(MAX_EXPECTED_REPEATS / max(1, wanted), ranks.hidden_share))
        usable = int(MAX_RANK_SHARE * self._max_tries * self._header_designer.pass_rate())
        highest = max(ranks.counts, default=1)
        is_common = ranks.counts[highest] >= ranks.counts[highest - 1]
        return max(highest + 1 + is_common, min(safe, usable))

    def at_rank(
        self, addresses: NDArray[np.int64], rank: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]:
        """The oligos, their addresses and their try numbers. An address that has too few passes is left out."""
        numbers = np.full(len(addresses), -1, np.int64)
        for _ in range(rank):
            oligos, numbers = self._first_passes(addresses, numbers + 1, np.full(len(addresses), self._max_tries))
        is_made = numbers < self._max_tries
        return oligos[is_made], addresses[is_made], numbers[is_made]

    def new_headers(self, count: int, ranks: Ranks, rank: int) -> NDArray[np.uint8]:
        """Header strands all share one run of tags. Each rank has a stretch of it, as long as the first order's."""
        payload, last_read = self._inventory.header.to_bytes(), min(self._inventory.last_header_tag, TRIAL_TRIES - 1)
        ordered = header_copies(self._geometry.data_strands, self._geometry.parity_strands)
        stretch = math.ceil(ordered / (1 - ranks.hidden_share)) if count else 0
        _, first_tag = self._header_designer.copies(payload, (rank - 1) * stretch)
        if first_tag <= last_read:  # an earlier repair made only header strands
            _, first_tag = self._header_designer.copies(payload, stretch, last_read + 1)
        oligos, _ = self._header_designer.copies(payload, count, first_tag)
        if len(oligos) < count:
            raise OptionError("too few header strands meet these constraints for new ones. Loosen them a little.")
        return oligos

    def _first_passes(
        self, addresses: NDArray[np.int64], start: NDArray[np.int64], stop: NDArray[np.int64]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        payloads = self._inventory.payloads[addresses]
        return self._designer.first_passes(payloads, addresses, self._geometry.strands, start, stop)
