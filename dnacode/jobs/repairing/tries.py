"""Find a new sequence for an address that differs from its old one, even though the old one was never read.

An address has a series of possible sequences, its *tries*, and the encoder took the first that met its constraints.
Number only the tries that meet our constraints, from 1: that number is a try's *rank*. If our constraints are the
pool's, or stricter, no old strand is past rank 1. A constraint that we do not know of makes some ranks higher, and so
does an earlier repair. The ranks of the strands that were read show both, and the new strands take a rank beyond them:

    ranks read   1: 500                   nothing is hidden   take 3
                 1: 465, 2: 33, 3: 2      an unknown motif    take 5
                 1: 325, 3: 175           an earlier repair   take 5

After a rank that many strands have, one rank is left free. A few unread strands may have it, if our constraints differ
a little from those that they were made with. That also keeps rank 2 as a sign of hidden constraints. The rank is no
higher than it need be, since decoders trust low ranks more.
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

# This share of an earlier repair's strands may fall to rank 2 if our constraints are a little stricter.
MAX_STRAY_SHARE = 0.1
MAX_EXPECTED_REPEATS = 0.01  # A bound on the expected number of new oligos that equal the ones they replace.
# To avoid repeats, the rank is raised to at most this share of the mean number of passing tries per strand. Hardly any
# strand has fewer passing tries than that.
MAX_RANK_SHARE = 1 / 3


class Ranks(NamedTuple):
    """The ranks that some decoded strands have under one set of constraints."""

    counts: Counter[int]  # The number of strands of each rank.
    breaches: int  # The number of strands that do not meet the constraints.
    seconds: NDArray[np.int64]  # The addresses of the strands of rank 2.

    def show_hidden_constraints(self, loosest: "Tries") -> bool:
        """Return whether a strand has rank 2 that no earlier repair explains, as with an unknown constraint.

        A repair's strand has rank 3 or more under its own constraints, and so also under the `loosest` that it can have
        kept to. One strand with a lower rank is therefore proof. So are more strands than could have strayed.
        """
        from_earlier_repair = max((count for rank, count in self.counts.items() if rank > 2), default=0)
        are_many = self.counts[2] > MAX_STRAY_SHARE * from_earlier_repair
        return are_many or any(rank <= 2 for rank in loosest.ranks(self.seconds).counts)

    @property
    def hidden_share(self) -> float:
        """Estimate the share of the tries that meet our constraints, but that the encoder turned down.

        The estimate errs high where strands are few.
        """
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
        """Rebuild the oligos of decoded strands, and return them with whether each meets the constraints.

        The row of an oligo that does not meet them holds no valid sequence.
        """
        read = self._inventory.tries[addresses].astype(np.int64)
        oligos, numbers = self._first_passes(addresses, read, read + 1)
        return oligos, numbers == read

    def ranks(self, addresses: NDArray[np.int64]) -> Ranks:
        """Count the ranks of the decoded strands at these addresses."""
        breaches = int(np.count_nonzero(~self.as_read(addresses)[1]))
        counts: Counter[int] = Counter()
        rank, start, seconds = 1, np.zeros(len(addresses), np.int64), addresses[:0]
        while len(addresses):
            read = self._inventory.tries[addresses].astype(np.int64)
            _, numbers = self._first_passes(addresses, start, read)
            counts[rank] = int(np.count_nonzero(numbers == read))
            seconds = addresses[numbers == read] if rank == 2 else seconds
            rank, addresses, start = rank + 1, addresses[numbers < read], numbers[numbers < read] + 1
        return Ranks(+counts, breaches, seconds)

    def new_rank(self, ranks: Ranks, wanted: int) -> int:
        """Return the rank for `wanted` new strands.

        It is past every rank that was read, and high enough that hardly any new strand repeats an unread old one, as
        far as the number of tries allows.
        """
        safe = 1 + math.ceil(math.log(MAX_EXPECTED_REPEATS / max(1, wanted), ranks.hidden_share))
        usable = int(MAX_RANK_SHARE * self._max_tries * self._header_designer.pass_rate())
        highest = max(ranks.counts, default=1)
        is_common = ranks.counts[highest] >= ranks.counts[highest - 1]
        return max(highest + 1 + is_common, min(safe, usable))

    def at_rank(
        self, addresses: NDArray[np.int64], rank: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]:
        """Return the oligos of this rank, their addresses and their try numbers.

        An address that has fewer than `rank` passing tries is left out.
        """
        numbers = np.full(len(addresses), -1, np.int64)
        for _ in range(rank):
            oligos, numbers = self._first_passes(addresses, numbers + 1, np.full(len(addresses), self._max_tries))
        is_made = numbers < self._max_tries
        return oligos[is_made], addresses[is_made], numbers[is_made]

    def new_headers(self, count: int, ranks: Ranks, rank: int) -> NDArray[np.uint8]:
        """Return `count` header oligos that differ from the old ones. Raise OptionError if too few pass.

        All header strands draw on one series of tags. Each rank gets a stretch of that series, as long as the stretch
        that the first order took.
        """
        payload, last_read = self._inventory.header.to_bytes(), min(self._inventory.last_header_tag, TRIAL_TRIES - 1)
        ordered = header_copies(self._geometry.data_strands, self._geometry.parity_strands)
        stretch = math.ceil(ordered / (1 - ranks.hidden_share)) if count else 0
        _, first_tag = self._header_designer.copies(payload, (rank - 1) * stretch)
        if first_tag <= last_read:  # An earlier repair made only header strands, so the ranks do not show it.
            _, first_tag = self._header_designer.copies(payload, stretch, last_read + 1)
        oligos, _ = self._header_designer.copies(payload, count, first_tag)
        if len(oligos) < count:
            raise OptionError("too few header strands meet these constraints for new ones. Loosen them a little.")
        return oligos

    def _first_passes(
        self, addresses: NDArray[np.int64], start: NDArray[np.int64], stop: NDArray[np.int64]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Return each address's first passing try from `start` on, as (oligos, try numbers).

        The try number is `stop` where no earlier try passes.
        """
        payloads = self._inventory.payloads[addresses]
        return self._designer.first_passes(payloads, addresses, self._geometry.strands, start, stop)
