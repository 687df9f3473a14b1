"""`dnacode primers`."""

import click

from dnacode.cli.options import output_option, report_options

UNTRIED = "pair1 to pair48 were designed by computer, and have not been tried in a PCR"


@click.command(epilog=f"{UNTRIED}.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@output_option("PATH")
@click.option(
    "--tails",
    type=click.Choice(("nextera", "truseq"), case_sensitive=False),
    help="Add the 5' tails to which this Illumina kit's index primers bind.",
)
@report_options
def primers(names: tuple[str, ...], output: str, tails: str | None, quiet: bool, json_path: str | None) -> None:
    """List the built-in primers, as they are ordered.

    Each is written 5' to 3', with its melting temperature in degrees C. Give a name to encode as --primers NAME.
    The list is TSV, unless the output's name ends in .csv, .xlsx, .fasta or .fastq.
    """
    from dnacode.cli.report import Reporter
    from dnacode.jobs.primers import BUFFER, list_primers

    target = None if json_path == output == "-" else output
    reporter = Reporter(quiet, json_path, [], target)
    report = list_primers(names, target, tails)
    reporter.finish(report)
    salts = f"{BUFFER['Na']} mM Na+, {BUFFER['Mg']} mM Mg2+, {BUFFER['dNTPs']} mM dNTPs"
    rows = [("Melting", f"degrees C, by nearest neighbours: {BUFFER['dnac1'] + BUFFER['dnac2']} nM DNA, {salts}")]
    if tails:
        rows.append(("Tails", "for a first PCR, before that kit's index PCR. Check them against the kit's manual."))
        rows.append(("", "They do not count in the melting temperatures. Encode with the pair's name, not with them."))
    reporter.show("Primers, 5' to 3', as they are ordered", [*rows, ("Untried", UNTRIED)])
