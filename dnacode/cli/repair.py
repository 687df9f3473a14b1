"""`dnacode repair`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from dnacode.cli.design_options import constraint_options, order_options, order_rows
from dnacode.cli.options import (
    memory_options,
    output_option,
    pool_option,
    reads_options_with,
    run_options,
    verbose_option,
)
from dnacode.cli.paths import input_path
from dnacode.errors import RecoveryError

if TYPE_CHECKING:
    from dnacode.jobs.repair import RepairReport


@click.command()
@output_option("OLIGOS")
@click.option(
    "--original", metavar="FILE", callback=input_path, help="The stored file, if the reads no longer give it."
)
@click.option("--name", metavar="NAME", help="The name that --original was stored under, if that is lost too.")
@click.option("--min-depth", default=1, show_default=True, metavar="N", help="Replace the strands with fewer reads.")
@reads_options_with("The pool's primers: their name, or both 5' to 3'. [default: from the reads]")
@constraint_options(are_learned=True)
@order_options
@pool_option
@memory_options
@run_options
@verbose_option
def repair(
    reads: tuple[str, ...], output: str, original: str | None, quiet: bool, json_path: str | None, **options: Any
) -> None:
    """Write new oligos for the strands that a pool has lost.

    Each is another sequence than before, with the pool's primers and constraints. Order them, and mix them into the
    old pool.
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
    yield "File", "from --original, as the reads no longer give it" if report.from_original else "from the reads"
    shallow = ", too few to tell lost from unread" * report.too_shallow
    unread = f"; an estimated {report.unread_strands:,} of the lost are only unread" * bool(report.unread_strands)
    yield "Depth", f"mean {report.mean_depth:.1f} reads a strand{shallow}{unread}"
    if not report.oligos:
        yield "Margin", _margin(report.margin_before)
        return
    damaged = f", {report.damaged_strands:,} of them read but damaged" * bool(report.damaged_strands)
    kinds = f"{report.lost_strands:,} lost{damaged}, {report.weak_strands:,} weak, {report.header_strands:,} header"
    yield "Oligos", f"{report.oligos:,} of {report.oligo_length} nt ({kinds})"
    whole = f"a whole new order ({report.whole_oligos:,} oligos, {report.whole_bases:,} bases)"
    yield "Bases", f"{report.ordered_bases:,}, which is {report.oligos / report.whole_oligos:.1%} of {whole}"
    yield "Margin before", _margin(report.margin_before)
    yield "Margin after", f"{_margin(report.margin_after)}, if all the new ones are read"
    yield "Learned", "; ".join(report.learned)
    yield "Assumed", "; ".join(report.assumed) or "nothing"


def _margin(strands: int) -> str:
    """Put a margin of strands into words. A negative one is the number of strands that are lacking."""
    if strands < 0:
        return f"none: at least {-strands:,} more strands are needed"
    return f"at least {strands:,} more strands could be lost"
