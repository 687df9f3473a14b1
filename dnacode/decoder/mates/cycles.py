"""Find the cycles that failed in a mate's reads, and make their bases unknown.

    PRIMERACGTTGGGCATG...      Strands are whitened, so each of their cycles has all four bases.
    PRIMERTTAGCGGGTCAA...      One where the reads agree, between two where they do not, has failed.
    PRIMERGACCAGGGAGTC...      A primer is too long for that, and an adapter has no strand after it.

A short spacer looks the same, but is no part of a strand. The letters stay, so a wrong suspicion costs little.
One base is not whitened: the last fill base, near a strand's end, is A in up to nine tenths of the strands.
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
    larger_sample_reads: int = 2048  # are looked at if the sample has under half the witnesses that are wanted
    screened_reads: int = 64  # most batches without primers need no more
    screened_agreement: float = 0.6
    witnesses: int = 64
    novelty: float = 0.75  # of the most that reads have, for a witness: so dimers and poly-G have no say
    least_novel: int = 32  # cycles; errors give fewer to a second read of one strand
    least_witnesses: int = 12
    agreement: float = 0.8
    past_fill: float = 0.95  # for A and T
    two_bases: float = 0.75  # of the reads, and two more; two primers at one cycle have nearly all
    longest_spacer: int = 9  # a longer one is learned as a primer


TUNING = Tuning()
CALLS = "ACGTN"
UNKNOWN = CALLS.index("N")
FILL_REACH = 4  # bases from a strand's end to its last fill base, in strands so short that it may pass for bad


class Stretch(NamedTuple):
    first: int  # cycle, from 0
    calls: str


class MateCycles(NamedTuple):
    """Of one mate's reads in a batch."""

    mate: int  # 0 if it is not known
    batch: Reads
    numbers: NDArray[np.intp]  # of those reads
    suspects: tuple[Stretch, ...]
    has_flank: bool  # beside which a failed cycle would pass for its end

    def mask_suspects(self) -> None:
        """The batch is changed in place."""
        mask(self.batch, self.numbers, list(by_cycle(self.suspects)))


_order = lru_cache(maxsize=4)(scattered)  # most batches have one size


def suspect_cycles(batch: Reads) -> list[MateCycles]:
    found = []
    for mate, numbers in _by_mate(batch):
        sample = batch.take(spread(numbers, TUNING.sample_reads))
        counts = _calls(sample, np.arange(min(len(sample), TUNING.screened_reads)))
        is_plain = (counts.max(axis=1) + counts[:, UNKNOWN] < TUNING.screened_agreement * counts.sum(axis=1)).all()
        suspects, has_flank = ((), False) if is_plain else _suspects(_witnesses_calls(batch, numbers, sample))
        found.append(MateCycles(mate, batch, numbers, suspects, has_flank))
    return found


def spread(numbers: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """So many, from all over in any first part too."""
    return numbers[_order(len(numbers))[:count]]


def mask(reads: Reads, numbers: NDArray[np.intp], cycles: list[int]) -> None:
    for cycle in cycles:
        places = reads.offsets[numbers] + cycle
        reads.codes[places[places < reads.offsets[numbers + 1]]] &= 3


def _by_mate(batch: Reads) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Where names have no numbers, a name's second read is the second mate."""
    names = batch.keys
    mates = mate_numbers(names)
    if not mates.any() and any([int(name) & NAMED and np.count_nonzero(names == name) == 2 for name in names[:2]]):
        mates[:] = 2
        mates[np.unique(names, return_index=True)[1]] = 1
    for mate in np.flatnonzero(np.bincount(mates)).tolist():
        yield mate, np.flatnonzero(mates == mate)


def _witnesses_calls(batch: Reads, numbers: NDArray[np.intp], sample: Reads) -> NDArray[np.int64]:
    """Return the calls of some reads of different strands. Among many dimers, it takes more reads to find those."""
    chosen = witnesses(sample)
    if 2 * len(chosen) < TUNING.witnesses and len(numbers) > len(sample):
        chosen = witnesses(sample := batch.take(spread(numbers, TUNING.larger_sample_reads)))
    return _calls(sample, chosen)


def witnesses(sample: Reads) -> NDArray[np.intp]:
    """Return the numbers of some reads that are all of different strands."""
    novelty = _novel_cycles(sample)
    most = np.sort(novelty)[max(0, sample.count - TUNING.least_witnesses)]
    return np.flatnonzero(novelty >= max(TUNING.least_novel, TUNING.novelty * most))[: TUNING.witnesses]


def _calls(sample: Reads, numbers: NDArray[np.intp]) -> NDArray[np.int64]:
    """Of these reads, by cycle and call, as far as enough of them reach."""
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
    return np.asarray(result[result.sum(axis=1) >= TUNING.least_witnesses], np.int64)


def _novel_cycles(sample: Reads) -> NDArray[np.int64]:
    """For each read, at how many cycles no read before it has its last 8 bases."""
    result = np.zeros(sample.count, np.longlong)
    novel: longlong[::1] = result
    words: ushort[::1] = np.zeros(sample.count, np.ushort)
    last_seen: ushort[::1] = np.zeros(1 << 16, np.ushort)  # by word: the cycle, from 1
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
    """And whether there is a flank."""
    reads, bases, calls = counts.sum(axis=1), np.sort(counts[:, :UNKNOWN], axis=1), counts.argmax(axis=1)
    may_be_fill = (calls == CALLS.index("A")) | (calls == CALLS.index("T"))
    is_alike = bases[:, 3] + counts[:, UNKNOWN] >= np.where(may_be_fill, TUNING.past_fill, TUNING.agreement) * reads
    is_varied = ~is_alike & (bases[:, 2] + bases[:, 3] <= TUNING.two_bases * (bases.sum(axis=1) + 2))
    is_varied |= ~is_alike & (np.roll(is_varied, 1) | np.roll(is_varied, -1))  # as the fill base is
    is_suspect, has_flank, spans = counts[:, UNKNOWN] >= TUNING.agreement * reads, False, _spans(is_alike)
    may_be_fill &= bases[:, 3] < np.maximum(reads, TUNING.witnesses)  # it is never so in all
    edges = np.array([0, len(calls), *[edge for span in spans if span[1] - span[0] > 1 for edge in span]])
    for start, end in spans:
        follows, leads = start > 0 and is_varied[start - 1], end < len(calls) and is_varied[end]
        is_enclosed = follows and leads and (end - start <= TUNING.longest_spacer or np.ptp(calls[start:end]) == 0)
        is_at_an_end = (leads and start == 0) or (follows and end == len(calls))
        is_fill = is_enclosed and end - start == 1 and may_be_fill[start] and abs(edges - start).min() <= FILL_REACH
        if (is_enclosed and not is_fill) or (is_at_an_end and end - start <= MAX_UNKNOWN):
            is_suspect[start:end] = True
        else:
            has_flank |= bool(follows or leads)
    return tuple(stretches_of(is_suspect, calls)), has_flank


def stretches_of(flags: NDArray[np.bool_], calls: NDArray[np.intp]) -> list[Stretch]:
    """Both are by cycle."""
    return [Stretch(start, "".join([CALLS[call] for call in calls[start:end]])) for start, end in _spans(flags)]


def by_cycle(stretches: Iterable[Stretch]) -> dict[int, str]:
    return {first + i: call for first, calls in stretches for i, call in enumerate(calls)}


def _spans(flags: NDArray[np.bool_]) -> list[list[int]]:
    """The start and the end of each that is true."""
    edges: list[list[int]] = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    return edges
