"""`dnacode decode`."""

from functools import partial
from typing import Any

import click

from dnacode.cli.help import command, section
from dnacode.cli.options import (
    html_option,
    output_option,
    reading_options,
    reads_argument,
    report_options,
    resource_options,
    verbose_option,
)
from dnacode.cli.paths import output_path
from dnacode.errors import OptionError


@command(
    "dnacode decode R1.fastq.gz R2.fastq.gz -o letter.txt",
    "dnacode decode run_folder/ --extract restored",
)
@reads_argument
@section("Output")
@output_option("FILE", "the decoded file")
@click.option("--extract", "folder", metavar="DIR", callback=output_path, help="Unpack a stored folder into DIR.")
@click.option("--all", "every_pool", is_flag=True, help="Write the file of every pool into the folder that -o names.")
@click.option(
    "--partial",
    is_flag=True,
    help="If the file cannot be recovered, write the parts that are known. The exit code is still 1.",
)
@reading_options
@resource_options
@section("Report")
@html_option
@report_options
@verbose_option
def decode(
    reads: tuple[str, ...],
    output: str,
    every_pool: bool,
    folder: str | None,
    pool: str | None,
    quiet: bool,
    json_path: str | None,
    html_path: str | None,
    **options: Any,
) -> None:
    """Turn sequencer reads back into the file.

    READS are files, folders, or zip or tar archives, as the sequencer wrote them. They need no trimming, merging or
    clustering. The exit code is 0 only if the file matches the SHA-256 that the pool stores.

    For the depth, dropout and error rates of the run, use `dnacode verify`.
    """
    from dnacode.cli.decode_report import run_and_report
    from dnacode.cli.report import Reporter
    from dnacode.files.folders import SUFFIX
    from dnacode.jobs import decode as jobs

    if folder is not None and (every_pool or output != "-"):
        raise OptionError("--extract names the folder to write to, and goes with neither -o nor --all")
    if every_pool and (pool is not None or output == "-"):
        raise OptionError("--all needs a folder to write to, as -o DIR, and does not go with --pool")
    reporter = Reporter(quiet, json_path, reads, html_path=html_path, is_watch=options["watch"])
    if folder is not None:
        from dnacode.jobs.extract import extract

        job = partial(extract, reads, folder, pool=pool)
    elif every_pool:
        job = partial(jobs.decode_all, reads, output)
    else:
        job = partial(jobs.decode, reads, output, pool=pool)
    report = run_and_report(reporter, "Decoded", lambda: job(progress=reporter.progress, **options))
    written = [report.pool] if report.pool else report.pools
    if folder is None and any(f"{each.name}".endswith(SUFFIX) for each in written):
        other_way = "--pool ID --extract DIR in place of --all and -o" if every_pool else "--extract DIR in place of -o"
        reporter.show(f"A folder is stored as a {SUFFIX}. Unpack it with tar -xf, or use {other_way}.", [])
