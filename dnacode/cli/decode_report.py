"""Show the report of `decode`, `verify` or `qc` on the terminal, and write its HTML page."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from dnacode.cli import wording
from dnacode.cli.report import Reporter
from dnacode.cli.report_files import is_about
from dnacode.cli.wording import Row
from dnacode.errors import DnacodeError, RecoveryError
from dnacode.reports import MAX_DEPTH_SHOWN, DecodeReport, ErrorRates, PoolReport, QcReport, describe

HISTOGRAM_ROWS = 8
CHART_WIDTH = 50
Report = TypeVar("Report", DecodeReport, QcReport)


def run_and_report(reporter: Reporter, verb: str, job: Callable[[], Report]) -> Report:
    """Run the job, and show, write and return its report. `verb` begins the heading of a success.

    A job that fails is reported too, as far as it got, before its error is raised again.
    """
    try:
        with reporter:
            report = job()
    except RecoveryError as error:
        _show(reporter, verb, error.report)
        _write_page(reporter, verb, error.report, str(error))
        raise
    except DnacodeError as error:
        if not is_about("--html", error):
            _write_page(reporter, verb, None, str(error))
        raise
    _show(reporter, verb, report)
    _write_page(reporter, verb, report, None)
    return report


def _write_page(reporter: Reporter, verb: str, report: DecodeReport | QcReport | None, failure: str | None) -> None:
    """Write the HTML report, if --html was given."""
    if reporter.html_path is not None:
        from dnacode.cli.html.page import page
        from dnacode.files.writing.output import open_output

        with open_output(reporter.html_path) as stream:
            stream.write(page(verb, report, failure, reporter.inputs).encode())


def _show(reporter: Reporter, verb: str, report: DecodeReport | QcReport) -> None:
    """Print the warnings and write the JSON. Unless --quiet was given, print the report too."""
    reporter.finish(report)
    if reporter.quiet:
        return
    if isinstance(report, QcReport):
        reporter.show(wording.design_title(verb, report), [*wording.run_rows(report), *wording.design_rows(report)])
        _show_breakdowns(reporter, wording.read_breakdowns(report))
        _show_charts(reporter, report.error_rates, report.reads_per_strand, min_depth=0)
        return
    run_rows = list(wording.run_rows(report))
    if len(report.pools) != 1:
        reporter.show(f"Found {len(report.pools) or 'no'} pools", run_rows)
        run_rows = []
    for pool in report.pools:
        if report.pool is None or report.pool.id == pool.id:
            _show_pool(reporter, wording.title(verb, pool), run_rows, report, pool)
        else:
            reporter.show(f"The reads also hold pool {describe(pool)}", [])
    if report.traced:
        _show_breakdowns(reporter, wording.read_breakdowns(report))
    if not report.recovered:
        reporter.show_gap()


def _show_pool(reporter: Reporter, title: str, run_rows: list[Row], report: DecodeReport, pool: PoolReport) -> None:
    """Print the report on one pool: all of it for `verify`, and a few lines for `decode`."""
    rows = [*run_rows, *wording.outcome_rows(report, pool)]
    if not report.traced:
        reporter.show(title, rows)
        return
    reporter.show(title, [*rows, *wording.quality_rows(report, pool)])
    _show_charts(reporter, pool.error_rates, pool.reads_per_strand, wording.min_depth_shown(pool))
    _show_breakdowns(reporter, [wording.strand_breakdown(pool)])
    if len(report.pools) > 1 and report.pool is None:
        reporter.show_gap()


def _show_breakdowns(reporter: Reporter, breakdowns: Iterable[wording.Breakdown]) -> None:
    for title, counts in breakdowns:
        total = sum(counts.values())
        lines = [[f"{count:,}", f"{count / total:.1%}", phrase] for phrase, count in counts.items()]
        reporter.show_table(title, lines, ends_with_text=True)


def _show_charts(reporter: Reporter, rates: ErrorRates, strands_by_reads: list[int], min_depth: int) -> None:
    """Print charts of the errors by position and of the reads per strand, where there is enough to show."""
    if rates.measured and any(rates.by_position):
        means = _averaged(rates.by_position)
        bars = "".join(_bar_characters()[round(7 * mean / max(means))] for mean in means)
        title = f"Error rate along the strand (the highest bar is {max(means):.2%} per base)"
        reporter.show_table(title, [[f"5' {bars} 3'"]])
    if len(strands_by_reads) > 2:
        title = f"Number of {'decoded ' * min_depth}strands at each depth"
        reporter.show_table(title, list(_histogram(strands_by_reads, min_depth)), ends_with_text=True)


def _bar_characters() -> str:
    """Return eight characters for bars of rising height, in ASCII if stderr is not Unicode."""
    return "▁▂▃▄▅▆▇█" if (sys.stderr.encoding or "").lower().startswith("utf") else "._-:=+*#"


def _averaged(values: list[float]) -> list[float]:
    """Return the values averaged into CHART_WIDTH columns."""
    spans = [values[i * len(values) // CHART_WIDTH : (i + 1) * len(values) // CHART_WIDTH] for i in range(CHART_WIDTH)]
    return [sum(span) / len(span) for span in spans]


def _histogram(strands_by_reads: list[int], min_depth: int) -> Iterator[list[str]]:
    """Yield the lines of a histogram of reads per strand. `min_depth` is 1 to leave out the bin of 0 reads, else 0."""
    deepest = len(strands_by_reads) - 1
    step = -(-deepest // HISTOGRAM_ROWS)
    bins = [(0, 0), *((low, min(deepest, low + step - 1)) for low in range(1, deepest + 1, step))][min_depth:]
    counts = [sum(strands_by_reads[low : high + 1]) for low, high in bins]
    for (low, high), count in zip(bins, counts, strict=True):
        depths = f"{low}+" if high >= MAX_DEPTH_SHOWN else f"{low}-{high}" if high > low else f"{low}"
        bar = _bar_characters()[-1] * -(-count * CHART_WIDTH // max(counts))
        yield [f"{depths} read{' ' if high == 1 else 's'}", f"{count:,}", bar]
