"""Lay out `--help`: options in titled sections, examples at the end, and no line break inside a flag."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any, TypeVar

import click

_UNBREAKABLE_HYPHEN = "\N{NON-BREAKING HYPHEN}"
_RANGE_FORMULA = re.compile(r"\s+\[\S*x[<>]=\d+\]$|x>=\d+; ")  # Click adds [x>=1] or [x>=1; required] to a text.
_SECTION = "help_section"  # The attribute in which an option keeps the title of its section.
Function = TypeVar("Function", bound=Callable[..., Any])


def section(title: str) -> Callable[[Function], Function]:
    """Return a decorator that puts the options below it, up to the next section, under this title."""

    def apply(function: Function) -> Function:
        for param in vars(function)["__click_params__"]:
            vars(param).setdefault(_SECTION, title)
        return function

    return apply


class _Formatter(click.HelpFormatter):
    """Hides hyphens from Click while it wraps text, since it would break a flag such as --max-memory at one."""

    def write_text(self, text: str) -> None:
        super().write_text(text.replace("-", _UNBREAKABLE_HYPHEN))

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        plain_rows = [(term, _RANGE_FORMULA.sub("", text).replace("-", _UNBREAKABLE_HYPHEN)) for term, text in rows]
        super().write_dl(plain_rows, col_max, col_spacing)

    def getvalue(self) -> str:
        return super().getvalue().replace(_UNBREAKABLE_HYPHEN, "-")


class _Context(click.Context):
    formatter_class = _Formatter


class Command(click.Command):
    """A command whose help has its options in sections, and ends with the lines of `examples`."""

    context_class = _Context

    def __init__(self, *arguments: Any, examples: Sequence[str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        last_title = getattr(self.params[-1], _SECTION, "Options") if self.params else "Options"  # It gets --help.
        for title, members in groupby(options, lambda option: getattr(option, _SECTION, last_title)):
            with formatter.section(title):
                formatter.write_dl([record for option in members if (record := option.get_help_record(ctx))])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.examples))


class Group(Command, click.Group):
    """A group of commands whose help is laid out in the same way."""

    command_class = Command

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        self.format_commands(ctx, formatter)


def command(*examples: str, epilog: str | None = None) -> Callable[[Callable[..., Any]], Command]:
    """Return the decorator that makes a function a command, with these lines as the examples in its help."""
    return click.command(cls=Command, examples=examples, epilog=epilog)
