"""Tell the shell which arguments are paths, and which take the name of built-in primers. Click completes the rest."""

from typing import TYPE_CHECKING

import click

from dnacode.cli.paths import is_path

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

PRIMER_OPTIONS = {"--primers", "--pool"}


class _Path(click.types.StringParamType):
    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> "list[CompletionItem]":
        return click.Path().shell_complete(ctx, param, incomplete)


class _PrimerName(click.types.StringParamType):
    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> "list[CompletionItem]":
        from dnacode.pool.primers import BUILT_IN

        return click.Choice(list(BUILT_IN), case_sensitive=False).shell_complete(ctx, param, incomplete)


def add_completion(command: click.Command) -> None:
    """Give the command's paths and primers a type that is still plain text, but that the shell can complete."""
    for subcommand in getattr(command, "commands", {}).values():
        add_completion(subcommand)
    for param in command.params:
        if is_path(param):
            param.type = _Path()
        elif PRIMER_OPTIONS & set(param.opts) or (command.name == "primers" and isinstance(param, click.Argument)):
            param.type = _PrimerName()
