"""Find out from its census why a run failed. A cause is named only on evidence, and `advice` puts it in words.

There are three questions, in this order. Does anything look like a pool? Do its reads span a strand? Are the strands
that were not found unread, unreadable, or absent from the library? Whatever the answers, the files are doubted before
the lab: `unread_to_blame` says whether input that was not read could explain the failure.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacode.decoder.policy.fragmentation import MIN_WHOLE_SHARE
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.strand_table import MIN_FOUND_TRUST
from dnacode.decoder.report.backlog_mapping import depths
from dnacode.decoder.report.census import Census
from dnacode.decoder.report.unresolved import ReadShape
from dnacode.decoder.state.run import Run
from dnacode.files.reading.unread import Unread, find_unread
from dnacode.files.sources import Account
from dnacode.pool.limits import MIN_LENGTH
from dnacode.reports import Cause, StrandCounts
from dnacode.sequences.limits import MAX_INSERT, MAX_UNKNOWN


class Tuning(NamedTuple):
    # Unread input is blamed only if it could hold this share of the bases that were read,
    min_unread_share: float = 0.05
    min_share_of_advised: float = 0.25  # and this share of the further reads that would be advised.
    min_pool_strands: int = 100  # Where no pool was found, it must have room for this many strands instead.
    max_listed_depth: float = 1.5  # Per file. Strands that are deeper come from reads, whatever the first batch showed.
    # What the reads cover:
    majority: float = 0.5  # A trait is the run's if more than this share of the pieces has it.
    max_unknown_bases: float = 0.5  # Per contig. With this many, even accurate reads may show no codeword.
    max_deleted_bases: int = 10  # Noisy reads of a whole strand may be this much shorter than the shortest strand.
    min_unbroken_share: float = 0.33  # If this share of the pieces has one length, cycles end them, and not breaks.
    min_loss_share: float = 0.5  # Of the strands needed. This many groups of reads could make up the loss.
    min_accurate_coverage: float = 2.5  # Pieces per base. They assemble this deeply only if errors do not stop them.
    min_ample_coverage: float = 6  # From here on, broken DNA lacks long pieces more than it lacks reads.
    min_header_bases: int = 116  # Accurate reads that cover this much of a header strand show it to be one.
    # How deeply the strands were read:
    max_strands_without_header: int = 4000  # These hold several headers, whose pattern even noisy reads should show.
    min_deep_molecules: float = 4  # A strand with fewer is *shallow*, and may have failed by chance.
    max_shallow_share: float = 0.25  # If more of the strands seen are shallow, more reads will show more strands.
    min_unreadable_depth: float = 12  # If a strand with this many molecules is not found, errors are to blame.
    min_noisy_errors: float = 0.01  # Per base. Fewer do not keep a deep strand from being found.
    # With fewer molecules per strand found, the errors measured are mostly those of the few reads that decoded.
    min_unbiased_depth: float = 2.5
    # Strands are called missing only if more reads could bring at most this share of those that are needed.
    max_hopeful_share: float = 0.25
    # How many more reads to advise:
    gamma_shape: float = 4  # The strands' abundances are assumed to follow a gamma distribution of this shape.
    errors_outvoted_per_read: float = 3  # Each further read of a strand outvotes this many errors.
    min_reads_factor: float = 1.2  # No smaller multiple of the reads so far is advised.
    assumed_needed_share: float = 0.85  # Of the strands, if there is no header to say how many are needed.
    assumed_errors: float = 0.06  # Per base, if no read is exact.
    min_assumed_depth: float = 0.2  # The mean depth, if there is no header and hardly any strand was read twice.


TUNING = Tuning()


class Evidence(NamedTuple):
    """The cause of a failure, and the figures that its message quotes."""

    cause: Cause
    length: int  # Of the strands, or 0 if it is not known.
    shape: ReadShape | None  # This is set only if the cause lies in what the reads cover.
    seen: float = 0  # The number of strands that have reads, whether or not they were found.
    depth: float = 0  # The mean depth of the strands seen.
    errors: float = 0  # Per base, or 0 if they were not measured.
    reads_factor: float = 0  # About this many times the reads so far would be enough.
    may_have_more_errors: bool = False  # Most reads are of strands that were not found, and were not measured.
    are_uncut: bool = False  # The reads are too long to be one strand each.
    shows_dnacode: bool = False  # The reads hold a codeword or a header, or show a header's pattern.


def diagnose(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None) -> Evidence:
    """Return why this pool was not recovered. If `pool` and `strands` are None, return why no pool was found."""
    rest = census.unresolved
    shape = rest.shape if rest else None
    length = pool.length if pool else run.pools.codeword_length or (shape.header_length if shape else 0)
    if length:
        return _cause(run, census, pool, strands, length)._replace(shows_dnacode=True)
    is_another_design = shape and _would_show_the_code(shape) and not census.bad_cycles.named
    if not rest or is_another_design:
        return Evidence("no_pool", 0, None)
    evidence = _cause(run, census, pool, strands, run.options.length or 0)
    should_show_header = evidence.cause == "too_few_reads" and evidence.seen >= TUNING.max_strands_without_header
    return evidence._replace(cause="unclear") if should_show_header else evidence


def unread_to_blame(
    run: Run, evidence: Evidence, strands: StrandCounts | None, accounts: list[Account]
) -> list[Unread]:
    """Return the input that was not read, if it could hold the missing reads, and otherwise an empty list."""
    unread = find_unread(accounts)
    if evidence.cause in ("reads_too_short", "bad_cycles"):  # The rest of a file has reads of the same cycles.
        unread = [each for each in unread if not each.is_rest_of_file]
    bases_read = float(run.intake.by_length @ np.arange(len(run.intake.by_length)))
    advised = evidence.reads_factor - 1 if evidence.cause == "too_few_reads" else 0
    missing = max(TUNING.min_unread_share, TUNING.min_share_of_advised * advised) * bases_read
    if strands:
        missing = max(missing, strands.needed * evidence.length)
    elif evidence.cause == "no_pool":  # The reads are another sample's, so their number says nothing.
        missing = MIN_LENGTH * TUNING.min_pool_strands
    return sorted(unread, key=lambda each: -each.bases) if sum(each.bases for each in unread) >= missing else []


def are_only_designs(evidence: Evidence, accounts: list[Account]) -> bool:
    """Return whether strands are lacking from inputs that are all lists of exact sequences, and not reads."""
    used = [each for each in accounts if each.records]
    lacks_strands = evidence.cause in ("too_few_reads", "strands_missing", "unclear")
    is_shallow = evidence.depth <= TUNING.max_listed_depth * len(used)
    return bool(used) and lacks_strands and is_shallow and all(each.is_designed for each in used)


def _would_show_the_code(shape: ReadShape) -> bool:
    """Return whether the reads are so accurate and so long that a pool's would hold a codeword or show a header."""
    is_long = shape.closed_share > TUNING.majority or shape.pieces.median >= TUNING.min_header_bases
    return _is_accurate(shape) and is_long and _has_no_holes(shape)


def _has_no_holes(shape: ReadShape) -> bool:
    """Return whether the contigs have hardly any unknown bases, and mates leave no gap between them."""
    return shape.unknown < TUNING.max_unknown_bases and not is_gapped(shape)


def _cause(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None, length: int) -> Evidence:
    """Return the cause of failure of reads that may be a pool's: first by what they cover, and then by their depth."""
    rest = census.unresolved
    shape = rest.shape if rest else None
    are_too_long = rest and not shape and run.intake.typical_read > MAX_INSERT
    if are_too_long and not strands:
        return Evidence("unclear", length, None, are_uncut=True)
    if shape and _could_explain_loss(census, strands) and (cause := _cause_in_reads(census, shape, length)):
        reads_factor = max(TUNING.min_reads_factor, 2 * TUNING.min_ample_coverage / max(1, shape.coverage - 1))
        return Evidence(cause, length, shape, reads_factor=reads_factor)
    return _cause_in_depth(run, census, pool, strands, length)


def _could_explain_loss(census: Census, strands: StrandCounts | None) -> bool:
    """Return whether the unresolved reads could make up the loss, and are more than debris of the strands found."""
    rest = census.unresolved
    if not rest or not strands:
        return rest is not None
    per_strand = (census.kinds.pool - rest.records) / max(1, strands.found)
    min_groups = TUNING.min_loss_share * strands.needed
    are_more_than_debris = rest.records >= TUNING.min_loss_share * min_groups * per_strand
    return bool(rest.groups.sum() >= min_groups and are_more_than_debris)


def is_gapped(shape: ReadShape) -> bool:
    """Return whether most mates lie in two contigs that do not overlap."""
    return shape.linked_share > TUNING.majority


def _cause_in_reads(census: Census, shape: ReadShape, length: int) -> Cause | None:
    """Return the cause if it lies in the reads' shape or in bad cycles, and otherwise None.

    Bad cycles come first, since many in a row cut the reads, so that they look short, broken or gapped.
    """
    cause = _cause_in_shape(shape, length)
    lacks_bases = cause or is_gapped(shape) or shape.unknown > MAX_UNKNOWN
    return "bad_cycles" if census.bad_cycles.run_wide > MAX_UNKNOWN and lacks_bases else cause


def _cause_in_shape(shape: ReadShape, length: int) -> Cause | None:
    """Return the cause if the reads cover too little of each strand, and otherwise None."""
    if shape.closed_share > TUNING.majority:  # Most pieces reach from primer to primer.
        return None
    is_broken = shape.pieces.are_spread and shape.modal_share < TUNING.min_unbroken_share
    if not is_broken:
        return "reads_too_short" if _stop_short(shape, length) else None
    if length and shape.pieces.median >= MIN_WHOLE_SHARE * length:
        return None
    return "too_few_reads" if shape.coverage < TUNING.min_ample_coverage else "too_broken"


def _stop_short(shape: ReadShape, length: int) -> bool:
    """Return whether unbroken reads cover too little of a strand. `length` is the strand's, or 0 if it is unknown."""
    is_deep, has_one_length = shape.coverage >= TUNING.min_accurate_coverage, shape.pieces.low == shape.pieces.high
    covered = shape.linked_length if is_gapped(shape) else shape.contigs.median
    if length:
        return covered < (length - MAX_UNKNOWN if is_deep or has_one_length else MIN_WHOLE_SHARE * length)
    # Accurate reads of whole strands would have shown the length, unless some of their bases were unknown.
    would_show_length = is_deep or (has_one_length and _has_no_holes(shape))
    is_below_any_strand = covered < MIN_LENGTH - TUNING.max_deleted_bases
    return (would_show_length and shape.merged_share < TUNING.majority) or is_below_any_strand


def _cause_in_depth(run: Run, census: Census, pool: Pool | None, strands: StrandCounts | None, length: int) -> Evidence:
    """Return the cause that the strands' depths show: too few reads, too much noise, or missing strands.

    The depths are those of the strands found, and of the groups of unresolved reads, which stand for the lost strands.
    A lost strand is *hopeful* if more reads may give it, and *unreadable* if it has failed in spite of many reads.
    """
    rest, mapping, found, errors = census.unresolved, census.depth_mapping, np.zeros(0), 0.0
    if pool and mapping:
        rates = census.error_rates[pool]
        errors = rates.measured * (rates.substitution + rates.deletion + rates.insertion)
        found = depths(run, pool, mapping)[pool.table.trust[mapping.selected] >= MIN_FOUND_TRUST].clip(min=1)
    molecules, weights = found, np.full(len(found), mapping.selected.step if mapping else 1, np.float64)
    if rest:  # A group that is only a part of a strand counts for that part, unless it is debris.
        parts = np.minimum(1, rest.lengths / (length or 1))
        parts *= (parts >= MIN_WHOLE_SHARE) | _could_explain_loss(census, strands)
        molecules, weights = np.append(molecules, rest.depths), np.append(weights, rest.groups * parts)
    if not (seen := float(weights.sum())):
        return Evidence("too_few_reads" if strands and not census.kinds.foreign else "unclear", length, None)
    once, up_to_twice = (float(weights[molecules < limit].sum()) for limit in (1.5, 2.5))
    shallow = float(weights[molecules < TUNING.min_deep_molecules].sum())
    depth = float(molecules @ weights) / seen
    # Chao's estimate of the strands that are in the library but have not been read.
    unread = once * once / (2 * (up_to_twice - once) + 2)
    is_lost = np.arange(len(molecules)) >= len(found)
    hopeful = unread + float(weights[is_lost & (molecules < TUNING.min_unreadable_depth)].sum())
    unreadable = float(weights[is_lost & (molecules >= TUNING.min_unreadable_depth)].sum())
    needed = strands.needed if strands else seen
    mean = float(molecules @ weights) / strands.total if strands else depth * seen / (seen + unread)
    mean = mean if strands else max(TUNING.min_assumed_depth, mean)
    is_noisy, is_deep = errors >= TUNING.min_noisy_errors, mean >= TUNING.min_unreadable_depth
    has_read_enough_strands = unreadable + hopeful - unread >= needed
    more_reads_would_help = shallow > TUNING.max_shallow_share * seen or (strands and hopeful >= needed)
    cause: Cause
    if strands and is_deep and is_noisy and has_read_enough_strands:
        cause = "too_noisy"
    elif more_reads_would_help:
        cause = "too_few_reads"
    elif not strands:
        is_accurate = rest is not None and rest.shape is not None and _is_accurate(rest.shape)
        cause = "strands_missing" if run.pools.codeword_length else "unclear" if is_accurate else "too_noisy"
    elif unreadable >= needed:
        cause = "too_noisy" if is_noisy or not errors else "unclear"
    else:
        cause = "strands_missing" if hopeful <= TUNING.max_hopeful_share * needed else "unclear"
    expected_errors = errors if len(found) else 0 if run.pools.codeword_length else TUNING.assumed_errors
    is_biased = len(found) > 0 and found.mean() < TUNING.min_unbiased_depth and weights[is_lost].sum() > seen / 2
    expected_errors = max(expected_errors, TUNING.assumed_errors * is_biased)
    reads_factor = _reads_factor(strands, mean, expected_errors * (length or MIN_LENGTH))
    return Evidence(cause, length, None, seen, depth, errors, reads_factor, bool(is_biased))


def _is_accurate(shape: ReadShape) -> bool:
    """Return whether most pieces have one length and were read more than once, as only accurate reads are."""
    return shape.lone_share < TUNING.majority and shape.pieces.low == shape.pieces.high


def _reads_factor(strands: StrandCounts | None, depth: float, errors_per_strand: float) -> float:
    """Return about how many times the reads so far would recover the file.

    That follows from the depth that such errors need, unless the yield of strands so far promises better, or that depth
    has nearly been reached already.
    """
    share = TUNING.assumed_needed_share
    if strands:
        share = (strands.found + strands.needed) / strands.total
        share = min(share + math.sqrt(max(0, share * (1 - share)) / strands.total), 1 - 1 / (4 * strands.total))
    reads_factor = _depth_for(share) * (1 + errors_per_strand / TUNING.errors_outvoted_per_read) / depth
    if strands and 0 < strands.found < strands.total:
        by_yield = _depth_for(share) / _depth_for(strands.found / strands.total)
        reads_factor = min(reads_factor, by_yield) if reads_factor > TUNING.min_reads_factor else by_yield
    return max(TUNING.min_reads_factor, reads_factor)


def _depth_for(share: float) -> float:
    """Return the mean depth at which this share of the strands has a read."""
    return float(TUNING.gamma_shape * ((1 - share) ** (-1 / TUNING.gamma_shape) - 1))
