"""Options that several commands share."""

import logging
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import click

from dnacode.cli.help import section
from dnacode.cli.paths import input_path, input_paths, output_path

Command = Callable[..., Any]
NO_PRIMERS = "none, so PCR cannot amplify the pool (see --primers)"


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


def output_option(metavar: str, what: str) -> Callable[[Command], Command]:
    text = f"Write {what} here. [default: stdout]"
    return click.option("-o", "--output", default="-", metavar=metavar, callback=output_path, help=text)


def primers_option(text: str) -> Callable[[Command], Command]:
    return click.option("--primers", metavar="NAME|FWD,REV", help=text)


def _choice_option(flag: str, choices: Sequence[str], text: str) -> Callable[[Command], Command]:
    """Return an option that takes one of some names. Its help shows them where `text` has {}."""
    listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
    return click.option(
        flag, type=click.Choice(choices, case_sensitive=False), metavar="NAME", help=text.format(listed)
    )


channel_option = partial(_choice_option, "--channel", ("illumina", "nanopore", "decay", "photo"))
synthesis_option = partial(_choice_option, "--synthesis", ("accurate", "electrochemical"))
vendor_option = partial(_choice_option, "--vendor", ("twist", "idt", "agilent"))


def like_option(text: str) -> Callable[[Command], Command]:
    return click.option("--like", metavar="REPORT.json", callback=input_path, help=text)


def format_option(*formats: str) -> Callable[[Command], Command]:
    formats = formats or ("fasta", "fastq", "csv", "tsv", "xlsx", "txt")
    return _choice_option("--format", formats, "Write this format: {}. [default: from the output's name]")


json_option = click.option(
    "--json", "json_path", metavar="PATH", callback=output_path, help="Also write the report as JSON."
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), metavar="N", help="Use at most N threads. [default: one per core]"
)
verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log each step, with its time and the strands that it found.",
)

report_options = together(
    click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors."),
    json_option,
)

run_options = together(threads_option, report_options)
reads_argument = click.argument("reads", nargs=-1, required=True, callback=input_paths)


length_hint_option = click.option(
    "--length", type=int, metavar="N", help="The strands' length, without primers. [default: found from the reads]"
)
hint_options = together(
    primers_option("The pool's primers: a built-in name, or both sequences 5' to 3'. [default: found from the reads]"),
    length_hint_option,
)
pool_option = click.option(
    "--pool",
    metavar="NAME_OR_ID",
    help="If the reads hold several pools, take this one. Give the pool's id, the name of the file that it stores, "
    "or the name of its primer pair.",
)
max_memory_option = click.option(
    "--max-memory",
    metavar="SIZE",
    callback=parse_size,
    help="Limit the memory of the whole command, such as to 4G. [default: 80% of what the machine allows]",
)
resource_options = together(
    section("Memory and threads"),
    max_memory_option,
    click.option(
        "--memory",
        default="64M",
        metavar="SIZE",
        callback=parse_size,
        help="Set the size of the buffer for reads, which spills to disk when it is full. You will rarely need this: "
        "to limit the whole command, use --max-memory. [default: 64M]",
    ),
    threads_option,
)
html_option = click.option(
    "--html",
    "html_path",
    metavar="PATH",
    callback=output_path,
    help="Also write the report as a web page, with plots.",
)
tables_option = click.option(
    "--tables",
    metavar="DIR",
    callback=output_path,
    help="Also write the figures into DIR as TSV files, for R, pandas and MultiQC.",
)

reading_options = together(
    section("Reading"),
    pool_option,
    click.option("--stop-early", is_flag=True, help="Stop reading as soon as the file is recovered."),
    click.option(
        "--watch", is_flag=True, help="Follow a folder that a sequencer is writing to, until the file is recovered."
    ),
    click.option(
        "--idle",
        metavar="TIME",
        callback=_parse_duration,
        help="With --watch, give up when nothing has been written for this long. [default: 2h]",
    ),
    hint_options,
)
