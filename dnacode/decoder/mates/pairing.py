"""Tell which reads are mates, and merge those.

Their positions in the input or their names suggest the pairs, and their bases decide. Mates *face* each other: one
overlaps the reverse complement of the other.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.overlap import Merged, count_overlaps, merge
from dnacode.decoder.mates.tails import shared_tail
from dnacode.files.batch import Batch
from dnacode.files.read_keys import are_single_ended, mate_numbers, name_hashes
from dnacode.sequences.mate_names import named_pairs
from dnacode.sequences.reads import Reads, from_batch, joined


class Tuning(NamedTuple):
    sample_pairs: int = 64  # Per batch.
    min_facing: int = 3  # The facing pairs that a sample must have, since one or two may be chance.
    sure_facing_pairs: int = 24  # Chance gives this many in none of the batches of even the largest run.
    confirming_pairs: int = 1024  # A sample with fewer facing pairs than that is checked on this many.
    min_tail_gain: float = 1.5  # Where mates overlap anyway, cutting their tails must multiply the overlaps by this.
    min_facing_ratio: int = 8  # Mates face each other over this many times as often as they overlap in one orientation.


TUNING = Tuning()


def _no_lengths() -> NDArray[np.int64]:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class RawBatch:
    """One batch from one file, or a batch each from two files that may hold mates.

    Of the copies and the index reads that were set aside, it has only the lengths.
    """

    batches: tuple[Batch | Reads, ...]
    has_mates: bool = False  # The input is known to have both mates.
    copies: NDArray[np.int64] = field(default_factory=_no_lengths)
    index_reads: NDArray[np.int64] = field(default_factory=_no_lengths)
    is_before_pause: bool = False  # A live input had no more reads to give for the moment.

    def __len__(self) -> int:
        return sum(map(len, self.batches)) + len(self.copies) + len(self.index_reads)

    def reads(self) -> list[Reads]:
        """Return the reads of each file."""
        return [each if isinstance(each, Reads) else from_batch(each) for each in self.batches]

    def lengths(self) -> NDArray[np.int64]:
        """Return the length of every record, including those that were set aside."""
        return np.concatenate([self.copies, self.index_reads, *(np.diff(batch.offsets) for batch in self.batches)])


class _Neighbours(NamedTuple):
    """Reads that may be mates by their positions: side by side in two files, or one after the other in one file."""

    firsts: Reads
    seconds: Reads
    step: int = 1  # It is 2 if `firsts` and `seconds` are the same interleaved reads.

    @property
    def pairs(self) -> int:
        return min(len(self.firsts), len(self.seconds)) // self.step

    def sample(self, pairs: int) -> tuple[Reads, Reads]:
        """Return the first and the second reads of about this many pairs, evenly spaced."""
        end, stride = self.step * self.pairs, self.step * max(1, self.pairs // max(1, pairs))
        return self.firsts.take(slice(0, end, stride)), self.seconds.take(slice(self.step - 1, end, stride))

    def all(self) -> tuple[Reads, Reads]:
        """Return the first and the second reads of every pair."""
        return (self.firsts, self.seconds) if self.step == 1 else self.sample(self.pairs)


def merged_neighbours(files: list[Reads]) -> Merged:
    """Return the reads of a raw batch, with neighbours merged where they are overlapping mates.

    Each batch is judged on its own, since a file's first reads may all be junk.
    """
    is_in_step = len(files) == 2 and len(files[0]) == len(files[1])
    if is_in_step and (merged := _merged_if_mates(_Neighbours(files[0], files[1]))):
        return merged
    parts = [_merged_if_interleaved(reads) for reads in files]
    reads = parts[0].reads if len(parts) == 1 else joined([part.reads for part in parts])
    return Merged(reads, np.concatenate([part.is_merged for part in parts]))


def are_side_by_side(firsts: Reads, seconds: Reads) -> bool:
    """Return whether the reads at equal positions in the two batches overlap as mates do."""
    return _do_overlap(_Neighbours(firsts, seconds))


def share_names(firsts: Reads, seconds: Reads) -> bool:
    """Return whether any of the first few reads of `firsts` has the name of a read in `seconds`."""
    hashes = name_hashes(firsts.keys[: TUNING.sample_pairs])
    return bool(np.isin(hashes[hashes != 0], name_hashes(seconds.keys)).any())


def names_show_mates(firsts: Reads, seconds: Reads) -> bool:
    """Return whether the two batches have reads that share a name, and those overlap as mates do."""
    if not share_names(firsts, seconds):
        return False
    reads = joined([firsts, seconds])
    pairs = named_pairs(reads.keys, reads.lengths)
    return are_side_by_side(reads.take(pairs.firsts), reads.take(pairs.seconds))


def merges_by_name(sample: Reads) -> int:
    """Return how many pairs `merged_by_name` would merge in the sample, or 0 if chance explains them."""
    pairs = named_pairs(sample.keys, sample.lengths)
    return _count_merges(*_without_tails(sample.take(pairs.firsts), sample.take(pairs.seconds)))


def merged_by_name(reads: Reads) -> Merged:
    """Return the reads, with those that share a name merged where they overlap. Reads without a mate come last."""
    pairs = named_pairs(reads.keys, reads.lengths)
    merged = merge(*_without_tails(reads.take(pairs.firsts), reads.take(pairs.seconds)))
    orphans = reads.take(np.setdiff1d(np.arange(len(reads)), np.concatenate(pairs), assume_unique=True))
    return followed_by(merged, orphans)


def followed_by(merged: Merged, others: Reads) -> Merged:
    """Return `merged` with the other reads appended, marked as not merged."""
    return Merged(joined([merged.reads, others]), np.concatenate([merged.is_merged, np.zeros(len(others), np.bool_)]))


def _do_overlap(neighbours: _Neighbours) -> bool:
    """Return whether the neighbours overlap as mates do. A large run has many batches, so weak signs are checked."""
    for pairs in (TUNING.sample_pairs, TUNING.confirming_pairs):
        firsts, seconds = neighbours.sample(pairs)
        facing = count_overlaps(firsts, seconds, True)
        if not _is_more_than_chance(facing, firsts, seconds):
            return False
        if facing >= TUNING.sure_facing_pairs:
            return True
    return facing >= TUNING.sure_facing_pairs * len(firsts) / TUNING.confirming_pairs


def _without_tails(firsts: Reads, seconds: Reads) -> tuple[Reads, Reads]:
    """Return the mates without their shared tails, unless they overlap as well with them, as with a far primer."""
    first_tail, second_tail = shared_tail(firsts), shared_tail(seconds)
    if not (first_tail.bases or second_tail.bases):
        return firsts, seconds
    some_firsts, some_seconds = _Neighbours(firsts, seconds).sample(TUNING.sample_pairs)
    with_tails = count_overlaps(some_firsts, some_seconds, True)
    without = count_overlaps(first_tail.cut_from(some_firsts), second_tail.cut_from(some_seconds), True)
    if with_tails >= TUNING.min_facing and without <= TUNING.min_tail_gain * with_tails:
        return firsts, seconds
    return first_tail.cut_from(firsts), second_tail.cut_from(seconds)


def _merged_if_mates(neighbours: _Neighbours) -> Merged | None:
    """Return the neighbours merged if they overlap, or None if nothing shows them to be mates.

    If only their names show it, they are returned unmerged, with just their shared tails cut off.
    """
    firsts, seconds = (reads.keys for reads in neighbours.sample(TUNING.sample_pairs))
    if are_single_ended(firsts).all():  # Two strands of one molecule face each other too.
        return None
    are_namesakes = (name_hashes(firsts) == name_hashes(seconds)) & (name_hashes(firsts) != 0)
    if 2 * np.count_nonzero(are_namesakes) > len(firsts):
        neighbours = _Neighbours(*_without_tails(*neighbours.all()))
    if _do_overlap(neighbours):
        return merge(*neighbours.all())
    if 2 * np.count_nonzero(are_namesakes & (mate_numbers(firsts) != mate_numbers(seconds))) > len(firsts):
        return Merged(joined(neighbours.all()), np.zeros(2 * neighbours.pairs, np.bool_))
    return None


def _count_merges(firsts: Reads, seconds: Reads) -> int:
    """Return how many of the pairs would be merged, or 0 if chance explains them.

    Counting overlaps would not do, since some mates that overlap were left apart on purpose.
    """
    pairs = merge(firsts, seconds).pairs
    return pairs if _is_more_than_chance(pairs, firsts, seconds) else 0


def _is_more_than_chance(facing: int, firsts: Reads, seconds: Reads) -> bool:
    """Return whether `facing` overlaps among these pairs show them to be mates.

    Reads that are merely of the same strand overlap in one orientation as often as they face each other.
    """
    return facing >= TUNING.min_facing and facing > TUNING.min_facing_ratio * count_overlaps(firsts, seconds, False)


def _merged_if_interleaved(reads: Reads) -> Merged:
    """Return one file's reads, with each two in a row merged if the file has interleaved mates."""
    if merged := _merged_if_mates(_Neighbours(reads, reads, step=2)):
        return followed_by(merged, reads.take(slice(len(reads) // 2 * 2, None)))
    return Merged(reads, np.zeros(len(reads), np.bool_))
