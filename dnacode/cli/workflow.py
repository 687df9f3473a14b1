"""The commands that the Snakemake workflow calls."""

from typing import Any

import click

from dnacode.cli.options import json_option, max_memory_option, output_option, threads_option, together
from dnacode.cli.paths import input_path, input_paths, output_path

job_options = together(output_option("FILE"), threads_option, max_memory_option)
tally_option = click.option("--tally", required=True, metavar="FILE", callback=input_path, help="The latest tally.")
job_option = click.option("--job", required=True, type=click.IntRange(min=0), metavar="N", help="Which, from 0.")


@click.command()
@click.argument("reads", nargs=-1, required=True, callback=input_paths)
@job_options
def split(reads: tuple[str, ...], output: str, **limits: Any) -> None:
    """Parse reads into batches that jobs can share."""
    from dnacode.cli.report import warn
    from dnacode.jobs import workflow

    warn(workflow.split(reads, output, workflow.job_options(**limits)))


@click.command()
@click.argument("splits", nargs=-1, required=True, callback=input_paths)
@click.option("--jobs", required=True, type=click.IntRange(min=1), metavar="N", help="How many share each step.")
@job_options
@json_option
def learn(splits: tuple[str, ...], jobs: int, output: str, json_path: str | None, **limits: Any) -> None:
    """Learn the flanks from a sample, for the first tally."""
    from dnacode.cli.report import Reporter
    from dnacode.jobs import workflow

    reporter = Reporter(True, json_path)
    reporter.finish(workflow.learn(splits, jobs, output, workflow.job_options(**limits)))


@click.command()
@click.argument("splits", nargs=-1, required=True, callback=input_paths)
@tally_option
@job_option
@job_options
def shard(splits: tuple[str, ...], tally: str, job: int, output: str, **limits: Any) -> None:
    """Try a share of the reads alone, and shard the rest."""
    from dnacode.jobs import workflow

    workflow.shard(splits, tally, job, output, workflow.job_options(**limits))


@click.command()
@click.argument("parts", nargs=-1, required=True, callback=input_paths)
@tally_option
@job_option
@job_options
def solve(parts: tuple[str, ...], tally: str, job: int, output: str, **limits: Any) -> None:
    """Find the strands of one shard, and shard the rest anew."""
    from dnacode.jobs import workflow

    workflow.solve(parts, tally, job, output, workflow.job_options(**limits))


@click.command()
@click.argument("parts", nargs=-1, required=True, callback=input_paths)
@tally_option
@click.option("--strands", required=True, metavar="FASTA", callback=output_path, help="For `decode`, once whole.")
@job_options
@json_option
def tally(parts: tuple[str, ...], tally: str, strands: str, output: str, json_path: str | None, **limits: Any) -> None:
    """Add up a sweep's strands, and say if another is due."""
    from dnacode.cli.report import Reporter
    from dnacode.jobs import workflow

    reporter = Reporter(True, json_path)
    reporter.finish(workflow.tally(parts, tally, output, strands, workflow.job_options(**limits)))
