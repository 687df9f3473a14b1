"""Count the reads as they come in. The census later adds what only the pools' strands can tell."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates.cycles import MateCycles
from dnacode.decoder.mates.overlap import Merged
from dnacode.decoder.mates.pairing import RawBatch
from dnacode.decoder.state.cycle_log import CycleLog
from dnacode.files import read_keys
from dnacode.files.read_keys import Keys
from dnacode.reports import MAX_LENGTH_SHOWN, Composition
from dnacode.sequences.mate_names import HashSample
from dnacode.sequences.reads import Reads
from dnacode.sequences.reservoir import Reservoir

_NAME_SHIFT = np.uint64(7)  # This moves a name's hash to the top of a word, with room for the mate's number below.


class Intake:
    def __init__(self, sample_bases: int) -> None:
        self.records = 0
        self.sample = Reservoir(sample_bases)  # It has the reads as they were sequenced.
        # If a step has cut records that hold several reads, this cuts the sample in the same way.
        self.cut_records: Callable[[Reads], Reads] | None = None
        self.by_length = np.zeros(MAX_LENGTH_SHOWN + 1, np.int64)  # The number of records of each length.
        self.index_reads = 0
        self.copies = 0
        self.typical_read = 0  # The median length of the first batch's reads, once mates are merged.
        self.merged_pairs = 0
        self.is_paired = False  # The input has both mates as records, whether or not they were merged.
        self.cycles = CycleLog()
        self.compositions: list[Composition] = []  # One per batch, for as long as the input may be a designed pool.
        self.duplex_parents = 0
        self._duplex_offspring = 0
        self._mates = 0  # The mates that were not merged as they came in.
        self._mate_sample = HashSample()
        self._late_pairs = 0  # The pairs of those that were later merged by name.

    def count_records(self, batch: RawBatch) -> None:
        lengths = batch.lengths()
        self.records += len(lengths)
        self.by_length += np.bincount(lengths.clip(max=MAX_LENGTH_SHOWN), minlength=len(self.by_length))
        self.index_reads += len(batch.index_reads)
        self.copies += len(batch.copies)
        self.is_paired |= batch.has_mates
        for reads in batch.batches:
            self.sample.add(reads)

    def count_reads(self, merged: Merged, cycles: Sequence[MateCycles]) -> None:
        """Count the reads of a new batch, once its mates are merged."""
        keys = merged.reads.keys
        self.cycles.add(cycles)
        self._count_pairs(merged)
        self.typical_read = self.typical_read or int(np.median(merged.reads.lengths))
        if not np.bitwise_or.reduce(keys) & np.uint64(read_keys.PARTIAL | read_keys.DUPLEX_OFFSPRING):
            return
        self.duplex_parents += int(np.count_nonzero(read_keys.has(keys, read_keys.DUPLEX_PARENT)))
        self._duplex_offspring += int(np.count_nonzero(read_keys.has(keys, read_keys.DUPLEX_OFFSPRING)))
        mates = keys[read_keys.mate_numbers(keys) > 0]
        self._mates += len(mates)
        self._mate_sample.add(read_keys.name_hashes(mates) << _NAME_SHIFT | read_keys.mate_numbers(mates))

    def count_late_pairs(self, merged: Merged) -> None:
        """Count pairs that were merged by name, after they had come in as separate mates."""
        self._count_pairs(merged)
        self._late_pairs += merged.pairs

    def count_joined_pairs(self, merged: Merged) -> None:
        """Count merged pairs without marking the input as paired, as when both mates were in one record."""
        self.merged_pairs += merged.pairs

    def _count_pairs(self, merged: Merged) -> None:
        self.count_joined_pairs(merged)
        self.is_paired |= merged.pairs > 0

    def count_composition(self, reads: Reads) -> None:
        gc, longest_runs = reads.composition()
        self.compositions.append(Composition(float(gc.min()), float(gc.max()), int(longest_runs.max())))

    @property
    def duplicate_parents(self) -> int:
        """The number of simplex reads whose duplex read is in the run too."""
        return min(self.duplex_parents, 2 * self._duplex_offspring)

    @property
    def partial_weight(self) -> float:
        """The mean number of molecules that an unmerged mate or a duplex parent stands for.

        That is a half for one of a pair, 1 for a mate that is alone, and 0 for a parent whose duplex read is in the
        run.
        """
        mates = max(0, self._mates - 2 * self._late_pairs)
        pairs = np.clip(self._paired_share() * self._mates / 2 - self._late_pairs, 0, mates / 2)
        molecules = mates - pairs + (self.duplex_parents - self.duplicate_parents) / 2
        return float(molecules / (mates + self.duplex_parents)) if mates + self.duplex_parents else 0.5

    @property
    def are_names_unique(self) -> bool:
        """Whether no sampled mate's name is repeated. If one is, reads that share a name may be of different lanes."""
        return bool(np.diff(self._mate_sample.values).all())

    def molecules(self, keys: Keys) -> NDArray[np.float32]:
        """Return the number of molecules that each of these reads stands for."""
        shares = np.where(read_keys.are_partial(keys), self.partial_weight, 1)
        return (read_keys.counts(keys) * shares).astype(np.float32)

    def _paired_share(self) -> float:
        """Return the share of the unmerged mates whose partner is in the run. Several lanes may use one name."""
        values = self._mate_sample.values
        mates, counts = np.unique(values, return_counts=True)
        are_pairs = np.diff(mates >> _NAME_SHIFT) == 0
        return 2 * float(np.minimum(counts[1:], counts[:-1])[are_pairs].sum()) / max(1, len(values))


class Surveys:
    """Which batches were searched for new primers. That is done ever more rarely, in case there are none to learn."""

    def __init__(self) -> None:
        self.batches = 0  # The number placed so far.
        self.last_surveyed = 0

    @property
    def is_due(self) -> bool:
        return self.batches > 2 * self.last_surveyed
