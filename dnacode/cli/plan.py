"""`dnacode plan`."""

from collections.abc import Iterator
from itertools import zip_longest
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
@click.option("--cycles", type=int, metavar="N", help="Read length of each mate of an Illumina pair. [default: 150]")
@click.option("--dropout", type=float, metavar="P", help="Share of oligos that are lost. [default: 0, or the pilot's]")
@primers_option("As for encode. They count towards an oligo's length and cost.")
@vendor_option("Keep to the oligos that this vendor makes.")
@click.option("--max-oligo", type=int, metavar="N", help="Longest oligo, with primers. [default: the vendor's, or 230]")
@click.option("--length", type=int, metavar="N", help="Coded bases per strand. [default: the best]")
@click.option("--price", type=float, metavar="P", help="Of one base, to show the cost.")
@click.option(
    "--prices",
    metavar="QUOTE.csv",
    callback=input_path,
    help="Your vendor's tiers, in the columns oligos, length and price. The cheapest that is safe is filled.",
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="Of the simulation.")
@run_options
def plan(file: str | None, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Choose the length and redundancy for FILE.

    Simulates and decodes sample pools, and finds the design with the fewest bases that succeeds 99 times in 100,
    with a margin for real runs. The encode command goes to stdout.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.plan import plan as run

    inputs = [path for path in (file, options["like"], options["prices"]) if path is not None]
    with Reporter(quiet, json_path, inputs) as reporter:
        report = run(file, progress=reporter.progress, **options)
    reporter.finish(report)
    run_name = f"a run like {options['like']}" if options["like"] else f"the {options['channel'] or 'illumina'} channel"
    rows = [
        *_rows(report),
        *_ageing_rows(report, options["channel"], options["dropout"]),
        *_coverage_table(report),
        *_savings_table(report),
    ]
    reporter.show(f"Plan for {report.size:,} bytes on {run_name}", rows)
    if json_path not in ("-", "/dev/stdout"):
        click.echo(report.command.encode(errors="surrogateescape"))


def _rows(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Yield the rows that describe the recommended design."""
    has_primers = report.oligo_length > report.length
    tier = report.tier
    parity = f"--oligos {tier.oligos}, which is a redundancy of" if tier else "--redundancy"
    yield "Design", f"--length {report.length} {parity} {report.redundancy:g}"
    yield "Oligos", f"{report.oligos:,} of {report.oligo_length} nt{' with primers' * has_primers}"
    yield "Bases", f"{report.ordered_bases:,} to order; {report.bases:,} coded, {report.bits_per_nt:.3f} bits/nt"
    if report.cost is not None:
        which = f", for the tier of up to {tier.oligos:,} oligos of up to {tier.length} nt" if tier else ""
        yield "Cost", f"{report.cost:,.2f}{which}"
    reads = f"pairs of 2x{report.cycles}" if report.cycles else "reads or pairs"
    yield "Sequence", f"{report.reads:,} {reads}, for coverage {report.coverage:.4g}"
    if report.synthesis:
        yield "Synthesis", report.synthesis + _ASSUMED * ("synthesis" in report.assumed)
    if report.copies:
        copies = f"{report.copies:,.16g} of each oligo in the library"
        yield "Copies", copies + f"{_ASSUMED}; fewer need more redundancy" * ("copies" in report.assumed)
    yield "Loss", f"{report.loss:.1%} of the strands, by simulation"
    safe_loss = report.safe_loss if tier else report.planned_loss
    yield "Margin", f"the file comes back 99 times in 100 even if {safe_loss:.1%} are lost"
    if not has_primers:
        yield "Primers", NO_PRIMERS


def _ageing_rows(report: "PlanReport", channel: str | None, dropout: float | None) -> Iterator[tuple[str, str]]:
    """Yield the rows that say how much ageing the plan allows for, and what it would cost to allow for more."""
    from dnacode.jobs.planning.search import AGEING_LOSS

    limits = ["the decay channel's"] * (channel == "decay") + ([f"--dropout {dropout:g}"] if dropout else [])
    yield "Ageing", "none is allowed for" + f" beyond {' and '.join(limits)}" * bool(limits)
    aged, loss = report.if_aged, f"a further {AGEING_LOSS:.0%} loss of strands"
    if not aged:
        yield "", f"no {'tier of the quote' if report.tier else 'pool'} was found that survives {loss}"
    elif (aged.length, aged.oligos) == (report.length, report.oligos):
        yield "", f"this pool survives {loss} all the same"
    else:
        oligo_length = aged.length + report.oligo_length - report.length
        more_bases = aged.oligos * oligo_length / report.ordered_bases - 1
        cost = f"{more_bases:.0%} more bases" if aged.cost is None else f"at a cost of {aged.cost:,.2f}"
        yield "", f"to survive {loss}, plan with --dropout {aged.dropout:g}:"
        yield "", f"{aged.oligos:,} oligos of {oligo_length} nt, {cost}"


def _coverage_table(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Return the rows of the table of what the chosen length needs at each coverage."""
    lines = [["Coverage", "Loss", "Redundancy", "Oligos", "Reads", *["Cost"] * (report.cost is not None)]]
    for row in report.by_coverage:
        needs = ["none works" if row.redundancy is None else f"{row.redundancy:.2f}"]
        needs += [f"{count:,}" for count in (row.oligos, row.reads) if count is not None]
        needs += [] if row.cost is None else [f"{row.cost:,.2f}"]
        lines.append([f"{row.coverage:.4g}", f"{row.loss:.1%}", *needs])
    return _table("Choices", lines)


def _savings_table(report: "PlanReport") -> Iterator[tuple[str, str]]:
    """Return the rows of the table of what a better synthesis or more copies would save, if those were assumed."""
    lines = [["--synthesis", "--copies", "Loss", "Redundancy", "Oligos", "Saves"]]
    for row in report.if_told:
        kept = row.cost / report.cost if row.cost is not None and report.cost else row.oligos / report.oligos
        needs = [f"{row.redundancy:.2f}", f"{row.oligos:,}", f"{1 - kept:.0%}"]
        lines.append([str(row.synthesis), f"{row.copies:,.16g}", f"{row.loss:.1%}", *needs])
    return _table("If told", lines if report.if_told else [])


def _table(title: str, lines: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Yield lines of cells as rows of the report, in right-aligned columns. Only the first row has the title."""
    widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
    for number, cells in enumerate(lines):
        yield "" if number else title, "  ".join(map(str.rjust, cells, widths))
