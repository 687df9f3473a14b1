"""`dnacode qc`."""

from functools import partial
from typing import Any

import click

from dnacode.cli.options import html_option, memory_options, reads_argument, run_options, tables_option, verbose_option
from dnacode.cli.paths import input_path


@click.command()
@reads_argument
@click.option(
    "--design",
    required=True,
    metavar="FILE",
    callback=input_path,
    help="The oligos that were ordered: a sequence file or an order sheet.",
)
@tables_option
@html_option
@memory_options
@run_options
@verbose_option
def qc(
    reads: tuple[str, ...],
    design: str,
    tables: str | None,
    quiet: bool,
    json_path: str | None,
    html_path: str | None,
    **options: Any,
) -> None:
    """Measure the reads of any oligo pool against its design.

    Reports dropout, depth and error rates, and the share of the strands that a read or a consensus
    comes near. The pool may be of any codec, or of none. Exits 1 if no read is of the design.
    """
    from dnacode.cli.decode_report import run_and_report
    from dnacode.cli.report import Reporter
    from dnacode.jobs.qc import qc as run

    reporter = Reporter(quiet, json_path, [*reads, design], html_path=html_path)
    job = partial(run, reads, design, tables=tables, progress=reporter.progress, **options)
    run_and_report(reporter, "Measured:", job)
