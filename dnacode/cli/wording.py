"""Put the reports of `decode`, `verify` and `qc` into words, for the terminal and the HTML page alike.

Most functions yield rows, each a label and its text. A row gives a figure only if it was measured. Counts that are the
parts of one whole go into a `Breakdown` instead, whose title gives that whole.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

from dnacode.reports import KIND_NAMES, Coverage, DecodeReport, ErrorRates, PoolReport, QcReport, describe

MAX_RANGES_SHOWN = 3
Row = tuple[str, str]


class Breakdown(NamedTuple):
    """Counts in one unit, each under the phrase that says what it counts. They add up to the number in the title."""

    title: str
    counts: dict[str, int]


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 strand" or "1,200 strands"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def title(verb: str, pool: PoolReport) -> str:
    """Return the heading for a pool, which begins with `verb` if the pool was recovered."""
    return f"{verb if pool.recovered else 'Not recovered:'} pool {describe(pool)}"


def design_title(verb: str, report: QcReport) -> str:
    """Return the heading of a `qc` report, which begins with `verb` if any read mapped to the design."""
    design = f"design of {counted(report.strands, 'strand')} of about {report.length} nt"
    return f"{verb} a {design}" if report.coverage.mean_depth else f"No read maps to the {design}"


def has_depths(report: DecodeReport, pool: PoolReport) -> bool:
    """Return whether the pool's depths were measured. They are not if `decode` stopped because it had the file."""
    return report.traced or not pool.recovered


def min_depth_shown(pool: PoolReport) -> int:
    """Return the depth at which the histogram starts: 0, or 1 if only the decoded strands have depths.

    That is the case if the file is known neither from the reads nor from an original.
    """
    return int(not pool.recovered and not pool.coverage)


def run_rows(report: DecodeReport | QcReport) -> Iterator[Row]:
    """Yield the rows about the run as a whole, whichever pools it holds."""
    reads = report.reads
    yield "Reads", f"{reads.total:,}"
    if reads.merged_pairs:
        yield "Mates", f"{reads.merged_pairs:,} {'pair was' if reads.merged_pairs == 1 else 'pairs were'} merged"
    if isinstance(report, QcReport):
        return
    if report.stopped_early:
        yield "Stopped", "these reads were enough, so any later ones were not read or counted"
    if design := report.composition:
        gc = f"{design.gc_min:.1%} to {design.gc_max:.1%} GC"
        yield (
            "Sequences",
            f"the whole oligos have {gc}, and homopolymers of up to {counted(design.longest_homopolymer, 'base')}",
        )
    if report.matches_original is not None:
        vouched = "matches the decoded file" if report.recovered else "matches the strands that could be decoded"
        yield "Original", vouched if report.matches_original else "DOES NOT MATCH"


def outcome_rows(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    """Yield the rows that say how many of a pool's strands were decoded, and what became of its file."""
    strands = pool.strands
    found = f"{strands.found:,} of the {strands.total:,} data and parity strands"
    if not (pool.recovered and strands.missing):
        yield "Strands", f"{found} were decoded"
    elif report.traced:
        yield "Strands", f"{found} were decoded, and parity made up for the other {strands.missing:,}"
    else:
        yield "Strands", f"{found} were decoded, which was enough"
    if strands.wrong:
        yield "", f"parity showed {strands.wrong:,} of the {strands.found:,} to be wrong, and those were not used"
    if pool.recovered:
        yield "Checksum", "the file matches the SHA-256 that the pool stores"
    if pool.missing_ranges:
        yield "Missing", _missing_bytes(pool)
    if pool.written_to:
        yield "Written to", pool.written_to


def _missing_bytes(pool: PoolReport) -> str:
    """Say how many bytes of the file are not known, and where they lie if they are in only a few ranges."""
    ranges = pool.missing_ranges
    count = counted(sum(stop - start for start, stop in ranges), "byte")
    amount = f"{'up to ' * (pool.size is None)}{count} of the file"
    if len(ranges) > MAX_RANGES_SHOWN:
        return f"{amount}, in {len(ranges):,} ranges (listed by --json)"
    return f"{amount}, at offsets " + ", ".join(f"{start}-{stop - 1}" for start, stop in ranges)


def quality_rows(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    """Yield the rows that judge the run of one pool: its margin, coverage, error rates and primers."""
    if pool.recovered:
        yield "SHA-256", f"{pool.sha256}"
        if report.traced or not pool.strands.missing:
            yield "Margin", describe_margin(pool.strands.margin)
    if coverage := pool.coverage:
        yield from _coverage_rows(coverage, report.reads.merged_pairs)
        is_order_sheet = report.composition and (coverage.mean_depth, coverage.depth_cv) == (1, 0)
        if (share := coverage.enough_share) is not None and not is_order_sheet:
            enough = f"about {100 * share:.2g}% of these reads would have given the file"
            yield "Reads needed", "the file needed about all of these reads" if share >= 1 else enough
    elif report.traced:
        yield "Dropout", "not measured. To measure it, give an exact copy of the stored file with --original."
    yield from error_rows(pool.error_rates, is_rough=not report.traced)
    yield from primer_rows(pool.forward_primer, pool.reverse_primer, pool.primer_pair)
    if coverage and coverage.dropout and pool.recovered:
        yield "Note", "should the margin become too small, `dnacode repair` can replace the lost strands"


def describe_margin(strands: int) -> str:
    """Put a margin of strands into words. A negative one is the number of strands that are lacking."""
    if strands < 0:
        return f"none, as the file needs at least {counted(-strands, 'more strand')}"
    if not strands:
        return "none, as the loss of one more strand could lose the file"
    return f"at least {counted(strands, 'more strand')} could be lost without losing the file"


def design_rows(report: QcReport) -> Iterator[Row]:
    """Yield the rows about the design of a `qc` report: its coverage, error rates, strands recovered and primers."""
    within = report.strands_within
    yield from _coverage_rows(report.coverage, report.reads.merged_pairs)
    yield from error_rows(report.error_rates, is_rough=False)
    yield "Recovery", f"{within.exact:.1%} of the strands were reconstructed exactly"
    yield "", f"{within.one_edit:.1%} were reconstructed with at most 1 error left"
    yield "", f"{within.two_edits:.1%} were reconstructed with at most 2 errors left"
    yield from primer_rows(report.forward_primer, report.reverse_primer, report.primer_pair)
    yield "Note", "for a dnacode pool, `dnacode verify` says whether the file is safe"


def _coverage_rows(coverage: Coverage, merged_pairs: int) -> Iterator[Row]:
    yield "Dropout", f"{coverage.dropout:.1%} of the strands have no read"
    yield "Depth", f"{coverage.mean_depth:.1f} reads per strand on average, with a CV of {coverage.depth_cv:.2f}"
    if merged_pairs:
        yield "", "(for the depth, a pair of mates counts as one read)"


def primer_rows(forward: str | None, reverse: str | None, name: str | None) -> Iterator[Row]:
    """Yield the rows that give the primers, or none if there are no primers."""
    if name:
        yield "Primers", f"{name} (built in)"
    if forward or reverse:
        yield "Primers" * (not name), f"forward {forward or 'none'}"
        yield "", f"reverse {reverse or 'none'}"


def error_rows(rates: ErrorRates, is_rough: bool) -> Iterator[Row]:
    """Yield the row of error rates, or none if the reads have no errors."""
    if not rates.measured:
        yield "Error rate", "not measured, since too few reads were aligned"
    elif any(rates.by_position):
        parts = {"substitutions": rates.substitution, "deletions": rates.deletion, "insertions": rates.insertion}
        total = sum(round(rate, 4) for rate in parts.values())  # The figures that are shown must add up.
        yield "Error rate", f"{total:.2%} per base" + ", from a small sample of the reads" * is_rough
        yield "", ", ".join(f"{round(rate, 4):.2%} {kind}" for kind, rate in parts.items())


def read_breakdowns(report: DecodeReport | QcReport) -> Iterator[Breakdown]:
    """Yield what kinds of reads the run has, and, from `verify`, how well they match their strands."""
    reads = report.reads
    if not reads.total:
        return
    kinds = {KIND_NAMES[kind]: count for kind, count in asdict(reads.kinds).items()}
    yield _breakdown(f"What the {reads.total:,} reads are" + " (estimated)" * reads.kinds_estimated, kinds)
    if isinstance(report, DecodeReport) and report.traced:
        yield _matches(report)


def _matches(report: DecodeReport) -> Breakdown:
    """Count the reads by their errors. Here a merged pair counts once, and a read of several strands once for each."""
    reads = report.reads
    set_aside = min(reads.kinds.index + reads.kinds.duplicate, reads.rejected)
    counts = {
        "have no error": reads.clean,
        "have one substitution, which was corrected": reads.substitutions,
        "have one deletion, which was corrected": reads.deletions,
        "have one insertion, which was corrected": reads.insertions,
        "match a strand with more errors, or cover only a part of it": reads.rescued,
        "match no strand": reads.rejected - set_aside,
        "are index reads or duplicates, and were set aside": set_aside,
    }
    total = sum(counts.values())
    unmerged = reads.total - 2 * reads.merged_pairs
    if total != reads.merged_pairs + unmerged:
        sequences = f"{total:,} sequences taken from the reads"
    elif reads.merged_pairs:
        sequences = counted(reads.merged_pairs, "merged pair")
        sequences += f" and {counted(unmerged, 'unmerged read')}" * bool(unmerged)
    else:
        sequences = f"{total:,} reads"
    return _breakdown(f"How well the {sequences} match their strands", counts)


def strand_breakdown(pool: PoolReport) -> Breakdown:
    """Count a pool's decoded strands by the step that found them."""
    strands = pool.strands
    counts = {
        "directly, with no need for a consensus": strands.by_single_read,
        "from the consensus of several reads": strands.by_consensus - strands.assembled,
        "by assembling pieces": strands.assembled,
        "by trying likely corrections of several errors": strands.by_guess,
    }
    return _breakdown(f"How the {strands.found:,} strands were decoded", counts)


def _breakdown(heading: str, counts: dict[str, int]) -> Breakdown:
    return Breakdown(heading, {phrase: count for phrase, count in counts.items() if count})
