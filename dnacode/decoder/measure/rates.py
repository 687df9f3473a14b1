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
    """How much work to spend on measuring the rates."""

    min_reads: int  # This many reads are aligned, if the sample has them.
    wanted_errors: int  # More reads are aligned until they show about this many errors.
    fit_sizes: tuple[int, ...]  # The number of reads for each iteration of fitting the model.


QUICK = Precision(300, 1500, (300,) * 4)  # This gives each rate to within about a tenth of itself.
THOROUGH = Precision(4000, 30_000, (300,) * 12 + (4000,) * 4)  # This does so at each position.


class Tuning(NamedTuple):
    trial_reads: int = 100  # These are aligned first, to show how many errors a read has.
    min_sample_growth: float = 1.5  # A second sample is worth mapping only if it is this many times as large.
    min_errors_to_fit: float = 0.01  # Per base. Fewer errors lie so far apart that a quick estimate needs no fit.
    min_measured_reads: int = 20  # Rates that rest on fewer reads are reported as not measured.
    gap_extension: float = 0.2  # The initial model's chance that a gap goes on.
    pseudocount: float = 0.05  # Every choice of the model is credited with this many uses, so that none is ruled out.
    chunk_reads: int = 100
    digits: int = 6


TUNING = Tuning()
BASES = "ACGT"
Name = TypeVar("Name", bound=Hashable)  # Whatever the caller names a pool by.


class InputSample(NamedTuple):
    reads: Reads  # They are in such an order that any first part of them is a fair sample too.
    molecules: Callable[[Keys], NDArray[np.float32]]  # It returns the molecules that each read stands for.
    skips_unknown: bool  # If False, an N counts as a substitution.


class PoolSpan(NamedTuple):
    """Which of a mapper's strands belong to one pool."""

    references: range
    length: int  # Of the longest strand.


Spans = Mapping[Name, PoolSpan]


def error_rates(mapper: Mapper, sample: InputSample, pools: Spans[Name], aim: Precision) -> dict[Name, ErrorRates]:
    """Return the error rates of each pool, per base of a strand that a read covers."""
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
        for size in () if skips_fit else aim.fit_sizes:  # This is expectation-maximisation.
            model = likeliest_model(_expected(chosen.take(slice(size)), model, length, threads).usage)
        rates[name] = _as_rates(_expected(chosen, model, length, threads), len(chosen.reads))
    return rates


def no_errors(length: int, reads: int) -> ErrorRates:
    """Return the rates of this many reads that are all exact."""
    return _as_rates(_empty_counts(length), reads)


def _map_sample(mapper: Mapper, sample: InputSample, count: int, pools: Spans[Name]) -> dict[Name, ReadsOnStrands]:
    """Map the first `count` reads of the sample, and return their pieces with their strands, by pool."""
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
    """Return a rough estimate of the errors per read, which is never 0."""
    trial = pairs.take(slice(TUNING.trial_reads))
    trial = trial._replace(weights=np.ones(len(trial.reads), np.float32))
    return float(expect(trial, _initial_model(), length).by_place[:3].sum() + 1) / (len(trial.reads) + 1)


def _empty_counts(length: int) -> Expected:
    return Expected(flat_usage(TUNING.pseudocount), np.zeros((4, length)), np.zeros((4, 5)), np.zeros(4), np.zeros(4))


def _expected(pairs: ReadsOnStrands, model: Usage, length: int, threads: int) -> Expected:
    """Return the errors that the reads are expected to have under the model, with pseudocounts in the usage."""
    total, chunks = _empty_counts(length), map(pairs.take, slices(0, len(pairs.reads), TUNING.chunk_reads))
    for part in ordered_map(lambda chunk: expect(chunk, model, length), chunks, threads):
        total = Expected(Usage(*map(np.add, total.usage, part.usage)), *map(np.add, total[1:], part[1:]))
    return total


def _initial_model() -> Usage:
    transitions, ends = flat_usage(1.0)
    transitions *= [1, PRIOR.deletion, PRIOR.insertion, PRIOR.substitution]
    np.fill_diagonal(transitions[1:3, 1:3], TUNING.gap_extension)
    ends[:, 0] = ends.size  # Most reads end where their alignment does.
    return Usage(transitions, ends)


def _as_rates(counts: Expected, reads: int) -> ErrorRates:
    """Turn the expected counts of this many reads into the report's rates."""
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
