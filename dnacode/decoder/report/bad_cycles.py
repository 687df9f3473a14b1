"""Decide which sequencing cycles to report as bad.

Cycles are masked on mere suspicion as the reads come in. Known strands then decide: a cycle is bad if the reads agree
on it, and their strands do not. That clears a spacer, and finds a bad cycle beside a primer. Without strands, a suspect
is reported if it shows just one base, or N.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.mates import cycles
from dnacode.decoder.mates.cycles import CALLS, UNKNOWN, Stretch
from dnacode.decoder.measure.locate import locate
from dnacode.decoder.state.cycle_log import CycleSample
from dnacode.decoder.state.run import Run
from dnacode.reports import BadCycle
from dnacode.sequences.limits import MAX_UNKNOWN, MIN_INSERT
from dnacode.sequences.reads import Reads, from_symbols, joined


class Tuning(NamedTuple):
    # If this share of the reads is exact, no cycle is bad, since one leaves at most a quarter.
    min_clean_share: float = 0.4
    max_checked_reads: int = 200
    min_run_wide_share: float = 0.75  # A cycle that failed in more than this share of a mate's reads is *run-wide*.
    # Of the reads. A cycle that fewer reach has only the longest reads, which are alike.
    min_reaching_share: float = 0.25
    false_alarms: float = 0.01  # The expected number per run.
    min_mapped_reads: int = 20  # This many must map to known strands for those to decide.
    min_wrong_share: float = 0.5  # Of the reads, at a bad cycle. Chance makes a quarter of them right.
    min_right_share: float = 0.85  # Of a read's other bases, for the read to count as one stretch of its strand.


TUNING = Tuning()
RANDOM_AGREEMENT = 0.25


class BadCycles(NamedTuple):
    named: list[BadCycle]
    run_wide: int  # How many of those cycles failed in most of their mate's reads.


def find_bad_cycles(run: Run, has_whole_file: bool, design: PieceIndex | None = None) -> BadCycles:
    """Return the bad cycles, checked against the strands of a design, or else against the pools' references."""
    log, by_edit = run.intake.cycles, run.pools.single_reads()
    has_few_clean_reads = by_edit[0] < TUNING.min_clean_share * (by_edit.sum() + len(run.backlog))
    if not (log.has_suspects or (log.has_flank and has_few_clean_reads)):  # A flank can hide a bad cycle beside it.
        return BadCycles([], 0)
    references = [strand for pool in run.pools for strand in pool.references.values()]
    index = design or PieceIndex(from_symbols(references).packed())
    named: dict[tuple[int, int], str] = {}
    shares: defaultdict[tuple[int, int], float] = defaultdict(float)
    samples = log.samples
    for sample in samples:
        checked = _bad_stretches_by_mapping(sample, index)
        usual = [other.reads for other in samples if other.mate == sample.mate and not other.suspects]
        unusual = [each for each in sample.suspects if _is_beyond_chance(each, sample, joined(usual), log.batches)]
        # Another codec's strands may well have a few bases in common, so their looks say nothing.
        is_checked = checked is not None or design is not None
        by_looks = [each for each in unusual if _looks_bad(run, each, has_whole_file, is_checked)]
        calls = cycles.by_cycle(each for each in by_looks + (checked or []) if not _is_pad(run, sample, each))
        for cycle, call in calls.items():
            named[sample.mate, cycle] = call
            shares[sample.mate, cycle] += sample.share
    listed = [BadCycle(mate or None, cycle + 1, call) for (mate, cycle), call in sorted(named.items())]
    return BadCycles(listed, sum(share > TUNING.min_run_wide_share for share in shares.values()))


def _is_beyond_chance(suspect: Stretch, sample: CycleSample, usual: Reads, batches: int) -> bool:
    """Return whether a batch's reads bear a suspect out, given that every cycle of every batch had its chance.

    A suspicion rests on a few dozen reads, so in a few batches of many, noise makes one cycle of a primer stand out.
    `usual` are reads of the same mate from batches without suspects.
    """
    agreeing, reaching = _count_agreeing(sample.reads, suspect)
    usually_agreeing, usually_reaching = _count_agreeing(usual, suspect)
    by_chance = max(RANDOM_AGREEMENT, usually_agreeing / max(1, usually_reaching))
    if by_chance > cycles.TUNING.min_screen_agreement or agreeing < cycles.TUNING.min_screen_agreement * reaching:
        return False
    if reaching < TUNING.min_reaching_share * np.count_nonzero(sample.reads.lengths >= MIN_INSERT) or not reaching:
        return False
    evidence = 2 * reaching * (agreeing / reaching - by_chance) ** 2  # In nats, by Hoeffding's bound.
    return evidence > math.log(batches * sample.record_length / TUNING.false_alarms)


def _count_agreeing(reads: Reads, suspect: Stretch) -> tuple[int, int]:
    """Return how many reads have the suspect's first call, and how many reach that cycle."""
    codes = reads.codes[(reads.offsets[:-1] + suspect.first)[reads.lengths > suspect.first]]
    call = CALLS.index(suspect.calls[0])
    return int(np.count_nonzero(codes >> 2 == 0 if call == UNKNOWN else codes & 3 == call)), len(codes)


def _looks_bad(run: Run, suspect: Stretch, has_whole_file: bool, is_checked: bool) -> bool:
    """Return whether a suspect stretch is bad by its looks: all N or, if no strands have checked it, one base.

    A long stretch is a pad instead if a file was recovered in spite of it, with no mate to make up for it.
    """
    calls = suspect.calls
    if len(set(calls)) > 1 or (is_checked and calls[0] != CALLS[UNKNOWN]):
        return False
    return len(calls) <= MAX_UNKNOWN or run.intake.is_paired or not has_whole_file


def _is_pad(run: Run, sample: CycleSample, stretch: Stretch) -> bool:
    """Return whether a stretch is the padding between two mates in one record."""
    is_central = abs(2 * stretch.first + len(stretch.calls) - sample.record_length) <= 1
    was_merged = run.intake.merged_pairs > 0
    return len(stretch.calls) > MAX_UNKNOWN and not run.intake.is_paired and (is_central or was_merged)


def _bad_stretches_by_mapping(sample: CycleSample, index: PieceIndex) -> list[Stretch] | None:
    """Return the stretches of cycles at which the reads agree with each other, but not with their strands.

    Return None if too few reads map to a strand without a gap.
    """
    where = locate(index, sample.reads)
    straight = np.flatnonzero((where.matches >= 0) & (where.lowest == where.highest))[: TUNING.max_checked_reads]
    if len(straight) < TUNING.min_mapped_reads:
        return None
    reads, strands = sample.reads.take(straight), index.pieces.take(where.matches[straight] >> 1).unpacked()
    owners = np.repeat(np.arange(len(reads)), reads.lengths)
    at = np.arange(len(owners)) - reads.offsets[owners]
    is_turned = (where.matches[straight] & 1)[owners]
    places = np.where(is_turned, reads.lengths[owners] - 1 - at, at) - where.lowest[straight][owners]
    inside = np.flatnonzero((places >= 0) & (places < strands.lengths[owners]))
    truth = strands.codes[strands.offsets[owners[inside]] + places[inside]] & 3 ^ 3 * is_turned[inside]
    calls, owners, at = (reads.codes[inside] & 3).astype(np.intp), owners[inside], at[inside]
    blanks = [cycle for cycle, call in cycles.by_cycle(sample.suspects).items() if call == CALLS[UNKNOWN]]
    calls[np.isin(at, blanks)] = UNKNOWN
    by_call = np.bincount(at * len(CALLS) + calls, minlength=(at.max() + 1) * len(CALLS)).reshape(-1, len(CALLS))
    is_alike = by_call.max(axis=1) >= cycles.TUNING.min_agreement * by_call.sum(axis=1)
    is_wrong, is_varied = calls != truth, ~is_alike[at]
    is_one_stretch = _shares(owners[is_varied], ~is_wrong[is_varied], len(reads)) >= TUNING.min_right_share
    if np.count_nonzero(is_one_stretch) < max(TUNING.min_mapped_reads, len(reads) / 2):
        return None
    is_wrong, at = is_wrong[is_one_stretch[owners]], at[is_one_stretch[owners]]
    is_seen = np.bincount(at, minlength=len(by_call)) >= max(TUNING.min_mapped_reads, len(reads) / 2)
    is_bad = is_alike & is_seen & (_shares(at, is_wrong, len(by_call)) >= TUNING.min_wrong_share)
    found = cycles.stretches_of(is_bad, by_call.argmax(axis=1))
    # A long stretch of mixed bases is the primer of a second mate, in one record with the first.
    return [stretch for stretch in found if len(stretch.calls) <= MAX_UNKNOWN or len(set(stretch.calls)) == 1]


def _shares(groups: NDArray[np.integer], flags: NDArray[np.bool_], count: int) -> NDArray[np.float64]:
    """Return the share of the flags that are set, in each of `count` groups."""
    return np.asarray(np.bincount(groups, flags, count) / np.bincount(groups, minlength=count).clip(min=1))


def bad_cycles_warning(bad: BadCycles) -> list[str]:
    """Return a list with the warning about these cycles, or an empty list if there are none."""
    listed = cycles_in_words(bad.named)
    return [f"the sequencer failed at {listed}. These bases are not in the error rates."] * bool(listed)


def cycles_in_words(named: list[BadCycle]) -> str:
    """List the cycles, as in "cycles 45 to 48 of mate 1 (read as G), cycle 3 of mate 2 (read as N)"."""
    stretches: list[list[BadCycle]] = []
    for each in named:
        if not stretches or (each.mate, each.cycle - 1) != (stretches[-1][-1].mate, stretches[-1][-1].cycle):
            stretches.append([])
        stretches[-1].append(each)
    return ", ".join(map(_stretch_in_words, stretches))


def _stretch_in_words(stretch: list[BadCycle]) -> str:
    first, calls = stretch[0], "".join(each.call for each in stretch)
    numbers = f"cycles {first.cycle} to {stretch[-1].cycle}" if len(stretch) > 1 else f"cycle {first.cycle}"
    mate = f" of mate {first.mate}" if first.mate else ""
    return f"{numbers}{mate} (read as {calls[0] if len(set(calls)) == 1 else calls})"
