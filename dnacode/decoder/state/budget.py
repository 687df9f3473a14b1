"""How a job's memory is shared out. Sizes are worked out and not measured, so that a run always takes one course.

    the interpreter | threads | spools | the pools' strands and files | flags of the backlog's reads | room

The room is for one thing at a time: the parsers, a shard, an assembly or a trace.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dnacode.errors import OptionError
from dnacode.memory import MIB, size_text


class Sizes(NamedTuple):
    interpreter: int = 80 * MIB  # with the libraries, and what the allocator keeps
    thread: int = 16 * MIB  # the batches that it has in hand
    max_threads_share: float = 1 / 8  # of the whole, at most
    spools: int = 2  # that are full at once
    max_spools_share: float = 1 / 8
    parser: int = 52 * MIB  # a process, with its part of the shared slots
    max_parsers_share: float = 0.3
    max_parsers: int = 4  # more would only wait for the main thread
    min_room: int = 56 * MIB


SIZES = Sizes()
MIN_MEMORY = 200 * MIB


@dataclass(frozen=True)
class Budget:
    """`threads` and `spool` are those asked for, as far as they fit."""

    total: float = math.inf
    threads_wanted: int = 1
    spool_wanted: int = 0
    reserved: int = 0  # for what the job holds besides the run

    @property
    def threads(self) -> int:
        return max(1, int(min(self.threads_wanted, SIZES.max_threads_share * self.total / SIZES.thread)))

    @property
    def spool(self) -> int:
        return int(min(self.spool_wanted, SIZES.max_spools_share * self.total / SIZES.spools))

    @property
    def parsers(self) -> int:
        """One core is left for the main thread."""
        return int(min(self.threads - 1, SIZES.max_parsers, SIZES.max_parsers_share * self.total / SIZES.parser))

    def room(self, held: int) -> float:
        """Beside so many bytes of pools and flags."""
        free = self.total - SIZES.interpreter - self.threads * SIZES.thread - SIZES.spools * self.spool
        return free - self.reserved - held

    def need(self, size: float) -> float:
        """The least total that leaves so much for pools, flags and room."""
        size += self.reserved
        in_full = self.threads_wanted * SIZES.thread + SIZES.spools * self.spool_wanted
        in_shares = (SIZES.interpreter + size) / (1 - SIZES.max_threads_share - SIZES.max_spools_share)
        return max(MIN_MEMORY, min(SIZES.interpreter + size + in_full, in_shares))

    def shortage(self, task: str, size: float) -> str:
        need = size_text(self.need(size))
        return (
            f"{task} needs about {need} of memory, and the job may use {size_text(self.total)}. "
            f"Give --max-memory {need}, on a machine that has that much."
        )

    def check(self, held: int, in_full: int) -> None:
        """Refuse a job whose pools and flags leave too little room. `in_full` is what they are known to grow to."""
        if self.room(held) < max(SIZES.min_room, self.parsers * SIZES.parser):
            max_parsers = Budget(math.inf, self.threads_wanted).parsers
            raise OptionError(self.shortage("this run", in_full + max(SIZES.min_room, max_parsers * SIZES.parser)))
