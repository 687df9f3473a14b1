"""Fit text to the terminal without breaking a word, a hash, a flag or a quoted command."""

import os
import re
import sys
import textwrap
from typing import IO, Any

import click

from dnacode.files.names import printable_lines

DEFAULT_WIDTH = 80
HANGING_INDENT = "  "
_QUOTED_COMMAND = re.compile("`[^`]*`")
_UNBREAKABLE_SPACE = "\0"  # No printable text holds this character.


def terminal_width(stream: IO[Any]) -> int | None:
    """Return the number of columns of the terminal that the stream writes to, or None if it is not a terminal."""
    if not stream.isatty():
        return None
    try:
        return os.get_terminal_size(stream.fileno()).columns or DEFAULT_WIDTH
    except OSError:
        return DEFAULT_WIDTH


def wrap(text: str, width: int, indent: str = HANGING_INDENT) -> list[str]:
    """Break one line of text at its spaces, and indent all lines but the first.

    A word that does not fit after the indent gives up as much of the indent as it needs.
    """
    joined = _QUOTED_COMMAND.sub(lambda command: command[0].replace(" ", _UNBREAKABLE_SPACE), text)
    lines = textwrap.wrap(joined, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    fitted = (line if len(line) <= width else line.lstrip().rjust(width) for line in lines)
    return [line.replace(_UNBREAKABLE_SPACE, " ") for line in fitted]


def fit_message(message: str) -> str:
    """Return an error or a warning, wrapped if stderr is a terminal. In a log its lines stay whole, for grep."""
    message = printable_lines(message)
    if not (width := terminal_width(sys.stderr)):
        return message
    return "\n".join(part for line in message.split("\n") for part in wrap(line, width))


def print_message(message: str) -> None:
    click.echo(fit_message(message), err=True)
