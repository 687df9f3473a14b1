"""Why a run failed, and what to do next. Nothing is advised that the input shows to have been done."""

from typing import NamedTuple

from dnacode.decoder.diagnosis.design import look_designed
from dnacode.decoder.diagnosis.fragmentation import SHORT_SHARE
from dnacode.decoder.diagnosis.symptoms import Symptoms, measure
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.run.state import Run
from dnacode.pool.letters import to_letters
from dnacode.pool.limits import MIN_LENGTH
from dnacode.reports import PoolReport, describe
from dnacode.sequences.limits import MAX_UNKNOWN


class Tuning(NamedTuple):
    deleted_bases: int = 10  # by which noisy reads may fall short of the shortest strand
    most: float = 0.5  # of the reads, for a symptom to be the run's
    accurate_coverage: float = 2.5  # pieces at a base. They assemble so deep only if errors are not what stops them.
    enough_coverage: float = 6  # past this, more reads of broken DNA are mostly the same pieces again
    noisy: float = 0.03  # errors per base, past which few reads decode alone
    deep: int = 20  # reads a strand, past which a consensus gains little


TUNING = Tuning()
_MORE_READS = "Sequence deeper, and give the new reads together with these."


def explain_no_pool(run: Run) -> str:
    symptoms = measure(run.assembly, seek_length=not run.pools.codeword_length) if run.assembly else None
    length = run.pools.codeword_length or (symptoms.glimpsed_length if symptoms else 0)
    if symptoms and (length or symptoms.look_designed):
        cause = _cause_in_lengths(run, symptoms, length or run.options.length or 0)
        return (cause or _cause_without_header(run, symptoms)) + _primers_found(run)
    reads = f"{run.intake.records:,} reads of about {run.intake.typical_read} nt"
    if run.intake.typical_read < MIN_LENGTH - TUNING.deleted_bases:
        return (
            f"there is no sign of a pool in {reads}, which is shorter than the strands of any ({MIN_LENGTH} nt or "
            "more). Check that this is the right sample, and that these are not index reads." + _primers_found(run)
        )
    return (
        f"no dnacode pool was found in {reads}: there is no sign of one. Check that this is the right sample."
        + _primers_found(run)
    )


def explain_loss(run: Run, pool: Pool, report: PoolReport) -> str:
    strands = report.strands
    if strands.found >= strands.data and strands.margin == -1 and not report.missing_ranges:
        state = "but the result fails its SHA-256, so some strands are wrong and there are too few others to tell which"
    else:
        state = f"and at least {strands.needed:,} more {'is' if strands.needed == 1 else 'are'} needed"
    symptoms = _symptoms_of(run, pool)
    cause = symptoms and _cause_in_lengths(run, symptoms, pool.length)
    advice = cause[0].upper() + cause[1:] if cause else _advice_on_depth(report)
    return (
        f"pool {describe(report)} could not be recovered: {strands.found:,} of its {strands.total:,} strands were "
        f"found, {state}. {advice}"
    )


def _symptoms_of(run: Run, pool: Pool) -> Symptoms | None:
    """Only if most reads did not decode alone, and they look like this pool's."""
    if not run.assembly or len(run.backlog) < run.pools.single_reads().sum():
        return None
    symptoms = measure(run.assembly, seek_length=False)
    is_foreign = symptoms and not symptoms.look_designed and look_designed(pool.packed_references())
    return None if is_foreign else symptoms


def _cause_in_lengths(run: Run, symptoms: Symptoms, length: int) -> str | None:
    """If the reads cover too little of each strand. `length` is the strands', or 0 if it is not known."""
    pieces = symptoms.pieces
    if symptoms.closed_share > TUNING.most:
        return None
    if pieces.are_spread:
        return _too_broken(symptoms, length) if not length or pieces.median < SHORT_SHARE * length else None
    is_accurate = symptoms.coverage >= TUNING.accurate_coverage or pieces.low == pieces.high
    if symptoms.linked_share > TUNING.most:
        is_spanned = length and symptoms.linked_length >= length - MAX_UNKNOWN
        return _gap_between_mates(symptoms, length) if is_accurate and not is_spanned else None
    if length:
        enough = length - MAX_UNKNOWN if is_accurate else SHORT_SHARE * length
        return _stop_short(run, pieces.median, length) if symptoms.contigs.median < enough else None
    is_too_short = is_accurate or pieces.high < MIN_LENGTH - TUNING.deleted_bases
    return _stop_short(run, symptoms.contigs.median, 0) if is_too_short else None


def _stop_short(run: Run, covered: int, length: int) -> str:
    if length:
        cause = (
            f"the reads stop {length - covered} bases before the strand ends: they cover {covered} nt, and so are "
            f"shorter than the strands ({length} nt)."
        )
    else:
        cause = (
            f"the reads look like a pool's, but seem to stop before the strand ends: they cover {covered} nt, hold no "
            "whole strand, and so are probably shorter than the strands."
        )
    other_mate = "" if run.intake.is_paired else " If the run was paired, give R2 with R1."
    return f"{cause}{other_mate} If the reads were trimmed, give them untrimmed. Else sequence with longer reads."


def _gap_between_mates(symptoms: Symptoms, length: int) -> str:
    if not length:
        return (
            "the reads look like a pool's, but the mates seem to leave a gap: together they cover "
            f"{symptoms.linked_length} nt, and hold no whole strand. Sequence with longer reads."
        )
    gap = length - symptoms.linked_length
    return (
        f"the mates leave a gap of {gap} bases in each strand ({length} nt), and the code fills at most {MAX_UNKNOWN}. "
        f"Sequence at least {-(-(gap - MAX_UNKNOWN) // 2)} more cycles of each mate, or give them untrimmed if they "
        "were trimmed."
    )


def _too_broken(symptoms: Symptoms, length: int) -> str:
    pieces = f"pieces of about {symptoms.pieces.median} nt" + (f", of strands of {length} nt" if length else "")
    if symptoms.coverage < TUNING.enough_coverage:
        return (
            f"this looks like the right sample, but there are too few reads to assemble it: they are {pieces}, and "
            f"cover each base that they reach {symptoms.coverage:.1f} times. {_MORE_READS}"
        )
    return (
        f"the DNA is too broken: the reads are {pieces}, and assemble to about {symptoms.contigs.median} nt. They "
        f"cover those bases {symptoms.coverage:.0f} times, so deeper sequencing is unlikely to help. Make a library "
        "from more of the DNA, or from another aliquot, and give its reads together with these."
    )


def _cause_without_header(run: Run, symptoms: Symptoms) -> str:
    if run.pools.codeword_length:
        return (
            f"the reads hold strands of {run.pools.codeword_length} nt, but no header strand of their pool: this is "
            "the right kind of sample, but there are too few reads. Add more, or any other files of the run."
        )
    return (
        f"this looks like the right sample, but there are too few reads for their errors: {run.intake.records:,} "
        f"reads hold inserts of about {symptoms.pieces.median} nt that look like a pool's strands, and none gave a "
        f"header. {_MORE_READS}"
    )


def _primers_found(run: Run) -> str:
    learned = [to_letters(primer) for primer in run.structure.primers if primer not in run.options.primers]
    return f" Primers or adapters found: {', '.join(learned)}." if learned else ""


def _advice_on_depth(pool: PoolReport) -> str:
    _, once, twice, *_ = [*pool.reads_per_strand, 0, 0]
    depth = sum(reads * strands for reads, strands in enumerate(pool.reads_per_strand)) / max(1, pool.strands.found)
    rates = pool.error_rates
    too_few = "Deeper sequencing is likely to help: this is the right sample, but there are too few reads"
    if not depth:
        return f"{too_few}."
    # Chao's estimate of the strands that are in the tube but have not been read.
    if once * once / (2 * twice + 2) >= pool.strands.needed / 2 or once > pool.strands.found / 2:
        return f"{too_few}, and {once:,} of the strands found were read only once."
    if rates.substitution + rates.deletion + rates.insertion > TUNING.noisy and depth < TUNING.deep:
        return f"{too_few} for their errors. More of them make a better consensus."
    return (
        f"Deeper sequencing is unlikely to help: the strands found were read {depth:.0f} times each, so the others "
        "are probably not in the sample, or are damaged in it. Try more of the DNA, or another aliquot."
    )
