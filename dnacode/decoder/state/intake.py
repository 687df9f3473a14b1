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

# This moves a name's hash to the top of a word, with room for the mate's number below.
_NAME_SHIFT = np.uint64(63 - read_keys.HASH_BITS)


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
        self._repeats = 0  # The records of molecules that other records count for.
        self._duplex = _DuplexCalls()
        self._mates = 0  # The reads that may be mates, and were not merged as they came in.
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
        flags = int(np.bitwise_or.reduce(keys))
        if flags & read_keys.REPEAT:
            is_repeat = read_keys.has(keys, read_keys.REPEAT)
            self._repeats += int(is_repeat.sum()) + _count(keys[is_repeat], read_keys.MERGED)
            keys = keys[~is_repeat]
        if flags & _DuplexCalls.FLAGS:
            self._duplex.add(keys)
        if flags & read_keys.MAY_BE_MATE:
            mates = keys[read_keys.has(keys, read_keys.MAY_BE_MATE)]
            self._mates += len(mates)
            self._mate_sample.add(read_keys.molecule_hashes(mates) << _NAME_SHIFT | read_keys.mate_numbers(mates))

    def count_late_pairs(self, merged: Merged) -> None:
        """Count pairs that were merged by name, after they had come in as separate mates."""
        self._count_pairs(merged)
        self._late_pairs += merged.pairs - _count(merged.reads.keys[merged.is_merged], read_keys.REPEAT)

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
    def duplicates(self) -> int:
        """The number of records whose molecules other records count for: copies, repeats and duplex parents."""
        return self.copies + self._repeats + sum(self._duplex.duplicates())

    def duplicate_shares(self, keys: Keys) -> NDArray[np.float64]:
        """Return for each read the chance that it is the parent of a duplex read in the run."""
        tagged, untagged = self._duplex.duplicates()
        shares = read_keys.has(keys, read_keys.DUPLEX_PARENT) * (tagged / max(1, self._duplex.parents))
        return np.asarray(shares + read_keys.has(keys, read_keys.SIMPLEX) * (untagged / max(1, self._duplex.simplex)))

    @property
    def partial_weight(self) -> float:
        """The mean number of molecules that an unmerged mate or a simplex read stands for.

        That is a half for one of a pair, 1 for a read that is alone, and 0 for a parent whose duplex read is in the
        run.
        """
        mates, duplex = max(0, self._mates - 2 * self._late_pairs), self._duplex
        pairs = np.clip(self._paired_share() * self._mates / 2 - self._late_pairs, 0, mates / 2)
        tagged, untagged = duplex.duplicates()
        molecules = mates - pairs + (duplex.parents - tagged) / 2 + duplex.simplex - untagged
        reads = mates + duplex.parents + duplex.simplex
        return float(molecules / reads) if reads else 0.5

    @property
    def are_names_unique(self) -> bool:
        """Whether no sampled name is there more often than mates explain. If one is, lanes may share their names."""
        names, counts = np.unique(self._mate_sample.values, return_counts=True)
        return bool((counts <= 1 + (read_keys.mate_numbers(names) == 0)).all())

    def molecules(self, keys: Keys) -> NDArray[np.float32]:
        """Return the number of molecules that each of these reads stands for."""
        shares = np.where(read_keys.are_partial(keys), self.partial_weight, 1)
        return (read_keys.counts(keys) * shares).astype(np.float32)

    def _paired_share(self) -> float:
        """Return the share of the unmerged mates whose partner is in the run. Several lanes may use one name."""
        values = self._mate_sample.values
        mates, counts = np.unique(values, return_counts=True)
        are_pairs, has_number = np.diff(mates >> _NAME_SHIFT) == 0, read_keys.mate_numbers(mates) > 0
        numbered = np.minimum(counts[1:], counts[:-1])[are_pairs & has_number[:-1]].sum()
        return 2 * float(numbered + (counts[~has_number] // 2).sum()) / max(1, len(values))


class _DuplexCalls:
    """Counts Nanopore's duplex reads, and the simplex reads that are their parents or may be."""

    FLAGS = read_keys.SIMPLEX | read_keys.DUPLEX_PARENT | read_keys.DUPLEX_OFFSPRING

    def __init__(self) -> None:
        self.parents = 0  # Those whose tags say so.
        self.simplex = 0  # Those without a tag.
        self._offspring = 0
        self._sample = HashSample()  # Of names, with 1 added for a duplex read.

    def add(self, keys: Keys) -> None:
        keys = keys[read_keys.has(keys, self.FLAGS)]
        is_offspring = read_keys.has(keys, read_keys.DUPLEX_OFFSPRING)
        self.parents += _count(keys, read_keys.DUPLEX_PARENT)
        self.simplex += _count(keys, read_keys.SIMPLEX)
        self._offspring += int(np.count_nonzero(is_offspring))
        self._sample.add(read_keys.molecule_hashes(keys) << _NAME_SHIFT | is_offspring)

    def duplicates(self) -> tuple[int, int]:
        """Return how many parents have their duplex read in the run: those with a tag, and those without.

        Without tags, the names show how often a duplex read's first parent is in the run. The second is taken to be
        there as often.
        """
        tagged, names = min(self.parents, 2 * self._offspring), self._sample.values
        offspring = names[names % 2 == 1]
        with_parent = float(np.isin(offspring - np.uint64(1), names, kind="sort").mean()) if len(offspring) else 0
        return tagged, min(self.simplex, max(0, round(2 * with_parent * self._offspring) - tagged))


def _count(keys: Keys, flag: int) -> int:
    return int(np.count_nonzero(read_keys.has(keys, flag)))


class Surveys:
    """Which batches were searched for new primers. That is done ever more rarely, in case there are none to learn."""

    def __init__(self) -> None:
        self.batches = 0  # The number placed so far.
        self.last_surveyed = 0

    @property
    def is_due(self) -> bool:
        return self.batches > 2 * self.last_surveyed
