"""Click callbacks for arguments that are paths. On Windows they expand ~ and wildcards, as a POSIX shell would.

The callback also marks an argument as an input or an output, which is all that the check of the reports' paths and
shell completion need to know of a command.
"""

import os
import re
from typing import Any

import click

_HOME = re.compile(r"~(?=[/\\]|$)")  # It must not match a name such as ~$order.xlsx.


def input_paths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    """Return the paths that the arguments match."""
    return tuple(path for text in texts for path in _matching_paths(text))


def input_path(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    """Return the one path that the argument matches. Raise BadParameter if it matches several."""
    if text is None:
        return None
    paths = _matching_paths(text)
    if len(paths) > 1:
        raise click.BadParameter(f"{text!r} matches {len(paths):,} files. Name one")
    return paths[0]


def output_path(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    """Return the path with ~ expanded. Wildcards are left alone, since a file that matched would be overwritten."""
    return _expand_home(text) if text and _needs_expanding() else text


def is_path(param: click.Parameter) -> bool:
    return param.callback in (input_paths, input_path, output_path)


def given_paths(ctx: click.Context, callback: object) -> dict[str, Any]:
    """Return the values of the command's parameters that have this callback and were given, by their long names."""
    params = (param for param in ctx.command.params if param.callback is callback)
    return {param.opts[-1]: value for param in params if (value := ctx.params.get(param.name or "")) is not None}


def _matching_paths(text: str) -> list[str]:
    """Return the paths that an argument matches, or the argument itself if none does, so that the error names it."""
    if not _needs_expanding():
        return [text]
    from glob import glob

    text = _expand_home(text)
    if not os.path.lexists(text):
        for pattern in (text.replace("[", "[[]"), text):  # Brackets are common in names, so take them literally first.
            if paths := glob(pattern, recursive=True):  # noqa: PTH207 - the pattern may be absolute
                return sorted(paths)
    return [text]


def _expand_home(text: str) -> str:
    return os.path.expanduser(text) if _HOME.match(text) else text  # noqa: PTH111 - Path would drop a final slash


def _needs_expanding() -> bool:
    """Return True on Windows, whose shells expand neither ~ nor wildcards."""
    from dnacode.files import windows

    return windows.IS_WINDOWS
