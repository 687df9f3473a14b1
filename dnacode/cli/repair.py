"""`dnacode repair`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from dnacode.cli.design_options import constraint_options, order_options, order_rows
from dnacode.cli.help import command, section
from dnacode.cli.options import (
    hint_options,
    output_option,
    pool_option,
    reads_argument,
    report_options,
    resource_options,
    verbose_option,
)
from dnacode.cli.paths import input_path
from dnacode.errors import RecoveryError

if TYPE_CHECKING:
    from dnacode.jobs.repair import RepairReport


@command(
    "dnacode repair reads.fastq.gz --vendor twist -o more.csv",
    "dnacode repair reads.fastq.gz --original letter.txt -o more.fasta",
)
@reads_argument
@section("Output")
@output_option("OLIGOS", "the new oligos")
@order_options
@click.option(
    "--min-depth", default=1, metavar="N", help="Replace every strand that has fewer than N reads. [default: 1]"
)
@section("The pool and its file")
@pool_option
@click.option(
    "--original",
    metavar="FILE",
    callback=input_path,
    help="A copy of the stored file. It is needed if the reads no longer give the file.",
)
@click.option(
    "--name",
    metavar="NAME",
    help="The stored file's name. Give it if your copy of the file has been renamed.",
)
@section("Primers and constraints (use the same values as for encode)")
@hint_options
@constraint_options(are_learned=True)
@resource_options
@section("Report")
@report_options
@verbose_option
def repair(
    reads: tuple[str, ...], output: str, original: str | None, quiet: bool, json_path: str | None, **options: Any
) -> None:
    """Write new oligos for the strands that a pool has lost.

    Each new oligo carries the data of a lost one in a different sequence, with the pool's primers and constraints.
    Order the new oligos, and mix them into the old pool.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.repair import repair as run

    reporter = Reporter(quiet, json_path)
    try:
        with reporter:
            report = run(reads, output, original=original, progress=reporter.progress, **options)
    except RecoveryError as error:
        reporter.finish(error.report)
        raise
    reporter.finish(report)
    verdict = "Repair of" if report.oligos else "Nothing to order for"
    rows = [*_rows(report), *order_rows(options["vendor"] if report.oligos else None)]
    reporter.show(f"{verdict} pool {report.pool_id} ({report.name or 'no name'}, {report.size:,} bytes)", rows)


def _rows(report: "RepairReport") -> Iterator[tuple[str, str]]:
    """Yield the labelled rows of the report. If there is nothing to order, they end with the pool's margin."""
    from dnacode.cli.wording import counted, describe_margin

    source = "--original, since the reads no longer give it" if report.from_original else "the reads"
    yield "File", f"taken from {source}"
    yield "Depth", f"{report.mean_depth:.1f} reads per strand on average"
    if not report.oligos:
        yield "Margin", describe_margin(report.margin_before)
        return
    kinds = {
        "lost strands": report.lost_strands,
        "strands below --min-depth": report.weak_strands,
        "header strands": report.header_strands,
    }
    shares = {kind: "all" if count == report.oligos else f"{count:,}" for kind, count in kinds.items() if count}
    listed = ", ".join(f"{share} for {kind}" for kind, share in shares.items())
    yield "To order", f"{counted(report.oligos, 'oligo')} of {report.oligo_length} nt: {listed}"
    if report.damaged_strands:
        yield "Damaged", f"{counted(report.damaged_strands, 'strand')} did not decode in spite of many reads"
    if report.unread_strands:
        unneeded = f"about {report.unread_strands:,} of the new oligos may be unnecessary"
        yield "Caution", f"{unneeded}, since a strand can be in the tube and get no read by chance"
    share = report.ordered_bases / report.whole_bases
    yield "Bases", f"{report.ordered_bases:,}, which is {share:.1%} of the {report.whole_bases:,} in a whole new order"
    yield "Margin", f"before the repair: {_short_margin(report.margin_before)}"
    yield "", f"after the repair: {_short_margin(report.margin_after)}"
    yield (
        "Settings",
        "the new oligos use these settings, which were inferred from the reads: " + "; ".join(report.learned),
    )
    if report.assumed:
        yield "Note", f"repair assumed {' and '.join(report.assumed)}"


def _short_margin(strands: int) -> str:
    from dnacode.cli.wording import counted

    return counted(strands, "strand") if strands >= 0 else "none, as too few strands are left to recover the file"
