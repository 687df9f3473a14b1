"""Which cycles to name as bad.

Intake masks on suspicion. Known strands decide: a cycle is bad if reads agree on it, and their strands do not. That
clears a spacer, and finds a cycle beside a primer. Without strands, a suspect is named if it shows just one base or N.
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
    min_clean_share: float = 0.4  # of the reads; one bad cycle leaves a quarter at most
    max_checked_reads: int = 200
    min_run_wide_share: float = 0.75  # of a mate's reads
    min_reaching_share: float = 0.25  # of the reads. Only the longest reads reach a later cycle, and they are alike.
    false_alarms: float = 0.01  # for each run
    min_mapped_reads: int = 20  # on known strands
    min_wrong_share: float = 0.5  # of the reads, at a bad cycle; chance makes a quarter right
    min_right_share: float = 0.85  # of a read's other bases, if it is one stretch of its strand


TUNING = Tuning()
RANDOM_AGREEMENT = 0.25


class BadCycles(NamedTuple):
    named: list[BadCycle]
    run_wide: int  # of those, the ones that failed in most of their mate's reads


def find_bad_cycles(run: Run, has_whole_file: bool, design: PieceIndex | None = None) -> BadCycles:
    """Check the suspects against the strands of a design, or else against those that the decoder has kept."""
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

    A suspicion rests on a few dozen reads. So noise blurs a primer until, in a few batches of many, a cycle stands out.
    """
    agreeing, reaching = _count_agreeing(sample.reads, suspect)
    usually_agreeing, usually_reaching = _count_agreeing(usual, suspect)
    by_chance = max(RANDOM_AGREEMENT, usually_agreeing / max(1, usually_reaching))
    if by_chance > cycles.TUNING.screened_agreement or agreeing < cycles.TUNING.screened_agreement * reaching:
        return False
    if reaching < TUNING.min_reaching_share * np.count_nonzero(sample.reads.lengths >= MIN_INSERT) or not reaching:
        return False
    evidence = 2 * reaching * (agreeing / reaching - by_chance) ** 2  # in nats, by Hoeffding's bound
    return evidence > math.log(batches * sample.record_length / TUNING.false_alarms)


def _count_agreeing(reads: Reads, suspect: Stretch) -> tuple[int, int]:
    """Return how many reads have the suspect's first call, and how many reach that cycle."""
    codes = reads.codes[(reads.offsets[:-1] + suspect.first)[reads.lengths > suspect.first]]
    call = CALLS.index(suspect.calls[0])
    return int(np.count_nonzero(codes >> 2 == 0 if call == UNKNOWN else codes & 3 == call)), len(codes)


def _looks_bad(run: Run, suspect: Stretch, has_whole_file: bool, is_checked: bool) -> bool:
    """If a file came through a long one, and there was no mate to make up for it, then it was a pad."""
    calls = suspect.calls
    if len(set(calls)) > 1 or (is_checked and calls[0] != CALLS[UNKNOWN]):
        return False
    return len(calls) <= MAX_UNKNOWN or run.intake.is_paired or not has_whole_file


def _is_pad(run: Run, sample: CycleSample, stretch: Stretch) -> bool:
    """Between two mates in one record."""
    is_central = abs(2 * stretch.first + len(stretch.calls) - sample.record_length) <= 1
    was_merged = run.intake.merged_pairs > 0
    return len(stretch.calls) > MAX_UNKNOWN and not run.intake.is_paired and (is_central or was_merged)


def _bad_stretches_by_mapping(sample: CycleSample, index: PieceIndex) -> list[Stretch] | None:
    """None if too few reads lie on a strand without a gap."""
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
    is_alike = by_call.max(axis=1) >= cycles.TUNING.agreement * by_call.sum(axis=1)
    is_wrong, is_varied = calls != truth, ~is_alike[at]
    is_one_stretch = _shares(owners[is_varied], ~is_wrong[is_varied], len(reads)) >= TUNING.min_right_share
    if np.count_nonzero(is_one_stretch) < max(TUNING.min_mapped_reads, len(reads) / 2):
        return None
    is_wrong, at = is_wrong[is_one_stretch[owners]], at[is_one_stretch[owners]]
    is_seen = np.bincount(at, minlength=len(by_call)) >= max(TUNING.min_mapped_reads, len(reads) / 2)
    is_bad = is_alike & is_seen & (_shares(at, is_wrong, len(by_call)) >= TUNING.min_wrong_share)
    found = cycles.stretches_of(is_bad, by_call.argmax(axis=1))
    # A second mate's primer, in one record with the first, has many bases of several kinds.
    return [stretch for stretch in found if len(stretch.calls) <= MAX_UNKNOWN or len(set(stretch.calls)) == 1]


def _shares(groups: NDArray[np.integer], flags: NDArray[np.bool_], count: int) -> NDArray[np.float64]:
    return np.asarray(np.bincount(groups, flags, count) / np.bincount(groups, minlength=count).clip(min=1))


def bad_cycles_warning(bad: BadCycles) -> list[str]:
    listed = cycles_in_words(bad.named)
    return [f"the sequencer failed at {listed}. These bases are not in the error rates."] * bool(listed)


def cycles_in_words(named: list[BadCycle]) -> str:
    """As in: cycles 45 to 48 of mate 1 (read as G), cycle 3 of mate 2 (read as N)."""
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
