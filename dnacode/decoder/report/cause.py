"""Why a run failed, from its census. A cause is named only on evidence for it, and `advice` puts it in words.

First: does anything look like a pool? Then: do its reads span a strand? Last: are the strands that were not found
unread, unreadable, or absent?
"""

import math
from typing import NamedTuple

import numpy as np

from dnacode.decoder.policy.fragmentation import SHORT_SHARE
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.strand_table import DOUBTFUL
from dnacode.decoder.report.backlog_mapping import depths
from dnacode.decoder.report.census import Census
from dnacode.decoder.report.unresolved import Shape
from dnacode.decoder.state.run import Run
from dnacode.pool.limits import MIN_LENGTH
from dnacode.reports import Cause, StrandCounts
from dnacode.sequences.limits import MAX_INSERT, MAX_UNKNOWN


class Tuning(NamedTuple):
    deleted_bases: int = 10  # by which noisy reads may fall short of the shortest strand
    most: float = 0.5  # of the reads, for a trait to be the run's
    unbroken_share: float = 0.33  # of the pieces have one length, if cycles and not breaks end them
    telling_share: float = 0.5  # of the strands needed: so many groups of reads could make up the loss
    accurate_coverage: float = 2.5  # pieces at a base. They assemble so deep only if errors are not what stops them.
    enough_coverage: float = 6  # past this, broken DNA lacks long pieces more than reads
    thin: float = 4  # molecules of a strand, below which it may just have had bad luck
    thin_share: float = 0.25  # of the strands seen: if so many are thin, more reads will show more strands
    noisy_depth: float = 12  # past this, errors and not chance keep a strand from being found
    noisy_errors: float = 0.01  # per base; fewer do not keep a deep strand from being found
    absent_share: float = 0.25  # of the strands needed, that more reads may bring if the rest are called absent
    evenness: float = 4  # the shape of the gamma law of abundances that the need for reads is worked out for
    errors_per_read: float = 3  # that each further read of a strand outvotes
    least_gain: float = 1.2  # the least multiple of the reads that is advised
    usual_need: float = 0.85  # of the strands, where no header says
    blind_errors: float = 0.06  # per base, where no read is exact
    blind_depth: float = 0.2  # where no strand was read twice
    glimpsed_bases: int = 116  # Accurate reads that cover this much of a header strand show it to be one.
    many_strands: int = 4000  # hold several headers, of which even noisy reads should have shown a glimpse


TUNING = Tuning()


class Evidence(NamedTuple):
    cause: Cause
    length: int  # of the strands, or 0 if it is not known
    shape: Shape | None  # if what the reads cover is the cause
    seen: float = 0  # strands that have reads, found or not
    thin: float = 0  # of those, with few
    depth: float = 0  # the mean of those
    errors: float = 0  # per base, if measured
    multiple: float = 0  # of the reads, that would be about enough
    are_uncut: bool = False  # the reads are too long to be one strand each
    is_ours: bool = False  # the reads hold a codeword or a header, or show a glimpse of one


def diagnose(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None) -> Evidence:
    rest = census.unresolved
    shape = rest.shape if rest else None
    length = pool.length if pool else run.pools.codeword_length or (shape.header_length if shape else 0)
    if length:
        return _cause(run, census, pool, strands, length)._replace(is_ours=True)
    if not rest or (shape and _would_show_the_code(shape) and not census.bad_cycles.named):
        return Evidence("no_pool", 0, None)
    evidence = _cause(run, census, pool, strands, run.options.length or 0)
    is_doubtful = evidence.cause == "too_few_reads" and evidence.seen >= TUNING.many_strands
    return evidence._replace(cause="unclear") if is_doubtful else evidence


def _would_show_the_code(shape: Shape) -> bool:
    """Return whether the reads are so accurate and so long that a pool's would hold a codeword or show a header."""
    is_long = shape.closed_share > TUNING.most or shape.pieces.median >= TUNING.glimpsed_bases
    return _is_accurate(shape) and is_long and shape.unknown < TUNING.most and not is_gapped(shape)


def _cause(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None, length: int) -> Evidence:
    rest = census.unresolved
    shape = rest.shape if rest else None
    if rest and not shape and run.intake.typical_read > MAX_INSERT and not strands:
        return Evidence("unclear", length, None, are_uncut=True)
    if shape and _is_telling(census, strands) and (cause := _cause_in_reads(census, shape, length)):
        multiple = max(TUNING.least_gain, 2 * TUNING.enough_coverage / max(1, shape.coverage - 1))
        return Evidence(cause, length, shape, multiple=multiple)
    return _cause_in_depth(run, census, pool, strands, length)


def _is_telling(census: Census, strands: StrandCounts | None) -> bool:
    """Whether the reads of no known strand could make up the loss, and are more than debris of the strands found."""
    rest = census.unresolved
    if not rest or not strands:
        return rest is not None
    per_strand = (census.kinds.pool - rest.records) / max(1, strands.found)
    least = TUNING.telling_share * strands.needed
    return bool(rest.groups.sum() >= least and rest.records >= TUNING.telling_share * least * per_strand)


def is_gapped(shape: Shape) -> bool:
    return shape.linked_share > TUNING.most


def _cause_in_reads(census: Census, shape: Shape, length: int) -> Cause | None:
    """Many bad cycles in a row cut the reads, so that they look short, broken or gapped."""
    cause = _cause_in_shape(shape, length)
    if census.bad_cycles.run_wide > MAX_UNKNOWN and (cause or is_gapped(shape) or shape.unknown > MAX_UNKNOWN):
        return "bad_cycles"
    return cause


def _cause_in_shape(shape: Shape, length: int) -> Cause | None:
    """If the reads cover too little of each strand."""
    pieces = shape.pieces
    if shape.closed_share > TUNING.most:
        return None
    if pieces.are_spread and shape.modal_share < TUNING.unbroken_share:
        if length and pieces.median >= SHORT_SHARE * length:
            return None
        return "too_few_reads" if shape.coverage < TUNING.enough_coverage else "too_broken"
    is_deep = shape.coverage >= TUNING.accurate_coverage
    covered = shape.linked_length if is_gapped(shape) else shape.contigs.median
    if length:
        is_short = covered < (length - MAX_UNKNOWN if is_deep or pieces.low == pieces.high else SHORT_SHARE * length)
    else:  # whole strands that are read accurately show their length, unless some bases are unknown
        is_accurate = is_deep or (pieces.low == pieces.high and not is_gapped(shape) and shape.unknown < TUNING.most)
        is_short = (is_accurate and shape.merged_share < TUNING.most) or covered < MIN_LENGTH - TUNING.deleted_bases
    return "reads_too_short" if is_short else None


def _cause_in_depth(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None, length: int) -> Evidence:
    rest, mapping, found, errors = census.unresolved, census.depth_mapping, np.zeros(0), 0.0
    if pool and mapping:
        rates = census.error_rates[pool]
        errors = rates.measured * (rates.substitution + rates.deletion + rates.insertion)
        found = depths(run, pool, mapping)[pool.table.trust[mapping.followed] >= DOUBTFUL].clip(min=1)
    each, weights = found, np.full(len(found), mapping.followed.step if mapping else 1, np.float64)
    if rest:  # a group that is only a part of a strand counts for that part, unless it is debris
        parts = np.minimum(1, rest.lengths / (length or 1))
        parts *= (parts >= SHORT_SHARE) | _is_telling(census, strands)
        each, weights = np.append(each, rest.depths), np.append(weights, rest.groups * parts)
    if not (seen := float(weights.sum())):
        return Evidence("too_few_reads" if strands and not census.kinds.foreign else "unclear", length, None)
    once, twice, thin = (float(weights[each < most].sum()) for most in (1.5, 2.5, TUNING.thin))
    depth = float(each @ weights) / seen
    # Chao's estimate of the strands that are in the library but have not been read.
    unread = once * once / (2 * (twice - once) + 2)
    is_lost = np.arange(len(each)) >= len(found)
    hopeful = unread + float(weights[is_lost & (each < TUNING.noisy_depth)].sum())
    unreadable = float(weights[is_lost & (each >= TUNING.noisy_depth)].sum())
    needed = strands.needed if strands else seen
    mean = float(each @ weights) / strands.total if strands else max(TUNING.blind_depth, depth * seen / (seen + unread))
    cause: Cause
    is_noisy = errors >= TUNING.noisy_errors
    if strands and mean >= TUNING.noisy_depth and is_noisy and unreadable + hopeful - unread >= needed:
        cause = "too_noisy"
    elif thin > TUNING.thin_share * seen or (strands and hopeful >= needed):
        cause = "too_few_reads"
    elif not strands:
        is_accurate = rest is not None and rest.shape is not None and _is_accurate(rest.shape)
        cause = "strands_missing" if run.pools.codeword_length else "unclear" if is_accurate else "too_noisy"
    elif unreadable >= needed:
        cause = "too_noisy" if is_noisy or not errors else "unclear"
    else:
        cause = "strands_missing" if hopeful <= TUNING.absent_share * needed else "unclear"
    guessed = errors if len(found) else 0 if run.pools.codeword_length else TUNING.blind_errors
    multiple = _multiple_needed(strands, mean, guessed * (length or MIN_LENGTH))
    return Evidence(cause, length, None, seen, thin, depth, errors, multiple)


def _is_accurate(shape: Shape) -> bool:
    return shape.lone_share < TUNING.most and shape.pieces.low == shape.pieces.high


def _multiple_needed(strands: StrandCounts | None, depth: float, errors_per_strand: float) -> float:
    """By the depth that such errors need, unless the strands that these reads have found promise better."""
    share = TUNING.usual_need
    if strands:
        share = (strands.found + strands.needed) / strands.total
        share = min(share + math.sqrt(max(0, share * (1 - share)) / strands.total), 1 - 1 / (4 * strands.total))
    multiple = _depth_for(share) * (1 + errors_per_strand / TUNING.errors_per_read) / depth
    if strands and 0 < strands.found < strands.total:
        by_yield = _depth_for(share) / _depth_for(strands.found / strands.total)
        multiple = min(multiple, by_yield) if multiple > TUNING.least_gain else by_yield
    return max(TUNING.least_gain, multiple)


def _depth_for(share: float) -> float:
    """The mean depth at which this share of the strands has a read."""
    return float(TUNING.evenness * ((1 - share) ** (-1 / TUNING.evenness) - 1))
