"""Find the records that were given before: the same name, the same mate and the same bases.

A print is 40 bits of a name's hash above 24 of the bases'. Different reads can share a name, and two of them can have
the same bases by chance. So a batch has copies only if nearly every name that it repeats comes with the same bases.

All prints are kept, on disk. They are sorted and looked up only once a small sample of them has shown copies.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import Batch
from dnacode.files.reading.text.read_names import prints_of
from dnacode.sequences.mate_names import HashSample
from dnacode.spool import Spool
from dnacode.workers import slices


class Tuning(NamedTuple):
    memory: int = 1 << 24  # bytes, past which the prints go to disk
    run_prints: int = 1 << 20
    agreement: float = 0.995  # short of 1, since a copy may end in a damaged record
    least_copies: int = 8  # in a batch that does not follow one of copies
    reads_per_name: int = 4  # in one batch; past this, names do not name reads


TUNING = Tuning()
_BASES_BITS = 24


class _Seen(NamedTuple):
    """For each of some prints."""

    name: NDArray[np.bool_]
    whole: NDArray[np.bool_]


class Copies:
    def __init__(self) -> None:
        self._sample = HashSample()
        self._unsorted = Spool(TUNING.memory)
        self._sorted_bytes = 0  # of those
        self._runs = Spool(0)
        self._latest = np.zeros(0, np.uint64)  # the sorted prints that do not fill a run yet
        self._are_running = False  # the last batch had copies

    def close(self) -> None:
        self._unsorted.close()
        self._runs.close()

    def find(self, batch: Batch) -> NDArray[np.bool_]:
        """By read, whether it is a copy of an earlier one."""
        is_copy = np.zeros(len(batch), np.bool_)
        if batch.keys is None:
            return is_copy
        prints = prints_of(batch, _BASES_BITS)
        is_named = slice(None) if prints.all() else prints != 0
        prints = prints[is_named]
        chosen = self._sample.chosen(prints)
        sampled = _seen(np.sort(chosen), [self._sample.values])
        if self._are_running or 2 * sampled.whole.sum() > sampled.name.sum():
            is_copy[is_named] = self._look_up(prints)
            chosen = prints = prints[~is_copy[is_named]]
        self._sample.add(chosen)
        self._unsorted.append(prints.view(np.uint8))
        return is_copy

    def _look_up(self, prints: NDArray[np.uint64]) -> NDArray[np.bool_]:
        order = np.argsort(prints, kind="stable")
        seen = _seen(prints[order], self._sorted_runs())
        copies, names = int(seen.whole.sum()), len(np.unique(prints >> _BASES_BITS))
        self._are_running = (
            copies >= (1 if self._are_running else TUNING.least_copies)
            and copies >= TUNING.agreement * seen.name.sum() - self._are_running
            and len(prints) <= TUNING.reads_per_name * names
        )
        is_copy = np.zeros(len(prints), np.bool_)
        is_copy[order] = seen.whole & self._are_running
        return is_copy

    def _sorted_runs(self) -> Iterator[NDArray[np.uint64]]:
        """Sorting waits until now, since most runs have no copies. Only one is mapped into memory at a time."""
        run_bytes = TUNING.run_prints * self._latest.itemsize
        for part in slices(self._sorted_bytes, self._unsorted.size, run_bytes):
            more = self._unsorted.read(part.start, part.stop - part.start).view(np.uint64)
            self._latest = np.sort(np.append(self._latest, np.sort(more)), kind="stable")
            if len(self._latest) >= TUNING.run_prints:
                run, self._latest = np.split(self._latest, [TUNING.run_prints])
                self._runs.append(run.view(np.uint8))
        self._sorted_bytes = self._unsorted.size
        for start in range(0, self._runs.size, run_bytes):
            yield self._runs.view(start, run_bytes).view(np.uint64)
        yield self._latest


def _seen(prints: NDArray[np.uint64], earlier: Iterable[NDArray[np.uint64]]) -> _Seen:
    """All are sorted. A print is also seen if it comes twice."""
    names = prints >> _BASES_BITS
    seen = _Seen(np.zeros(len(prints), np.bool_), np.zeros(len(prints), np.bool_))
    seen.name[1:], seen.whole[1:] = names[1:] == names[:-1], prints[1:] == prints[:-1]
    for run in filter(len, earlier):
        places = np.searchsorted(run, prints)
        above, below = run[np.minimum(places, len(run) - 1)], run[places - 1]
        seen.name[(above >> _BASES_BITS == names) | (below >> _BASES_BITS == names)] = True
        seen.whole[above == prints] = True
    return seen
