"""The report of `decode` and `verify`, for people."""

import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from dnacode.cli import wording
from dnacode.cli.report import Reporter
from dnacode.errors import DnacodeError, RecoveryError
from dnacode.reports import MAX_DEPTH_SHOWN, DecodeReport, PoolReport, describe

if TYPE_CHECKING:
    from rich.console import RenderableType

HISTOGRAM_ROWS = 8
CHART_WIDTH = 50
LABEL_WIDTH = 10
Row = tuple[str, "RenderableType"]


def run_and_report(reporter: Reporter, verb: str, job: Callable[[], DecodeReport]) -> None:
    """A failure gets its report too, before its error goes on."""
    try:
        with reporter:
            report = job()
    except RecoveryError as error:
        _show(reporter, verb, error.report)
        _write_page(reporter, verb, error.report, str(error))
        raise
    except DnacodeError as error:
        _write_page(reporter, verb, None, str(error))
        raise
    _show(reporter, verb, report)
    _write_page(reporter, verb, report, None)


def _write_page(reporter: Reporter, verb: str, report: DecodeReport | None, failure: str | None) -> None:
    if reporter.html_path is not None:
        from dnacode.cli.html.page import page
        from dnacode.files.writing.output import open_output

        with open_output(reporter.html_path) as stream:
            stream.write(page(verb, report, failure).encode())


def _show(reporter: Reporter, verb: str, report: DecodeReport) -> None:
    reporter.finish(report)
    if reporter.quiet:
        return
    run: list[Row] = list(wording.run_rows(report))
    if len(report.pools) != 1:
        reporter.show(f"{len(report.pools)} pools found", run)
        run = []
    for pool in report.pools:
        if report.pool is None or report.pool.id == pool.id:
            rows = [*run, *wording.pool_rows(report, pool), *_charts(report, pool), *wording.closing_rows(report, pool)]
            reporter.show(wording.title(verb, pool), rows)
        else:
            reporter.show(f"Also there: pool {describe(pool)}", [])


def _charts(report: DecodeReport, pool: PoolReport) -> Iterator[Row]:
    if pool.error_rates.measured and any(pool.error_rates.by_position):
        yield "By position", _sparkline(pool.error_rates.by_position)
    if wording.has_depths(report, pool) and len(pool.reads_per_strand) > 2:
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
        bar = _blocks()[-1] * -(-count * (CHART_WIDTH - LABEL_WIDTH) // max(counts))
        yield (
            "" if low else "Reads per strand",
            Text.assemble(f"{label:>5} ", (bar, "green"), f"{' ' * bool(bar)}{count:,}"),
        )
