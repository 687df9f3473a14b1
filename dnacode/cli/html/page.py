"""Render the page: the verdict and the advice first, then the figures and plots.

All text that may come from an input is escaped by `_text`.
"""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.metadata import version

from dnacode.cli import wording
from dnacode.cli.html import plots
from dnacode.files.names import printable_lines
from dnacode.reports import (
    MAX_DEPTH_SHOWN,
    MAX_LENGTH_SHOWN,
    DecodeReport,
    Downsampled,
    ErrorRates,
    PoolReport,
    QcReport,
)

# If the file needed a larger share of the reads, an ordinary difference between two runs could use up the rest.
MAX_COMFORTABLE_SHARE = 0.7
MAX_INPUTS_SHOWN = 20
LENGTH_MARGIN = 5  # The axis of read lengths has this many bases more on each side, so that one length has an axis.
STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem; margin: 0 auto;
       padding: 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.4rem; margin: 0 0 .4rem } h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem }
h3 { margin: 0; font-size: 1rem }
header { border-left: .4rem solid #009e73; background: #eef8f4; padding: .8rem 1rem }
header.failed { border-color: #d55e00; background: #fdf1ea } header p { margin: .3rem 0; white-space: pre-line }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.2rem } dt { color: #555 } dd { margin: 0 }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); gap: 1.5rem 2.5rem }
figure { margin: 0; break-inside: avoid }
.unit, footer, .note { color: #555; font-size: .85rem }
.under { text-align: center }
.chart { display: grid; grid-template-columns: auto 1fr; font-size: .8rem; margin: .6rem .8rem 0 0;
         overflow-wrap: normal }
.y { display: flex; flex-direction: column; justify-content: space-between; text-align: right;
     margin: -.6em .4rem -.6em 0 }
.x.named { height: 2.4em } .x.named span { writing-mode: vertical-rl; top: .2em }
.x { grid-column: 2; position: relative; height: 1.4em } .x span { position: absolute; transform: translateX(-50%) }
svg { display: block; width: 100% } svg * { vector-effect: non-scaling-stroke }
.plot { height: 9rem; border: solid #888; border-width: 0 0 1px 1px } .strip { height: 2rem; margin-top: .6rem }
.legend { list-style: none; padding: 0; margin: .4rem 0; display: flex; flex-wrap: wrap; gap: 0 1rem;
          font-size: .85rem }
.legend i { display: inline-block; width: .8em; height: .8em; margin-right: .35em; print-color-adjust: exact }
footer { margin-top: 2rem }
@media (max-width: 34rem) { dl { display: block } dd { margin-bottom: .4rem } }
"""


def page(verb: str, report: DecodeReport | QcReport | None, failure: str | None, inputs: Sequence[str]) -> str:
    """Return the HTML of a command's report.

    `verb` begins the heading of a success, and `failure` is the message of any error. `report` is None if the reads
    could not be used at all.
    """
    pools: list[PoolReport] = []
    if isinstance(report, DecodeReport):
        pools = [report.pool] if report.pool else report.pools
        verdict, sections = _verdict(verb, report, pools), [*_pool_sections(verb, report, pools)]
        sections += _run_section(report, inputs)
    elif report:
        verdict, sections = wording.design_title(verb, report), [*_design_section(report)]
        sections += _run_section(report, inputs)
    else:
        verdict, sections = "Stopped by an error", [_table([_inputs_row(inputs)])]
    advice = [failure[0].upper() + failure[1:]] if failure else list(dict.fromkeys(map(_success_advice, pools)))
    warnings = [f"Warning: {warning}" for warning in report.warnings] if report else []
    lead = "".join(f"<p>{_text(paragraph)}</p>" for paragraph in [*advice, *warnings])
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>{_text(verdict)}</title><style>{STYLE}</style></head><body>\n"
        f'<header class="{"failed" if failure else "passed"}"><h1>{_text(verdict)}</h1>{lead}</header>\n'
        + "\n".join(sections)
        + f"\n<footer>dnacode {version('dnacode')}</footer></body></html>\n"
    )


def _verdict(verb: str, report: DecodeReport, pools: list[PoolReport]) -> str:
    """Return the page's heading, which says whether the pools were recovered and match any original."""
    if report.matches_original is False and pools and all(pool.recovered for pool in pools):
        return "The file differs from the original"
    if report.cause == "low_margin":
        return "Recoverable, but the margin is too small"
    if len(pools) == 1 and report.recovered == pools[0].recovered:
        return wording.title(verb, pools[0])
    return f"{verb} {len(pools)} pools" if report.recovered else "Not recovered"


def _success_advice(pool: PoolReport) -> str:
    """Return the paragraph for a recovered pool, which says whether the run had reads to spare."""
    matched = "The file's SHA-256 matches."
    if pool.coverage is None or pool.coverage.enough_share is None:
        return f"{matched} To judge the run itself, use dnacode verify, which maps every read to its strand."
    if pool.coverage.enough_share > MAX_COMFORTABLE_SHARE:
        return f"{matched} There were few reads to spare, so a repeat of this run should not be any shallower."
    return f"{matched} The run had reads to spare."


def _pool_sections(verb: str, report: DecodeReport, pools: list[PoolReport]) -> Iterator[str]:
    """Yield the HTML of each pool's table and plots, under a heading unless that would repeat the page's."""
    for pool in pools:
        if wording.title(verb, pool) != _verdict(verb, report, pools):
            yield f"<h2>{_text(wording.title(verb, pool))}</h2>"
        yield _table([*wording.outcome_rows(report, pool), *wording.quality_rows(report, pool)])
        depths = _note("The depth was not measured, since decode stops when it has the file.")
        if wording.has_depths(report, pool):
            depths = _depth_plot(pool.reads_per_strand, wording.min_depth_shown(pool))
        downsampling = _downsampling_plot(pool.downsampling, "decoded")
        strands = _breakdown_plots([wording.strand_breakdown(pool)])
        yield _figures({"Depth": depths, **downsampling, **_error_plots(pool.error_rates), **strands})


def _design_section(report: QcReport) -> Iterator[str]:
    """Yield the HTML of the table and plots for the design of a `qc` report."""
    yield _table(wording.design_rows(report))
    depths = _depth_plot(report.reads_per_strand, 0)
    downsampling = _downsampling_plot(report.downsampling, "recovered to within one edit")
    yield _figures({"Depth": depths, **downsampling, **_error_plots(report.error_rates)})


def _run_section(report: DecodeReport | QcReport, inputs: Sequence[str]) -> Iterator[str]:
    """Yield the HTML about the run as a whole: its inputs, and the number, lengths and kinds of its reads."""
    yield "<h2>The run</h2>" + _table([_inputs_row(inputs), *wording.run_rows(report)])
    lengths = _length_plot(report.reads.by_length)
    yield _figures({"Read lengths": lengths, **_breakdown_plots(wording.read_breakdowns(report))})


def _breakdown_plots(breakdowns: Iterable[wording.Breakdown]) -> dict[str, str]:
    return {title: plots.parts_of_a_whole(counts) for title, counts in breakdowns if counts}


def _inputs_row(inputs: Sequence[str]) -> wording.Row:
    """Return the row that names the inputs. A long list is cut, but keeps its last: any design or original."""
    names = ["standard input" if name == "-" else name for name in inputs]
    if len(names) > MAX_INPUTS_SHOWN + 1:
        names[MAX_INPUTS_SHOWN - 1 : -1] = [f"({len(names) - MAX_INPUTS_SHOWN:,} more)"]
    return "Inputs", ", ".join(names)


def _depth_plot(strands_by_reads: list[int], min_depth: int) -> str:
    """Return the histogram of reads per strand, from `min_depth` on, or a note if it would be empty."""
    if not any(strands_by_reads[min_depth:]):
        return _note("No strand was decoded.")
    is_open_ended = len(strands_by_reads) > MAX_DEPTH_SHOWN
    plot = plots.bars(
        strands_by_reads[min_depth:], "reads per strand", "strands", first=min_depth, is_open_ended=is_open_ended
    )
    return plot + _note("Only the strands that were decoded are shown.") * min_depth


def _downsampling_plot(points: list[Downsampled], criterion: str) -> dict[str, str]:
    """Return the downsampling curve under its title, or {} if there are no points.

    `criterion` says which strands the curve counts, such as "decoded".
    """
    curve = [(0.0, 0.0), *((point.share_of_reads, point.share_of_strands) for point in points)]
    return (
        {"What fewer reads would give": plots.curve(curve, "share of the reads", f"strands {criterion}")}
        if points
        else {}
    )


def _error_plots(rates: ErrorRates) -> dict[str, str]:
    """Return the plots of error rates under their titles, or a note on why there are none."""
    if not rates.measured or not any(rates.by_position):
        reason = "No errors were seen." if rates.measured else "Not measured: too few reads were aligned."
        return {"Errors": _note(reason)}
    by_position = {
        "substitutions": rates.substitution_by_position,
        "deletions": rates.deletion_by_position,
        "insertions": rates.insertion_by_position,
    }
    by_base = {
        "substitutions": {
            f"{base}>{read_as}": rate
            for base, readings in rates.substitution_by_base.items()
            for read_as, rate in readings.items()
            if rate or read_as != "N"
        },
        "deletions": rates.deletion_by_base,
        "insertions": rates.insertion_by_base,
    }
    units = "A>C is the share of the As that were read as C. Insertions are counted per base of any kind."
    return {
        "Errors by position": plots.lines(by_position, "position in the strand, 5' to 3'", "errors per base"),
        "Errors by base": plots.named_bars(by_base, "base", "errors per base") + _note(units),
    }


def _length_plot(counts: list[int]) -> str:
    """Return the histogram of read lengths, from the number of reads of each length."""
    if not counts:
        return _note("There were no reads.")
    first = max(0, next(length for length, count in enumerate(counts) if count) - LENGTH_MARGIN)
    is_open_ended = len(counts) > MAX_LENGTH_SHOWN
    shown = counts[first:] + [0] * (0 if is_open_ended else LENGTH_MARGIN)
    return plots.bars(shown, "bases", "reads", first=first, is_open_ended=is_open_ended)


def _table(rows: Iterable[wording.Row]) -> str:
    return "<dl>" + "".join(f"<dt>{_text(label)}</dt><dd>{_text(value)}</dd>" for label, value in rows) + "</dl>"


def _figures(figures: dict[str, str]) -> str:
    """Return the HTML of a grid of figures, from each one's title and HTML."""
    items = (f"<figure><h3>{name}</h3>{content}</figure>" for name, content in figures.items())
    return f'<div class="figures">{"".join(items)}</div>'


def _note(text: str) -> str:
    return f'<p class="note">{_text(text)}</p>'


def _text(text: str) -> str:
    """Escape text for HTML, and make its control characters harmless."""
    return escape(printable_lines(text))
