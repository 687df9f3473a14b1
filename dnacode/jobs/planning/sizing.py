"""Find the smallest pool that survives a loss, with a margin. The arithmetic is the encoder's own."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from dnacode.errors import OptionError
from dnacode.jobs.encode import MAX_REDUNDANCY_OPTION
from dnacode.jobs.planning.losses import Loss
from dnacode.jobs.planning.quote import Tier
from dnacode.pool.constraints import make_constraints
from dnacode.pool.designer import Designer
from dnacode.pool.geometry import free_bits
from dnacode.pool.manifest import manifest_bytes
from dnacode.pool.plan import Plan, plan_pool, survives
from dnacode.pool.primers import PrimerPair
from dnacode.pool.strand import StrandCode


class Margin(NamedTuple):
    """How much worse than its simulation a real run is taken to be."""

    odds_factor: float = 1.25  # Real reads share errors, and some strands are worse than others.
    dropout: float = 0.02  # Real pools lack strands even where a simulation loses none.


MARGIN = Margin()
REDUNDANCY_STEPS = 100  # Redundancies are chosen in steps of 0.01.


class PoolDesign(NamedTuple):
    """A strand length and a redundancy, with the pool that they give and its bases, primers included."""

    length: int
    redundancy: float
    pool: Plan
    ordered_bases: int
    tier: Tier | None = None  # If the pool fills a tier of a quote, its redundancy is only the result of that.

    @property
    def options(self) -> str:
        """Return the options of `encode` that set the pool's size."""
        parity = f"--oligos {self.tier.oligos}" if self.tier else f"--redundancy {self.redundancy:g}"
        return f"--length {self.length} {parity}"


def with_margin(loss: Loss) -> float:
    """Return the loss to plan for: the upper bound, with its odds raised, and with some dropout on top."""
    kept = (1 - loss.upper_bound) / (1 - loss.upper_bound + MARGIN.odds_factor * loss.upper_bound)
    return 1 - kept * (1 - MARGIN.dropout)


class Sizer:
    """Sizes the pools that could store one file between one pair of primers."""

    max_measured_lengths = 1  # Bases change smoothly with the loss, so the best length of the probes is good enough.

    def __init__(self, size: int, name: str, primers: PrimerPair) -> None:
        self._size = size
        self._manifest_bytes = manifest_bytes(name)
        self._primers = primers
        self._pass_rates: dict[int, Fraction] = {}

    def cheapest(self, losses: Iterable[tuple[int, float]]) -> PoolDesign | None:
        """Return the design with the fewest bases among these (length, loss) pairs, or None if none survives."""
        best = None
        for fewest, length, loss in sorted((self._fewest_bases(*choice), *choice) for choice in losses):
            if best and fewest >= best.ordered_bases:
                break
            design = self.design(length, loss)
            if design and (not best or design.ordered_bases < best.ordered_bases):
                best = design
        return best

    def most_promising(self, losses: dict[int, float]) -> int:
        """Return the length to measure, given the loss at each: the cheapest design's, or else the shortest length."""
        design = self.cheapest(losses.items())
        return design.length if design else min(losses)

    def design(self, length: int, loss: float) -> PoolDesign | None:
        """Return the design of this length with the least redundancy that survives the loss, or None if none does."""
        if loss >= MAX_REDUNDANCY_OPTION / (1 + MAX_REDUNDANCY_OPTION):
            return None

        def survives_or_is_too_large(steps: int) -> bool:
            pool = self._pool(length, steps)
            return pool is None or survives(pool.geometry, loss)

        choices = range(MAX_REDUNDANCY_OPTION * REDUNDANCY_STEPS + 1)
        steps = bisect_left(choices, True, lo=1, key=survives_or_is_too_large)
        if steps not in choices or not (pool := self._pool(length, steps)):
            return None
        return PoolDesign(length, steps / REDUNDANCY_STEPS, pool, pool.strands * (length + self._primers.bases))

    def _fewest_bases(self, length: int, loss: float) -> float:
        """Return a lower bound on the bases of a design, so that most lengths need not be sized exactly."""
        return self._fewest_oligos(length, loss) * (length + self._primers.bases)

    def _fewest_oligos(self, length: int, loss: float) -> float:
        """Return the oligos that the file would take if they held nothing else, and exactly this share were lost."""
        return 8 * (self._size + self._manifest_bytes) / free_bits(length) / (1 - loss) if loss < 1 else math.inf

    def _pool(self, length: int, steps: int) -> Plan | None:
        """Return the pool with this many steps of redundancy, or None if the format cannot address all its strands."""
        pass_rate, redundancy = self._pass_rate(length), Fraction(steps, REDUNDANCY_STEPS)
        try:
            return plan_pool(self._size, self._manifest_bytes, length, pass_rate, redundancy, None)
        except OptionError:
            return None

    def _pass_rate(self, length: int) -> Fraction:
        """Return the share of tries that meet the default constraints at this length."""
        if length not in self._pass_rates:
            self._pass_rates[length] = Designer(StrandCode(length), make_constraints(length, self._primers)).pass_rate()
        return self._pass_rates[length]
