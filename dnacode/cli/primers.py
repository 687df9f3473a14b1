"""`dnacode primers`."""

import click

from dnacode.cli.options import output_option, report_options

UNTRIED = "pair1 to pair48 were designed by computer, and have not been tried in a PCR"


@click.command(epilog=f"{UNTRIED}.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@output_option("TSV")
@report_options
def primers(names: tuple[str, ...], output: str, quiet: bool, json_path: str | None) -> None:
    """List the built-in primers, as they are ordered.

    Each is written 5' to 3', with its melting temperature in degrees C. Give a name to encode as --primers NAME.
    """
    from dataclasses import astuple, fields

    from dnacode.cli.report import Reporter
    from dnacode.files.writing.output import open_output
    from dnacode.jobs.primers import BUFFER, NamedPair, list_primers

    is_json_alone = json_path == output == "-"
    reporter = Reporter(quiet, json_path, [], None if is_json_alone else output)
    report = list_primers(names)
    if not is_json_alone:
        rows = [[field.name for field in fields(NamedPair)], *map(astuple, report.pairs)]
        with open_output(output) as stream:
            stream.write("".join("\t".join(map(str, row)) + "\n" for row in rows).encode())
    reporter.finish(report)
    salts = f"{BUFFER['Na']} mM Na+, {BUFFER['Mg']} mM Mg2+, {BUFFER['dNTPs']} mM dNTPs"
    reporter.show(
        "Primers, 5' to 3', as they are ordered",
        [
            ("Melting", f"degrees C, by nearest neighbours: {BUFFER['dnac1'] + BUFFER['dnac2']} nM DNA, {salts}"),
            ("Untried", UNTRIED),
        ],
    )
