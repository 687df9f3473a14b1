"""Show the report of `decode`, `verify` or `qc` on the terminal, and write its HTML page."""

import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from dnacode.cli import wording
from dnacode.cli.report import Reporter
from dnacode.cli.report_files import is_about
from dnacode.errors import DnacodeError, RecoveryError
from dnacode.reports import MAX_DEPTH_SHOWN, DecodeReport, ErrorRates, QcReport, describe

if TYPE_CHECKING:
    from rich.console import RenderableType

HISTOGRAM_ROWS = 8
CHART_WIDTH = 50
LABEL_WIDTH = 10
Report = TypeVar("Report", DecodeReport, QcReport)
Row = tuple[str, "RenderableType"]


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
    """Print the warnings and write the JSON. Unless --quiet was given, print the report with its charts too."""
    reporter.finish(report)
    if reporter.quiet:
        return
    if isinstance(report, QcReport):
        charts = _charts(report.error_rates, report.reads_per_strand, min_depth=0)
        rows = [*wording.mapped_run_rows(report), *wording.design_rows(report), *charts]
        reporter.show(wording.design_title(verb, report), rows)
        return
    run: list[Row] = list(wording.run_rows(report))
    if len(report.pools) != 1:
        reporter.show(f"{len(report.pools)} pools found", run)
        run = []
    for pool in report.pools:
        if report.pool is None or report.pool.id == pool.id:
            depths = pool.reads_per_strand if wording.has_depths(report, pool) else []
            charts = _charts(pool.error_rates, depths, wording.min_depth_shown(pool))
            rows = [*run, *wording.pool_rows(report, pool), *charts, *wording.closing_rows(report, pool)]
            reporter.show(wording.title(verb, pool), rows)
        else:
            reporter.show(f"Also there: pool {describe(pool)}", [])


def _charts(rates: ErrorRates, strands_by_reads: list[int], min_depth: int) -> Iterator[Row]:
    """Yield the rows that chart the errors by position and the reads per strand, where there is enough to show."""
    if rates.measured and any(rates.by_position):
        yield "By position", _sparkline(rates.by_position)
    if len(strands_by_reads) > 2:
        yield from _histogram(strands_by_reads, min_depth)


def _bar_characters() -> str:
    """Return eight characters for bars of rising height, in ASCII if stderr is not Unicode."""
    return "▁▂▃▄▅▆▇█" if (sys.stderr.encoding or "").lower().startswith("utf") else "._-:=+*#"


def _sparkline(values: list[float]) -> str:
    """Return a one-line chart of the error rate by position, averaged into CHART_WIDTH columns."""
    spans = [values[i * len(values) // CHART_WIDTH : (i + 1) * len(values) // CHART_WIDTH] for i in range(CHART_WIDTH)]
    means = [sum(span) / len(span) for span in spans]
    return f"5' {''.join(_bar_characters()[round(7 * mean / max(means))] for mean in means)} 3'  peak {max(means):.2%}"


def _histogram(strands_by_reads: list[int], min_depth: int) -> Iterator[Row]:
    """Yield the rows of a histogram of reads per strand. `min_depth` is 1 to leave out the bin of 0 reads, else 0."""
    from rich.text import Text

    deepest = len(strands_by_reads) - 1
    step = -(-deepest // HISTOGRAM_ROWS)
    bins = [(0, 0), *((low, min(deepest, low + step - 1)) for low in range(1, deepest + 1, step))][min_depth:]
    counts = [sum(strands_by_reads[low : high + 1]) for low, high in bins]
    for (low, high), count in zip(bins, counts, strict=True):
        label = f"{low}+" if high >= MAX_DEPTH_SHOWN else f"{low}-{high}" if high > low else f"{low}"
        bar = _bar_characters()[-1] * -(-count * (CHART_WIDTH - LABEL_WIDTH) // max(counts))
        yield (
            "" if low > min_depth else "Reads per decoded strand" if min_depth else "Reads per strand",
            Text.assemble(f"{label:>5} ", (bar, "green"), f"{' ' * bool(bar)}{count:,}"),
        )
