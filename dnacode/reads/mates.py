"""Recognise paired ends, in two files or interleaved in one, by their content alone."""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from dnacode.files.batch import Batch
from dnacode.files.sequences import read_batches
from dnacode.files.sources import Input
from dnacode.reads.bases import Reads, from_batch
from dnacode.reads.overlap import count_overlaps, merge

SAMPLE_PAIRS = 256
MIN_OVERLAPPING = 0.1
_MATE_NUMBER = re.compile(r"(?<=[._-])(R?)[12](?=[._-][^/]*$|$)")


@dataclass(frozen=True)
class Arrival:
    """Reads as they came from the files, with their mates if they have any."""

    reads: Batch
    mates: Batch | None = None
    interleaved: bool = False

    def __len__(self) -> int:
        return len(self.reads) * (1 if self.mates is None else 2)

    def merged(self) -> tuple[Reads, int]:
        """The reads with overlapping mates made one, and the number of such pairs."""
        reads = from_batch(self.reads)
        if self.interleaved:
            return merge(reads.take(slice(0, None, 2)), reads.take(slice(1, None, 2)))
        return (reads, 0) if self.mates is None else merge(reads, from_batch(self.mates))


class _Queue:
    """The batches of one input, with a look ahead and cuts at any read."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._batches = batches
        self._head: Batch | None = None

    def peek(self) -> Batch | None:
        while not self._head:
            self._head = next(self._batches, None)
            if self._head is None:
                break
        return self._head

    def take(self, count: int) -> Batch:
        head = self.peek()
        assert head is not None
        self._head = _part(head, count, len(head))
        return _part(head, 0, count)


def _part(batch: Batch, first: int, last: int) -> Batch:
    offsets = batch.offsets[min(first, len(batch)) : last + 1]
    span = slice(offsets[0], offsets[-1])
    return Batch(
        batch.letters[span], None if batch.qualities is None else batch.qualities[span], offsets - offsets[0]
    )


def _are_mates(firsts: Reads, seconds: Reads) -> bool:
    """Mates face each other. Neighbours that are merely reads of one strand face either way."""
    facing = count_overlaps(firsts, seconds, True)
    enough = max(3, MIN_OVERLAPPING * min(len(firsts), len(seconds)))
    return facing >= enough and facing > 8 * count_overlaps(firsts, seconds, False)


def _sample(batch: Batch, start: int = 0, step: int = 1) -> Reads:
    """Reads from all over a batch, since its first ones may be junk."""
    count = len(batch) // step
    picks = start + step * np.arange(0, count, max(1, count // SAMPLE_PAIRS))
    return from_batch(batch).take(picks)


def _side_by_side(inputs: list[Input]) -> list[Input]:
    """The inputs in order, except that a file named like another's mate moves up next to it."""
    groups: dict[str, list[Input]] = {}
    for found in inputs:
        numbers = list(_MATE_NUMBER.finditer(found.name))
        mark = next((number for number in reversed(numbers) if number[1]), numbers[-1] if numbers else None)
        groups.setdefault(
            found.name[: mark.start()] + found.name[mark.end() :] if mark else found.name, []
        ).append(found)
    return [found for group in groups.values() for found in group]


def arrivals(inputs: list[Input], warn: Callable[[str], None]) -> Generator[Arrival, None, None]:
    """Every read of every input, a batch at a time."""
    with ExitStack() as cleanup:
        queues = deque(
            _Queue(cleanup.enter_context(closing(read_batches(found, warn))))
            for found in _side_by_side(inputs)
        )
        while queues:
            queue = queues.popleft()
            first = queue.peek()
            second = queues[0].peek() if first and queues else None
            if first and second:
                count = min(len(first), len(second))
                if _are_mates(_sample(_part(first, 0, count)), _sample(_part(second, 0, count))):
                    partner = queues.popleft()
                    while (first := queue.peek()) and (second := partner.peek()):
                        count = min(len(first), len(second))
                        yield Arrival(queue.take(count), partner.take(count))
                    yield from _one_file(partner)
            yield from _one_file(queue)


def _one_file(queue: _Queue) -> Iterator[Arrival]:
    first = queue.peek()
    interleaved = first is not None and _are_mates(_sample(first, 0, 2), _sample(first, 1, 2))
    while batch := queue.peek():
        if interleaved and len(batch) > 1:
            yield Arrival(queue.take(len(batch) // 2 * 2), interleaved=True)
        else:
            yield Arrival(queue.take(len(batch)))
