"""`dnacode corrupt`."""

from typing import Any

import click

from dnacode.cli.help import command, section
from dnacode.cli.options import channel_option, format_option, like_option, output_option, run_options, synthesis_option
from dnacode.cli.paths import input_path, output_path


@command(
    "dnacode corrupt pool.fasta -o reads.fastq",
    "dnacode corrupt pool.fasta --channel nanopore --coverage 10 -o reads.fastq",
)
@click.argument("pool", callback=input_path)
@section("Output")
@output_option("READS", "the reads")
@format_option()
@click.option("--shuffle", is_flag=True, help="Write the reads in random order.")
@section("Errors")
@channel_option(
    "Simulate a kind of run: {}. Every channel sets the error rates. The decay channel (aged, broken DNA) and "
    "the photo channel (light-directed synthesis) also set the coverage, and give paired reads.",
)
@like_option("Copy the errors, the coverage and the dropout of a real run. Give its JSON report from verify or qc.")
@click.option(
    "--edits",
    type=int,
    metavar="N",
    help="Make exactly N edits in every read. [default: 1, or 0 if another option sets the errors]",
)
@click.option(
    "--sub", "substitution", type=float, metavar="P", help="Substitute this share of the bases, such as 0.01."
)
@click.option("--del", "deletion", type=float, metavar="P", help="Delete this share of the bases.")
@click.option("--ins", "insertion", type=float, metavar="P", help="Insert a base before this share of the bases.")
@click.option("--swap", type=float, metavar="P", help="Swap this share of the bases with the next base.")
@section("Coverage")
@click.option(
    "--coverage",
    type=float,
    metavar="C",
    help="The mean number of reads or pairs per strand, not counting the strands that --dropout removes. "
    "[default: 1; 30 for decay; 50 for photo]",
)
@click.option("--uneven", is_flag=True, help="Let the coverage vary between strands, as in a real run (a CV of 0.52).")
@click.option("--spread", type=float, metavar="CV", help="Like --uneven, but with this coefficient of variation.")
@click.option("--dropout", type=float, metavar="P", help="Lose this share of the strands.")
@section("Molecules (simulated if you give any of these options)")
@synthesis_option("Simulate the synthesis too: {}. All reads of a molecule share its synthesis errors.")
@click.option(
    "--copies",
    type=float,
    metavar="N",
    help="Draw the reads from a library of N molecules per strand, on average. [default: 10; 200 for photo]",
)
@click.option(
    "--breaks",
    type=float,
    metavar="P",
    help="Break the molecules at this share of their bases, and read the pieces. [default: 0; 0.023 for decay]",
)
@section("Sequencing")
@click.option(
    "--cycles",
    type=int,
    metavar="N",
    help="The read length. Reads that are longer than the molecule run into the adapter. "
    "[default: the whole molecule; 150 for decay and photo]",
)
@click.option(
    "--paired", is_flag=True, help="Read both ends, and interleave the mates. decay and photo do this by default."
)
@click.option(
    "--paired-output", metavar="R2", callback=output_path, help="Read both ends, and write the second mates here."
)
@click.option("--single", is_flag=True, help="Read one end only, even with decay or photo.")
@click.option("--reverse", default=0.0, metavar="P", help="Reverse-complement this share of the reads.")
@section("Other options")
@click.option(
    "--seed", type=int, metavar="N", help="The same seed gives the same reads. [default: a fresh one, reported]"
)
@run_options
def corrupt(pool: str, output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Simulate sequencing: turn a pool into reads with errors.

    By default, each strand of POOL gives one FASTQ read with exactly one substitution, deletion or insertion.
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
    total = sum(errors.values())
    reversed_reads = f" and {report.reads_reversed:,} are reverse-complemented" * bool(report.reads_reversed)
    rows = [
        ("Strands", f"{report.strands:,}, of which {report.strands_lost:,} got no read"),
        ("Reads", f"{report.reads:,}, of which {report.reads_with_errors:,} have sequencing errors{reversed_reads}"),
        ("Errors", f"{total:,} bases: {kinds}" if total else "none"),
    ]
    if total or report.library_error_rate:
        shared = f", plus {report.library_error_rate:.2%} from synthesis and PCR" * bool(report.library_error_rate)
        rows.append(("Error rate", f"{total / max(report.source_bases, 1):.2%} per base from sequencing{shared}"))
    reporter.show(f"Simulated reads with seed {report.seed}", rows)
