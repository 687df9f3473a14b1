"""`dnacode plan`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from dnacode.cli.options import (
    NO_PRIMERS,
    channel_option,
    like_option,
    parse_size,
    primers_option,
    run_options,
    synthesis_option,
    vendor_option,
)
from dnacode.cli.paths import input_path

if TYPE_CHECKING:
    from dnacode.jobs.plan import PlanReport

_ASSUMED = ", assumed"


@click.command()
@click.argument("file", required=False, callback=input_path)
@click.option("--size", metavar="SIZE", callback=parse_size, help="In place of FILE: its bytes, such as 19456 or 5M.")
@channel_option(
    "How the pool will be read; or a whole run, of aged DNA or light-directed synthesis. [default: illumina]"
)
@like_option("In place of a channel: the JSON report of verify or qc on a pilot run.")
@synthesis_option("How the oligos will be made. [default: electrochemical, to be safe; or the channel's own]")
@click.option(
    "--copies",
    type=float,
    metavar="N",
    help="Mean molecules of each oligo that go into the library. [default: 10, to be safe; or the channel's own]",
)
@click.option(
    "--coverage",
    type=float,
    metavar="C",
    help="Mean reads or pairs per oligo. [default: 10; decay 30, photo 50; or the pilot's]",
)
@click.option("--dropout", type=float, metavar="P", help="Share of oligos that are lost. [default: 0, or the pilot's]")
@primers_option("As for encode. They count towards an oligo's length and cost.")
@vendor_option("Keep to the oligos that this vendor makes.")
@click.option("--max-oligo", type=int, metavar="N", help="Longest oligo, with primers. [default: the vendor's, or 230]")
@click.option("--length", type=int, metavar="N", help="Coded bases per strand. [default: the best]")
@click.option("--price", type=float, metavar="P", help="Of one base, to show the cost.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="Of the simulation.")
@run_options
def plan(file: str | None, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Choose the length and redundancy for FILE.

    Simulates and decodes sample pools, and finds the design with the fewest bases that succeeds 99 times in 100,
    with a margin for real runs. The encode command goes to stdout.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.plan import plan as run

    with Reporter(quiet, json_path, [path for path in (file, options["like"]) if path is not None]) as reporter:
        report = run(file, progress=reporter.progress, **options)
    reporter.finish(report)
    run_name = f"a run like {options['like']}" if options["like"] else f"the {options['channel'] or 'illumina'} channel"
    rows = [*_rows(report), *_coverage_table(report), *_savings_table(report)]
    reporter.show(f"Plan for {report.size:,} bytes on {run_name}", rows)
    if json_path not in ("-", "/dev/stdout"):
        click.echo(report.command.encode(errors="surrogateescape"))


def _rows(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Yield the rows that describe the recommended design."""
    has_primers = report.oligo_length > report.length
    yield "Design", f"--length {report.length} --redundancy {report.redundancy:g}"
    yield "Oligos", f"{report.oligos:,} of {report.oligo_length} nt{' with primers' * has_primers}"
    yield "Bases", f"{report.ordered_bases:,} to order; {report.bases:,} coded, {report.bits_per_nt:.3f} bits/nt"
    if report.cost is not None:
        yield "Cost", f"{report.cost:,.2f}"
    yield "Sequence", f"{report.reads:,} reads or pairs, for coverage {report.coverage:.4g}"
    if report.synthesis:
        yield "Synthesis", report.synthesis + _ASSUMED * ("synthesis" in report.assumed)
    if report.copies:
        copies = f"{report.copies:,.16g} of each oligo in the library"
        yield "Copies", copies + f"{_ASSUMED}; fewer need more redundancy" * ("copies" in report.assumed)
    yield "Loss", f"{report.loss:.1%} of the strands, by simulation"
    yield "Margin", f"the file comes back 99 times in 100 even if {report.planned_loss:.1%} are lost"
    if not has_primers:
        yield "Primers", NO_PRIMERS


def _coverage_table(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Return the rows of the table of what the chosen length needs at each coverage."""
    lines = [["Coverage", "Loss", "Redundancy", "Oligos", "Reads"]]
    for row in report.by_coverage:
        needs = ["none works", "", ""] if row.redundancy is None else [f"{row.redundancy:.2f}"]
        needs += [f"{count:,}" for count in (row.oligos, row.reads) if count is not None]
        lines.append([f"{row.coverage:.4g}", f"{row.loss:.1%}", *needs])
    return _table("Choices", lines)


def _savings_table(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Return the rows of the table of what a better synthesis or more copies would save, if those were assumed."""
    lines = [["--synthesis", "--copies", "Loss", "Redundancy", "Oligos", "Saves"]]
    for row in report.if_told:
        needs = [f"{row.redundancy:.2f}", f"{row.oligos:,}", f"{1 - row.oligos / report.oligos:.0%}"]
        lines.append([str(row.synthesis), f"{row.copies:,.16g}", f"{row.loss:.1%}", *needs])
    return _table("If told", lines if report.if_told else [])


def _table(title: str, lines: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Yield lines of cells as rows of the report, in right-aligned columns. Only the first row has the title."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        yield "" if number else title, "  ".join(map(str.rjust, cells, widths))
