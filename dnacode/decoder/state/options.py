"""What a job asks of the decoder."""

from dataclasses import dataclass, field

from dnacode.decoder.recovery.original import Original
from dnacode.decoder.state.budget import Budget
from dnacode.decoder.state.cost import Cost
from dnacode.progress import Progress, silent

QUICK_SAMPLE_BASES = 1 << 19  # are enough for the error rates
THOROUGH_SAMPLE_BASES = 1 << 24  # are enough for the rates at each position
MAX_SAMPLE_SHARE = 1 / 64  # of the memory, at most, as bases. That is too little to count in the budget.


@dataclass(frozen=True, kw_only=True)
class Options:
    primers: tuple[bytes, ...] = ()  # hints, as symbols
    length: int | None = None
    pool: str | None = None  # the name or id of the one that is wanted; else all are
    thorough: bool = False  # take the cheap steps even once the files are whole, and trace every read
    every_pool: bool = False  # even once the files are whole, seek more pools in the reads that are left
    stop_early: bool = False  # read no more once they are whole
    takes_inventory: bool = False  # of each chosen pool, for a repair or a table of its strands
    original: Original | None = None  # to compare each pool with, and to give the strands that the reads do not
    uses_code: bool = True  # False for reads of any design: no codeword is sought, and no cycle is masked
    budget: Budget = field(default_factory=Budget)
    progress: Progress = silent
    max_cost: Cost = Cost.LAST_RESORT  # Costlier steps are never taken.

    @property
    def threads(self) -> int:
        return self.budget.threads

    @property
    def memory(self) -> int:
        """For each store of reads that wait."""
        return self.budget.spool

    @property
    def sample_bases(self) -> int:
        """The size of the sample of the input on which error rates are measured."""
        wanted = THOROUGH_SAMPLE_BASES if self.thorough else QUICK_SAMPLE_BASES
        return int(min(wanted, MAX_SAMPLE_SHARE * self.budget.total))

    @property
    def seeks_more_pools(self) -> bool:
        """A run that may stop early is content with the pools that it has seen."""
        return self.every_pool and not self.stop_early
