"""Find the records that were given before, with the same name, the same mate number and the same bases.

A record's fingerprint, or "print", is 40 bits of a hash of its name and mate number, above 24 bits of a hash of its
bases. Different reads can share a name, and two of them can have the same bases by chance. So a batch is taken to have
copies only if nearly every name that it repeats comes with the same bases.

All prints are kept, on disk if they are many. They are sorted and searched only once a small sample has shown copies.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import Batch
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
    max_reads_per_name: int = 4  # Per batch, on average. With more, the names do not identify reads.


TUNING = Tuning()
_BASES_BITS = 24


class _Seen(NamedTuple):
    """For each of some prints, whether its name was seen before, and whether the whole print was."""

    name: NDArray[np.bool_]
    whole: NDArray[np.bool_]


class Copies:
    """Remembers the print of every named read that it is shown, so as to find later copies."""

    def __init__(self) -> None:
        self._sample = HashSample()
        self._all_prints = Spool(TUNING.memory)
        self._sorted_bytes = 0  # How much of `_all_prints` has been sorted.
        self._segments = Spool(0)
        self._latest = np.zeros(0, np.uint64)  # The sorted prints that do not fill a segment yet.
        self._has_copies = False  # The latest batch had copies.

    def close(self) -> None:
        self._all_prints.close()
        self._segments.close()

    def find(self, batch: Batch) -> NDArray[np.bool_]:
        """Return for each read whether it is a copy of an earlier one, and remember the other reads."""
        is_copy = np.zeros(len(batch), np.bool_)
        if batch.keys is None:
            return is_copy
        prints = fingerprints_of(batch, _BASES_BITS)
        is_named = slice(None) if prints.all() else prints != 0
        prints = prints[is_named]
        chosen = self._sample.chosen(prints)
        sampled = _seen(np.sort(chosen), [self._sample.values])
        if self._has_copies or 2 * sampled.whole.sum() > sampled.name.sum():
            is_copy[is_named] = self._look_up(prints)
            chosen = prints = prints[~is_copy[is_named]]
        self._sample.add(chosen)
        self._all_prints.append(prints.view(np.uint8))
        return is_copy

    def _look_up(self, prints: NDArray[np.uint64]) -> NDArray[np.bool_]:
        """Return which of a batch's prints are copies, by searching all earlier ones. Note whether there were any."""
        order = np.argsort(prints, kind="stable")
        seen = _seen(prints[order], self._sorted_segments())
        copies, names = int(seen.whole.sum()), len(np.unique(prints >> _BASES_BITS))
        are_enough = copies >= (1 if self._has_copies else TUNING.min_copies)
        do_bases_agree = copies >= TUNING.min_agreement * seen.name.sum() - self._has_copies
        do_names_identify = len(prints) <= TUNING.max_reads_per_name * names
        self._has_copies = are_enough and do_bases_agree and do_names_identify
        is_copy = np.zeros(len(prints), np.bool_)
        is_copy[order] = seen.whole & self._has_copies
        return is_copy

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


def _seen(prints: NDArray[np.uint64], earlier: Iterable[NDArray[np.uint64]]) -> _Seen:
    """Return which prints occur in an `earlier` array, or earlier among `prints`. Every array must be sorted."""
    names = prints >> _BASES_BITS
    seen = _Seen(np.zeros(len(prints), np.bool_), np.zeros(len(prints), np.bool_))
    seen.name[1:], seen.whole[1:] = names[1:] == names[:-1], prints[1:] == prints[:-1]
    for segment in filter(len, earlier):
        places = np.searchsorted(segment, prints)
        above, below = segment[np.minimum(places, len(segment) - 1)], segment[places - 1]
        seen.name[(above >> _BASES_BITS == names) | (below >> _BASES_BITS == names)] = True
        seen.whole[above == prints] = True
    return seen
