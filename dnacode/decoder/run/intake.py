"""What is counted of the reads as they are tried alone."""

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.overlap import Merged, Overlaps
from dnacode.reports import MAX_LENGTH_SHOWN, Composition
from dnacode.sequences.reads import Reads


class Intake:
    def __init__(self) -> None:
        self.records = 0
        self.by_length = np.zeros(MAX_LENGTH_SHOWN + 1, np.int64)  # of the records
        self.typical_read = 0  # its length, once mates are merged
        self.merged_pairs = 0
        self.overlaps = Overlaps()
        self.is_paired = False  # the input has both mates, whether or not they were merged
        self.compositions: list[Composition] = []  # by batch, while the input may be a designed pool

    def count_records(self, lengths: NDArray[np.int64], has_mates: bool, merged: Merged) -> None:
        self.records += len(lengths)
        self.by_length += np.bincount(lengths.clip(max=MAX_LENGTH_SHOWN), minlength=len(self.by_length))
        self.is_paired |= has_mates
        self.count_pairs(merged)
        if len(merged.reads) and not self.typical_read:
            self.typical_read = int(np.median(merged.reads.lengths))

    def count_pairs(self, merged: Merged) -> None:
        self.merged_pairs += merged.pairs
        self.overlaps = self.overlaps.plus(merged.overlaps)
        self.is_paired |= merged.pairs > 0

    def count_composition(self, reads: Reads) -> None:
        gc, longest_runs = reads.composition()
        self.compositions.append(Composition(float(gc.min()), float(gc.max()), int(longest_runs.max())))


class Surveys:
    """When a batch may be surveyed: ever more rarely, in case there is nothing to learn."""

    def __init__(self) -> None:
        self.batches = 0
        self._last = 0  # the batch that was

    @property
    def is_due(self) -> bool:
        return self.batches > 2 * self._last

    def note_batch(self) -> None:
        self.batches += 1

    def note_survey(self) -> None:
        self._last = self.batches

    def start_afresh(self) -> None:
        self._last = 0
