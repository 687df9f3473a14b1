"""Find the period of chains, which are reads of several strands with no primers between them, and cut them up.

    read 1   adapter AAAAAAAA BBBBBBBB CCCCCCCC
    read 2   adapter CCCCCCCC DDDDDDDD bbbbbbbb

Two reads of one strand share k-mers. In the same orientation (C), the two positions of a k-mer differ by a whole number
of periods. In opposite orientations (B), they add up to a whole number of periods plus twice the bases before the first
strand. So no strand need be decoded first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.flanks.pieces import ANY_LENGTH, Cuts, cut_pieces
from dnacode.files.read_keys import REST, unnamed
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.sequences.limits import MAX_INSERT, MIN_INSERT
from dnacode.sequences.reads import Reads, joined


class Tuning(NamedTuple):
    k: int = 20  # Chance hardly ever gives such a k-mer twice in a sample.
    head_bases: int = 4 * MAX_LENGTH  # Only the start of a read is compared. Further on, indels blur the period.
    sample_bases: int = 1 << 21  # These hold two reads of some strands, even in a pool of a million.
    short_sample_bases: int = 1 << 17  # This smaller sample is used where any read could be just one strand.
    min_periods: float = 1.5  # A read that is longer than this many periods holds several strands.
    min_chained_share: float = 0.2  # Of the bases, in such reads; and of the shared k-mers, at positions far apart.
    min_coherence: float = 0.2  # How well the k-mers' distances must fit the period, up to 1. Other DNA dilutes it.
    min_deviations: float = 4  # The standard deviations by which that fit must beat chance.
    period_step: float = 0.25  # The bases between the periods that are tried.
    min_peak_share: float = 0.9  # Half a period fits too, so the longest period with this share of the best fit wins.
    max_overlong_share: float = 0.5  # Of the k-mers, in matches that are longer than a period.
    min_primer_bases: int = 16  # A shorter primer may have been learned from a repeat in two strands.
    margin: int = 10  # The bases added on each side of a window, since indels move a strand's ends.
    max_misfit: float = 0.15  # In periods: how far a whole chain's length, or a k-mer's shift, may miss a multiple.


TUNING = Tuning()


class Chaining(NamedTuple):
    """How the strands lie in a chain."""

    period: float  # The bases from the start of one strand to the start of the next.
    lead: float  # The bases before the first strand that are no known primer.
    tail: float  # The same, after the last strand.


class _SharedKmers(NamedTuple):
    """K-mers that occur in two reads, with one entry per k-mer in each array."""

    pairs: NDArray[np.int64]  # A number that stands for the two reads.
    firsts: NDArray[np.int64]  # The k-mer's position in the first read.
    seconds: NDArray[np.int64]


def may_be_chains(sample: Reads, primers: Sequence[bytes], shortest_strand: int) -> bool:
    """Return whether enough of the sample lies in stretches without a primer that could hold several strands."""
    return _chained_share(_cut_at_primers(sample, primers).pieces.lengths, shortest_strand) > TUNING.min_chained_share


def find_chaining(sample: Reads, primers: Sequence[bytes], shortest_strand: int) -> Chaining | None:
    """Return how the strands lie in the sample's reads, or None if the reads are not chains."""
    stretches = _cut_at_primers(sample, primers).pieces
    lengths = stretches.lengths
    are_long = _chained_share(lengths, MAX_LENGTH) > TUNING.min_chained_share
    heads = lengths.clip(max=TUNING.head_bases) * (lengths > MAX_INSERT if are_long else 1)
    count = np.searchsorted(heads.cumsum(), TUNING.sample_bases if are_long else TUNING.short_sample_bases)
    alike, opposite = _shared_kmers(stretches.stretches(stretches.offsets[:count], heads[:count]))
    period = _period(alike, shortest_strand)
    if not period or _chained_share(lengths, period) < TUNING.min_chained_share or _are_mere_offsets(alike, period):
        return None
    lead = _phase(opposite.firsts + opposite.seconds + TUNING.k, period) / 2
    return Chaining(period, lead, _phase(lengths[lengths < TUNING.head_bases] - lead, period))


def _cut_at_primers(reads: Reads, primers: Sequence[bytes]) -> Cuts:
    return cut_pieces(reads, [each for each in primers if len(each) >= TUNING.min_primer_bases], MIN_INSERT, ANY_LENGTH)


def _chained_share(lengths: NDArray[np.int64], period: float) -> float:
    """Return the share of the bases that lie in stretches long enough for several strands of this period."""
    return float(lengths[lengths > TUNING.min_periods * period].sum() / max(1, lengths.sum()))


def _shared_kmers(reads: Reads) -> tuple[_SharedKmers, _SharedKmers]:
    """Return the k-mers that two reads share in the same orientation, and those that they share in opposite ones."""
    symbols, count = (reads.codes & 3).astype(np.uint64), max(0, len(reads.codes) - TUNING.k + 1)
    forward, reverse = np.zeros(count, np.uint64), np.zeros(count, np.uint64)
    for i in range(TUNING.k):
        forward = forward << np.uint64(2) | symbols[i : i + count]
        reverse |= (symbols[i : i + count] ^ np.uint64(3)) << np.uint64(2 * i)
    owners = np.repeat(np.arange(len(reads)), reads.lengths)[:count]
    whole = np.flatnonzero(np.arange(count) + TUNING.k <= reads.offsets[owners + 1])
    words = np.minimum(forward, reverse)
    order = whole[np.argsort(words[whole], kind="stable")]
    is_shared = (words[order[1:]] == words[order[:-1]]) & (owners[order[1:]] != owners[order[:-1]])
    ones, others = np.sort([order[:-1][is_shared], order[1:][is_shared]], axis=0)
    places = [each - reads.offsets[owners[each]] for each in (ones, others)]
    table, is_alike = np.array([owners[ones] * len(reads) + owners[others], *places]), forward[ones] == forward[others]
    return _SharedKmers(*table[:, is_alike]), _SharedKmers(*table[:, ~is_alike])


def _period(shared: _SharedKmers, shortest_strand: int) -> float:
    """Return the period that the distances between the k-mers' two positions are multiples of, or 0 if none fits."""
    distances = np.abs(shared.firsts - shared.seconds)
    is_apart = distances > MIN_LENGTH / 2
    if is_apart.sum() < TUNING.min_chained_share * len(distances) or not is_apart.any():
        return 0
    values, counts = np.unique(distances[is_apart], return_counts=True)
    periods = np.arange(shortest_strand * MIN_INSERT / MIN_LENGTH, MAX_INSERT, TUNING.period_step)
    turns = values / periods[:, None]
    fits = (np.cos(2 * np.pi * turns) * (turns > 0.5)) @ counts / counts.sum()
    is_peak = (fits[1:-1] >= fits[:-2]) & (fits[1:-1] > fits[2:])
    peaks = 1 + np.flatnonzero(is_peak & (fits[1:-1] > TUNING.min_coherence))
    if not len(peaks):
        return 0
    best = peaks[fits[peaks] >= TUNING.min_peak_share * fits[peaks].max()][-1]
    is_significant = fits[best] * np.sqrt(2 * len(np.unique(shared.pairs[is_apart]))) > TUNING.min_deviations
    return float(periods[best]) if is_significant else 0


def _are_mere_offsets(shared: _SharedKmers, period: float) -> bool:
    """Return whether the period comes from reads of single strands that start at two different positions.

    Such reads match over more bases than a period, whereas two chains match over only one strand.
    """
    turns = (shared.firsts - shared.seconds) / period
    shifts = np.rint(turns).astype(np.int64)
    fit = (shifts != 0) & (np.abs(turns - shifts) < TUNING.max_misfit)
    matches, of_kmer = np.unique((shared.pairs * TUNING.head_bases + shifts)[fit], return_inverse=True)
    firsts, lasts = np.full(len(matches), TUNING.head_bases), np.zeros(len(matches), np.int64)
    np.minimum.at(firsts, of_kmer, shared.firsts[fit])
    np.maximum.at(lasts, of_kmer, shared.firsts[fit])
    is_overlong = (lasts - firsts + TUNING.k > period + TUNING.margin)[of_kmer]
    return bool(is_overlong.sum() >= TUNING.max_overlong_share * len(is_overlong))


def _phase(places: NDArray[np.integer] | NDArray[np.floating], period: float) -> float:
    """Return the bases by which the values typically exceed a multiple of the period.

    The true value is hardly ever much below 0, so the result is at least minus two margins.
    """
    phase = np.angle(np.exp(2j * np.pi * places / period).sum()) / (2 * np.pi) * period
    return float((phase + 2 * TUNING.margin) % period - 2 * TUNING.margin)


def cut_chains(reads: Reads, primers: Sequence[bytes], chaining: Chaining) -> Reads:
    """Return a window for each strand in the reads, followed by the reads that gave no window.

    A whole chain is divided evenly. One that is cut short is measured from its start alone.
    """
    period, lead, tail = chaining
    cuts = _cut_at_primers(reads, primers)
    lengths = cuts.pieces.lengths
    periods = (lengths - lead - tail) / period
    is_whole = np.abs(periods - np.rint(periods)) < TUNING.max_misfit
    # A short stretch that does not fit may be a strand of another pool.
    counts = np.where(is_whole, np.rint(periods), periods * (lengths > MAX_INSERT)).astype(np.int64).clip(min=1)
    spans = np.where(is_whole, (lengths - lead - tail) / counts, period)
    owners = np.repeat(np.arange(len(counts)), counts)
    edges = lead + spans[owners] * (np.arange(len(owners)) - (counts.cumsum() - counts)[owners])
    is_kept_whole = (~is_whole & (counts == 1))[owners]
    starts = np.where(is_kept_whole, 0, edges - TUNING.margin).clip(0, lengths[owners]).astype(np.int64)
    ends = np.where(is_kept_whole, lengths[owners], edges + spans[owners] + TUNING.margin)
    sizes = ends.clip(starts, lengths[owners]).astype(np.int64) - starts
    windows, sources = cuts.pieces.stretches(cuts.pieces.offsets[owners] + starts, sizes), cuts.sources[owners]
    keys = unnamed(reads.keys[sources]) | np.uint64(REST) * (np.diff(sources, prepend=-1) == 0)
    others = np.flatnonzero(np.bincount(sources, minlength=len(reads)) == 0)
    return joined([Reads(windows.codes, windows.offsets, keys), reads.take(others)])
