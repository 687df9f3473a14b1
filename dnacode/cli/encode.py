"""`dnacode encode`."""

from typing import Any

import click

from dnacode.cli.design_options import constraint_options, order_options, order_rows
from dnacode.cli.options import NO_PRIMERS, output_option, primers_option, run_options
from dnacode.cli.paths import input_path, output_path


@click.command()
@click.argument("file", callback=input_path)
@output_option("POOL")
@click.option("--length", default=150, show_default=True, metavar="N", help="Coded bases per strand, 80 to 350.")
@click.option("--redundancy", type=float, metavar="R", help="Parity strands per data strand. [default: 0.2]")
@click.option("--rate", type=float, metavar="B", help="As much parity as leaves B file bits per coded base.")
@click.option("--oligos", type=int, metavar="N", help="As much parity as fits in N oligos, such as a price tier's.")
@primers_option(
    "illumina, pair1 to pair48, or your own, both 5' to 3'. An oligo is FWD + strand + reverse complement of REV."
)
@constraint_options()
@click.option("--name", metavar="NAME", help="The name stored in the pool. [default: the file's own]")
@order_options
@click.option("--label", metavar="PAGE.html", callback=output_path, help="Write a page to keep with the tube.")
@run_options
def encode(file: str, output: str, quiet: bool, json_path: str | None, **options: Any) -> None:
    """Turn FILE into a pool of strands to order.

    FILE may be a folder, which is stored as a .tar.xz.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.encode import encode as run

    with Reporter(quiet, json_path) as reporter:
        report = run(file, output, progress=reporter.progress, **options)
    reporter.finish(report)
    with_primers = f", {report.oligo_length} nt with primers" if report.oligo_length != report.length else ""
    kinds = f"{report.data_strands:,} data, {report.parity_strands:,} parity, {report.header_strands:,} header"
    primers = f"{report.forward_primer or 'none'},{report.reverse_primer or 'none'}"
    primers += f" ({report.primer_pair})" * bool(report.primer_pair)
    rows = [
        ("Strands", f"{report.strands:,} of {report.length} nt{with_primers} ({kinds})"),
        ("Bases", f"{report.bases:,} coded, {report.bits_per_nt:.3f} bits/nt"),
        ("Survives", f"{report.safe_loss:.1%} of strands lost at random ({report.max_loss:.1%} at most)"),
        ("Primers", primers if with_primers else NO_PRIMERS),
    ]
    if report.folder_entries:
        packed = f"{report.folder_entries:,} entries, {report.folder_size:,} bytes before packing"
        rows.insert(0, ("Folder", f"{packed}. Not kept: times, owners, and permissions but the executable bit."))
    rows += order_rows(options["vendor"])
    reporter.show(f"Encoded {report.name or 'the input'} ({report.size:,} bytes) as pool {report.pool_id}", rows)
