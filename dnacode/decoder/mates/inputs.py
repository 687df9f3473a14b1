"""Read every input, with files that may be mates in step, and warn if one mate has more reads than the other."""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from dnacode.decoder.mates.pairing import RawBatch, are_side_by_side, names_show_mates
from dnacode.files.batch import MATE_BITS, Batch, as_mate, mate_numbers
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input, by_mate_names
from dnacode.files.watching import Watch
from dnacode.sequences.mate_names import LONGEST_INDEX
from dnacode.sequences.reads import Reads, from_batch, joined

_MATE_MARK = re.compile(r"(?<![A-Za-z0-9])R[12](?![A-Za-z0-9])(?=[^/]*$)")
_STILL_USED = "Mates are paired by name, and a read without its mate is still used"


class _Queue:
    """The batches of one input, with a look ahead and cuts at any read."""

    def __init__(self, name: str, batches: Iterator[Batch]) -> None:
        self.name = name
        self.taken = 0
        self._batches = batches
        self._head: Batch | None = None

    def peek(self) -> Batch | None:
        while not self._head:
            self._head = next(self._batches, None)
            if self._head is None:
                break
        return self._head

    def take(self, count: int) -> Batch:
        head = self._head
        assert head is not None
        self._head = head.part(count, len(head))
        self.taken += count
        return head.part(0, count)

    @cached_property
    def first_reads(self) -> Reads:
        """To be asked for before any are taken."""
        return from_batch(head) if (head := self.peek()) else joined([])

    def begins_like_mate_of(self, other: "_Queue") -> bool:
        firsts, seconds = self.first_reads, other.first_reads
        return are_side_by_side(firsts, seconds) or names_show_mates(firsts, seconds)

    def is_named_as_mate_of(self, other: "_Queue") -> bool:
        return self.name != other.name and _MATE_MARK.sub("R", self.name) == _MATE_MARK.sub("R", other.name)


def raw_batches(
    inputs: list[Input] | Watch, warn: Callable[[str], None], is_live: bool = False
) -> Generator[RawBatch, None, None]:
    """Every read of every input. Neighbouring files are read in step, unless one belongs with the next.

    With `is_live`, a pipe that pauses gives the reads that it has so far.
    """
    by_mate_number = np.zeros(1 << MATE_BITS, np.int64)
    uneven_files = []
    step = 0
    with ExitStack() as cleanup:
        if isinstance(inputs, Watch):
            streams = [(inputs.name, inputs.batches(warn))]
        else:
            in_order = chain.from_iterable(by_mate_names(inputs))
            streams = [(found.name, read_batches(found, warn, is_live=is_live)) for found in in_order]
        queues = deque(_Queue(name, cleanup.enter_context(closing(batches))) for name, batches in streams)
        while queues:
            together, are_mates = _next_together(queues)
            while sizes := {queue: len(batch) for queue in together if (batch := queue.peek())}:
                batches = tuple(queue.take(min(sizes.values())) for queue in sizes)
                for batch in batches:
                    if batch.names is not None and np.diff(batch.offsets).max() > LONGEST_INDEX:
                        by_mate_number += np.bincount(mate_numbers(batch.names), minlength=len(by_mate_number))
                has_mates = are_mates or np.count_nonzero(by_mate_number[1:]) > 1
                batches = _named_by_place(batches, step)
                yield RawBatch(tuple(map(_numbered, batches, (1, 2))) if are_mates else batches, bool(has_mates))
                step += len(batches[0])
            if are_mates and together[0].taken != together[1].taken:
                uneven_files.append(" but ".join(f"{queue.name} has {queue.taken:,} reads" for queue in together))
    numbered = {number: count for number, count in enumerate(by_mate_number.tolist()) if number and count}
    if len(set(numbered.values())) > 1 and not uneven_files:
        uneven_files.append(" but ".join(f"{count:,} reads are named as mate {i}" for i, count in numbered.items()))
    for counts in uneven_files:
        warn(f"{counts}. {_STILL_USED}.")


def _next_together(queues: deque[_Queue]) -> tuple[list[_Queue], bool]:
    """The next one or two inputs, and whether they are known to be mates."""
    first = queues.popleft()
    if not (first.peek() and queues):
        return [first], False
    are_mates = first.begins_like_mate_of(queues[0])
    if not are_mates and len(queues) > 1 and queues[0].begins_like_mate_of(queues[1]):
        return [first], False
    second = queues.popleft()
    has_index = min(queue.first_reads.lengths.max(initial=0) for queue in (first, second)) <= LONGEST_INDEX
    return [first, second], not has_index and (are_mates or first.is_named_as_mate_of(second))


def _numbered(batch: Batch, number: int) -> Batch:
    return batch if batch.names is None else replace(batch, names=as_mate(batch.names, number))


def _named_by_place(batches: tuple[Batch, ...], first_place: int) -> tuple[Batch, ...]:
    """Reads side by side that have no names may be mates, so they get a name in common."""
    if len(batches) < 2 or any(batch.names is not None for batch in batches):
        return batches
    places = np.arange(first_place, first_place + len(batches[0]), dtype=np.uint64)
    names = (places << np.uint64(1) | np.uint64(1)) << np.uint64(MATE_BITS)
    return tuple(replace(batch, names=names) for batch in batches)
