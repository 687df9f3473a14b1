"""`dnacode plan`."""

import re
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from dnacode.cli.help import command, section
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


@command(
    "dnacode plan letter.txt --primers pair1 --synthesis accurate --copies 100",
    "dnacode plan --size 1M --channel nanopore --primers pair1 --vendor idt",
)
@click.argument("file", required=False, callback=input_path)
@section("The order")
@click.option(
    "--size",
    metavar="SIZE",
    callback=parse_size,
    help="Plan for a file of this size, such as 5M (5 MiB), in place of FILE.",
)
@primers_option("Allow for these primers, which add to an oligo's length and cost. Give them as for encode.")
@vendor_option("Keep to the longest oligo that this vendor makes: {}.")
@click.option(
    "--max-oligo",
    type=int,
    metavar="N",
    help="Allow oligos of at most N bases, with primers. [default: the vendor's limit, or 230]",
)
@click.option(
    "--length", type=int, metavar="N", help="Fix the strands' length, without primers. [default: the cheapest length]"
)
@click.option("--price", type=float, metavar="P", help="Show the cost of the order at this price per base.")
@click.option(
    "--prices",
    metavar="QUOTE.csv",
    callback=input_path,
    help="Choose the cheapest safe tier from a vendor's quote. The sheet has the columns oligos, length and price.",
)
@section("Synthesis and storage")
@synthesis_option("How the oligos will be made: {}. For Twist, choose accurate. [default: electrochemical, to be safe]")
@click.option(
    "--copies",
    type=float,
    metavar="N",
    help="The mean number of molecules of each oligo that will go into the library. [default: 10, to be safe]",
)
@click.option(
    "--dropout",
    type=float,
    metavar="P",
    help="Allow for the loss of this share of the oligos. With --like, it replaces the pilot's dropout. [default: 0]",
)
@section("Sequencing")
@channel_option(
    "The kind of run: {}. decay is Illumina on aged, broken DNA, and photo is Illumina on light-directed synthesis. "
    "[default: illumina]"
)
@like_option("Plan for a run like a pilot, in place of --channel. Give the pilot's JSON report from verify or qc.")
@click.option(
    "--coverage",
    type=float,
    metavar="C",
    help="The mean number of reads or pairs per oligo. [default: 10; 30 for decay; 50 for photo; or the pilot's]",
)
@click.option("--cycles", type=int, metavar="N", help="The length of each read of an Illumina pair. [default: 150]")
@section("Other options")
@click.option("--seed", default=0, metavar="N", help="The same seed gives the same simulation. [default: 0]")
@run_options
def plan(file: str | None, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Choose the strand length and the redundancy for an order.

    This command simulates and decodes sample pools. It finds the order with the fewest bases that gives FILE back at
    least 99 times in 100. The report goes to stderr, and the encode command goes to stdout.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.plan import plan as run

    inputs = [path for path in (file, options["like"], options["prices"]) if path is not None]
    with Reporter(quiet, json_path, inputs) as reporter:
        report = run(file, progress=reporter.progress, **options)
    reporter.finish(report)
    run_name = f"a run like {options['like']}" if options["like"] else f"the {options['channel'] or 'illumina'} channel"
    rows = [*_rows(report, options["channel"]), ("Storage", _storage(report, options["channel"], options["dropout"]))]
    rows += [("Primers", NO_PRIMERS)] * (report.oligo_length == report.length)
    reporter.show(f"Plan for {report.size:,} bytes on {run_name}", rows)
    reporter.show_table("How the order would change with the coverage", _coverage_table(report))
    reporter.show_table("What you would save if your lab does better than assumed", _savings_table(report))
    if json_path not in ("-", "/dev/stdout"):
        reporter.show_gap()
        click.echo(_fitted(report.command).encode(errors="surrogateescape"))


def _fitted(command_line: str) -> str:
    """Return the encode command. On a terminal, it continues on a further line before an option that does not fit."""
    from dnacode.cli.terminal import HANGING_INDENT, terminal_width
    from dnacode.files.windows import IS_WINDOWS

    if not (width := terminal_width(sys.stdout)):
        return command_line
    start, first_option, rest = command_line.rpartition(" --length")  # The paths before it may hold any text.
    lines, line_end = [start], " ^" if IS_WINDOWS else " \\"
    for option in re.findall(r" --\S+ \S+", first_option + rest):
        if len(lines[-1] + option + line_end) > width:
            lines.append(HANGING_INDENT)
        lines[-1] += option
    return f"{line_end}\n".join(lines)


def _rows(report: "PlanReport", channel: str | None) -> Iterator[tuple[str, str]]:
    """Yield the rows that describe the recommended order."""
    has_primers, tier = report.oligo_length > report.length, report.tier
    oligos = f"{report.oligos:,} oligos of {report.oligo_length} nt{' with primers' * has_primers}"
    yield "Order", f"{oligos} ({report.ordered_bases:,} bases)"
    if report.cost is not None:
        which = f", for the tier of up to {tier.oligos:,} oligos of up to {tier.length} nt" if tier else ""
        yield "Cost", f"{report.cost:,.2f}{which}"
    yield "Strand length", f"{report.length} nt"
    yield "Density", f"{report.bits_per_nt:.3f} bits of the file per base" + ", not counting the primers" * has_primers
    reads = f"pairs of 2x{report.cycles}" if report.cycles else "reads" if channel == "nanopore" else "reads or pairs"
    yield "Sequencing", f"{report.reads:,} {reads}, for a coverage of {report.coverage:.4g}"
    if report.synthesis:
        yield "Synthesis", report.synthesis + _if_assumed(report, "synthesis")
    if report.copies:
        yield "Copies", f"{report.copies:,.16g} molecules of each oligo in the library" + _if_assumed(report, "copies")
    yield "Expected loss", f"{report.loss:.1%} of the strands will not be decoded"
    yield "Safety", "the parity covers this loss, and a somewhat higher one too"


def _if_assumed(report: "PlanReport", option: str) -> str:
    return f" (assumed: see --{option})" * (option in report.assumed)


def _storage(report: "PlanReport", channel: str | None, dropout: float | None) -> str:
    """Say how much loss in storage the plan allows for and, without --dropout, what more would cost."""
    from dnacode.jobs.planning.search import AGEING_LOSS

    allowed = ["the ageing of the decay channel"] * (channel == "decay")
    allowed += [f"the {100 * dropout:g}% of the strands that are lost in storage"] if dropout else []
    included = f"the expected loss includes {' and '.join(allowed)}"
    allowance = included if allowed else "the plan assumes no loss in storage"
    aged, loss = report.if_aged, f"a {'further ' * bool(allowed)}{AGEING_LOSS:.0%} loss"
    if dropout:
        return allowance
    if not aged:
        return f"{allowance}. No {'tier of the quote' if report.tier else 'pool'} was found that tolerates {loss}."
    if (aged.length, aged.oligos) == (report.length, report.oligos):
        return f"{allowance}. Even so, this pool tolerates {loss}, so you need not order more to allow for that."
    oligo_length = aged.length + report.oligo_length - report.length
    more_bases = aged.oligos * oligo_length / report.ordered_bases - 1
    cost = f"{more_bases:.0%} more bases" if aged.cost is None else f"at a cost of {aged.cost:,.2f}"
    order = f"{aged.oligos:,} oligos of {oligo_length} nt ({cost})"
    option = f"`--dropout {aged.dropout:g}`"
    if aged.dropout > AGEING_LOSS:
        option += " (that loss and the pilot's dropout, combined)"
    return f"{allowance}. To allow for {loss}, give {option}. The order would then be {order}."


def _coverage_table(report: "PlanReport") -> list[list[str]]:
    """Return the table of what the chosen length needs at each coverage."""
    lines = [
        [
            "Coverage",
            "Expected loss",
            "Redundancy",
            "Oligos",
            "Pairs" if report.cycles else "Reads",
            *["Cost"] * (report.cost is not None),
        ]
    ]
    for row in report.by_coverage:
        needs = ["none works" if row.redundancy is None else f"{row.redundancy:.2f}"]
        needs += [f"{count:,}" for count in (row.oligos, row.reads) if count is not None]
        needs += [] if row.cost is None else [f"{row.cost:,.2f}"]
        lines.append([f"{row.coverage:.4g}", f"{row.loss:.1%}", *needs])
    return lines


def _savings_table(report: "PlanReport") -> list[list[str]]:
    """Return the table of what a better synthesis or more copies would save. It is empty unless those were assumed."""
    lines = [["--synthesis", "--copies", "Expected loss", "Redundancy", "Oligos", "Saving"]]
    for row in report.if_told:
        kept = row.cost / report.cost if row.cost is not None and report.cost else row.oligos / report.oligos
        needs = [f"{row.redundancy:.2f}", f"{row.oligos:,}", f"{1 - kept:.0%}"]
        lines.append([str(row.synthesis), f"{row.copies:,.16g}", f"{row.loss:.1%}", *needs])
    return lines if report.if_told else []
