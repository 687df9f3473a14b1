"""A pool's error rates for the report: those of the reads placed alone, and of a sample of the others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.diagnosis.tracing.pair_hmm import Expected, Pairs, Usage, expect, flat_usage, likeliest_model
from dnacode.decoder.diagnosis.tracing.sorting import distinct, find_reads
from dnacode.decoder.diagnosis.tracing.trace import Known, Trace, is_plain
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
    least_reads: int = 20  # that the rates must rest on
    burst: float = 0.2  # the first guess at the chance that a gap goes on
    unseen: float = 0.05  # uses credited to every choice of the model, so that none is ruled out
    chunk: int = 100
    digits: int = 6


TUNING = Tuning()


class _Sample(NamedTuple):
    pairs: Pairs
    scale: float  # how many of the pool's reads in the backlog each stands for
    rounds: list[int]  # each fits the model to so many of the pairs


def error_rates(run: Run, pool: Pool, trace: Trace) -> ErrorRates:
    """Per base of a strand that a read covers, and as they were before mates were merged."""
    assert pool.tally
    single = pool.tally.edits - pool.tally.partial_edits * (1 - run.intake.partial_weight)
    counts = np.concatenate([single[1:], np.full((1, pool.length), single.sum())])
    counts[0] += pool.tally.more_unknown
    reads, no_mates = single.sum(), (pool.tally.edits - pool.tally.partial_edits).sum()
    squares = reads  # of the weights: with their sum, they tell how many reads the rates rest on
    if sample := _sample(run, pool, trace):
        counts += sample.scale * _fitted_counts(run, sample, pool.length)
        reads += sample.scale * sample.pairs.weights.sum()
        no_mates += sample.scale * np.count_nonzero(sample.pairs.weights == 1)
        squares += sample.scale**2 * sample.pairs.weights.sum()
    merged_share = min(no_mates, run.intake.merged_pairs) / max(1, reads)
    counts[0] += merged_share * counts[3] * _hidden_by_merging(run, pool.length)
    return _as_rates(counts, bool(reads > 0 and reads**2 >= TUNING.least_reads * squares))


def rates_beside_cycles(run: Run, pool: Pool, reads: Reads, known: Known) -> ErrorRates:
    """From a sample of the input alone, whose unknown bases count for nothing."""
    span = known.spans[pool]
    pairs = _pairs(run, reads, known.strands.take(slice(span.start, span.stop)))._replace(skips_unknown=True)
    sample = _Sample(pairs, 1, [TUNING.fit_reads] * TUNING.quick_rounds)
    return _as_rates(_fitted_counts(run, sample, pool.length), len(pairs.reads) >= TUNING.least_reads)


def _as_rates(counts: NDArray[np.float64], is_measured: bool) -> ErrorRates:
    edits, covered = counts[:3], counts[3]
    substitution, deletion, insertion = np.maximum(0, edits.sum(axis=1) / max(1, covered.sum())).tolist()
    by_place = np.maximum(0, edits / np.maximum(covered, 1))
    by_kind = np.round(by_place, TUNING.digits).tolist()
    in_all, (changed, lost, added) = np.round(by_place.sum(axis=0), TUNING.digits).tolist(), by_kind
    return ErrorRates(substitution, deletion, insertion, in_all, changed, lost, added, is_measured)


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


def _sample(run: Run, pool: Pool, trace: Trace) -> _Sample | None:
    ours = trace.of_pool(pool)
    numbers, firsts = np.unique(ours.reads[ours.weights > 0], return_index=True)
    if not len(numbers):
        return None
    weights = ours.weights[ours.weights > 0][firsts]
    chosen = scattered(len(numbers))[: TUNING.traced_reads if run.options.thorough else TUNING.quick_reads]
    strands = trace.strands.take(distinct(ours.references[np.isin(ours.reads, numbers[chosen], kind="table")]))
    pairs = _pairs(run, run.backlog.store.take(numbers[chosen]), strands)
    if run.options.thorough:
        rounds = [TUNING.fit_reads] * TUNING.first_rounds + [TUNING.traced_reads] * TUNING.last_rounds
    else:  # errors that are few and far apart need no fit
        rounds = [] if is_plain(run) else [TUNING.fit_reads] * TUNING.quick_rounds
    return _Sample(pairs, trace.scale * weights.sum(dtype=float) / weights[chosen].sum(dtype=float), rounds)


def _pairs(run: Run, reads: Reads, strands: Packed) -> Pairs:
    found = find_reads(run, reads, PieceIndex(strands))
    weights = run.intake.molecules(reads.names)[found.sources]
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
