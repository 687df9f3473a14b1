"""The report of `decode` and `verify`, for people."""

import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from dnacode.cli.report import Reporter
from dnacode.errors import RecoveryError
from dnacode.reports import MAX_DEPTH_SHOWN, DecodeReport, PoolReport, describe

if TYPE_CHECKING:
    from rich.console import RenderableType

MAX_RANGES_SHOWN = 20
HISTOGRAM_ROWS = 8
CHART_WIDTH = 50
Row = tuple[str, "RenderableType"]


def run_and_report(reporter: Reporter, verb: str, job: Callable[[], DecodeReport]) -> None:
    """A failure gets its report too, before its error goes on."""
    try:
        with reporter:
            report = job()
    except RecoveryError as error:
        _show(reporter, verb, error.report)
        raise
    _show(reporter, verb, report)


def _show(reporter: Reporter, verb: str, report: DecodeReport) -> None:
    reporter.finish(report)
    if reporter.quiet:
        return
    run = list(_run_rows(report))
    if len(report.pools) != 1:
        reporter.show(f"{len(report.pools)} pools found", run)
        run = []
    for pool in report.pools:
        title = f"{verb if pool.recovered else 'Not recovered:'} pool {describe(pool)}"
        is_asked_for = report.pool is None or report.pool.id == pool.id
        reporter.show(
            title if is_asked_for else f"Also there: pool {describe(pool)}",
            [*run, *_pool_rows(pool)] * is_asked_for,
        )


def _run_rows(report: DecodeReport) -> Iterator[Row]:
    reads = report.reads
    merged = f" ({reads.merged_pairs:,} pairs merged)" if reads.merged_pairs else ""
    rescued = f"{reads.rescued:,} placed by consensus or guess, " if reads.rescued else ""
    fates = f"{reads.clean:,} clean, {reads.corrected:,} corrected, {rescued}{reads.rejected:,} rejected"
    yield "Reads", f"{reads.total:,}{merged}: {fates}"
    if reads.corrected:
        yield (
            "Corrected",
            f"{reads.substitutions:,} substitutions, {reads.deletions:,} deletions, {reads.insertions:,} insertions",
        )
    if design := report.composition:
        yield (
            "Design",
            f"GC {design.gc_min:.1%} to {design.gc_max:.1%}, longest homopolymer {design.longest_homopolymer}",
        )
    if report.matches_original is not None:
        yield "Original", "matches" if report.matches_original else "DOES NOT MATCH"


def _pool_rows(pool: PoolReport) -> Iterator[Row]:
    strands, rates = pool.strands, pool.error_rates
    wrong = f", {strands.wrong:,} wrong and dropped" if strands.wrong else ""
    losses = f"{strands.missing:,} missing{wrong}, {strands.rebuilt:,} rebuilt"
    yield "Strands", f"{strands.found:,} of {strands.total:,} found, {losses}"
    assembled = f" ({strands.assembled:,} assembled from pieces)" if strands.assembled else ""
    consensus = f"{strands.by_consensus:,} consensus{assembled}"
    yield "Found by", f"{strands.by_single_read:,} single read, {consensus}, {strands.by_guess:,} guess"
    if pool.recovered:
        yield "Margin", f"at least {strands.margin:,} more strands could be lost"
        yield "SHA-256", f"{pool.sha256}"
    else:
        yield "Margin", f"none: at least {strands.needed:,} more strands are needed"
    if pool.missing_ranges:
        shown = ", ".join(f"{start}-{stop - 1}" for start, stop in pool.missing_ranges[:MAX_RANGES_SHOWN])
        more = len(pool.missing_ranges) - MAX_RANGES_SHOWN
        yield "Missing bytes", shown + (f" and {more:,} more ranges (--json lists all)" if more > 0 else "")
    if pool.written_to:
        yield "Written to", pool.written_to
    if pool.forward_primer or pool.reverse_primer:
        yield "Primers", f"{pool.forward_primer or 'none'},{pool.reverse_primer or 'none'}"
    if any(rates.by_position):
        yield (
            "Errors per base",
            f"{rates.substitution:.2%} substitutions, {rates.deletion:.2%} deletions, {rates.insertion:.2%} insertions",
        )
        yield "By position", _sparkline(rates.by_position)
    if len(pool.reads_per_strand) > 2:
        yield from _histogram(pool.reads_per_strand)


def _blocks() -> str:
    return "▁▂▃▄▅▆▇█" if (sys.stderr.encoding or "").lower().startswith("utf") else "._-:=+*#"


def _sparkline(values: list[float]) -> str:
    spans = [values[i * len(values) // CHART_WIDTH : (i + 1) * len(values) // CHART_WIDTH] for i in range(CHART_WIDTH)]
    means = [sum(span) / len(span) for span in spans]
    return f"5' {''.join(_blocks()[round(7 * mean / max(means))] for mean in means)} 3'  peak {max(means):.2%}"


def _histogram(strands_by_reads: list[int]) -> Iterator[Row]:
    from rich.text import Text

    deepest = len(strands_by_reads) - 1
    step = -(-deepest // HISTOGRAM_ROWS)
    bins = [(0, 0), *((low, min(deepest, low + step - 1)) for low in range(1, deepest + 1, step))]
    counts = [sum(strands_by_reads[low : high + 1]) for low, high in bins]
    for (low, high), count in zip(bins, counts, strict=True):
        label = f"{low}+" if high >= MAX_DEPTH_SHOWN else f"{low}-{high}" if high > low else f"{low}"
        bar = _blocks()[-1] * -(-count * (CHART_WIDTH - 10) // max(counts))
        yield (
            "" if low else "Reads per strand",
            Text.assemble(f"{label:>5} ", (bar, "green"), f"{' ' * bool(bar)}{count:,}"),
        )
