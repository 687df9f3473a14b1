"""Share out a job's memory. Sizes are calculated and never measured, so the same run always takes the same steps.

    the interpreter | threads | spools | the pools' strands and files | flags of the backlog's reads | room

The *room* holds one thing at a time: the parsers, a shard, an assembly or a mapping.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dnacode.errors import OptionError
from dnacode.memory import MIB, size_text


class Sizes(NamedTuple):
    interpreter: int = 80 * MIB  # This includes the libraries, and what the allocator keeps.
    thread: int = 16 * MIB  # For the batches that one thread is working on.
    max_threads_share: float = 1 / 8  # Of the total, as are the other shares.
    spools: int = 2  # The number of spools that are full at the same time.
    max_spools_share: float = 1 / 8
    parser: int = 52 * MIB  # For one parsing process, with its part of the shared memory.
    max_parsers_share: float = 0.3
    max_parsers: int = 4  # More would only wait for the main thread.
    min_room: int = 56 * MIB


SIZES = Sizes()
MIN_MEMORY = 200 * MIB


@dataclass(frozen=True)
class Budget:
    """The bytes that a job may use. It gets the threads and the size of spool that it wants, as far as they fit."""

    total: float = math.inf
    threads_wanted: int = 1
    spool_wanted: int = 0
    reserved: int = 0  # The bytes that the job holds besides the run.

    @property
    def threads(self) -> int:
        return max(1, int(min(self.threads_wanted, SIZES.max_threads_share * self.total / SIZES.thread)))

    @property
    def spool(self) -> int:
        """The bytes that each spool may keep in memory before it moves to disk."""
        return int(min(self.spool_wanted, SIZES.max_spools_share * self.total / SIZES.spools))

    @property
    def parsers(self) -> int:
        """The number of processes that parse the input. One core is left for the main thread."""
        return int(min(self.threads - 1, SIZES.max_parsers, SIZES.max_parsers_share * self.total / SIZES.parser))

    def room(self, held: int) -> float:
        """Return the bytes that are left when the pools and flags take `held` bytes."""
        free = self.total - SIZES.interpreter - self.threads * SIZES.thread - SIZES.spools * self.spool
        return free - self.reserved - held

    def need(self, size: float) -> float:
        """Return the smallest total that leaves `size` bytes for the pools, the flags and the room."""
        size += self.reserved
        in_full = self.threads_wanted * SIZES.thread + SIZES.spools * self.spool_wanted
        in_shares = (SIZES.interpreter + size) / (1 - SIZES.max_threads_share - SIZES.max_spools_share)
        return max(MIN_MEMORY, min(SIZES.interpreter + size + in_full, in_shares))

    def shortage(self, task: str, size: float) -> str:
        """Return a message that says which --max-memory would leave `size` bytes for this task."""
        need = size_text(self.need(size))
        return (
            f"{task} needs about {need} of memory, and the job may use {size_text(self.total)}. "
            f"Give --max-memory {need}, on a machine that has that much."
        )

    def check(self, held: int, in_full: int) -> None:
        """Raise OptionError if `held` bytes of pools and flags leave too little room.

        The message asks for enough memory for `in_full` bytes, which is what they are known to grow to.
        """
        if self.room(held) < max(SIZES.min_room, self.parsers * SIZES.parser):
            max_parsers = Budget(math.inf, self.threads_wanted).parsers
            raise OptionError(self.shortage("this run", in_full + max(SIZES.min_room, max_parsers * SIZES.parser)))
