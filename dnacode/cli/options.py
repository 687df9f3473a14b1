"""Options that several commands share."""

import re
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _parse_size(ctx: click.Context, param: click.Parameter, text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([KMGT]?)(?:I?B)?", text.upper())
    if not match:
        raise click.BadParameter("give a size such as 500M or 2G")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def output_option(metavar: str) -> Callable[[Command], Command]:
    return click.option("-o", "--output", default="-", metavar=metavar, help="Where to write. [default: stdout]")


def primers_option(text: str) -> Callable[[Command], Command]:
    return click.option("--primers", metavar="NAME|FWD,REV", help=text)


def format_option(*formats: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        type=click.Choice(formats or ("fasta", "fastq", "csv", "txt"), case_sensitive=False),
        help="Output format. [default: from the output's name]",
    )


run_options = _together(
    click.option("--threads", type=click.IntRange(min=1), metavar="N", help="[default: the usable cores]"),
    click.option("-q", "--quiet", is_flag=True, help="No report and no progress bar."),
    click.option("--json", "json_path", metavar="PATH", help="Write the report as JSON too."),
)

reads_options = _together(
    click.argument("reads", nargs=-1, required=True),
    primers_option("A hint, never needed: the primers' name, or both 5' to 3'."),
    click.option("--length", type=int, metavar="N", help="A hint, never needed: coded bases per strand."),
)

search_options = _together(
    click.option("--html", "html_path", metavar="PATH", help="Write the report as one web page too, with plots."),
    click.option("--pool", metavar="NAME_OR_ID", help="The pool to take from a mixture."),
    click.option(
        "--memory",
        default="64M",
        show_default=True,
        metavar="SIZE",
        callback=_parse_size,
        help="Reads that wait for clustering go to disk past this size.",
    ),
)
