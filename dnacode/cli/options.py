"""Options that several commands share."""

import logging
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from dnacode.cli.paths import input_path, input_paths, output_path

Command = Callable[..., Any]
NO_PRIMERS = "none, so the pool cannot be amplified as it is: add --primers illumina, or pair1 to pair48"


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combine decorators into one, which acts as if they were stacked in this order."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def parse_size(ctx: click.Context, param: click.Parameter, text: str | None) -> int | None:
    """Return the number of bytes in a size such as 500M or 2GiB. The units are powers of 1,024."""
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([KMGT]?)(?:I?B)?", text.upper())
    if not match:
        raise click.BadParameter("give a size such as 500M or 2G")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def _parse_duration(ctx: click.Context, param: click.Parameter, text: str | None) -> float | None:
    """Return the number of seconds in a time such as 90s, 30m or 2h."""
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([smh]?)", text.lower())
    if not match:
        raise click.BadParameter("give a time such as 90s, 30m or 2h")
    return float(match[1]) * float(60 ** "smh".index(match[2] or "s"))


def _show_log(ctx: click.Context, param: click.Parameter, is_verbose: bool) -> None:
    """Send the package's log to stderr until the command ends."""
    if is_verbose and not ctx.resilient_parsing:
        logger, handler = logging.getLogger("dnacode"), logging.StreamHandler()
        ctx.call_on_close(partial(logger.setLevel, logger.level))
        ctx.call_on_close(partial(logger.removeHandler, handler))
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)


def output_option(metavar: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", default="-", metavar=metavar, callback=output_path, help="Where to write. [default: stdout]"
    )


def primers_option(text: str) -> Callable[[Command], Command]:
    return click.option("--primers", metavar="NAME|FWD,REV", help=text)


def channel_option(text: str) -> Callable[[Command], Command]:
    channels = click.Choice(("illumina", "nanopore", "decay", "photo"), case_sensitive=False)
    return click.option("--channel", type=channels, help=text)


def synthesis_option(text: str) -> Callable[[Command], Command]:
    syntheses = click.Choice(("accurate", "electrochemical"), case_sensitive=False)
    return click.option("--synthesis", type=syntheses, help=text)


def like_option(text: str) -> Callable[[Command], Command]:
    return click.option("--like", metavar="REPORT.json", callback=input_path, help=text)


def vendor_option(text: str) -> Callable[[Command], Command]:
    return click.option("--vendor", type=click.Choice(("twist", "idt", "agilent"), case_sensitive=False), help=text)


def format_option(*formats: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        type=click.Choice(formats or ("fasta", "fastq", "csv", "tsv", "xlsx", "txt"), case_sensitive=False),
        help="Output format. [default: from the output's name]",
    )


json_option = click.option(
    "--json", "json_path", metavar="PATH", callback=output_path, help="Write the report as JSON too."
)
threads_option = click.option("--threads", type=click.IntRange(min=1), metavar="N", help="[default: the usable cores]")
verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log each step, with its time and the strands that it found.",
)

report_options = together(
    click.option("-q", "--quiet", is_flag=True, help="No report and no progress bar."),
    json_option,
)

run_options = together(threads_option, report_options)


reads_argument = click.argument("reads", nargs=-1, required=True, callback=input_paths)


def reads_options_with(primers_help: str) -> Callable[[Command], Command]:
    """Return the decorator that adds READS, --length, and --primers with this help text."""
    return together(
        reads_argument,
        primers_option(primers_help),
        click.option("--length", type=int, metavar="N", help="A hint, never needed: coded bases per strand."),
    )


reads_options = reads_options_with("A hint, never needed: the primers' name, or both 5' to 3'.")

pool_option = click.option(
    "--pool", metavar="NAME_OR_ID", help="The pool to take from a mixture: by id, file, folder or built-in primers."
)

max_memory_option = click.option(
    "--max-memory",
    metavar="SIZE",
    callback=parse_size,
    help="Keep the whole job within this size. [default: most of what the machine allows]",
)

memory_options = together(
    click.option(
        "--memory",
        default="64M",
        show_default=True,
        metavar="SIZE",
        callback=parse_size,
        help="Reads that wait for clustering go to disk past this size.",
    ),
    max_memory_option,
)

html_option = click.option(
    "--html",
    "html_path",
    metavar="PATH",
    callback=output_path,
    help="Write the report as one web page too, with plots.",
)
tables_option = click.option(
    "--tables",
    metavar="DIR",
    callback=output_path,
    help="Write the figures as TSV files too, for R, pandas and MultiQC.",
)

search_options = together(
    html_option,
    pool_option,
    click.option("--stop-early", is_flag=True, help="Read no more once the file is whole."),
    click.option("--watch", is_flag=True, help="Follow folders that a sequencer writes to, until the file is whole."),
    click.option(
        "--idle",
        metavar="TIME",
        callback=_parse_duration,
        help="End a watch when nothing is written for this long. [default: 2h]",
    ),
    memory_options,
)
