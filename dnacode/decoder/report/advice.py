"""Put a failure in words: its cause, the evidence for it, and one remedy that does not seem to have been tried."""

from dataclasses import asdict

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
_OTHER_CODEC = "To measure a pool of another codec, use `dnacode qc --design FILE`."
_ANOTHER_DESIGN = (
    "no dnacode pool was found: the reads are accurate and long enough, but hold no codeword of dnacode's. "
    f"Check that this is the right sample. {_OTHER_CODEC}"
)
_COUNTED = "the input is a list of sequences with counts. If it leaves out the rarer ones, give the raw reads instead."
_OTHER_DNA = "Make a library from more of the DNA, or from another aliquot, and give its reads together with these."


def explain(run: Run, census: Census, notes: InputNotes, pool: Pool | None, report: PoolReport | None) -> Failure:
    """Return the cause and the message for a pool that was not recovered, or for a run that has no pool."""
    strands = report.strands if report else None
    evidence = diagnose(run, census, pool, strands)
    cause, shape = evidence.cause, evidence.shape
    used = [each for each in notes.accounts if each.records]
    lacks_bases = cause in ("reads_too_short", "bad_cycles")
    if lacks_bases and shape and notes.lost_mates and not is_gapped(shape):
        cause, text = "mate_missing", _explain_missing_mates(shape, evidence.length, notes)
    elif blamed := unread_to_blame(run, evidence, strands, notes.accounts):
        cause = "input_incomplete"
        text = f"part of the input was not read, and may hold the reads that are missing. {unread.describe(blamed)}"
    elif are_only_designs(evidence, notes.accounts):
        text = _explain_designs(used, run.pools.codeword_length * (not pool))
    elif cause == "bad_cycles":
        text = _explain_bad_cycles(census.bad_cycles.named)
    elif evidence.are_uncut:
        text = (
            f"the cause is unclear: the reads look like a pool's, but at about {run.intake.typical_read:,} nt they are "
            "longer than any strand, and neither primers nor a period show where strands begin."
        )
    elif shape:
        text = _explain_shape(run, evidence, shape, census.kinds)
    elif cause == "no_pool":
        text = _ANOTHER_DESIGN if census.unresolved else _explain_no_pool(run, census.kinds)
    else:
        text = _explain_depth(run, evidence, census.kinds, bool(pool))
        if used and all(each.has_counts for each in used):
            text = f"{_COUNTED} Otherwise, {text}"
    if report is None:
        return Failure(cause, text + _primers_found(run))
    return Failure(cause, f"{_describe_loss(report)}. {_capitalised(text)}")


def _describe_loss(report: PoolReport) -> str:
    """Say how many of a pool's strands were found, and why they are not enough."""
    strands = report.strands
    has_enough_strands = strands.found >= strands.data and strands.margin == -1 and not report.missing_ranges
    if has_enough_strands:
        state = "but the result fails its SHA-256, so some strands are wrong and there are too few others to tell which"
    else:
        state = f"and at least {strands.needed:,} more {'is' if strands.needed == 1 else 'are'} needed"
    found = f"{strands.found:,} of its {strands.total:,} strands were found"
    return f"pool {describe(report)} could not be recovered: {found}, {state}"


def _explain_no_pool(run: Run, kinds: ReadKinds) -> str:
    """Describe a run in which no read looks like a pool's."""
    records, length = run.intake.records, run.intake.typical_read
    if 0 < kinds.index == records:
        return f"there is no sign of a pool in {records:,} index reads. Give R1 and R2."
    reads = f"{records:,} reads of about {length} nt"
    if length < MIN_LENGTH:
        shortest = f"the strands of any ({MIN_LENGTH} nt or more)"
        text = f"there is no sign of a pool in {reads}, which is shorter than {shortest}."
    else:
        text = f"no dnacode pool was found in {reads}: there is no sign of one."
    return text + f" They are {_kind_shares(kinds)}." * (records > 0) + " Check that this is the right sample."


def _too_few_reads(evidence: Evidence, purpose: str = "") -> str:
    """Say that there are too few reads, and whether they are known to be of a dnacode pool."""
    if evidence.shows_dnacode:
        return f"this is the right sample, but there are too few reads{purpose}"
    return f"no codeword or header shows that this is a dnacode pool. If it is one, there are too few reads{purpose}"


def _explain_designs(used: list[Account], headless_length: int) -> str:
    """Ask for the raw reads. `headless_length` is that of the strands if no header was found, and otherwise 0."""
    headless = f" They hold strands of {headless_length} nt, but no header." * bool(headless_length)
    return (
        f"the input does not look like raw reads: the sequences in {unread.names_of(used)} have no real qualities and "
        f"no errors, and are each there once, as in a design or a list of the top variants.{headless} Give the whole "
        "design, or the raw reads (FASTQ or BAM), which a sequencing service can supply."
    )


def _explain_bad_cycles(named: list[BadCycle]) -> str:
    return (
        f"{len(named)} cycles failed, and the code is sure to fill only {MAX_UNKNOWN} bases of a strand: "
        f"{cycles_in_words(named)}. Sequence the library again, and give the new reads together with these."
    )


def _explain_missing_mates(shape: ReadShape, length: int, notes: InputNotes) -> str:
    lost_mates, doubts = notes.lost_mates, unread.find_unread(notes.accounts)
    are_split = any(len(each.accounts) > 1 for each in doubts)
    remedies = ["Fetch the file with the missing mates again." * (not are_split), unread.describe(doubts)]
    more = f", and so on for {len(lost_mates) - 1:,} more pairs of files" * (len(lost_mates) > 1)
    strand = f"a strand's {length}" if length else "a strand"
    return (
        f"most reads lack their mate: {lost_mates[0]}{more}. A mate alone covers only {shape.contigs.median} nt of "
        f"{strand}. {' '.join(filter(None, remedies))}"
    )


def _explain_shape(run: Run, evidence: Evidence, shape: ReadShape, kinds: ReadKinds) -> str:
    """Explain a failure whose reads cover too little of each strand, because they are short or broken."""
    length = evidence.length
    if evidence.cause == "reads_too_short":
        return _explain_gap(shape, length) if is_gapped(shape) else _explain_short_reads(run, shape, length)
    pieces = f"pieces of about {shape.pieces.median} nt" + f", of strands of {length} nt" * bool(length)
    if evidence.cause == "too_few_reads":
        return (
            f"{_too_few_reads(evidence, ' to assemble it')}: they are {pieces}, and "
            f"cover each base that they reach {shape.coverage:.1f} times. {_advise_more_reads(run, evidence, kinds)}"
        )
    outlook = (
        "Nearly every piece was read again and again, so deeper sequencing is unlikely to help."
        if shape.lone_share < MIN_UNSATURATED_SHARE
        else "Some pieces were read only once, so deeper sequencing may add more."
    )
    return (
        f"the DNA is too broken: the reads are {pieces}. They cover each base that they reach {shape.coverage:.0f} "
        f"times, yet assemble only to about {shape.contigs.median} nt. {outlook} {_OTHER_DNA}"
    )


def _explain_short_reads(run: Run, shape: ReadShape, length: int) -> str:
    """Return the cause and the remedy for reads that stop short. `length` is the strands', or 0 if unknown."""
    covered = shape.contigs.median
    if length:
        cause = (
            f"the reads stop {length - covered} bases before the strand ends: they cover {covered} nt, and so are "
            f"shorter than the strands ({length} nt)."
        )
        remedy = f"Sequence at least {length - covered - MAX_UNKNOWN} more cycles"
    else:
        cause = (
            f"the reads look like a pool's, but seem to stop before the strand ends: they cover {covered} nt, hold no "
            "whole strand, and so are probably shorter than the strands."
        )
        remedy = "Sequence more cycles (--length lets this message say how many)"
    if shape.merged_share > TUNING.majority:
        return f"{cause} Their mates overlap, so they were trimmed, or the molecules are short. Give them untrimmed."
    other_mate = "" if run.intake.is_paired else " If the run was paired, give R2 with R1."
    return f"{cause}{other_mate} {remedy}, or give the reads untrimmed if they were trimmed."


def _explain_gap(shape: ReadShape, length: int) -> str:
    """Explain a failure whose mates leave a gap. `length` is that of the strands, or 0 if it is not known."""
    if not length:
        return (
            "the reads look like a pool's, but the mates seem to leave a gap: together they cover "
            f"{shape.linked_length} nt, and hold no whole strand. Sequence more cycles (--length lets this message "
            "say how many)."
        )
    gap = length - shape.linked_length
    return (
        f"the mates leave a gap of {gap} bases in each strand ({length} nt), and the code fills at most {MAX_UNKNOWN}. "
        f"Sequence at least {-(-(gap - MAX_UNKNOWN) // 2)} more cycles of each mate, or give them untrimmed if they "
        "were trimmed."
    )


def _explain_depth(run: Run, evidence: Evidence, kinds: ReadKinds, has_header: bool) -> str:
    """Explain a failure by how many strands were read, how often, and with how many errors."""
    seen = f"about {evidence.seen:,.0f} strands were read, {evidence.depth:.1f} times on average"
    if not evidence.seen:
        seen = "no read is of a strand"
    elif not has_header:
        length = run.pools.codeword_length
        seen += f". The reads hold strands of {length} nt, but no header" if length else ", and none gave a header"
    errors = f", with {'at least ' * evidence.may_have_more_errors}{evidence.errors:.1%} errors" * (evidence.errors > 0)
    match evidence.cause:
        case "too_few_reads":
            return (
                f"{'deeper sequencing is likely to help: ' * evidence.shows_dnacode}{_too_few_reads(evidence)}. "
                f"{_capitalised(seen)}{errors}. {_advise_more_reads(run, evidence, kinds)}"
            )
        case "strands_missing":
            return (
                f"the other strands are missing from the library, or damaged in it: {seen}. Thinly read strands are "
                f"too few ({evidence.shallow:,.0f}) to hide the rest, so deeper sequencing is unlikely to help. "
                + _OTHER_DNA
                + " With a copy of the file, `dnacode repair --original FILE` writes oligos for the rest." * has_header
            )
        case "too_noisy":
            return (
                f"the reads are too noisy for their depth: {seen}{errors}. Give more accurate reads, from a better "
                "basecalling model or a new library, together with these."
            )
    if evidence.seen and not evidence.shows_dnacode:
        return (
            f"the cause is unclear: {seen} or a codeword. The pool may be another codec's, or its reads may be too "
            f"noisy to show either. Check that this is the right sample. {_OTHER_CODEC}"
        )
    return f"the cause is unclear: {seen}{errors}. The reads are {_kind_shares(kinds)}."


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _advise_more_reads(run: Run, evidence: Evidence, kinds: ReadKinds) -> str:
    """Say how many more reads to sequence, and what shares of the present ones were wasted."""
    counts = asdict(kinds)
    sequenced = sum(counts.values()) - kinds.index - kinds.duplicate
    wasted = {kind: counts[kind] for kind in ("chimera", "dimer", "foreign")}
    waste = f"Of these reads, {listed}. " if (listed := _list_shares(wasted, sequenced)) else ""
    if not evidence.reads_factor:
        return f"{waste}Sequence deeper, and give the new reads together with these."
    unit, records = ("pairs", 2) if run.intake.is_paired else ("reads", 1)
    more = float(f"{(evidence.reads_factor - 1) * sequenced / records:.2g}")
    return f"{waste}Sequence about {max(1, more):,.0f} more {unit} of this library, and give them together with these."


def _kind_shares(kinds: ReadKinds) -> str:
    return _list_shares(asdict(kinds), sum(asdict(kinds).values()), "")


def _list_shares(counts: dict[str, int], total: int, verb: str = "are ") -> str:
    """List the shares of the kinds of reads, with the largest first, as in "12.0% are ..., 3.1% are ..."."""
    commonest = sorted(counts.items(), key=lambda item: -item[1])
    shown = [(kind, count / total) for kind, count in commonest if count > MIN_SHOWN_SHARE * total]
    return ", ".join(f"{share:.1%} {verb}{KIND_NAMES[kind]}" for kind, share in shown)


def _primers_found(run: Run) -> str:
    """Return a sentence that lists the primers that were learned from the reads, or "" if there are none."""
    learned = [to_letters(primer) for primer in run.structure.primers if primer not in run.options.primers]
    return f" Primers or adapters found: {', '.join(learned)}." if learned else ""
