"""Reads that are strands end to end, with no primers between them: find their period, and cut them into windows.

    read 1   adapter AAAAAAAA BBBBBBBB CCCCCCCC
    read 2   adapter CCCCCCCC DDDDDDDD bbbbbbbb

Two reads of one strand share k-mers. On the same side (C), their places differ by a whole number of periods. On
opposite sides (B), they add up to that and twice the bases before the first strand. So no strand need be decoded first.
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
    k: int = 20  # chance hardly ever gives one twice in a sample
    head: int = 4 * MAX_LENGTH  # bases of each read that are compared; further on, indels blur the period
    sample_bases: int = 1 << 21  # hold two reads of some strands, even of a million
    short_sample_bases: int = 1 << 17  # where any read could be just one strand
    chain: float = 1.5  # periods, past which a read holds several strands
    chained_share: float = 0.2  # of the bases, and of the shared k-mers
    coherence: float = 0.2  # of the distances with the period; other DNA dilutes it
    deviations: float = 4  # by which it must beat chance
    step: float = 0.25  # between the periods that are tried
    as_good: float = 0.9  # a period's half fits too
    overlong_share: float = 0.5  # of the k-mers, in matches that are longer than a period
    shortest_primer: int = 16  # a shorter one may have been learned from a repeat in two strands
    margin: int = 10  # bases on each side of a window, since indels move a strand's ends
    misfit: float = 0.15  # periods, by which a whole chain's length may miss a multiple


TUNING = Tuning()


class Chaining(NamedTuple):
    period: float
    lead: float  # bases before the first strand, and after the last, that are no known primer
    tail: float


class _Shared(NamedTuple):
    """K-mers that two reads have."""

    pairs: NDArray[np.int64]  # a number for the two
    firsts: NDArray[np.int64]  # their places
    seconds: NDArray[np.int64]


def may_be_chains(sample: Reads, primers: Sequence[bytes], shortest_strand: int) -> bool:
    return _chained_share(_stretches(sample, primers).pieces.lengths, shortest_strand) > TUNING.chained_share


def find_chaining(sample: Reads, primers: Sequence[bytes], shortest_strand: int) -> Chaining | None:
    stretches = _stretches(sample, primers).pieces
    lengths = stretches.lengths
    are_long = _chained_share(lengths, MAX_LENGTH) > TUNING.chained_share
    heads = lengths.clip(max=TUNING.head) * (lengths > MAX_INSERT if are_long else 1)
    count = np.searchsorted(heads.cumsum(), TUNING.sample_bases if are_long else TUNING.short_sample_bases)
    alike, opposite = _shared_kmers(stretches.stretches(stretches.offsets[:count], heads[:count]))
    period = _period(alike, shortest_strand)
    if not period or _chained_share(lengths, period) < TUNING.chained_share or _are_mere_offsets(alike, period):
        return None
    lead = _phase(opposite.firsts + opposite.seconds + TUNING.k, period) / 2
    return Chaining(period, lead, _phase(lengths[lengths < TUNING.head] - lead, period))


def _stretches(reads: Reads, primers: Sequence[bytes]) -> Cuts:
    return cut_pieces(reads, [each for each in primers if len(each) >= TUNING.shortest_primer], MIN_INSERT, ANY_LENGTH)


def _chained_share(lengths: NDArray[np.int64], period: float) -> float:
    return float(lengths[lengths > TUNING.chain * period].sum() / max(1, lengths.sum()))


def _shared_kmers(reads: Reads) -> tuple[_Shared, _Shared]:
    """On the same side, and on opposite sides."""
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
    return _Shared(*table[:, is_alike]), _Shared(*table[:, ~is_alike])


def _period(shared: _Shared, shortest_strand: int) -> float:
    """0 if there is none."""
    distances = np.abs(shared.firsts - shared.seconds)
    is_apart = distances > MIN_LENGTH / 2
    if is_apart.sum() < TUNING.chained_share * len(distances) or not is_apart.any():
        return 0
    values, counts = np.unique(distances[is_apart], return_counts=True)
    periods = np.arange(shortest_strand * MIN_INSERT / MIN_LENGTH, MAX_INSERT, TUNING.step)
    turns = values / periods[:, None]
    fits = (np.cos(2 * np.pi * turns) * (turns > 0.5)) @ counts / counts.sum()
    peaks = 1 + np.flatnonzero((fits[1:-1] >= fits[:-2]) & (fits[1:-1] > fits[2:]) & (fits[1:-1] > TUNING.coherence))
    if not len(peaks):
        return 0
    best = peaks[fits[peaks] >= TUNING.as_good * fits[peaks].max()][-1]
    is_significant = fits[best] * np.sqrt(2 * len(np.unique(shared.pairs[is_apart]))) > TUNING.deviations
    return float(periods[best]) if is_significant else 0


def _are_mere_offsets(shared: _Shared, period: float) -> bool:
    """Reads of one strand that start at two places share more bases than lie between those."""
    turns = (shared.firsts - shared.seconds) / period
    shifts = np.rint(turns).astype(np.int64)
    fit = (shifts != 0) & (np.abs(turns - shifts) < TUNING.misfit)
    matches, of_kmer = np.unique((shared.pairs * TUNING.head + shifts)[fit], return_inverse=True)
    firsts, lasts = np.full(len(matches), TUNING.head), np.zeros(len(matches), np.int64)
    np.minimum.at(firsts, of_kmer, shared.firsts[fit])
    np.maximum.at(lasts, of_kmer, shared.firsts[fit])
    is_overlong = (lasts - firsts + TUNING.k > period + TUNING.margin)[of_kmer]
    return bool(is_overlong.sum() >= TUNING.overlong_share * len(is_overlong))


def _phase(places: NDArray[np.integer] | NDArray[np.floating], period: float) -> float:
    """By how much most are past a multiple. It is hardly ever much below 0."""
    phase = np.angle(np.exp(2j * np.pi * places / period).sum()) / (2 * np.pi) * period
    return float((phase + 2 * TUNING.margin) % period - 2 * TUNING.margin)


def cut_chains(reads: Reads, primers: Sequence[bytes], chaining: Chaining) -> Reads:
    """A window for each strand. A chain that is cut short is measured from its start alone."""
    period, lead, tail = chaining
    cuts = _stretches(reads, primers)
    lengths = cuts.pieces.lengths
    periods = (lengths - lead - tail) / period
    is_whole = np.abs(periods - np.rint(periods)) < TUNING.misfit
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
