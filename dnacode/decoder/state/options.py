"""What a job asks of the decoder."""

from collections.abc import Callable
from dataclasses import dataclass, field

from dnacode.decoder.recovery.original import Original
from dnacode.decoder.state.budget import Budget
from dnacode.decoder.state.cost import Cost
from dnacode.progress import Progress, silent
from dnacode.sequences.reads import Reads

QUICK_SAMPLE_BASES = 1 << 19  # These are enough for the overall error rates.
THOROUGH_SAMPLE_BASES = 1 << 24  # These are enough for the rates at each position.
MAX_SAMPLE_SHARE = 1 / 64  # Bases per byte of the budget. So small a sample need not be counted in the budget.


@dataclass(frozen=True, kw_only=True)
class Options:
    primers: tuple[bytes, ...] = ()  # The user's hints, as symbols.
    length: int | None = None  # The user's hint at the strands' length.
    pool: str | None = None  # The name or id of the pool that is wanted. None wants them all.
    thorough: bool = False  # Take the cheap steps even once the files are whole, and map every read.
    every_pool: bool = False  # Even once the files are whole, look for more pools in the reads that are left.
    stop_early: bool = False  # Stop reading once the files are whole.
    takes_inventory: bool = False  # List every strand of each chosen pool, for a repair or a table.
    original: Original | None = None  # Each pool is compared with it, and it gives the strands that the reads do not.
    uses_code: bool = True  # False for reads of any design: no codeword is sought, and no cycle is masked.
    budget: Budget = field(default_factory=Budget)
    progress: Progress = silent
    inspect: Callable[[Reads], None] | None = None  # It is shown each batch of the input, as that is read.
    max_cost: Cost = Cost.LAST_RESORT  # Costlier steps are never taken.

    @property
    def threads(self) -> int:
        return self.budget.threads

    @property
    def memory(self) -> int:
        """The bytes that each store of reads may keep in memory before it moves to disk."""
        return self.budget.spool

    @property
    def sample_bases(self) -> int:
        """The size of the sample of the input on which error rates are measured."""
        wanted = THOROUGH_SAMPLE_BASES if self.thorough else QUICK_SAMPLE_BASES
        return int(min(wanted, MAX_SAMPLE_SHARE * self.budget.total))

    @property
    def judges_tube(self) -> bool:
        """Whether the job reports on the tube, as `verify`, `repair` and `qc` do. Designs are no evidence for that."""
        return self.thorough

    @property
    def seeks_more_pools(self) -> bool:
        """Whether to look for further pools. A run that may stop early is content with those that it has seen."""
        return self.every_pool and not self.stop_early
