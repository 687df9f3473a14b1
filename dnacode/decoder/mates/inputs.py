"""Read every input, taking two files that may hold mates in step. Copies and index reads are only counted."""

import math
import re
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, starmap

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.copies import Copies
from dnacode.decoder.mates.designs import Designs, design_warnings
from dnacode.decoder.mates.pairing import RawBatch, are_side_by_side, names_show_mates, share_names
from dnacode.decoder.mates.small_batches import joined_if_many
from dnacode.files.batch import MATE_BITS, Batch
from dnacode.files.read_keys import as_mate, mate_numbers, name_hashes, named_by
from dnacode.files.reading.accounting import warnings_about
from dnacode.files.reading.archives.unpacking import unpacked
from dnacode.files.reading.sequences import read_batches
from dnacode.files.reading.text.read_ahead import Parsers
from dnacode.files.sources import Account, Input, by_mate_names
from dnacode.files.watching import Watch
from dnacode.sequences.mate_names import LONGEST_INDEX
from dnacode.sequences.reads import Reads, from_batch, joined
from dnacode.workers import Limit

MAX_LANE_FILES = 4  # One lane may have two files of mates and two of index reads.
MAX_WAITING_INDEX_FILES = 8  # Index files are read last, unless more than this many would be open.
MIN_MATE_SHARE = 0.8  # A file with a smaller share of its mate's reads was cut short. Filters leave more than this.
_MATE_MARK = re.compile(r"(?<![A-Za-z0-9])R[12](?![A-Za-z0-9])(?=[^/]*$)")
_INDEX_MARK = re.compile(r"(?<![A-Za-z0-9])I[12](?![A-Za-z0-9])(?=[^/]*$)")
_STILL_USED = "Mates are paired by name, and a read without its mate is still used"


@dataclass
class InputNotes:
    """What reading the inputs has shown that the user should be told."""

    warnings: list[str] = field(default_factory=list)
    lost_mates: list[str] = field(default_factory=list)  # For each file that lacks another's mates, how that is known.
    accounts: list[Account] = field(default_factory=list)


class _Queue:
    """The batches of one input. The next batch can be looked at first, and then taken in parts of any size."""

    def __init__(self, account: Account, family: int, batches: Generator[Batch, None, None]) -> None:
        self.account = account
        self.name = account.name
        self.family = family  # Files that are named like mates share this number.
        self.taken = 0  # The number of reads taken so far.
        self.copies = 0  # How many of those were copies of earlier reads.
        self._batches = batches
        self._head: Batch | None = None

    def close(self) -> None:
        self._batches.close()

    def peek(self) -> Batch | None:
        """Return the next batch that is not empty, without taking it, or None at the end of the input."""
        while not self._head:
            self._head = next(self._batches, None)
            if self._head is None:
                break
        return self._head

    def take(self, count: int) -> Batch:
        """Remove and return the first `count` reads of the batch that `peek` gave."""
        head = self._head
        assert head is not None
        self._head = head.part(count, len(head))
        self.taken += count
        return head.part(0, count)

    @cached_property
    def first_reads(self) -> Reads:
        """The input's first batch. It must be asked for before any reads are taken."""
        return from_batch(head) if (head := self.peek()) else joined([])

    def begins_like_mate_of(self, other: "_Queue") -> bool:
        """Return whether the first reads of the two inputs overlap as mates do, paired by position or by name."""
        firsts, seconds = self.first_reads, other.first_reads
        return are_side_by_side(firsts, seconds) or names_show_mates(firsts, seconds)

    def is_named_as_mate_of(self, other: "_Queue") -> bool:
        """Return whether the two file names differ only in R1 and R2."""
        return self.name != other.name and _MATE_MARK.sub("R", self.name) == _MATE_MARK.sub("R", other.name)

    @property
    def is_short(self) -> bool:
        """Whether the first batch has bases, but no read that is longer than an index read."""
        return bool((self.taken or self.peek()) and 0 < self.first_reads.lengths.max(initial=0) <= LONGEST_INDEX)

    def is_index_of(self, others: list["_Queue"]) -> bool:
        """Return whether this input holds index reads.

        Its reads must be short. Its file name must have I1 or I2, or its reads the names of longer reads in `others`.
        """
        return self.is_short and (
            _INDEX_MARK.search(self.name) is not None
            or any(not other.is_short and share_names(self.first_reads, other.first_reads) for other in others)
        )


def raw_batches(
    inputs: list[Input] | Watch,
    notes: InputNotes,
    is_live: bool = False,
    processes: Limit = 0,
    memory: float = math.inf,
    designs: Designs | None = None,
) -> Generator[RawBatch, None, None]:
    """Yield every read of every input, and add what the user should know to `notes`.

    Two neighbouring files are read in step, unless the second is the mate of the third. With `is_live`, a pipe that
    pauses gives the reads that it has so far. `processes` is the number of processes that help to parse, and `memory`
    is the job's budget in bytes. `designs` screens each input before it is read.
    """
    screen = designs.screen if designs else None
    with ExitStack() as cleanup:
        reader = _LockstepReader(cleanup.enter_context(closing(Copies())))
        if isinstance(inputs, Watch):
            batches = _batches_of(
                iter([_Queue(Account(inputs.name), 0, inputs.batches(memory, screen))]), reader, notes
            )
        else:
            input_set = inputs[0].input_set
            input_set.memory, input_set.screen = memory, screen
            files = cleanup.enter_context(unpacked(inputs, is_live))
            read = partial(read_batches, is_live=is_live, parsers=cleanup.enter_context(closing(Parsers(processes))))
            batches = _batches_of_files(files, read, reader, notes, designs)
        try:
            yield from joined_if_many(cleanup.enter_context(closing(batches)))
        finally:  # The warnings are due even if the run stops early.
            batches.close()
            if designs and not designs.stopped:
                designs.acquit()
            notes.accounts = inputs.accounts() if isinstance(inputs, Watch) else input_set.accounts
            notes.warnings += inputs.warnings() if isinstance(inputs, Watch) else warnings_about(notes.accounts)
            notes.warnings += design_warnings(notes.accounts) + reader.copies_warning()
    reader.note_uneven_mates(notes)


def _batches_of_files(
    files: list[Input],
    read: Callable[[Input], Generator[Batch, None, None]],
    reader: "_LockstepReader",
    notes: InputNotes,
    designs: Designs | None,
) -> Generator[RawBatch, None, None]:
    """Yield the reads of the files. Then go back to any that were stopped as designs, but count after all."""

    def queues(some: list[Input]) -> Iterator[_Queue]:
        groups = enumerate(by_mate_names(some))
        return (_Queue(found.account, family, read(found)) for family, group in groups for found in group)

    yield from _batches_of(queues(files), reader, notes)
    if designs and designs.stopped:
        yield from _batches_of(queues(designs.release(files)), reader, notes)


def _batches_of(
    queues: Iterator[_Queue], reader: "_LockstepReader", notes: InputNotes
) -> Generator[RawBatch, None, None]:
    """Yield the reads of the inputs, by ones or twos. Only a few inputs are open at a time."""
    ahead, together, indexes = deque[_Queue](), list[_Queue](), list[_Queue]()
    try:
        while ahead := deque([*ahead, *islice(queues, MAX_LANE_FILES - len(ahead))]):
            if index := _index_file(ahead, together):
                ahead.remove(index)
                indexes.append(index)
                if len(indexes) > MAX_WAITING_INDEX_FILES:
                    yield from _index_reads(indexes)
            else:
                together, are_mates = _next_group(ahead)
                yield from reader.batches(together, are_mates)
                notes.lost_mates += _describe_lost_mate(together, are_mates)
        yield from _index_reads(indexes)
    finally:
        for queue in (*ahead, *together, *indexes):
            queue.close()


def _index_file(ahead: deque[_Queue], before: list[_Queue]) -> _Queue | None:
    """Return the first of the next two inputs that holds index reads, or None. `before` were read last."""
    return next((each for each in list(ahead)[:2] if each.is_short and each.is_index_of([*before, *ahead])), None)


def _index_reads(indexes: list[_Queue]) -> Iterator[RawBatch]:
    """Yield the lengths of the reads in these index files, and empty the list."""
    for queue in indexes:
        while batch := queue.peek():
            yield RawBatch((), index_reads=np.diff(queue.take(len(batch)).offsets))
    indexes.clear()


class _LockstepReader:
    """Reads one or two inputs at a time, in step, and keeps count of their mates and their copies."""

    def __init__(self, copies: Copies) -> None:
        self._copies = copies
        self._copies_by_file: Counter[str] = Counter()
        self._by_mate_number = np.zeros(1 << MATE_BITS, np.int64)
        self._uneven_files: list[str] = []
        self._position = 0

    def batches(self, together: list[_Queue], are_mates: bool) -> Iterator[RawBatch]:
        """Yield the reads of one or two inputs, taking equally many from each for as long as both last."""
        are_renamed = are_mates and not _have_common_names(*(queue.first_reads for queue in together))
        while sizes := {queue: len(batch) for queue in together if (batch := queue.peek())}:
            taken = {queue: queue.take(min(sizes.values())) for queue in sizes}
            batches, copied, indexes = zip(*starmap(self._set_aside, taken.items()), strict=True)
            if len(batches) == 2 and (are_renamed or all(batch.keys is None for batch in batches)):
                batches = tuple(_named_by_position(batch, self._position) for batch in batches)
            if are_mates:
                batches = tuple(map(_with_mate_number, batches, [together.index(queue) + 1 for queue in sizes]))
            self._position += min(sizes.values())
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
        """Return the batch without its copies and index reads, the copies' lengths, and the index reads' lengths."""
        (batch, is_copy), lengths = self._copies.find(batch), np.diff(batch.offsets)
        is_index = _are_index_reads(batch, lengths) & ~is_copy
        if (is_copy | is_index).any():
            batch = batch.only(~(is_copy | is_index))
        if count := int(np.count_nonzero(is_copy)):
            queue.copies += count
            self._copies_by_file[queue.name] += count
        if batch.keys is not None and (numbers := mate_numbers(batch.keys)).any() and lengths.max() > LONGEST_INDEX:
            self._by_mate_number += np.bincount(numbers, minlength=len(self._by_mate_number))
        return batch, lengths[is_copy], lengths[is_index]

    def copies_warning(self) -> list[str]:
        """Return a list with the one warning about copies, or an empty list if there were none."""
        if not (names := list(self._copies_by_file)):
            return []
        files = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more files"
        return [f"{self._copies_by_file.total():,} reads in {files} are copies of earlier ones, and count once."]

    def note_uneven_mates(self, notes: InputNotes) -> None:
        """Add a warning wherever the first and second mates differ in number, by their files or by their names."""
        uneven = self._uneven_files
        numbered = {number: count for number, count in enumerate(self._by_mate_number.tolist()) if number and count}
        if len(set(numbered.values())) > 1 and not uneven and not self._copies.has_repeats:
            uneven = [" but ".join(f"{count:,} reads are named as mate {i}" for i, count in numbered.items())]
            notes.lost_mates += uneven * (min(numbered.values()) < MIN_MATE_SHARE * max(numbered.values()))
        notes.warnings += [f"{counts}. {_STILL_USED}." for counts in uneven]


def _are_index_reads(batch: Batch, lengths: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return which reads are index reads, in a file that has all reads of each cluster on the flow cell.

    They are those with a mate number that only short reads have. Every long read must have a number too.
    """
    is_long = lengths > LONGEST_INDEX
    if batch.keys is None or is_long.all() or not is_long.any():
        return np.zeros(len(batch), np.bool_)
    numbers = mate_numbers(batch.keys)
    return np.asarray((numbers > 0) & ~np.isin(numbers, numbers[is_long]) & numbers[is_long].all())


def _next_group(queues: deque[_Queue]) -> tuple[list[_Queue], bool]:
    """Take the next one or two inputs off `queues`. Return them, and whether they are known to be mates."""
    first = queues.popleft()
    if not queues or not (first.peek() or first.family == queues[0].family):
        return [first], False
    are_mates = first.begins_like_mate_of(queues[0])
    if first.account.is_designed != queues[0].account.is_designed:  # It is known once both have been looked at.
        return [first], False
    if not are_mates and len(queues) > 1 and queues[0].begins_like_mate_of(queues[1]):
        return [first], False
    second = queues.popleft()
    have_reads = all(queue.first_reads.lengths.max(initial=0) > LONGEST_INDEX for queue in (first, second))
    return [first, second], have_reads and (are_mates or first.is_named_as_mate_of(second))


def _describe_lost_mate(together: list[_Queue], are_mates: bool) -> list[str]:
    """Return a list with one description if one of two files lacks the other's mates, or else an empty list.

    Files that are merely numbered 1 and 2 may be parts of a run, so they count only if one has no reads of its own.
    """
    if len(together) < 2:
        return []
    poorer, richer = sorted(reversed(together), key=lambda queue: queue.taken - queue.copies)
    own, others = (queue.taken - queue.copies for queue in (poorer, richer))
    are_named_alike = poorer.family == richer.family and poorer.name != richer.name
    if own >= MIN_MATE_SHARE * others or not (are_mates or (are_named_alike and not own)):
        return []
    if poorer.copies > own:
        return [f"{poorer.name} is a copy of {richer.name}"]
    return [f"{poorer.name} has {f'only {own:,}' if own else 'no'} reads, for {others:,} in {richer.name}"]


def _with_mate_number(batch: Batch, number: int) -> Batch:
    return batch if batch.keys is None else replace(batch, keys=as_mate(batch.keys, number))


def _have_common_names(firsts: Reads, seconds: Reads) -> bool:
    """Return whether the reads' names can pair the two files.

    Names with a mate number are trusted to do so even if these reads share none, since the files' orders may differ.
    """
    is_common = np.isin(name_hashes(firsts.keys), name_hashes(seconds.keys))
    return bool(mate_numbers(firsts.keys).any() or is_common.any())


def _named_by_position(batch: Batch, first_position: int) -> Batch:
    """Return the batch with each read's position as its name, so that reads side by side in two files share a name."""
    return replace(batch, keys=named_by(np.arange(first_position, first_position + len(batch), dtype=np.uint64)))
