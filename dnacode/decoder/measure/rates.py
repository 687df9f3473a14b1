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


class Effort(NamedTuple):
    least_reads: int  # are aligned, if the sample has them
    errors: int  # More reads are aligned until they show about this many errors.
    rounds: tuple[int, ...]  # Each round fits the model to this many reads.


QUICK = Effort(300, 1500, (300,) * 4)  # gives each rate to about a tenth of itself
THOROUGH = Effort(4000, 30_000, (300,) * 12 + (4000,) * 4)  # and so at each position


class Tuning(NamedTuple):
    trial_reads: int = 100  # show how many errors a read has
    least_gain: float = 1.5  # A larger sample must be this many times larger to be worth mapping.
    plain_errors: float = 0.01  # per base. Fewer are so far apart that a quick estimate needs no fit.
    least_reads: int = 20  # that the rates must rest on
    burst: float = 0.2  # the first guess at the chance that a gap goes on
    unseen: float = 0.05  # uses credited to every choice of the model, so that none is ruled out
    chunk: int = 100
    digits: int = 6


TUNING = Tuning()
BASES = "ACGT"
Key = TypeVar("Key", bound=Hashable)


class Sample(NamedTuple):
    reads: Reads  # in an order in which any first part is a fair sample too
    molecules: Callable[[Keys], NDArray[np.float32]]  # how many each read stands for
    skips_unknown: bool  # else an N counts as a substitution


class Group(NamedTuple):
    """The strands of one pool, among those of a mapper."""

    references: range
    length: int  # of the longest


def error_rates(mapper: Mapper, sample: Sample, groups: Mapping[Key, Group], effort: Effort) -> dict[Key, ErrorRates]:
    """Return the rates of each group, per base of a strand that a read covers."""
    if not groups:
        return {}
    threads, count = mapper.setup.threads, min(len(sample.reads), effort.least_reads)
    pairs = _pairs(mapper, sample, count, groups)
    errors = {key: _errors_per_read(pairs[key], group.length) for key, group in groups.items()}
    wanted = {key: max(effort.least_reads, round(effort.errors / errors[key])) for key in groups}
    gain = max(wanted[key] / max(1, len(pairs[key].reads)) for key in groups)
    if gain > TUNING.least_gain and count < len(sample.reads):
        pairs = _pairs(mapper, sample, round(gain * count), groups)
    rates = {}
    for key, (_, length) in groups.items():
        chosen, model = pairs[key].take(slice(wanted[key])), _first_guess()
        is_plain = effort is QUICK and errors[key] < TUNING.plain_errors * length
        for size in () if is_plain else effort.rounds:  # what is expected under one model is the next model
            model = likeliest_model(_expected(chosen.take(slice(size)), model, length, threads).usage)
        rates[key] = _as_rates(_expected(chosen, model, length, threads), len(chosen.reads))
    return rates


def no_errors(length: int, reads: int) -> ErrorRates:
    """Return the rates of this many reads that are all exact."""
    return _as_rates(_nothing(length), reads)


def _pairs(mapper: Mapper, sample: Sample, count: int, groups: Mapping[Key, Group]) -> dict[Key, ReadsOnStrands]:
    """Return the pieces of the sample's first reads with their strands, by group."""
    reads = sample.reads.take(slice(count))
    found = mapper.find(reads)
    references, weights = found.matches >> 1, sample.molecules(reads.keys)[found.sources]
    bands = found.matches & 1, found.lowest, found.highest
    pairs = ReadsOnStrands(
        mapper.strands.take(references), found.pieces.packed(), *bands, weights, sample.skips_unknown
    )
    by_group = {}
    for key, (span, _) in groups.items():
        ours = np.flatnonzero((references >= span.start) & (references < span.stop) & (weights > 0))
        by_group[key] = pairs.take(ours[scattered(len(ours))])
    return by_group


def _errors_per_read(pairs: ReadsOnStrands, length: int) -> float:
    """Return a rough figure, which is never 0."""
    trial = pairs.take(slice(TUNING.trial_reads))
    trial = trial._replace(weights=np.ones(len(trial.reads), np.float32))
    return float(expect(trial, _first_guess(), length).by_place[:3].sum() + 1) / (len(trial.reads) + 1)


def _nothing(length: int) -> Expected:
    return Expected(flat_usage(TUNING.unseen), np.zeros((4, length)), np.zeros((4, 5)), np.zeros(4), np.zeros(4))


def _expected(pairs: ReadsOnStrands, model: Usage, length: int, threads: int) -> Expected:
    total, chunks = _nothing(length), map(pairs.take, slices(0, len(pairs.reads), TUNING.chunk))
    for part in ordered_map(lambda chunk: expect(chunk, model, length), chunks, threads):
        total = Expected(Usage(*map(np.add, total.usage, part.usage)), *map(np.add, total[1:], part[1:]))
    return total


def _first_guess() -> Usage:
    transitions, ends = flat_usage(1.0)
    transitions *= [1, PRIOR.deletion, PRIOR.insertion, PRIOR.substitution]
    np.fill_diagonal(transitions[1:3, 1:3], TUNING.burst)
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
        measured=reads >= TUNING.least_reads,
        substitution_by_base={
            base: {read_as: rate for read_as, rate in zip(BASES + "N", row, strict=True) if read_as != base}
            for base, row in zip(BASES, readings, strict=True)
        },
        deletion_by_base=_by_base(counts.deleted / occurrences),
        insertion_by_base=_by_base(counts.inserted / all_covered),
    )


def _by_base(rates: NDArray[np.float64]) -> dict[str, float]:
    return dict(zip(BASES, np.round(rates, TUNING.digits).tolist(), strict=True))
