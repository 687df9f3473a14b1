"""`dnacode corrupt`."""

from typing import Any

import click

from dnacode.cli.options import channel_option, format_option, like_option, output_option, run_options, synthesis_option
from dnacode.cli.paths import input_path, output_path


@click.command()
@click.argument("pool", callback=input_path)
@output_option("READS")
@click.option("--edits", type=int, metavar="N", help="Edits in every read. [default: 1; 0 with other errors]")
@click.option("--sub", "substitution", type=float, metavar="P", help="Substitutions per base, such as 0.01.")
@click.option("--del", "deletion", type=float, metavar="P", help="Deletions per base.")
@click.option("--ins", "insertion", type=float, metavar="P", help="Insertions per base.")
@click.option("--swap", type=float, metavar="P", help="Swaps with the next base, per base.")
@channel_option("Errors as measured in a real run; or a whole run of aged DNA, or of light-directed synthesis.")
@like_option("Errors, coverage, spread and dropout as in a JSON report of verify or qc.")
@synthesis_option("Make the copies with this synthesis's errors and bias. Their reads share those errors.")
@click.option(
    "--copies",
    type=float,
    metavar="N",
    help="Mean molecules of each strand in the library. [default: 10 with --synthesis, --breaks or decay; photo 200]",
)
@click.option(
    "--coverage", type=float, metavar="C", help="Mean reads or pairs per strand. [default: 1; decay 30, photo 50]"
)
@click.option("--uneven", is_flag=True, help="Let coverage vary between strands, as in a real run.")
@click.option(
    "--spread", type=float, metavar="CV", help="How uneven; implies --uneven. [default: 0.52, or the synthesis's]"
)
@click.option("--dropout", type=float, metavar="P", help="Share of strands that are lost.")
@click.option("--reverse", default=0.0, metavar="P", help="Share of reads that are reverse-complemented.")
@click.option(
    "--breaks", type=float, metavar="P", help="Breaks per base: reads are of the pieces. [default: decay 0.023]"
)
@click.option(
    "--cycles", type=int, metavar="N", help="Bases a read, on into the adapter. [default: whole; decay, photo 150]"
)
@click.option(
    "--paired", is_flag=True, help="Read both ends, and interleave the mates. The default of decay and photo."
)
@click.option(
    "--paired-output", metavar="R2", callback=output_path, help="Read both ends, and write the second mates here."
)
@click.option("--single", is_flag=True, help="Read one end only, also with decay and photo.")
@click.option("--shuffle", is_flag=True, help="Write the reads in random order.")
@click.option("--seed", type=int, metavar="N", help="Repeat a run. [default: a fresh one, reported]")
@format_option()
@run_options
def corrupt(pool: str, output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Simulate sequencing: turn POOL into reads with errors.

    By default each strand gives one FASTQ read with exactly one substitution, deletion or insertion.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.corrupt import corrupt as run

    with Reporter(quiet, json_path) as reporter:
        report = run(pool, output, progress=reporter.progress, **options)
    reporter.finish(report)
    errors = {
        "substituted": report.substitutions,
        "deleted": report.deletions,
        "inserted": report.insertions,
        "swapped": report.swaps,
        "read as N": report.no_calls,
    }
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in errors.items() if number)
    share = sum(errors.values()) / max(report.source_bases, 1)
    reads = f"{report.reads_with_errors:,} with errors, {report.reads_reversed:,} reversed"
    reporter.show(
        f"Simulated reads with seed {report.seed}",
        [
            ("Strands", f"{report.strands:,} ({report.strands_lost:,} with no read)"),
            ("Reads", f"{report.reads:,} ({reads})"),
            ("Errors", f"{share:.2%} of bases ({kinds})" if kinds else "none"),
            *[("Library", f"{report.library_error_rate:.2%} of bases more, which reads share")]
            * bool(report.library_error_rate),
        ],
    )
