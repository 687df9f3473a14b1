"""What is counted of the reads as they come in. The census adds what only the pools' strands can tell."""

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

_NAME_SHIFT = np.uint64(7)  # puts a name's hash at the top of a word, with room for the mate's number below


class Intake:
    def __init__(self, sample_bases: int) -> None:
        self.records = 0
        self.sample = Reservoir(sample_bases)  # of the reads as they were sequenced
        self.cut_records: Callable[[Reads], Reads] | None = None  # how a step has cut records that hold several reads
        self.by_length = np.zeros(MAX_LENGTH_SHOWN + 1, np.int64)  # of the records
        self.index_reads = 0
        self.copies = 0
        self.typical_read = 0  # its length, once mates are merged
        self.merged_pairs = 0
        self.is_paired = False  # the input has both mates as records, whether or not they were merged
        self.cycles = CycleLog()
        self.compositions: list[Composition] = []  # by batch, while the input may be a designed pool
        self.duplex_parents = 0
        self._duplex_offspring = 0
        self._mates = 0  # that were not merged as they came
        self._mate_sample = HashSample()
        self._late_pairs = 0  # of those, that were merged by name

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
        """Of a new batch, once its mates are merged."""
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
        self._count_pairs(merged)
        self._late_pairs += merged.pairs

    def count_joined_pairs(self, merged: Merged) -> None:
        """Each was one record."""
        self.merged_pairs += merged.pairs

    def _count_pairs(self, merged: Merged) -> None:
        self.count_joined_pairs(merged)
        self.is_paired |= merged.pairs > 0

    def count_composition(self, reads: Reads) -> None:
        gc, longest_runs = reads.composition()
        self.compositions.append(Composition(float(gc.min()), float(gc.max()), int(longest_runs.max())))

    @property
    def duplicate_parents(self) -> int:
        """Those whose offspring is in the run too."""
        return min(self.duplex_parents, 2 * self._duplex_offspring)

    @property
    def partial_weight(self) -> float:
        """The molecules that a mate or a duplex parent stands for: a half in a pair, 1 alone, 0 with its offspring."""
        mates = max(0, self._mates - 2 * self._late_pairs)
        pairs = np.clip(self._paired_share() * self._mates / 2 - self._late_pairs, 0, mates / 2)
        molecules = mates - pairs + (self.duplex_parents - self.duplicate_parents) / 2
        return float(molecules / (mates + self.duplex_parents)) if mates + self.duplex_parents else 0.5

    @property
    def are_names_unique(self) -> bool:
        """Of the mates. Else two that share a name may be of different lanes."""
        return bool(np.diff(self._mate_sample.values).all())

    def molecules(self, keys: Keys) -> NDArray[np.float32]:
        """How many each of these reads stands for."""
        shares = np.where(read_keys.are_partial(keys), self.partial_weight, 1)
        return (read_keys.counts(keys) * shares).astype(np.float32)

    def _paired_share(self) -> float:
        """Of the mates that were not merged as they came. Several lanes may use one name."""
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
