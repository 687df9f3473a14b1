"""Options of the commands that write oligos to order."""

import re
from collections.abc import Callable

import click

from dnacode.cli.options import Command, format_option, together, vendor_option


def _parse_range(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[float, float] | None:
    """Return the two ends, in percent, of a range such as 40-60."""
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)%? *- *([0-9]+(?:\.[0-9]+)?)%?", text.strip())
    if not match:
        raise click.BadParameter("give a range in percent, such as 40-60")
    return float(match[1]), float(match[2])


def constraint_options(*, are_learned: bool = False) -> Callable[[Command], Command]:
    """Return the decorator that adds the options for the strands' constraints.

    With `are_learned`, the homopolymer limit and the GC range default to None, and are then learned from the reads.
    """
    learned = " [default: found from the reads]" * are_learned
    return together(
        click.option(
            "--screen",
            is_flag=True,
            help="Keep the 3' ends of your own primers out of the strands, as is always done for built-in ones.",
        ),
        click.option(
            "--max-homopolymer",
            type=int,
            default=None if are_learned else 3,
            show_default=True,
            metavar="N",
            help=f"Allow one base at most N times in a row.{learned}",
        ),
        click.option(
            "--gc",
            default=None if are_learned else "40-60",
            show_default=True,
            metavar="LOW-HIGH",
            callback=_parse_range,
            help=f"Keep the GC content in this range, in percent.{learned}",
        ),
        click.option(
            "--avoid",
            multiple=True,
            metavar="MOTIF",
            help="Keep this motif and its reverse complement out of the strands. Repeat the option for more motifs.",
        ),
    )


order_options = together(
    vendor_option("Write the order sheet of {}, and refuse oligos that are too long for that vendor."),
    format_option(),
)


def order_rows(vendor: str | None) -> list[tuple[str, str]]:
    """Return the report's row on where to upload the sheet, or no row if there is no vendor."""
    from dnacode.files.writing.vendors import vendor_named

    if not (maker := vendor_named(vendor)):
        return []
    return [("Ordering", f"{maker.title} takes this sheet {maker.upload} (check it against their template)")]
