"""Shuffling in bounded memory, as an external sort of the molecules by their random seeds.

Molecules are set aside in runs, each grouped into bins by the seeds' leading bits. Then each range of bins is
collected from all the runs and sorted. The order is uniform, and does not depend on the runs' size.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnacode.simulate.molecules import Molecules
from dnacode.simulate.sequencer import end_to_end
from dnacode.spool import Spool

RUN_BYTES = 24 << 20
RANGE_BYTES = 8 << 20
BIN_BITS = 10
BINS = 1 << BIN_BITS

_LABEL = np.dtype([("length", np.int64), ("strand", np.int64), ("seed", np.uint64)])

Letters = NDArray[np.uint8]
Labels = NDArray[np.void]


@dataclass(frozen=True)
class _Run:
    """Where each bin's letters and labels start in the spool, and where the last ends."""

    letters: NDArray[np.int64]
    labels: NDArray[np.int64]


def shuffled(batches: Iterable[Molecules], spool: Spool) -> Iterator[Molecules]:
    """Yield the same molecules in the order of their seeds, with `spool` as scratch space."""
    runs = [_set_aside(molecules, spool) for molecules in _in_runs(batches)]
    step = max(1, BINS * RANGE_BYTES // max(spool.size, 1))
    for first in range(0, BINS if runs else 0, step):
        stop = min(first + step, BINS)
        molecules = _joined(
            [_read_bins(spool, run.letters, first, stop) for run in runs],
            [_read_bins(spool, run.labels, first, stop).view(_LABEL) for run in runs],
        )
        yield from molecules.take(np.argsort(molecules.seeds, kind="stable")).in_batches()


def _in_runs(batches: Iterable[Molecules]) -> Iterator[Molecules]:
    """Join the batches into runs of about RUN_BYTES."""
    letters: list[Letters] = []
    labels: list[Labels] = []
    size = 0
    for molecules in batches:
        letters.append(end_to_end(molecules))
        labels.append(_labels(molecules))
        size += letters[-1].nbytes + labels[-1].nbytes
        if size >= RUN_BYTES:
            run = _joined(letters, labels)
            letters, labels, size = [], [], 0
            yield run
    if letters:
        yield _joined(letters, labels)


def _set_aside(molecules: Molecules, spool: Spool) -> _Run:
    """Write one run to the spool, grouped by bin, and return where its bins lie."""
    bins = (molecules.seeds >> np.uint64(64 - BIN_BITS)).astype(np.uint16)
    molecules = molecules.take(np.argsort(bins, kind="stable"))
    firsts = np.append(0, np.bincount(bins, minlength=BINS).cumsum())
    letter_places = spool.size + np.append(0, molecules.lengths.cumsum())[firsts]
    spool.append(end_to_end(molecules))
    label_places = spool.size + firsts * _LABEL.itemsize
    spool.append(_labels(molecules).view(np.uint8))
    return _Run(letter_places, label_places)


def _read_bins(spool: Spool, places: NDArray[np.int64], first: int, stop: int) -> NDArray[np.uint8]:
    return spool.read(int(places[first]), int(places[stop] - places[first]))


def _labels(molecules: Molecules) -> Labels:
    """Return each molecule's length, strand and seed as one record."""
    labels = np.empty(len(molecules), _LABEL)
    labels["length"], labels["strand"], labels["seed"] = molecules.lengths, molecules.strands, molecules.seeds
    return labels


def _joined(letters: list[Letters], labels: list[Labels]) -> Molecules:
    lengths, strands, seeds = (
        np.concatenate([part[field] for part in labels]) for field in ("length", "strand", "seed")
    )
    return Molecules(np.concatenate(letters), lengths.cumsum() - lengths, lengths, strands, seeds)
