"""`dnacode encode`."""

from typing import Any

import click

from dnacode.cli.design_options import constraint_options, order_options, order_rows
from dnacode.cli.help import command, section
from dnacode.cli.options import NO_PRIMERS, output_option, primers_option, run_options
from dnacode.cli.paths import input_path, output_path


@command(
    "dnacode encode letter.txt --primers pair1 -o pool.fasta",
    "dnacode encode papers/ --primers pair2 --vendor twist -o order.csv",
)
@click.argument("file", callback=input_path)
@section("Output")
@output_option("POOL", "the oligos")
@order_options
@click.option(
    "--label",
    metavar="PAGE.html",
    callback=output_path,
    help="Also write a page to keep with the tube, which says how to read it.",
)
@click.option("--name", metavar="NAME", help="Store the file under this name. [default: its own]")
@section("Size of the pool (give only one of --redundancy, --rate and --oligos)")
@click.option(
    "--length", default=150, metavar="N", help="The strands' length without primers, from 80 to 350. [default: 150]"
)
@click.option(
    "--redundancy",
    type=float,
    metavar="R",
    help="Add R parity strands per data strand, to make up for lost strands. A small pool gets more. [default: 0.2]",
)
@click.option("--rate", type=float, metavar="B", help="Add parity until the density falls to B bits per base.")
@click.option("--oligos", type=int, metavar="N", help="Add parity until the pool has N oligos, to fill a price tier.")
@section("Sequences")
@primers_option(
    "Add primer sites, which PCR needs. Give a built-in name (illumina, or pair1 to pair48), or your own two primers, "
    "both 5' to 3'."
)
@constraint_options()
@section("Other options")
@run_options
def encode(file: str, output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Turn a file or a folder into a pool of oligos to order.

    A folder is stored as a .tar.xz archive. To choose the length and the redundancy for a real order, use
    `dnacode plan`.
    """
    from dnacode.cli.report import Reporter
    from dnacode.cli.wording import primer_rows
    from dnacode.jobs.encode import encode as run
    from dnacode.jobs.encode_report import strand_rows

    with Reporter(quiet, json_path) as reporter:
        report = run(file, output, progress=reporter.progress, **options)
    reporter.finish(report)
    has_primers = report.oligo_length > report.length
    between = f", of which {report.length} nt lie between the primers" * has_primers
    primers = primer_rows(report.forward_primer, report.reverse_primer, report.primer_pair)
    rows = [
        ("Oligos", f"{report.strands:,} oligos of {report.oligo_length} nt{between}"),
        *strand_rows(report),
        ("Density", f"{report.bits_per_nt:.3f} bits of the file per base" + ", not counting the primers" * has_primers),
        *(primers if has_primers else [("Primers", NO_PRIMERS)]),
    ]
    if report.folder_entries:
        packed = f"{report.folder_size:,} bytes before packing, in {report.folder_entries:,} entries (files or folders)"
        metadata = "the executable bit is kept, but not timestamps, owners or other permissions"
        rows[:0] = [("Folder", packed), ("Metadata", metadata)]
    rows += order_rows(options["vendor"])
    reporter.show(f"Encoded {report.name or 'the input'} ({report.size:,} bytes) as pool {report.pool_id}", rows)
