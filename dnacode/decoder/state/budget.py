"""Share out a job's memory. Sizes are calculated and never measured, so the same run always takes the same steps.

    the interpreter | threads | spools | the pools' strands and files | flags of the backlog's reads | room

The *room* holds one thing at a time: the parsers, a shard, an assembly or a mapping.

The number of threads changes no result. The room is worked out as if the job had all the threads that fit, however
few it wants. When the job needs more, threads and parsers give way, and it is refused only if it cannot fit with one.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from dnacode.errors import OptionError
from dnacode.memory import MIB, size_text
from dnacode.workers import MAX_THREADS


class Sizes(NamedTuple):
    interpreter: int = 80 * MIB  # This includes the libraries, and what the allocator keeps.
    thread: int = 16 * MIB  # For the batches that one thread is working on.
    max_threads_share: float = 1 / 8  # Of the total, as are the other shares.
    max_threads_spare_share: float = 1 / 4  # Of what a job with one thread has to spare. The rest adds to the room.
    spools: int = 2  # The number of spools that are full at the same time.
    max_spools_share: float = 1 / 8
    parser: int = 52 * MIB  # For one parsing process, with its part of the shared memory.
    max_parsers_share: float = 0.3
    max_parsers: int = 4  # More would only wait for the main thread.
    min_room: int = 56 * MIB


SIZES = Sizes()
MIN_MEMORY = 200 * MIB


@dataclass
class Budget:
    """The bytes that a job may use. It gets the threads and the size of spool that it wants, as far as they fit."""

    total: float = math.inf
    threads_wanted: int = 1
    spool_wanted: int = 0
    reserved: int = 0  # The bytes that the job holds besides the run.
    _most_held: float = field(default=0, init=False)  # The most that has been claimed, less the smallest room.

    @property
    def threads(self) -> int:
        """The number of threads to use from now on. It falls as the job claims more memory."""
        return min(self.threads_wanted, self._threads_beside(self._most_held))

    @property
    def spool(self) -> int:
        """The bytes that each spool may keep in memory before it moves to disk."""
        return int(min(self.spool_wanted, SIZES.max_spools_share * self.total / SIZES.spools))

    def parsers(self) -> int:
        """Return the number of processes that may parse the input from now on. One core is left for the main thread."""
        space = min(SIZES.max_parsers_share * self.total, self._left(self.threads, self._most_held))
        return int(max(0, min(self.threads - 1, SIZES.max_parsers, space / SIZES.parser)))

    def room(self, held: int) -> float:
        """Return the bytes that are left when the pools and flags take `held` bytes."""
        return self._left(self._threads_beside(held), held)

    def claim(self, size: float) -> bool:
        """Return whether `size` bytes fit for the pools, the flags and the room. If so, threads give way to them."""
        if self._left(1, size) < 0:
            return False
        self._most_held = max(self._most_held, size - SIZES.min_room)
        return True

    def need(self, size: float) -> float:
        """Return the smallest total of which `size` bytes can be claimed."""
        size += SIZES.interpreter + SIZES.thread + self.reserved
        return max(MIN_MEMORY, min(size + SIZES.spools * self.spool_wanted, size / (1 - SIZES.max_spools_share)))

    def shortage(self, task: str, size: float) -> str:
        """Return a message that says which --max-memory would leave `size` bytes for this task."""
        need = size_text(self.need(size))
        return (
            f"{task} needs about {need} of memory, and the job may use {size_text(self.total)}. "
            f"Give --max-memory {need} or more, on a machine that has that much."
        )

    def check(self, held: int, in_full: int) -> None:
        """Claim `held` bytes for the pools and flags, and raise OptionError if they leave too little room.

        The message asks for enough memory for `in_full` bytes, which is what they are known to grow to.
        """
        if not self.claim(held + SIZES.min_room):
            raise OptionError(self.shortage("this run", in_full + SIZES.min_room))

    def _threads_beside(self, held: float) -> int:
        """Return the number of threads that fit when the pools and flags take `held` bytes. It is at least 1."""
        spare = self._left(1, held) - SIZES.min_room
        space = min(SIZES.max_threads_share * self.total, SIZES.thread + SIZES.max_threads_spare_share * spare)
        return int(max(1, min(MAX_THREADS, space / SIZES.thread)))

    def _left(self, threads: int, held: float) -> float:
        free = self.total - SIZES.interpreter - threads * SIZES.thread - SIZES.spools * self.spool
        return free - self.reserved - held
