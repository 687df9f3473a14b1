"""`dnacode qc`."""

from functools import partial
from typing import Any

import click

from dnacode.cli.help import command, section
from dnacode.cli.options import (
    html_option,
    reads_argument,
    report_options,
    resource_options,
    tables_option,
    verbose_option,
)
from dnacode.cli.paths import input_path


@command(
    "dnacode qc R1.fastq.gz R2.fastq.gz --design oligos.csv --html run.html",
    "dnacode qc run_folder/ --design oligos.fasta --tables figures",
)
@reads_argument
@section("Input")
@click.option(
    "--design",
    required=True,
    metavar="FILE",
    callback=input_path,
    help="The oligos that were ordered, as a sequence file or an order sheet.",
)
@resource_options
@section("Report")
@html_option
@tables_option
@report_options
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

    The pool need not be dnacode's. The report gives the dropout, the depth and the error rates. It also says how many
    strands can be reconstructed from the reads. The exit code is 1 if no read maps to the design.
    """
    from dnacode.cli.decode_report import run_and_report
    from dnacode.cli.report import Reporter
    from dnacode.jobs.qc import qc as run

    reporter = Reporter(quiet, json_path, [*reads, design], html_path=html_path)
    job = partial(run, reads, design, tables=tables, progress=reporter.progress, **options)
    run_and_report(reporter, "Measured the reads against", job)
