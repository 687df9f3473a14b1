"""Callbacks for arguments that are paths. They expand what a POSIX shell would, and those of Windows do not."""

import os
import re

import click

_HOME = re.compile(r"~(?=[/\\]|$)")  # not ~$order.xlsx


def input_paths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(path for text in texts for path in _matching_paths(text))


def input_path(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    paths = _matching_paths(text)
    if len(paths) > 1:
        raise click.BadParameter(f"{text!r} matches {len(paths):,} files. Name one")
    return paths[0]


def output_path(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    """No wildcards: a match would be overwritten."""
    return _expand_home(text) if text and _needs_expanding() else text


def _matching_paths(text: str) -> list[str]:
    """The text itself if nothing matches, so that the error names it."""
    if not _needs_expanding():
        return [text]
    from glob import glob

    text = _expand_home(text)
    if not os.path.lexists(text):
        for pattern in (text.replace("[", "[[]"), text):  # brackets are common in names, so those come first
            if paths := glob(pattern, recursive=True):  # noqa: PTH207 - the pattern may be absolute
                return sorted(paths)
    return [text]


def _expand_home(text: str) -> str:
    return os.path.expanduser(text) if _HOME.match(text) else text  # noqa: PTH111 - Path would drop a final slash


def _needs_expanding() -> bool:
    from dnacode.files import windows

    return windows.IS_WINDOWS
