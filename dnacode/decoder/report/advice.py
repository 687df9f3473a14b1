"""Put a failure in words: its cause, the evidence for it, and one remedy that does not seem to have been tried."""

from dataclasses import asdict
from typing import NamedTuple

from dnacode.decoder.mates.inputs import InputNotes
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.report.bad_cycles import cycles_in_words
from dnacode.decoder.report.cause import TUNING, Evidence, are_only_designs, diagnose, is_gapped, unread_to_blame
from dnacode.decoder.report.census import Census
from dnacode.decoder.report.unresolved import ReadShape
from dnacode.decoder.state.run import Run
from dnacode.files.reading import unread
from dnacode.files.sources import Account
from dnacode.pool.letters import to_letters
from dnacode.pool.limits import MIN_LENGTH
from dnacode.reports import KIND_NAMES, BadCycle, Failure, PoolReport, ReadKinds, describe
from dnacode.sequences.limits import MAX_UNKNOWN

# If fewer of the pieces were read only once, more reads would nearly all be the same pieces again.
MIN_UNSATURATED_SHARE = 0.1
MIN_SHOWN_SHARE = 0.001  # A kind with a smaller share of the reads is not listed.
MIN_WASTED_SHARE = 0.05  # In a shallow run, a few percent of the pool's own reads look foreign.
_CHECK_SAMPLE = "Check that this is the right sample."
_OTHER_CODEC = f"{_CHECK_SAMPLE} To measure a pool of another codec, use `dnacode qc READS --design FILE`."
_OTHER_DNA = "Make a library from more of the DNA, or from another aliquot, and decode its reads together with these."
_OTHER_RUNS = "\n  If you already have other runs of this pool, decoding all the runs together may be enough."
_MORE_CYCLES = "Sequence more cycles (to learn how many, run this command again with the strands' --length)"
_MEASURE = "To see which strands have reads, run `dnacode qc READS --design FILE` on the oligos that were ordered."


class _Advice(NamedTuple):
    why: str
    remedy: str


def explain(run: Run, census: Census, notes: InputNotes, pool: Pool | None, report: PoolReport | None) -> Failure:
    """Return the cause and the message for a pool that was not recovered, or for a run that has no pool."""
    strands = report.strands if report else None
    evidence = diagnose(run, census, pool, strands)
    cause, shape = evidence.cause, evidence.shape
    used = [each for each in notes.accounts if each.records]
    lacks_bases = cause in ("reads_too_short", "bad_cycles")
    if lacks_bases and shape and notes.lost_mates and not is_gapped(shape):
        cause, advice = "mate_missing", _explain_missing_mates(shape, evidence.length, notes)
    elif blamed := unread_to_blame(run, evidence, strands, notes.accounts):
        cause, advice = "input_incomplete", _Advice(unread.MAY_HOLD_THE_READS, unread.describe(blamed))
    elif are_only_designs(evidence, notes.accounts):
        advice = _explain_designs(used, run.pools.codeword_length * (not pool))
    elif cause == "bad_cycles":
        advice = _explain_bad_cycles(census.bad_cycles.named)
    elif evidence.are_uncut:
        advice = _explain_long_reads(run)
    elif shape:
        advice = _explain_shape(run, evidence, shape, census.kinds)
    elif cause == "no_pool":
        advice = _explain_no_pool(run, census)
    else:
        advice = _explain_depth(run, evidence, census.kinds, bool(pool))
        if used and all(each.has_counts for each in used):
            advice = _doubting_the_list(advice)
    if report:
        return Failure(cause, _describe_loss(report), *advice)
    what = "no dnacode pool was found." if cause == "no_pool" else "no file could be recovered."
    return Failure(cause, what, advice.why + _primers_found(run), advice.remedy)


def _describe_loss(report: PoolReport) -> str:
    """Say that a pool could not be recovered, and how many strands it lacks."""
    strands = report.strands
    has_enough_strands = strands.found >= strands.data and strands.margin == -1 and not report.missing_ranges
    if has_enough_strands:
        state = "The file fails its SHA-256, so some strands are wrong, and there are too few others to tell which"
    else:
        state = f"At least {strands.needed:,} more {'strand is' if strands.needed == 1 else 'strands are'} needed"
    return f"pool {describe(report)} could not be recovered. {state}."


def _explain_no_pool(run: Run, census: Census) -> _Advice:
    """Describe a run in which no read looks like a dnacode pool's."""
    records, length = run.intake.records, run.intake.typical_read
    if census.unresolved:
        return _Advice("The reads are accurate and long enough, but none holds a strand of dnacode's.", _OTHER_CODEC)
    if 0 < census.kinds.index == records:
        return _Advice(f"There is no sign of a pool in {records:,} index reads.", "Give R1 and R2.")
    why = f"There is no sign of a pool in {records:,} reads of about {length} nt"
    why += f", which is shorter than any strand ({MIN_LENGTH} nt or more)." if length < MIN_LENGTH else "."
    return _Advice(why + f" Of these reads, {_kind_shares(census.kinds)}." * (records > 0), _CHECK_SAMPLE)


def _explain_long_reads(run: Run) -> _Advice:
    return _Advice(
        f"The cause is unclear. The reads look like a pool's, but at about {run.intake.typical_read:,} nt they are "
        "longer than any strand, and nothing in them shows where a strand begins.",
        f"{_CHECK_SAMPLE} If the pool has primers, give them with --primers.",
    )


def _too_few_reads(evidence: Evidence, purpose: str = "") -> str:
    """Say that there are too few reads, and whether they are known to be of a dnacode pool."""
    if evidence.shows_dnacode:
        return f"This is the right sample, but there are too few reads{purpose}."
    return f"No read shows that this is a dnacode pool. If it is one, there are too few reads{purpose}."


def _explain_designs(used: list[Account], headless_length: int) -> _Advice:
    """Ask for the raw reads. `headless_length` is that of the strands if no header was found, and otherwise 0."""
    headless = f" They hold strands of {headless_length} nt, but no header." * bool(headless_length)
    return _Advice(
        f"The input does not look like raw reads. The sequences in {unread.names_of(used)} have no real qualities, no "
        f"errors and no copies, as in an order sheet or a list of the top variants.{headless}",
        "Give the whole order sheet, or the raw reads (FASTQ or BAM), which a sequencing service can supply.",
    )


def _doubting_the_list(advice: _Advice) -> _Advice:
    """Put first that an input of counted sequences may have been filtered."""
    return _Advice(
        f"The input is a list of sequences with counts, which may leave out the rarer ones. {advice.why}",
        f"If the list leaves out sequences, give the raw reads instead. Otherwise: {advice.remedy}",
    )


def _explain_bad_cycles(named: list[BadCycle]) -> _Advice:
    return _Advice(
        f"The sequencer failed at {len(named)} cycles: {cycles_in_words(named)}. The decoder is sure to fill in only "
        f"{MAX_UNKNOWN} unknown bases per strand.",
        "Sequence the library again, and decode the new reads together with these.",
    )


def _explain_missing_mates(shape: ReadShape, length: int, notes: InputNotes) -> _Advice:
    lost_mates, doubts = notes.lost_mates, unread.find_unread(notes.accounts)
    are_split = any(len(each.accounts) > 1 for each in doubts)
    remedies = ["Fetch the file with the missing mates again." * (not are_split), unread.describe(doubts)]
    more = f", and so on for {len(lost_mates) - 1:,} more pairs of files" * (len(lost_mates) > 1)
    strand = f"a strand's {length}" if length else "a strand"
    return _Advice(
        f"Most reads lack their mate: {lost_mates[0]}{more}. One mate alone covers only {shape.contigs.median} nt of "
        f"{strand}.",
        " ".join(filter(None, remedies)),
    )


def _explain_shape(run: Run, evidence: Evidence, shape: ReadShape, kinds: ReadKinds) -> _Advice:
    """Explain a failure whose reads cover too little of each strand, because they are short or broken."""
    length = evidence.length
    if evidence.cause == "reads_too_short":
        return _explain_gap(shape, length) if is_gapped(shape) else _explain_short_reads(run, shape, length)
    pieces = f"The reads are pieces of about {shape.pieces.median} nt" + f", of strands of {length} nt" * bool(length)
    if evidence.cause == "too_few_reads":
        return _Advice(
            f"{_too_few_reads(evidence, ' to assemble it')} {pieces}. Where they cover a strand, their depth is "
            f"{shape.coverage:.1f}.{_wasted_reads(kinds)}",
            _advise_more_reads(run, evidence, kinds),
        )
    outlook = (
        "Nearly every piece was read again and again, so deeper sequencing is unlikely to help."
        if shape.lone_share < MIN_UNSATURATED_SHARE
        else "Some pieces were read only once, so deeper sequencing may add more."
    )
    return _Advice(
        f"The DNA is too broken. {pieces}. Although their depth is {shape.coverage:.0f}, they assemble only to about "
        f"{shape.contigs.median} nt. {outlook}",
        _OTHER_DNA,
    )


def _explain_short_reads(run: Run, shape: ReadShape, length: int) -> _Advice:
    """Explain a failure whose reads stop short. `length` is that of the strands, or 0 if it is not known."""
    covered = shape.contigs.median
    if length:
        why = (
            f"The reads stop {length - covered} bases before the strand ends. Not counting primers, they cover "
            f"{covered} nt, and so are shorter than the strands ({length} nt). The decoder can fill in only "
            f"{MAX_UNKNOWN} of the missing bases."
        )
        remedy = f"Sequence at least {length - covered - MAX_UNKNOWN} more cycles"
    else:
        why = (
            f"The reads look like a pool's, but seem to stop before the strand ends. They cover {covered} nt and hold "
            "no whole strand, so they are probably shorter than the strands."
        )
        remedy = _MORE_CYCLES
    if shape.merged_share > TUNING.majority:
        return _Advice(
            f"{why} Their mates overlap, so either they were trimmed or the molecules are short.",
            "Give the reads untrimmed.",
        )
    other_mate = "" if run.intake.is_paired else "If the run was paired, give R2 with R1. Otherwise: "
    return _Advice(why, f"{other_mate}{remedy}, or give the reads untrimmed if they were trimmed.")


def _explain_gap(shape: ReadShape, length: int) -> _Advice:
    """Explain a failure whose mates leave a gap. `length` is that of the strands, or 0 if it is not known."""
    if not length:
        return _Advice(
            "The reads look like a pool's, but the mates seem to leave a gap. Together they cover "
            f"{shape.linked_length} nt, and hold no whole strand.",
            f"{_MORE_CYCLES}.",
        )
    gap = length - shape.linked_length
    return _Advice(
        f"The mates leave a gap of {gap} bases in each strand ({length} nt), and the decoder fills in at most "
        f"{MAX_UNKNOWN}.",
        f"Sequence at least {-(-(gap - MAX_UNKNOWN) // 2)} more cycles of each mate, or give the reads untrimmed if "
        "they were trimmed.",
    )


def _explain_depth(run: Run, evidence: Evidence, kinds: ReadKinds, has_header: bool) -> _Advice:
    """Explain a failure by how many strands were read, how often, and with how many errors."""
    seen = _strands_seen(run, evidence, has_header)
    match evidence.cause:
        case "too_few_reads":
            outlook = " Deeper sequencing is likely to help." * evidence.shows_dnacode
            return _Advice(
                f"{_too_few_reads(evidence)} {seen}{_wasted_reads(kinds)}{outlook}",
                _advise_more_reads(run, evidence, kinds) + _OTHER_RUNS,
            )
        case "strands_missing":
            repair = (
                "\n  If you have a copy of the file, `dnacode repair READS --original FILE` writes new oligos. "
                "You can get a copy by decoding the order sheet."
            )
            return _Advice(
                f"Strands are missing from the library, or damaged in it. {seen} In so deep a run, most of the other "
                "strands would have been read if they were there, so deeper sequencing is unlikely to help.",
                _OTHER_DNA + _OTHER_RUNS + repair * has_header,
            )
        case "too_noisy":
            return _Advice(
                f"The reads are too noisy for their depth. {seen}",
                "Get more accurate reads, from a better basecalling model or a new library, and decode them together "
                "with these.",
            )
    if evidence.seen and not evidence.shows_dnacode:
        return _Advice(
            f"The cause is unclear. {seen} The pool may be another codec's, or its reads may be too noisy to decode.",
            _OTHER_CODEC,
        )
    return _Advice(f"The cause is unclear. {seen} Of the reads, {_kind_shares(kinds)}.", _MEASURE)


def _strands_seen(run: Run, evidence: Evidence, has_header: bool) -> str:
    """Say how many strands have reads, how many reads each has, and whether the pool's header is among them."""
    if not evidence.seen:
        return "No read is of a strand."
    rate = f"{'at least ' * evidence.may_have_more_errors}{evidence.errors:.1%}"
    errors = f", with {rate} errors per base" * (evidence.errors > 0)
    depth = f"{evidence.depth:.1f} {'pairs' if run.intake.is_paired else 'reads'}"
    seen = (
        f"The reads seem to come from about {evidence.seen:,.0f} strands. "
        f"Each of those strands has {depth} on average{errors}."
    )
    if has_header:
        return seen
    length = run.pools.codeword_length
    return seen + (f" The reads hold strands of {length} nt, but no header." if length else " None gave a header.")


def _sequenced_reads(kinds: ReadKinds) -> int:
    return kinds.pool + kinds.chimera + kinds.dimer + kinds.foreign


def _wasted_reads(kinds: ReadKinds) -> str:
    """Return a sentence on the shares of the reads that are of no use, or "" if there are hardly any."""
    wasted = {"chimera": kinds.chimera, "dimer": kinds.dimer, "foreign": kinds.foreign}
    listed = _list_shares(wasted, _sequenced_reads(kinds), MIN_WASTED_SHARE)
    return f" Of the reads, {listed}." * bool(listed)


def _advise_more_reads(run: Run, evidence: Evidence, kinds: ReadKinds) -> str:
    """Say how many more reads to sequence."""
    if not evidence.reads_factor:
        return "Sequence deeper, and decode the new reads together with these."
    unit, records = ("pairs", 2) if run.intake.is_paired else ("reads", 1)
    more = float(f"{(evidence.reads_factor - 1) * _sequenced_reads(kinds) / records:.2g}")
    return (
        f"Sequence about {max(1, more):,.0f} more {unit} of this library, or a few times that to be safe. Then decode "
        "them together with these."
    )


def _kind_shares(kinds: ReadKinds) -> str:
    return _list_shares(asdict(kinds), sum(asdict(kinds).values()))


def _list_shares(counts: dict[str, int], total: int, min_share: float = MIN_SHOWN_SHARE) -> str:
    """List the shares of the kinds of reads, with the largest first, as in "12.0% are ..., 3.1% are ..."."""
    commonest = sorted(counts.items(), key=lambda item: -item[1])
    shown = [(kind, count / total) for kind, count in commonest if count > min_share * total]
    return ", ".join(f"{share:.1%} are {KIND_NAMES[kind]}" for kind, share in shown)


def _primers_found(run: Run) -> str:
    """Return a sentence that lists the primers that were learned from the reads, or "" if there are none."""
    learned = [to_letters(primer) for primer in run.structure.primers if primer not in run.options.primers]
    return f" The reads show these primers or adapters: {', '.join(learned)}." if learned else ""
