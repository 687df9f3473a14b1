"""Recognise paired ends, in two files or interleaved in one, by their content alone."""

import re
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass

from dnacode.decoder.mates.overlap import Merged, count_overlaps, merge
from dnacode.files.batch import Batch
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input
from dnacode.sequences.reads import Reads, from_batch, joined

SAMPLE_PAIRS = 64
MIN_OVERLAPPING = 3  # of those; one or two may be chance
FACING_TO_ALIGNED = 8  # mates face each other this many times as often as they line up, at least
_MATE_NUMBER = re.compile(r"(?<=[._-])(R?)[12](?=[._-][^/]*$|$)")


@dataclass(frozen=True)
class RawBatch:
    """A batch of reads from one file, or batches of one size from two files that may be mates."""

    batches: tuple[Batch, ...]

    def __len__(self) -> int:
        return sum(map(len, self.batches))

    def merged(self) -> Merged:
        """The reads with overlapping mates made one.

        Each batch is judged on its own, since a file's first reads may all be junk.
        """
        files = [from_batch(batch) for batch in self.batches]
        if len(files) == 2 and _are_side_by_side(*files):
            return merge(*files)
        parts, pairs = zip(*map(_merged_if_interleaved, files), strict=True)
        return Merged(parts[0] if len(parts) == 1 else joined(parts), sum(pairs))


def _are_mates(firsts: Reads, seconds: Reads) -> bool:
    """Mates face each other. Neighbours that are merely reads of one strand face either way."""
    facing = count_overlaps(firsts, seconds, True)
    return facing >= MIN_OVERLAPPING and facing > FACING_TO_ALIGNED * count_overlaps(firsts, seconds, False)


def _are_side_by_side(firsts: Reads, seconds: Reads) -> bool:
    count = min(len(firsts), len(seconds))
    sample = slice(0, count, max(1, count // SAMPLE_PAIRS))
    return _are_mates(firsts.take(sample), seconds.take(sample))


def _merged_if_interleaved(reads: Reads) -> Merged:
    even = len(reads) // 2 * 2
    step = 2 * max(1, even // (2 * SAMPLE_PAIRS))
    if not _are_mates(reads.take(slice(0, even, step)), reads.take(slice(1, even, step))):
        return Merged(reads, 0)
    merged, pairs = merge(reads.take(slice(0, even, 2)), reads.take(slice(1, even, 2)))
    return Merged(joined([merged, reads.take(slice(even, None))]), pairs)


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
        head = self._head
        assert head is not None
        self._head = _part(head, count, len(head))
        return _part(head, 0, count)

    def begins_like_mate_of(self, other: "_Queue") -> bool:
        first, second = self.peek(), other.peek()
        return bool(first and second and _are_side_by_side(from_batch(first), from_batch(second)))


def _part(batch: Batch, first: int, last: int) -> Batch:
    offsets = batch.offsets[first : last + 1]
    span = slice(offsets[0], offsets[-1])
    return Batch(batch.letters[span], None if batch.qualities is None else batch.qualities[span], offsets - offsets[0])


def _mates_together(inputs: list[Input]) -> list[Input]:
    """The inputs in order, except that a file named like another's mate moves up next to it."""
    groups: dict[str, list[Input]] = {}
    for found in inputs:
        numbers = list(_MATE_NUMBER.finditer(found.name))
        mark = next((number for number in reversed(numbers) if number[1]), numbers[-1] if numbers else None)
        family = found.name[: mark.start()] + found.name[mark.end() :] if mark else found.name
        groups.setdefault(family, []).append(found)
    return [found for group in groups.values() for found in group]


def raw_batches(inputs: list[Input], warn: Callable[[str], None]) -> Generator[RawBatch, None, None]:
    """Every read of every input. Neighbouring files are read in step, unless one belongs with the next."""
    with ExitStack() as cleanup:
        readers = [cleanup.enter_context(closing(read_batches(found, warn))) for found in _mates_together(inputs)]
        queues = deque(map(_Queue, readers))
        while queues:
            together = [queues.popleft()]
            if together[0].peek() and queues and _go_together(together[0], queues):
                together.append(queues.popleft())
            while sizes := {queue: len(batch) for queue in together if (batch := queue.peek())}:
                yield RawBatch(tuple(queue.take(min(sizes.values())) for queue in sizes))


def _go_together(first: _Queue, rest: deque[_Queue]) -> bool:
    return len(rest) == 1 or first.begins_like_mate_of(rest[0]) or not rest[0].begins_like_mate_of(rest[1])
