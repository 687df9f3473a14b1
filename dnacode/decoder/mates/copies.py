"""Find the records whose molecules were given before.

A *copy* has the name, the mate number and the bases of an earlier record, and is set aside. A *repeat* has other bases,
as a trimmed read or a further subread does. It helps to decode, but does not count.

A record's fingerprint, or "print", is 40 bits of a hash of its name and mate number, above 24 bits of a hash of its
bases. Different reads can share a name, and two of them can have the same bases by chance. So a batch is taken to have
copies only if nearly every name that it repeats comes with the same bases. `namesakes` says when it has repeats.

All prints are kept, on disk if they are many. They are sorted and searched only once a sample has shown either kind.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.namesakes import Namesakes
from dnacode.files.batch import Batch
from dnacode.files.read_keys import MOLECULE_NAME, REPEAT, Keys, has
from dnacode.files.reading.text.read_names import fingerprints_of
from dnacode.sequences.mate_names import HashSample
from dnacode.spool import Spool
from dnacode.workers import slices


class Tuning(NamedTuple):
    memory: int = 1 << 24  # Past this many bytes, the prints go to disk.
    segment_prints: int = 1 << 20  # The prints are sorted in segments of this many.
    # The share of repeated names with the same bases. A copy's last record may be damaged.
    min_agreement: float = 0.995
    min_copies: int = 8  # Per batch. One copy is enough if the batch before had copies.
    max_reads_per_name: int = 4  # Per batch, on average. With more, only a molecule's name identifies reads.


TUNING = Tuning()
_BASES_BITS = 24
_BASES = np.uint64((1 << _BASES_BITS) - 1)


class _Seen(NamedTuple):
    """For each of some prints, how often its name was seen before, and whether the whole print was."""

    names: NDArray[np.intp]
    whole: NDArray[np.bool_]


class Copies:
    """Remembers the print of every named read that it is shown, so as to find later copies and repeats."""

    def __init__(self) -> None:
        self.has_repeats = False  # Some batch had repeats.
        self._sample = HashSample()
        self._namesakes = Namesakes(_BASES_BITS)
        self._all_prints = Spool(TUNING.memory)
        self._sorted_bytes = 0  # How much of `_all_prints` has been sorted.
        self._segments = Spool(0)
        self._latest = np.zeros(0, np.uint64)  # The sorted prints that do not fill a segment yet.
        self._has_copies = False  # The latest batch had copies.

    def close(self) -> None:
        self._all_prints.close()
        self._segments.close()

    def find(self, batch: Batch) -> tuple[Batch, NDArray[np.bool_]]:
        """Return the batch with its repeats flagged, and for each read whether it is a copy. Remember the others."""
        is_copy = np.zeros(len(batch), np.bool_)
        if batch.keys is None:
            return batch, is_copy
        prints = fingerprints_of(batch, _BASES_BITS)
        self._namesakes.compare(batch, prints)
        named = slice(None) if prints.all() else prints != 0
        keys, prints = batch.keys[named], prints[named]
        chosen = self._sample.chosen(prints)
        if len(prints) and (self._has_copies or self._namesakes.show_repeats or self._shows_copies(chosen)):
            seen = _seen(prints, self._sorted_segments(), _misfits(keys, np.diff(batch.offsets)[named]))
            self._has_copies = self._are_copies(keys, prints, seen)
            is_copy[named] = seen.whole & self._has_copies
            is_repeat = np.zeros(len(batch), np.bool_)
            is_repeat[named] = self._namesakes.are_repeats(keys, seen.names) & ~is_copy[named]
            self.has_repeats |= bool(is_repeat.any())
            batch = replace(batch, keys=batch.keys | np.uint64(REPEAT) * is_repeat)
            chosen = prints = prints[~is_copy[named]]
        self._sample.add(chosen)
        self._all_prints.append(prints.view(np.uint8))
        return batch, is_copy

    def _shows_copies(self, chosen: NDArray[np.uint64]) -> bool:
        """Return whether most of these sampled prints whose names were seen before have the same bases too."""
        if np.diff(np.sort(np.append(self._sample.values, chosen))).all():
            return False
        seen = _seen(chosen, [self._sample.values])
        return bool(2 * seen.whole.sum() > np.count_nonzero(seen.names))

    def _are_copies(self, keys: Keys, prints: NDArray[np.uint64], seen: _Seen) -> bool:
        """Return whether those of a batch's prints that were seen before are copies, and not alike by chance."""
        copies = int(seen.whole.sum())
        are_enough = copies >= (1 if self._has_copies else TUNING.min_copies)
        if not are_enough or copies < TUNING.min_agreement * np.count_nonzero(seen.names) - self._has_copies:
            return False
        names = len(np.unique(prints >> _BASES_BITS))
        return len(prints) <= TUNING.max_reads_per_name * names or bool(has(keys, MOLECULE_NAME).all())

    def _sorted_segments(self) -> Iterator[NDArray[np.uint64]]:
        """Sort the prints that are new, and yield all prints in sorted segments.

        Sorting waits until this call, since most inputs have no copies. One segment is in memory at a time.
        """
        segment_bytes = TUNING.segment_prints * self._latest.itemsize
        for part in slices(self._sorted_bytes, self._all_prints.size, segment_bytes):
            more = self._all_prints.read(part.start, part.stop - part.start).view(np.uint64)
            self._latest = np.sort(np.append(self._latest, np.sort(more)), kind="stable")
            if len(self._latest) >= TUNING.segment_prints:
                segment, self._latest = np.split(self._latest, [TUNING.segment_prints])
                self._segments.append(segment.view(np.uint8))
        self._sorted_bytes = self._all_prints.size
        for start in range(0, self._segments.size, segment_bytes):
            yield self._segments.view(start, segment_bytes).view(np.uint64)
        yield self._latest


def _misfits(keys: Keys, lengths: NDArray[np.int64]) -> NDArray[np.float64] | None:
    """Return how far each read of a single molecule is from the batch's usual length, or None if there is none.

    The molecule's read with the least misfit counts for it, since PacBio's first and last passes are partial.
    """
    is_single = has(keys, MOLECULE_NAME)
    return np.asarray(np.abs(lengths - np.median(lengths)) * is_single) if is_single.any() else None


def _seen(
    prints: NDArray[np.uint64], earlier: Iterable[NDArray[np.uint64]], ranks: NDArray[np.float64] | None = None
) -> _Seen:
    """Return what of each print occurs in the `earlier` arrays, which must be sorted, or before it among `prints`.

    Among prints with one name, those of lower rank are taken to come first.
    """
    by_name = np.argsort(prints)
    lowest = prints[by_name] & ~_BASES
    names, whole = np.zeros(len(prints), np.intp), np.zeros(len(prints), np.bool_)
    if not np.diff(lowest).all():  # Most batches have each name once, and are spared this.
        by_name = np.lexsort((prints & ~_BASES,) if ranks is None else (ranks, prints & ~_BASES))
        names, whole = np.arange(len(prints)) - np.searchsorted(lowest, lowest), ~whole
        whole[np.unique(prints[by_name], return_index=True)[1]] = False
    prints = prints[by_name]
    for segment in filter(len, earlier):
        starts = np.searchsorted(segment, lowest)
        known = np.flatnonzero(segment[np.minimum(starts, len(segment) - 1)] & ~_BASES == lowest)
        names[known] += np.searchsorted(segment, prints[known] | _BASES, "right") - starts[known]
        whole[known] |= segment[np.searchsorted(segment, prints[known], "right") - 1] == prints[known]
    seen = _Seen(np.empty_like(names), np.empty_like(whole))
    seen.names[by_name], seen.whole[by_name] = names, whole
    return seen
