"""A pool's error rates for the report: those of the reads placed alone, and of a sample of the others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.diagnosis.tracing.pair_hmm import Expected, Pairs, Usage, expect, flat_usage, likeliest_model
from dnacode.decoder.diagnosis.tracing.trace import Trace, find_reads, read_weights
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.run.state import Run
from dnacode.reports import ErrorRates
from dnacode.sequences.error_model import PRIOR
from dnacode.sequences.reads import Packed, Reads
from dnacode.sequences.store import scattered
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    quick_reads: int = 300  # aligned by `decode`: a rate of 1% to about a twentieth of itself
    traced_reads: int = 4000  # aligned by `verify`
    fit_reads: int = 300  # for the first rounds of fitting the model
    quick_rounds: int = 4
    first_rounds: int = 12
    last_rounds: int = 4  # on the whole sample
    plain_backlog: int = 3  # reads for each one placed alone. Below that errors are few and far apart, and need no fit.
    burst: float = 0.2  # the first guess at the chance that a gap goes on
    unseen: float = 0.05  # uses credited to every choice of the model, so that none is ruled out
    chunk: int = 100
    digits: int = 6


TUNING = Tuning()


class _Sample(NamedTuple):
    pairs: Pairs
    scale: float  # how many of the pool's reads in the backlog each stands for
    rounds: list[int]  # each fits the model to so many of the pairs


def error_rates(run: Run, pool: Pool, trace: Trace | None) -> ErrorRates:
    """Per base of a strand that a read covers, and as they were before mates were merged."""
    assert pool.tally
    single = pool.tally.edits - pool.tally.mate_edits * (run.intake.is_paired / 2)
    counts = np.concatenate([single[1:], np.full((1, pool.length), single.sum())])
    counts[0] += pool.tally.more_unknown
    reads, no_mates = single.sum(), (pool.tally.edits - pool.tally.mate_edits).sum()
    if len(run.backlog) and pool.references:
        sample = _traced_sample(run, pool, trace) if trace else _quick_sample(run, pool)
        counts += sample.scale * _fitted_counts(run, sample, pool.length)
        reads += sample.scale * sample.pairs.weights.sum()
        no_mates += sample.scale * np.count_nonzero(sample.pairs.weights == 1)
    edits, covered = counts[:3], counts[3]
    merged_share = min(no_mates, run.intake.merged_pairs) / max(1, reads)
    edits[0] += merged_share * covered * _hidden_by_merging(run, pool.length)
    substitution, deletion, insertion = np.maximum(0, edits.sum(axis=1) / max(1, covered.sum())).tolist()
    by_place = np.maximum(0, edits / np.maximum(covered, 1))
    by_kind = np.round(by_place, TUNING.digits).tolist()
    return ErrorRates(
        substitution, deletion, insertion, np.round(by_place.sum(axis=0), TUNING.digits).tolist(), *by_kind
    )


def _hidden_by_merging(run: Run, length: int) -> NDArray[np.float64]:
    """Substitutions per base of a merged pair, by place.

    Where two mates differ, one of the two is wrong. Merged, that half of an error is none, or is a whole N.
    """
    overlaps, hidden = run.intake.overlaps, np.zeros(length)
    if overlaps.shared_bases:
        read_twice = min(length, overlaps.shared_bases / run.intake.merged_pairs)
        edge = round(length * (1 - read_twice / min(length, overlaps.insert_bases / run.intake.merged_pairs)) / 2)
        hidden[edge : length - edge] = (overlaps.overruled - overlaps.masked) / (2 * overlaps.shared_bases)
    return hidden


def _traced_sample(run: Run, pool: Pool, trace: Trace) -> _Sample:
    ours = trace.of_pool(pool)
    numbers, firsts = np.unique(ours.reads, return_index=True)
    chosen = scattered(len(numbers))[: TUNING.traced_reads]
    strands = trace.strands.take(np.unique(ours.references[np.isin(ours.reads, numbers[chosen])]))
    pairs = _pairs(run, run.backlog.store.take(numbers[chosen]), strands, noisy=True)
    scale = ours.weights[firsts].sum(dtype=float) / max(1, ours.weights[firsts[chosen]].sum(dtype=float))
    return _Sample(pairs, scale, [TUNING.fit_reads] * TUNING.first_rounds + [TUNING.traced_reads] * TUNING.last_rounds)


def _quick_sample(run: Run, pool: Pool) -> _Sample:
    assert pool.tally
    reads = run.backlog.store.sample(pool.sample_size(TUNING.quick_reads))
    is_plain = len(run.backlog) < TUNING.plain_backlog * pool.tally.edits.sum()
    pairs = _pairs(run, reads, pool.packed_references(), noisy=not is_plain)
    rounds = [] if is_plain else [TUNING.fit_reads] * TUNING.quick_rounds
    return _Sample(pairs, pool.strands_per_reference * len(run.backlog) / len(reads), rounds)


def _pairs(run: Run, reads: Reads, strands: Packed, noisy: bool) -> Pairs:
    found = find_reads(run, reads, PieceIndex(strands), noisy)
    weights = read_weights(run, reads)[found.sources]
    pairs = Pairs(
        strands.take(found.matches >> 1), found.pieces.packed(), found.matches & 1, found.lowest, found.highest, weights
    )
    return pairs.take(scattered(len(weights)))


def _fitted_counts(run: Run, sample: _Sample, length: int) -> NDArray[np.float64]:
    """Expectation and maximization: what is expected under one model is the next model."""
    model = _first_guess()
    for count in sample.rounds:
        model = likeliest_model(_expected(run, sample.pairs.take(slice(count)), model, length).usage)
    return _expected(run, sample.pairs, model, length).by_place


def _expected(run: Run, pairs: Pairs, model: Usage, length: int) -> Expected:
    usage, by_place = flat_usage(TUNING.unseen), np.zeros((4, length))
    chunks = map(pairs.take, slices(0, len(pairs.reads), TUNING.chunk))
    for part in ordered_map(lambda chunk: expect(chunk, model, length), chunks, run.options.threads):
        usage = Usage(*map(np.add, usage, part.usage))
        by_place += part.by_place
    return Expected(usage, by_place)


def _first_guess() -> Usage:
    transitions, ends = flat_usage(1.0)
    transitions *= [1, PRIOR.deletion, PRIOR.insertion, PRIOR.substitution]
    np.fill_diagonal(transitions[1:3, 1:3], TUNING.burst)
    ends[:, 0] = ends.size  # most reads end with their alignment
    return Usage(transitions, ends)
