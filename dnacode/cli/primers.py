"""`dnacode primers`."""

import io
import sys

import click

from dnacode.cli.help import command
from dnacode.cli.options import output_option, report_options

UNTRIED = "pair1 to pair48 were designed by computer, and have not been tried in a PCR"


@command("dnacode primers pair1", "dnacode primers pair1 --tails nextera -o primers.csv", epilog=f"{UNTRIED}.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@output_option("PATH", "the list")
@click.option(
    "--tails",
    type=click.Choice(("nextera", "truseq"), case_sensitive=False),
    metavar="KIT",
    help="Add the 5' tails to which the index primers of an Illumina kit bind: nextera or truseq.",
)
@report_options
def primers(names: tuple[str, ...], output: str, tails: str | None, quiet: bool, json_path: str | None) -> None:
    """List the built-in primers, ready to order.

    Each primer is written 5' to 3', with its melting temperature. To put a pair on a pool, give its name to
    `dnacode encode --primers`. The list is TSV, unless the output's name ends in .csv, .xlsx, .fasta or .fastq.
    """
    from dnacode.cli.report import Reporter
    from dnacode.cli.terminal import terminal_width, wrap
    from dnacode.jobs.primers import BUFFER, list_primers

    target = None if json_path == output == "-" else output
    reporter = Reporter(quiet, json_path, [], target)
    if target == "-" and (width := terminal_width(sys.stdout)):  # A terminal would wrap inside a tailed primer.
        report = list_primers(names, table := io.BytesIO(), tails)
        click.echo("\n".join(line for row in table.getvalue().decode().splitlines() for line in wrap(row, width)))
    else:
        report = list_primers(names, target, tails)
    reporter.finish(report)
    salts = f"{BUFFER['Na']} mM Na+, {BUFFER['Mg']} mM Mg2+, {BUFFER['dNTPs']} mM dNTPs"
    conditions = f"{BUFFER['dnac1'] + BUFFER['dnac2']} nM DNA, {salts}"
    rows = [("Melting", f"forward_tm and reverse_tm are in degrees C, calculated for {conditions}")]
    if tails:
        rows += [
            ("PCR", "use these primers in the first PCR, and the kit's index primers in the second PCR"),
            ("Tails", "check them against the kit's manual; the melting temperatures do not include them"),
            ("Note", "the pool itself needs no tails, so give `dnacode encode` only the pair's name"),
        ]
    reporter.show("Listed the primers 5' to 3', as you order them", [*rows, ("Caution", UNTRIED)])
