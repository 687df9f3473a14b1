"""`dnacode collect`."""

from typing import Any

import click

from dnacode.cli.options import format_option, output_option, reads_options, run_options


@click.command()
@output_option("PART")
@reads_options
@format_option("fasta", "fastq")
@run_options
def collect(reads: tuple[str, ...], output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Boil one share of a run down for a later decode.

    PART gets each verified strand once, and the reads that could not be placed. Give both mates of a
    paired run to the same command.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.collect import collect as run

    with Reporter(quiet, json_path) as reporter:
        report = run(reads, output, progress=reporter.progress, **options)
    reporter.finish(report)
    reporter.show(
        f"Collected {report.reads:,} reads",
        [
            ("Pools", ", ".join(report.pool_ids) or "no header in this share"),
            ("Written", f"{report.strands:,} verified strands, {report.unplaced:,} unplaced reads"),
        ],
    )
