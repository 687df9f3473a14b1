"""Record the cycles that were suspected in each batch, and keep reads from all over the input to check them with."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dnacode.decoder.mates.cycles import MateCycles, Stretch, spread
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.reads import Reads, joined

SAMPLE_READS = 1500  # These measure an error rate of 0.3% to within a twentieth of itself.
MAX_SAMPLES = 8  # This many are spread evenly over the input, and as many more are kept for new patterns.

_Pattern = tuple[int, tuple[Stretch, ...]]  # A mate's number, and the cycles that were suspect in some of its batches.


class CycleSample(NamedTuple):
    mate: int
    reads: Reads
    suspects: tuple[Stretch, ...]
    record_length: int  # Of the longest record that was sampled.
    share: float = 0  # The share of the mate's reads that have these suspects.


class CycleLog:
    def __init__(self) -> None:
        self.has_flank = False
        self.batches = 0
        self._stride = 1
        self._spread: dict[int, list[CycleSample]] = {}  # The evenly spread samples, by the batch's number.
        self._first_samples: dict[_Pattern, CycleSample] = {}  # The first sample of each pattern with suspects.
        self._reads: Counter[_Pattern] = Counter()

    @property
    def samples(self) -> list[CycleSample]:
        """One sample for each pattern, which is a mate with a set of suspect cycles."""
        groups: dict[_Pattern, list[CycleSample]] = {}
        for sample in (sample for samples in self._spread.values() for sample in samples):
            groups.setdefault((sample.mate, sample.suspects), []).append(sample)
        samples = self._first_samples | {
            pattern: some[0]._replace(reads=joined([each.reads for each in some])) for pattern, some in groups.items()
        }
        by_mate = {mate: sum(n for pattern, n in self._reads.items() if pattern[0] == mate) for mate, _ in samples}
        return [each._replace(share=self._reads[pattern] / by_mate[each.mate]) for pattern, each in samples.items()]

    @property
    def has_suspects(self) -> bool:
        return bool(self._first_samples)

    def add(self, mates: Sequence[MateCycles]) -> None:
        """Count a batch's reads by pattern, and sample them if that is due or their suspects are new."""
        if self.batches % self._stride == 0:
            self._spread[self.batches] = [_sample(cycles) for cycles in mates]
        if sum(map(len, self._spread.values())) > MAX_SAMPLES and len(self._spread) > 1:
            self._stride *= 2
            self._spread = {number: kept for number, kept in self._spread.items() if number % self._stride == 0}
        for cycles in mates:
            self.has_flank |= cycles.has_flank
            pattern = cycles.mate, cycles.suspects
            self._reads[pattern] += len(cycles.numbers)
            if cycles.suspects and pattern not in self._first_samples and len(self._first_samples) < MAX_SAMPLES:
                self._first_samples[pattern] = _sample(cycles)
        self.batches += 1


def _sample(cycles: MateCycles) -> CycleSample:
    numbers = spread(cycles.numbers, SAMPLE_READS)
    lengths = cycles.batch.lengths[numbers]
    reads = cycles.batch.stretches(cycles.batch.offsets[numbers], lengths.clip(max=MAX_INSERT))
    return CycleSample(cycles.mate, reads, cycles.suspects, int(lengths.max()))
