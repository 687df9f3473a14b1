"""The commands that the Snakemake workflow calls."""

from typing import Any

import click

from dnacode.cli.help import command
from dnacode.cli.options import json_option, max_memory_option, output_option, threads_option, together
from dnacode.cli.paths import input_path, input_paths, output_path

job_options = together(output_option("FILE", "the result"), threads_option, max_memory_option)
tally_option = click.option(
    "--tally", required=True, metavar="FILE", callback=input_path, help="The file that learn or tally wrote last."
)
job_option = click.option(
    "--job", required=True, type=click.IntRange(min=0), metavar="N", help="The number of this job, counted from 0."
)


@command("dnacode split R1.fastq.gz R2.fastq.gz -o reads.split")
@click.argument("reads", nargs=-1, required=True, callback=input_paths)
@job_options
def split(reads: tuple[str, ...], output: str, **limits: Any) -> None:
    """Parse reads into batches that jobs can share."""
    from dnacode.cli.report import warn
    from dnacode.jobs import workflow

    warn(workflow.split(reads, output, workflow.job_options(**limits)))


@command("dnacode learn reads.split --jobs 2 -o 0.tally")
@click.argument("splits", nargs=-1, required=True, callback=input_paths)
@click.option("--jobs", required=True, type=click.IntRange(min=1), metavar="N", help="Share each step among N jobs.")
@job_options
@json_option
def learn(splits: tuple[str, ...], jobs: int, output: str, json_path: str | None, **limits: Any) -> None:
    """Find the primers and the pools in a sample of the reads."""
    from dnacode.cli.report import Reporter
    from dnacode.jobs import workflow

    reporter = Reporter(True, json_path)
    reporter.finish(workflow.learn(splits, jobs, output, workflow.job_options(**limits)))


@command("dnacode shard reads.split --tally 0.tally --job 0 -o 0-0.part")
@click.argument("splits", nargs=-1, required=True, callback=input_paths)
@tally_option
@job_option
@job_options
def shard(splits: tuple[str, ...], tally: str, job: int, output: str, **limits: Any) -> None:
    """Decode the easy reads, and group the others into shards."""
    from dnacode.jobs import workflow

    workflow.shard(splits, tally, job, output, workflow.job_options(**limits))


@command("dnacode solve 0-0.part 0-1.part --tally 1.tally --job 0 -o 1-0.part")
@click.argument("parts", nargs=-1, required=True, callback=input_paths)
@tally_option
@job_option
@job_options
def solve(parts: tuple[str, ...], tally: str, job: int, output: str, **limits: Any) -> None:
    """Cluster and decode the reads of one shard."""
    from dnacode.jobs import workflow

    workflow.solve(parts, tally, job, output, workflow.job_options(**limits))


@command("dnacode tally 0-*.part --tally 0.tally --strands strands.fasta -o 1.tally")
@click.argument("parts", nargs=-1, required=True, callback=input_paths)
@tally_option
@click.option(
    "--strands",
    required=True,
    metavar="FASTA",
    callback=output_path,
    help="Write the strands here for decode, once they give the file.",
)
@job_options
@json_option
def tally(parts: tuple[str, ...], tally: str, strands: str, output: str, json_path: str | None, **limits: Any) -> None:
    """Add up the jobs' strands, and say whether more work is needed."""
    from dnacode.cli.report import Reporter
    from dnacode.jobs import workflow

    reporter = Reporter(True, json_path)
    reporter.finish(workflow.tally(parts, tally, output, strands, workflow.job_options(**limits)))
