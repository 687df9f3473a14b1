"""`dnacode verify`."""

from functools import partial
from typing import Any

import click

from dnacode.cli.help import command, section
from dnacode.cli.options import (
    html_option,
    reading_options,
    reads_argument,
    report_options,
    resource_options,
    tables_option,
    verbose_option,
)
from dnacode.cli.paths import input_path


@command(
    "dnacode verify R1.fastq.gz R2.fastq.gz --html run.html",
    "dnacode verify order.csv --original letter.txt --primers pair1",
)
@reads_argument
@section("Checks")
@click.option("--original", metavar="FILE", callback=input_path, help="Check that the pool stores this file or folder.")
@click.option(
    "--min-margin",
    type=float,
    metavar="SHARE",
    help="Fail if the margin is less than this share of the strands, such as 0.1.",
)
@reading_options
@resource_options
@section("Report")
@html_option
@tables_option
@report_options
@verbose_option
def verify(
    reads: tuple[str, ...],
    original: str | None,
    tables: str | None,
    quiet: bool,
    json_path: str | None,
    html_path: str | None,
    **options: Any,
) -> None:
    """Check that the stored file is recoverable, and measure the run.

    This command decodes READS without writing the file. It reports the dropout, the depth, the error rates, and how
    many more strands could be lost. The exit code is 0 if the file is recoverable.

    To check an order before you send it, give the order sheet as READS.
    """
    from dnacode.cli.decode_report import run_and_report
    from dnacode.cli.report import Reporter
    from dnacode.jobs.decode import verify as run

    inputs = [*reads, *filter(None, [original])]
    reporter = Reporter(quiet, json_path, inputs, html_path=html_path, is_watch=options["watch"])
    job = partial(run, reads, original=original, tables=tables, progress=reporter.progress, **options)
    run_and_report(reporter, "Recoverable:", job)
