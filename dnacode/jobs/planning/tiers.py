"""Find the cheapest tier of a quote in which a pool survives a loss. The parity that fills a tier is free."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import islice, starmap

from dnacode.jobs.planning.quote import Tier
from dnacode.jobs.planning.sizing import PoolDesign, Sizer
from dnacode.pool.geometry import MAX_FILE_BYTES, free_bits
from dnacode.pool.plan import Plan, fill_pool, safe_loss, survives
from dnacode.pool.primers import PrimerPair

# A file is said to fit at this share of the size that just did, since its own plan may measure a slightly higher loss.
SURE_SHARE = 0.97
MAX_DESIGNS_COMPARED = 10  # These are the roomiest at one price, and cover a tooth of the density, which is 8 lengths.


class TierSizer(Sizer):
    """Sizes the pools that fill the tiers of a quote."""

    max_measured_lengths = 4  # If a measured loss rules a tier out, the next cheapest may have quite another length.

    def __init__(self, size: int, name: str, primers: PrimerPair, tiers: list[Tier]) -> None:
        super().__init__(size, name, primers)
        self._tiers = tiers

    def cheapest(self, losses: Iterable[tuple[int, float]]) -> PoolDesign | None:
        """Return the cheapest design among these (length, loss) pairs, or None if no tier holds one that survives.

        At one price, the design is preferred which could lose the largest share of the strands that are left.
        """
        by_length = dict(losses)
        for price in sorted({tier.price for tier in self._tiers}):
            choices = [(tier, *choice) for tier in self._tiers if tier.price == price for choice in by_length.items()]
            choices.sort(key=lambda choice: self._fewest_oligos(*choice[1:]) / choice[0].oligos)
            if safe := list(islice(filter(None, starmap(self._filled, choices)), MAX_DESIGNS_COMPARED)):
                return min(safe, key=lambda each: (1 - safe_loss(each.pool.geometry)) / (1 - by_length[each.length]))
        return None

    def design(self, length: int, loss: float) -> PoolDesign | None:
        return self.cheapest([(length, loss)])

    def most_promising(self, losses: dict[int, float]) -> int:
        """Return the length of the cheapest design, or else the length at which the largest file would fit."""
        design = self.cheapest(losses.items())
        return design.length if design else self._roomiest(losses)[1]

    def shortage(self, losses: dict[int, float]) -> str | None:
        """Return the message that says how large a file would fit, or None if the loss is too high for any."""
        size, length = self._roomiest(losses)
        if not (size := math.floor(SURE_SHARE * size)):
            return None
        tier, size = self._largest_tier(length), size - size % 10 ** max(0, len(str(size)) - 3)
        return (
            f"no tier of the quote holds {self._size:,} bytes with enough parity for this run. A file of about "
            f"{size:,} bytes would fit, in the tier of {tier.oligos:,} oligos of {tier.length} nt. Compress or split "
            "the file, or ask for a larger tier."
        )

    def _filled(self, tier: Tier, length: int, loss: float) -> PoolDesign | None:
        """Return the design that fills the tier with strands of this length, or None if it would not survive."""
        oligo_length = length + self._primers.bases
        if oligo_length > tier.length or tier.oligos < self._fewest_oligos(length, loss):
            return None
        if not (pool := self._surviving_pool(self._size, tier, length, loss)):
            return None
        redundancy = round(pool.geometry.parity_strands / pool.geometry.data_strands, 2)
        return PoolDesign(length, redundancy, pool, pool.strands * oligo_length, tier)

    def _surviving_pool(self, size: int, tier: Tier, length: int, loss: float) -> Plan | None:
        pool = fill_pool(size, self._manifest_bytes, length, self._pass_rate(length), tier.oligos)
        return pool if pool and survives(pool.geometry, loss) else None

    def _largest_tier(self, length: int) -> Tier:
        """Return the tier with the most oligos among those that are long enough for this strand and its primers."""
        tiers = (tier for tier in self._tiers if tier.length >= length + self._primers.bases)
        return max(tiers, key=lambda tier: (tier.oligos, -tier.price))

    def _roomiest(self, losses: dict[int, float]) -> tuple[int, int]:
        """Return the size of the largest file that any tier holds safely, and the length at which it does."""
        bounds = {n: self._largest_tier(n).oligos * (1 - loss) * free_bits(n) / 8 for n, loss in losses.items()}
        best = 0, min(losses)
        for length in sorted(bounds, key=bounds.__getitem__, reverse=True):
            if bounds[length] > best[0]:
                best = max(best, (self._largest_file(length, losses[length], int(bounds[length])), length))
        return best

    def _largest_file(self, length: int, loss: float, bound: int) -> int:
        """Return the largest size, up to `bound`, at which a file survives in the largest tier, or -1 if none does."""
        tier, sizes = self._largest_tier(length), range(min(bound, MAX_FILE_BYTES) + 1)
        return bisect_left(sizes, True, key=lambda size: not self._surviving_pool(size, tier, length, loss)) - 1
