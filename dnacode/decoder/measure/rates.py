"""Measure error rates on a sample of the reads as they were sequenced.

Merged mates would not do: merging hides some errors where the mates overlap, and chooses among the others.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.measure.mapping import Mapper
from dnacode.decoder.measure.pair_hmm import Expected, ReadsOnStrands, Usage, expect, flat_usage, likeliest_model
from dnacode.files.read_keys import Keys
from dnacode.reports import ErrorRates
from dnacode.sequences.error_model import PRIOR
from dnacode.sequences.reads import Reads
from dnacode.sequences.store import scattered
from dnacode.workers import ordered_map, slices


class Precision(NamedTuple):
    min_reads: int  # are aligned, if the sample has them
    wanted_errors: int  # More reads are aligned until they show about this many errors.
    fit_sizes: tuple[int, ...]  # Each round fits the model to this many reads.


QUICK = Precision(300, 1500, (300,) * 4)  # gives each rate to about a tenth of itself
THOROUGH = Precision(4000, 30_000, (300,) * 12 + (4000,) * 4)  # and so at each position


class Tuning(NamedTuple):
    trial_reads: int = 100  # show how many errors a read has
    min_sample_growth: float = 1.5  # A larger sample must be this many times larger to be worth mapping.
    min_errors_to_fit: float = 0.01  # per base. Fewer are so far apart that a quick estimate needs no fit.
    min_measured_reads: int = 20  # that the rates must rest on
    gap_extension: float = 0.2  # the first guess at the chance that a gap goes on
    pseudocount: float = 0.05  # uses credited to every choice of the model, so that none is ruled out
    chunk_reads: int = 100
    digits: int = 6


TUNING = Tuning()
BASES = "ACGT"
Name = TypeVar("Name", bound=Hashable)


class InputSample(NamedTuple):
    reads: Reads  # in an order in which any first part is a fair sample too
    molecules: Callable[[Keys], NDArray[np.float32]]  # how many each read stands for
    skips_unknown: bool  # else an N counts as a substitution


class PoolSpan(NamedTuple):
    """The strands of one pool, among those of a mapper."""

    references: range
    length: int  # of the longest


Spans = Mapping[Name, PoolSpan]


def error_rates(mapper: Mapper, sample: InputSample, pools: Spans[Name], aim: Precision) -> dict[Name, ErrorRates]:
    """Return the rates of each group, per base of a strand that a read covers."""
    if not pools:
        return {}
    threads, count = mapper.setup.threads, min(len(sample.reads), aim.min_reads)
    pairs = _map_sample(mapper, sample, count, pools)
    errors = {name: _errors_per_read(pairs[name], span.length) for name, span in pools.items()}
    wanted = {name: max(aim.min_reads, round(aim.wanted_errors / errors[name])) for name in pools}
    gain = max(wanted[name] / max(1, len(pairs[name].reads)) for name in pools)
    if gain > TUNING.min_sample_growth and count < len(sample.reads):
        pairs = _map_sample(mapper, sample, round(gain * count), pools)
    rates = {}
    for name, (_, length) in pools.items():
        chosen, model = pairs[name].take(slice(wanted[name])), _initial_model()
        skips_fit = aim is QUICK and errors[name] < TUNING.min_errors_to_fit * length
        for size in () if skips_fit else aim.fit_sizes:  # what is expected under one model is the next model
            model = likeliest_model(_expected(chosen.take(slice(size)), model, length, threads).usage)
        rates[name] = _as_rates(_expected(chosen, model, length, threads), len(chosen.reads))
    return rates


def no_errors(length: int, reads: int) -> ErrorRates:
    """Return the rates of this many reads that are all exact."""
    return _as_rates(_empty_counts(length), reads)


def _map_sample(mapper: Mapper, sample: InputSample, count: int, pools: Spans[Name]) -> dict[Name, ReadsOnStrands]:
    """Return the pieces of the sample's first reads with their strands, by group."""
    reads = sample.reads.take(slice(count))
    found = mapper.map_pieces(reads)
    references, weights = found.matches >> 1, sample.molecules(reads.keys)[found.sources]
    bands = found.matches & 1, found.lowest, found.highest
    pairs = ReadsOnStrands(
        mapper.strands.take(references), found.pieces.packed(), *bands, weights, sample.skips_unknown
    )
    by_pool = {}
    for name, (span, _) in pools.items():
        ours = np.flatnonzero((references >= span.start) & (references < span.stop) & (weights > 0))
        by_pool[name] = pairs.take(ours[scattered(len(ours))])
    return by_pool


def _errors_per_read(pairs: ReadsOnStrands, length: int) -> float:
    """Return a rough figure, which is never 0."""
    trial = pairs.take(slice(TUNING.trial_reads))
    trial = trial._replace(weights=np.ones(len(trial.reads), np.float32))
    return float(expect(trial, _initial_model(), length).by_place[:3].sum() + 1) / (len(trial.reads) + 1)


def _empty_counts(length: int) -> Expected:
    return Expected(flat_usage(TUNING.pseudocount), np.zeros((4, length)), np.zeros((4, 5)), np.zeros(4), np.zeros(4))


def _expected(pairs: ReadsOnStrands, model: Usage, length: int, threads: int) -> Expected:
    total, chunks = _empty_counts(length), map(pairs.take, slices(0, len(pairs.reads), TUNING.chunk_reads))
    for part in ordered_map(lambda chunk: expect(chunk, model, length), chunks, threads):
        total = Expected(Usage(*map(np.add, total.usage, part.usage)), *map(np.add, total[1:], part[1:]))
    return total


def _initial_model() -> Usage:
    transitions, ends = flat_usage(1.0)
    transitions *= [1, PRIOR.deletion, PRIOR.insertion, PRIOR.substitution]
    np.fill_diagonal(transitions[1:3, 1:3], TUNING.gap_extension)
    ends[:, 0] = ends.size  # most reads end with their alignment
    return Usage(transitions, ends)


def _as_rates(counts: Expected, reads: int) -> ErrorRates:
    edits, covered = counts.by_place[:3], counts.by_place[3]
    all_covered = max(1, covered.sum())
    substitution, deletion, insertion = (edits.sum(axis=1) / all_covered).tolist()
    by_place = edits / np.maximum(covered, 1)
    changed, lost, added = np.round(by_place, TUNING.digits).tolist()
    occurrences = np.maximum(counts.readings.sum(axis=1) + counts.deleted, 1)
    readings = np.round(counts.readings / occurrences[:, None], TUNING.digits).tolist()
    return ErrorRates(
        substitution=substitution,
        deletion=deletion,
        insertion=insertion,
        by_position=np.round(by_place.sum(axis=0), TUNING.digits).tolist(),
        substitution_by_position=changed,
        deletion_by_position=lost,
        insertion_by_position=added,
        measured=reads >= TUNING.min_measured_reads,
        substitution_by_base={
            base: {read_as: rate for read_as, rate in zip(BASES + "N", row, strict=True) if read_as != base}
            for base, row in zip(BASES, readings, strict=True)
        },
        deletion_by_base=_by_base(counts.deleted / occurrences),
        insertion_by_base=_by_base(counts.inserted / all_covered),
    )


def _by_base(rates: NDArray[np.float64]) -> dict[str, float]:
    return dict(zip(BASES, np.round(rates, TUNING.digits).tolist(), strict=True))
