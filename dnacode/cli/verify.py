"""`dnacode verify`."""

from functools import partial
from typing import Any

import click

from dnacode.cli.options import reads_options, run_options, search_options, tables_option, verbose_option
from dnacode.cli.paths import input_path


@click.command()
@click.option("--original", metavar="FILE", callback=input_path, help="Check also that the file is equal to this one.")
@click.option(
    "--min-margin",
    type=float,
    metavar="SHARE",
    help="Exit 1 unless this share of the strands, such as 0.1, could still be lost.",
)
@tables_option
@search_options
@reads_options
@run_options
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
    """Say whether reads give their file, and how good the run is.

    Traces every read, for dropout, depth, margin and error rates. Writes no file but its reports,
    and answers by exit code. READS may also be a designed pool.
    """
    from dnacode.cli.decode_report import run_and_report
    from dnacode.cli.report import Reporter
    from dnacode.jobs.decode import verify as run

    inputs = [*reads, *filter(None, [original])]
    reporter = Reporter(quiet, json_path, inputs, html_path=html_path, is_watch=options["watch"])
    job = partial(run, reads, original=original, tables=tables, progress=reporter.progress, **options)
    run_and_report(reporter, "Recoverable:", job)
