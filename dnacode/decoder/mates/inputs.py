"""Read every input, with files that may be mates in step. Copies and index reads are set aside, and only counted."""

import re
from collections import Counter, deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, starmap

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.copies import Copies
from dnacode.decoder.mates.pairing import RawBatch, are_side_by_side, names_show_mates, share_names
from dnacode.files.batch import MATE_BITS, Batch
from dnacode.files.read_keys import as_mate, mate_numbers, name_hashes, named_by
from dnacode.files.reading.archives.unpacking import unpacked
from dnacode.files.reading.sequences import read_batches
from dnacode.files.reading.text.read_ahead import Parsers
from dnacode.files.sources import Input, by_mate_names
from dnacode.files.watching import Watch
from dnacode.sequences.mate_names import LONGEST_INDEX
from dnacode.sequences.reads import Reads, from_batch, joined

NEIGHBOURS = 4  # inputs that may be of one lane: two mates and two indexes
CUT_SHORT = 0.8  # of its mate's reads; filters leave a file more than this
_MATE_MARK = re.compile(r"(?<![A-Za-z0-9])R[12](?![A-Za-z0-9])(?=[^/]*$)")
_INDEX_MARK = re.compile(r"(?<![A-Za-z0-9])I[12](?![A-Za-z0-9])(?=[^/]*$)")
_STILL_USED = "Mates are paired by name, and a read without its mate is still used"


@dataclass
class InputNotes:
    warnings: list[str] = field(default_factory=list)
    lost_mates: list[str] = field(default_factory=list)  # how each file is known to lack the mates of another


class _Queue:
    """The batches of one input, with a look ahead and cuts at any read."""

    def __init__(self, name: str, family: int, batches: Iterator[Batch]) -> None:
        self.name = name
        self.family = family  # which files that are named like mates share
        self.taken = 0
        self.copies = 0  # of those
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

    @property
    def is_short(self) -> bool:
        return bool(0 < self.first_reads.lengths.max(initial=0) <= LONGEST_INDEX)

    def is_index_of(self, others: list["_Queue"]) -> bool:
        return self.is_short and (
            _INDEX_MARK.search(self.name) is not None
            or any(not other.is_short and share_names(self.first_reads, other.first_reads) for other in others)
        )


def raw_batches(
    inputs: list[Input] | Watch, notes: InputNotes, is_live: bool = False, processes: int = 0
) -> Generator[RawBatch, None, None]:
    """Every read of every input. Neighbouring files are read in step, unless one belongs with the next.

    With `is_live`, a pipe that pauses gives the reads that it has so far. So many `processes` help to parse.
    """
    warn = notes.warnings.append
    with ExitStack() as cleanup:
        if isinstance(inputs, Watch):
            streams = [(inputs.name, 0, inputs.batches(warn))]
        else:
            inputs = cleanup.enter_context(unpacked(inputs, warn, is_live))
            parsers = cleanup.enter_context(closing(Parsers(processes)))
            streams = [
                (found.name, family, read_batches(found, warn, is_live=is_live, parsers=parsers))
                for family, group in enumerate(by_mate_names(inputs))
                for found in group
            ]
        queues = deque(_Queue(name, family, cleanup.enter_context(closing(each))) for name, family, each in streams)
        reader = _Reader(cleanup.enter_context(closing(Copies())))
        indexes: list[_Queue] = []
        try:
            for together, are_mates in _in_step(queues, indexes):
                yield from reader.batches(together, are_mates)
                notes.lost_mates += _lost_mate(together, are_mates)
        finally:  # also if the run stops early
            notes.warnings += reader.copies_warning()
        for queue in indexes:
            while batch := queue.peek():
                yield RawBatch((), index_reads=np.diff(queue.take(len(batch)).offsets))
    reader.note_uneven_mates(notes)


class _Reader:
    """Reads inputs in step, and keeps count of their mates and their copies."""

    def __init__(self, copies: Copies) -> None:
        self._copies = copies
        self._copies_by_file: Counter[str] = Counter()
        self._by_mate_number = np.zeros(1 << MATE_BITS, np.int64)
        self._uneven_files: list[str] = []
        self._place = 0

    def batches(self, together: list[_Queue], are_mates: bool) -> Iterator[RawBatch]:
        are_renamed = are_mates and not _have_common_names(*(queue.first_reads for queue in together))
        while sizes := {queue: len(batch) for queue in together if (batch := queue.peek())}:
            taken = {queue: queue.take(min(sizes.values())) for queue in sizes}
            batches, copied, indexes = zip(*starmap(self._set_aside, taken.items()), strict=True)
            if len(batches) == 2 and (are_renamed or all(batch.keys is None for batch in batches)):
                batches = tuple(_named_by_place(batch, self._place) for batch in batches)
            if are_mates:
                batches = tuple(map(_numbered, batches, [together.index(queue) + 1 for queue in sizes]))
            self._place += min(sizes.values())
            yield RawBatch(
                tuple(filter(len, batches)),
                has_mates=(are_mates and all(batches)) or bool(np.count_nonzero(self._by_mate_number[1:]) > 1),
                copies=np.concatenate(copied),
                index_reads=np.concatenate(indexes),
                is_before_pause=any(batch.is_before_pause for batch in taken.values()),
            )
        if are_mates and together[0].taken != together[1].taken:
            self._uneven_files.append(" but ".join(f"{queue.name} has {queue.taken:,} reads" for queue in together))

    def _set_aside(self, queue: _Queue, batch: Batch) -> tuple[Batch, NDArray[np.int64], NDArray[np.int64]]:
        """The other reads; and the lengths of the copies, and of the index reads."""
        is_copy, lengths = self._copies.find(batch), np.diff(batch.offsets)
        is_index = _are_technical(batch, lengths) & ~is_copy
        if (is_copy | is_index).any():
            batch = batch.only(~(is_copy | is_index))
        if count := int(np.count_nonzero(is_copy)):
            queue.copies += count
            self._copies_by_file[queue.name] += count
        if batch.keys is not None and (numbers := mate_numbers(batch.keys)).any() and lengths.max() > LONGEST_INDEX:
            self._by_mate_number += np.bincount(numbers, minlength=len(self._by_mate_number))
        return batch, lengths[is_copy], lengths[is_index]

    def copies_warning(self) -> list[str]:
        if not (names := list(self._copies_by_file)):
            return []
        files = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more files"
        return [f"{self._copies_by_file.total():,} reads in {files} are copies of earlier ones, and count once."]

    def note_uneven_mates(self, notes: InputNotes) -> None:
        uneven = self._uneven_files
        numbered = {number: count for number, count in enumerate(self._by_mate_number.tolist()) if number and count}
        if len(set(numbered.values())) > 1 and not uneven:
            uneven = [" but ".join(f"{count:,} reads are named as mate {i}" for i, count in numbered.items())]
            notes.lost_mates += uneven * (min(numbered.values()) < CUT_SHORT * max(numbered.values()))
        notes.warnings += [f"{counts}. {_STILL_USED}." for counts in uneven]


def _are_technical(batch: Batch, lengths: NDArray[np.int64]) -> NDArray[np.bool_]:
    """In a file that has every read of each cluster: those with a number that only short reads have."""
    is_long = lengths > LONGEST_INDEX
    if batch.keys is None or is_long.all() or not is_long.any():
        return np.zeros(len(batch), np.bool_)
    numbers = mate_numbers(batch.keys)
    return np.asarray((numbers > 0) & ~np.isin(numbers, numbers[is_long]) & numbers[is_long].all())


def _in_step(queues: deque[_Queue], indexes: list[_Queue]) -> Iterator[tuple[list[_Queue], bool]]:
    """The next one or two inputs, and whether they are known to be mates. Index files are left for the end."""
    together: list[_Queue] = []
    while queues:
        for queue in list(islice(queues, 2)):
            if queue.is_short and queue.is_index_of([*together, *islice(queues, NEIGHBOURS)]):
                queues.remove(queue)
                indexes.append(queue)
                break
        else:
            together, are_mates = _next_together(queues)
            yield together, are_mates


def _next_together(queues: deque[_Queue]) -> tuple[list[_Queue], bool]:
    first = queues.popleft()
    if not queues or not (first.peek() or first.family == queues[0].family):
        return [first], False
    are_mates = first.begins_like_mate_of(queues[0])
    if not are_mates and len(queues) > 1 and queues[0].begins_like_mate_of(queues[1]):
        return [first], False
    second = queues.popleft()
    have_reads = all(queue.first_reads.lengths.max(initial=0) > LONGEST_INDEX for queue in (first, second))
    return [first, second], have_reads and (are_mates or first.is_named_as_mate_of(second))


def _lost_mate(together: list[_Queue], are_mates: bool) -> list[str]:
    """Files that are numbered 1 and 2 may be mere parts of a run, so that counts only if one gives nothing."""
    if len(together) < 2:
        return []
    poorer, richer = sorted(reversed(together), key=lambda queue: queue.taken - queue.copies)
    own, others = (queue.taken - queue.copies for queue in (poorer, richer))
    are_kin = poorer.family == richer.family and poorer.name != richer.name
    if own >= CUT_SHORT * others or not (are_mates or (are_kin and not own)):
        return []
    if poorer.copies > own:
        return [f"{poorer.name} is a copy of {richer.name}"]
    return [f"{poorer.name} has {f'only {own:,}' if own else 'no'} reads, for {others:,} in {richer.name}"]


def _numbered(batch: Batch, number: int) -> Batch:
    return batch if batch.keys is None else replace(batch, keys=as_mate(batch.keys, number))


def _have_common_names(firsts: Reads, seconds: Reads) -> bool:
    """Names with a mate's number are trusted to, since the two files may be in different orders."""
    is_common = np.isin(name_hashes(firsts.keys), name_hashes(seconds.keys))
    return bool(mate_numbers(firsts.keys).any() or is_common.any())


def _named_by_place(batch: Batch, first_place: int) -> Batch:
    """Reads side by side whose names do not pair them may be mates, so they get a name in common."""
    return replace(batch, keys=named_by(np.arange(first_place, first_place + len(batch), dtype=np.uint64)))
