"""Find the sequencing cycles that failed in one mate's reads, and make their bases unknown.

    PRIMERACGTTGGGCATG...      Strands are whitened, so each of their cycles has all four bases.
    PRIMERTTAGCGGGTCAA...      One where the reads agree, between two where they do not, has failed.
    PRIMERGACCAGGGAGTC...      A primer is too long for that, and an adapter has no strand after it.

A short spacer looks the same, but is no part of a strand. A masked base keeps its letter, so a wrong suspicion costs
little. One base is not whitened: the last fill base, near a strand's end, is A in up to nine tenths of the strands.

Reads of the same strand agree too, as do dimers. So only *distinct* reads, which are of different strands, have a say.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from cython import Py_ssize_t, longlong, nogil, p_const_uchar, ushort
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_UNKNOWN
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Reads
from numpy.typing import NDArray

from dnacode.files.read_keys import NAMED, mate_numbers
from dnacode.sequences.store import scattered


class Tuning(NamedTuple):
    sample_reads: int = 256
    larger_sample_reads: int = 2048  # It is taken if the first sample has under half of `max_distinct_reads`.
    screened_reads: int = 64  # These are looked at first. Most batches without primers need no more.
    min_screen_agreement: float = 0.6  # The search goes on only if this share of them agree at some cycle.
    max_distinct_reads: int = 64
    # A distinct read has this share of the best reads' novel cycles, unlike dimers and poly-G.
    min_novelty: float = 0.75
    min_novel_cycles: int = 32  # Errors give fewer novel cycles to a second read of the same strand.
    min_distinct_reads: int = 12
    min_agreement: float = 0.8  # The reads agree at a cycle if this share have the same base there, or N.
    min_fill_agreement: float = 0.95  # The same for A and T, where it must exceed what the last fill base gives.
    # A cycle is varied if its two commonest bases have at most this share of the reads, with two added to their number.
    max_two_base_share: float = 0.75  # Where two primers share a cycle, two bases have nearly all the reads.
    max_spacer_bases: int = 9  # A longer spacer is learned as a primer.


TUNING = Tuning()
CALLS = "ACGTN"
UNKNOWN = CALLS.index("N")
# The bases from a strand's end to its last fill base, in strands so short that this base may pass for a failed cycle.
MAX_FILL_DISTANCE = 4


class Stretch(NamedTuple):
    """Consecutive cycles, and what most reads have at each."""

    first: int  # The first cycle, counted from 0.
    calls: str  # One letter of CALLS per cycle.


class MateCycles(NamedTuple):
    """The cycles that may have failed in one mate's reads of a batch."""

    mate: int  # The mate's number, or 0 if that is not known.
    batch: Reads
    numbers: NDArray[np.intp]  # The numbers of this mate's reads in the batch.
    suspects: tuple[Stretch, ...]
    has_flank: bool  # The reads agree on a stretch beside the strand, and a failed cycle there would pass for its end.

    def mask_suspects(self) -> None:
        """Make this mate's bases at the suspect cycles unknown. The batch is changed in place."""
        mask(self.batch, self.numbers, list(by_cycle(self.suspects)))


_scattered_order = lru_cache(maxsize=4)(scattered)  # Most batches have the same size.


def suspect_cycles(batch: Reads) -> list[MateCycles]:
    """Return the cycles that may have failed, for each mate that has reads in the batch."""
    found = []
    for mate, numbers in _by_mate(batch):
        sample = batch.take(spread(numbers, TUNING.sample_reads))
        counts = _call_counts(sample, np.arange(min(len(sample), TUNING.screened_reads)))
        is_plain = (counts.max(axis=1) + counts[:, UNKNOWN] < TUNING.min_screen_agreement * counts.sum(axis=1)).all()
        suspects, has_flank = ((), False) if is_plain else _suspects(_distinct_call_counts(batch, numbers, sample))
        found.append(MateCycles(mate, batch, numbers, suspects, has_flank))
    return found


def spread(numbers: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """Return up to `count` of the numbers, in such an order that any first few are spread over them all."""
    return numbers[_scattered_order(len(numbers))[:count]]


def mask(reads: Reads, numbers: NDArray[np.intp], cycles: list[int]) -> None:
    """Make the bases at these cycles unknown, in place, in the reads with these numbers. The letters are kept."""
    for cycle in cycles:
        places = reads.offsets[numbers] + cycle
        reads.codes[places[places < reads.offsets[numbers + 1]]] &= 3


def _by_mate(batch: Reads) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Yield each mate number in the batch, with the numbers of that mate's reads.

    Where names come in pairs but have no mate numbers, a name's first read is mate 1 and its second is mate 2.
    """
    names = batch.keys
    mates = mate_numbers(names)
    if not mates.any() and any([int(name) & NAMED and np.count_nonzero(names == name) == 2 for name in names[:2]]):
        mates[:] = 2
        mates[np.unique(names, return_index=True)[1]] = 1
    for mate in np.flatnonzero(np.bincount(mates)).tolist():
        yield mate, np.flatnonzero(mates == mate)


def _distinct_call_counts(batch: Reads, numbers: NDArray[np.intp], sample: Reads) -> NDArray[np.int64]:
    """Return the call counts of some distinct reads. Among many dimers, it takes a larger sample to find those."""
    chosen = distinct_reads(sample)
    if 2 * len(chosen) < TUNING.max_distinct_reads and len(numbers) > len(sample):
        chosen = distinct_reads(sample := batch.take(spread(numbers, TUNING.larger_sample_reads)))
    return _call_counts(sample, chosen)


def distinct_reads(sample: Reads) -> NDArray[np.intp]:
    """Return the numbers of some reads that are all of different strands."""
    novel_cycles = _novel_cycles(sample)
    most = np.sort(novel_cycles)[max(0, sample.count - TUNING.min_distinct_reads)]
    is_distinct = novel_cycles >= max(TUNING.min_novel_cycles, TUNING.min_novelty * most)
    return np.flatnonzero(is_distinct)[: TUNING.max_distinct_reads]


def _call_counts(sample: Reads, numbers: NDArray[np.intp]) -> NDArray[np.int64]:
    """Return how many of these reads have each call at each cycle, for the cycles that enough of them reach."""
    chosen: longlong[::1] = numbers.astype(np.longlong)
    result = np.zeros((min(sample.lengths.max(), MAX_CONTIG), len(CALLS)), np.longlong)
    counts: longlong[:, ::1] = result
    unknown: c_int = UNKNOWN
    i: Py_ssize_t
    cycle: Py_ssize_t
    with nogil:
        for i in range(chosen.shape[0]):
            codes: p_const_uchar = sample.start(chosen[i])
            for cycle in range(min(sample.size(chosen[i]), MAX_CONTIG)):
                counts[cycle, codes[cycle] & 3 if codes[cycle] >= FIRST_KNOWN else unknown] += 1
    return np.asarray(result[result.sum(axis=1) >= TUNING.min_distinct_reads], np.int64)


def _novel_cycles(sample: Reads) -> NDArray[np.int64]:
    """Return for each read the number of cycles at which it has an 8-mer that no earlier read has at that cycle."""
    result = np.zeros(sample.count, np.longlong)
    novel: longlong[::1] = result
    words: ushort[::1] = np.zeros(sample.count, np.ushort)
    # For each 8-mer, the latest cycle that had it, counted from 1.
    last_seen: ushort[::1] = np.zeros(1 << 16, np.ushort)
    cycles: Py_ssize_t = min(sample.lengths.max(), MAX_CONTIG)
    cycle: Py_ssize_t
    i: Py_ssize_t
    with nogil:
        for cycle in range(cycles):
            for i in range(sample.count):
                if cycle < sample.size(i):
                    words[i] = words[i] << 2 | sample.start(i)[cycle] & 3
                    novel[i] += last_seen[words[i]] <= cycle
                    last_seen[words[i]] = cycle + 1
    return result.view(np.int64)


def _suspects(counts: NDArray[np.int64]) -> tuple[tuple[Stretch, ...], bool]:
    """Return the stretches that may have failed, and whether there is a flank. `counts` are by cycle and call."""
    reads, bases, calls = counts.sum(axis=1), np.sort(counts[:, :UNKNOWN], axis=1), counts.argmax(axis=1)
    may_be_fill = (calls == CALLS.index("A")) | (calls == CALLS.index("T"))
    needed = np.where(may_be_fill, TUNING.min_fill_agreement, TUNING.min_agreement) * reads
    is_alike = bases[:, 3] + counts[:, UNKNOWN] >= needed
    is_varied = ~is_alike & (bases[:, 2] + bases[:, 3] <= TUNING.max_two_base_share * (bases.sum(axis=1) + 2))
    # A cycle in between, such as the fill base's, counts as varied if its neighbour is.
    is_varied |= ~is_alike & (np.roll(is_varied, 1) | np.roll(is_varied, -1))
    is_suspect, has_flank, spans = counts[:, UNKNOWN] >= TUNING.min_agreement * reads, False, _spans(is_alike)
    # Among many different strands, the fill base is never the same in all.
    may_be_fill &= bases[:, 3] < np.maximum(reads, TUNING.max_distinct_reads)
    edges = np.array([0, len(calls), *[edge for span in spans if span[1] - span[0] > 1 for edge in span]])
    for start, end in spans:
        follows, leads = start > 0 and is_varied[start - 1], end < len(calls) and is_varied[end]
        is_enclosed = follows and leads and (end - start <= TUNING.max_spacer_bases or np.ptp(calls[start:end]) == 0)
        is_at_an_end = (leads and start == 0) or (follows and end == len(calls))
        is_single = is_enclosed and end - start == 1
        is_fill = is_single and may_be_fill[start] and abs(edges - start).min() <= MAX_FILL_DISTANCE
        if (is_enclosed and not is_fill) or (is_at_an_end and end - start <= MAX_UNKNOWN):
            is_suspect[start:end] = True
        else:
            has_flank |= bool(follows or leads)
    return tuple(stretches_of(is_suspect, calls)), has_flank


def stretches_of(flags: NDArray[np.bool_], calls: NDArray[np.intp]) -> list[Stretch]:
    """Return each run of flagged cycles as a stretch. `calls` has an index into CALLS for each cycle."""
    return [Stretch(start, "".join([CALLS[call] for call in calls[start:end]])) for start, end in _spans(flags)]


def by_cycle(stretches: Iterable[Stretch]) -> dict[int, str]:
    """Return the call at each cycle of the stretches."""
    return {first + i: call for first, calls in stretches for i, call in enumerate(calls)}


def _spans(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Return the start and the end of each run of true flags."""
    edges: list[list[int]] = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    return edges
