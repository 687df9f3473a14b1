"""`dnacode collect`."""

from typing import Any

from dnacode.cli.help import command
from dnacode.cli.options import format_option, hint_options, output_option, reads_argument, run_options


@command(
    "dnacode collect lane1_R1.fastq.gz lane1_R2.fastq.gz -o part1.fastq.gz",
    "dnacode decode part1.fastq.gz part2.fastq.gz -o letter.txt",
)
@reads_argument
@output_option("PART", "the reduced reads")
@format_option("fasta", "fastq")
@hint_options
@run_options
def collect(reads: tuple[str, ...], output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Reduce part of a run to a small file, to be decoded later.

    The output holds one copy of each strand that a single read gave, and all the reads that gave none. Decode it
    together with the other parts. Give both files of a paired run to the same command.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.collect import collect as run

    with Reporter(quiet, json_path) as reporter:
        report = run(reads, output, progress=reporter.progress, **options)
    reporter.finish(report)
    reporter.show(
        f"Collected {report.reads:,} reads",
        [
            ("Pools", ", ".join(report.pool_ids) or "unknown, since these reads hold no header strand"),
            ("Decoded", f"{report.strands:,} strands, each written once"),
            ("Kept", f"{report.unplaced:,} reads or merged pairs that gave no strand"),
        ],
    )
