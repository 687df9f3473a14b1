"""Put the reports of `decode`, `verify` and `qc` into words, for the terminal and the HTML page alike.

Most functions yield rows, each a label and its text. A row gives a figure only if it was measured.
"""

from collections.abc import Iterator
from dataclasses import asdict

from dnacode.pool.flanks import pair_name
from dnacode.reports import KIND_NAMES, Coverage, DecodeReport, ErrorRates, PoolReport, QcReport, describe

MAX_RANGES_SHOWN = 20
Row = tuple[str, str]


def title(verb: str, pool: PoolReport) -> str:
    """Return the heading for a pool, which begins with `verb` if the pool was recovered."""
    return f"{verb if pool.recovered else 'Not recovered:'} pool {describe(pool)}"


def has_depths(report: DecodeReport, pool: PoolReport) -> bool:
    """Return whether the pool's depths were measured. They are not if `decode` stopped because it had the file."""
    return report.traced or not pool.recovered


def min_depth_shown(pool: PoolReport) -> int:
    """Return the depth at which the histogram starts: 0, or 1 if only the decoded strands have depths.

    That is the case if the file is known neither from the reads nor from an original.
    """
    return int(not pool.recovered and not pool.coverage)


def _read_fates(report: DecodeReport) -> dict[str, int]:
    """Return the number of reads under each phrase for what became of them. Counts of 0 are left out."""
    reads = report.reads
    set_aside = min(reads.kinds.index + reads.kinds.duplicate, reads.rejected - reads.not_needed)
    fates = {
        "clean": reads.clean,
        "corrected": reads.corrected,
        "traced with more errors or in part" if report.traced else "placed by consensus or guess": reads.rescued,
        "not needed": reads.not_needed,
        "not traced": reads.rejected - reads.not_needed - set_aside,
        "set aside": set_aside,
    }
    return {fate: count for fate, count in fates.items() if count}


def read_kinds(report: DecodeReport | QcReport) -> dict[str, int]:
    """Return the number of reads of each kind, such as chimeras, by its name for users. Counts of 0 are left out."""
    return {KIND_NAMES[kind]: count for kind, count in asdict(report.reads.kinds).items() if count}


def _read_rows(report: DecodeReport | QcReport, fates: dict[str, int]) -> Iterator[Row]:
    """Yield the rows that count the reads, by their `fates` and by their kinds."""
    reads = report.reads
    merged = f" ({reads.merged_pairs:,} pairs merged)" if reads.merged_pairs else ""
    listed = ", ".join(f"{count:,} {fate}" for fate, count in fates.items())
    yield "Reads", f"{reads.total:,}{merged}" + f": {listed}" * bool(listed)
    if reads.total:
        kinds = ", ".join(f"{count:,} {kind} ({count / reads.total:.1%})" for kind, count in read_kinds(report).items())
        yield "Kinds", "estimated: " * reads.kinds_estimated + kinds


def run_rows(report: DecodeReport) -> Iterator[Row]:
    """Yield the rows about the run as a whole, whichever pools it holds."""
    reads = report.reads
    yield from _read_rows(report, _read_fates(report))
    if report.stopped_early:
        yield "Stopped early", f"these {reads.total:,} reads were enough. Any later ones were not read or counted."
    if reads.corrected:
        edits = f"{reads.substitutions:,} substitutions, {reads.deletions:,} deletions, {reads.insertions:,} insertions"
        yield "Corrected", edits
    if design := report.composition:
        gc = f"GC {design.gc_min:.1%} to {design.gc_max:.1%}"
        yield "Design", f"{gc}, longest homopolymer {design.longest_homopolymer}"
    if report.matches_original is not None:
        vouched = "matches" if report.recovered else "is this pool's file, by the pool's id"
        yield "Original", vouched if report.matches_original else "DOES NOT MATCH"


def pool_rows(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    """Yield the rows about one pool: its strands, coverage, missing bytes, output, primers and error rates."""
    yield from _strand_rows(report, pool)
    if coverage := pool.coverage:
        yield _dropout_row(coverage)
        if coverage.dropout and pool.recovered:
            yield "Repair", "if they are lost, `dnacode repair` writes oligos for just those strands"
        yield _depth_row(coverage, report.reads.merged_pairs)
        if (share := coverage.enough_share) is not None:
            enough = f"about {100 * share:.2g}% of the reads would have given the file"
            yield "Enough", "the file needed about all of the reads" if share >= 1 else enough
    elif report.traced:
        yield "Dropout", "not measured: that takes the whole file, from the reads or from --original"
    if pool.missing_ranges:
        shown = ", ".join(f"{start}-{stop - 1}" for start, stop in pool.missing_ranges[:MAX_RANGES_SHOWN])
        more = len(pool.missing_ranges) - MAX_RANGES_SHOWN
        yield "Missing bytes", shown + (f" and {more:,} more ranges (--json lists all)" if more > 0 else "")
    if pool.written_to:
        yield "Written to", pool.written_to
    yield from _primer_rows(pool)
    yield from _error_rows(pool.error_rates, is_rough=not report.traced)


def design_title(verb: str, report: QcReport) -> str:
    """Return the heading of a `qc` report, which begins with `verb` if any read mapped to the design."""
    design = f"{report.strands:,} strand{'s' * (report.strands > 1)} of about {report.length} nt"
    return f"{verb} a design of {design}" if report.coverage.mean_depth else f"No read is of the design ({design})"


def mapped_run_rows(report: QcReport) -> Iterator[Row]:
    """Return the rows that count the reads of a `qc` report."""
    return _read_rows(report, {"hold a strand exactly": report.reads.clean})


def design_rows(report: QcReport) -> Iterator[Row]:
    """Yield the rows about the design of a `qc` report: its primers, coverage, strands found and error rates."""
    within = report.strands_within
    yield from _primer_rows(report)
    yield _dropout_row(report.coverage)
    yield _depth_row(report.coverage, report.reads.merged_pairs)
    yield (
        "Best read or consensus",
        f"exact for {within.exact:.1%} of the strands, within one edit for {within.one_edit:.1%}, "
        f"within two for {within.two_edits:.1%}",
    )
    yield from _error_rows(report.error_rates, is_rough=False)


def _dropout_row(coverage: Coverage) -> Row:
    return "Dropout", f"{coverage.dropout:.1%} of the strands have no read"


def _depth_row(coverage: Coverage, merged_pairs: int) -> Row:
    unit = "reads or pairs" if merged_pairs else "reads"
    return "Depth", f"mean {coverage.mean_depth:.1f} {unit} a strand, CV {coverage.depth_cv:.2f}"


def _primer_rows(pool: PoolReport | QcReport) -> Iterator[Row]:
    if pool.forward_primer or pool.reverse_primer:
        name = pair_name(pool.forward_primer, pool.reverse_primer)
        yield "Primers", f"{pool.forward_primer or 'none'},{pool.reverse_primer or 'none'}" + f" ({name})" * bool(name)


def _error_rows(rates: ErrorRates, is_rough: bool) -> Iterator[Row]:
    if not rates.measured:
        yield "Errors per base", "not measured: too few reads were aligned"
    elif any(rates.by_position):
        kinds = (
            f"{rates.substitution:.2%} substitutions, {rates.deletion:.2%} deletions, {rates.insertion:.2%} insertions"
        )
        yield "Errors per base", kinds + " (a rough sample)" * is_rough


def closing_rows(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    """Yield a last row that points to `verify`, if `decode` had the file before it had every strand or read."""
    if not has_depths(report, pool) and (pool.strands.missing or report.reads.not_needed):
        yield "Not measured", "dropout and depth: `dnacode verify` traces every read"


def _strand_rows(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    """Yield the rows on how many strands were found and how, and the margin and SHA-256 where they are known."""
    strands = pool.strands
    found = f"{strands.found:,} of {strands.total:,} found"
    if has_depths(report, pool):
        found += f", {strands.missing:,} {'not decoded' if pool.recovered else 'missing'}"
    elif strands.missing:
        found += ", which was enough"
    wrong = f", {strands.wrong:,} wrong and dropped" if strands.wrong else ""
    yield "Strands", f"{found}{wrong}, {strands.rebuilt:,} rebuilt"
    assembled = f" ({strands.assembled:,} assembled from pieces)" if strands.assembled else ""
    consensus = f"{strands.by_consensus:,} consensus{assembled}"
    yield "Found by", f"{strands.by_single_read:,} single read, {consensus}, {strands.by_guess:,} guess"
    if not pool.recovered:
        yield "Margin", f"none: at least {strands.needed:,} more strands are needed"
        return
    if report.traced or not strands.missing:
        yield "Margin", f"at least {strands.margin:,} more strands could be lost"
    yield "SHA-256", f"{pool.sha256}"
