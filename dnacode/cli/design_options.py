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
    learned = " [default: from the reads]" * are_learned
    return together(
        click.option("--screen", is_flag=True, help="Keep the 3' ends of your own primers out of the strands."),
        click.option(
            "--max-homopolymer",
            type=int,
            default=None if are_learned else 3,
            show_default=True,
            metavar="N",
            help=f"Longest run of one base.{learned}",
        ),
        click.option(
            "--gc",
            default=None if are_learned else "40-60",
            show_default=True,
            metavar="LOW-HIGH",
            callback=_parse_range,
            help=f"GC content in %.{learned}",
        ),
        click.option("--avoid", multiple=True, metavar="MOTIF", help="Keep out, in both orientations. Repeatable."),
    )


order_options = together(
    vendor_option("Write this vendor's sheet, and refuse oligos that are too long for it."),
    format_option(),
)


def order_rows(vendor: str | None) -> list[tuple[str, str]]:
    """Return the report's row on where to upload the sheet, or no row if there is no vendor."""
    from dnacode.files.writing.vendors import vendor_named

    if not (maker := vendor_named(vendor)):
        return []
    return [("Order", f"{maker.title} takes this sheet {maker.upload}. Check it against their template.")]
