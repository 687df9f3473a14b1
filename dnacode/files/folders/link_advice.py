"""Say how to store a folder whose links lead out of it, as those do that a pipeline has staged."""

import os
import shlex
from contextlib import suppress
from itertools import count
from pathlib import Path

from dnacode.files.folders import SUFFIX
from dnacode.files.names import printable
from dnacode.files.writing.places import real_path


def advice_on_links(folder: Path) -> str:
    """Return the next step towards storing what the folder's links lead to. Its tar command replaces no file."""
    if link := _link_that_tar_cannot_follow(folder):
        return f"First remove {printable(str(link))}, which leads to nothing or round in a circle."
    folder = real_path(folder)
    place = folder.parent if Path.cwd().is_relative_to(folder) else Path.cwd()
    names = (folder.name + f"-{number}" * (number > 1) + SUFFIX for number in count(1))
    archive = next(place / name for name in names if not os.path.lexists(place / name))
    command = shlex.join(["tar", "-chJf", str(archive), "-C", str(folder.parent), f"./{folder.name}"])
    return (
        f"To store the files that its links lead to, run `{printable(command)}`, and give dnacode that archive in "
        "place of the folder."
    )


def _link_that_tar_cannot_follow(top: Path) -> Path | None:
    """Follow every link from the folder on. Return one that is broken, or that leads back to a folder on its way."""
    waiting: list[tuple[Path, tuple[Path, ...]]] = [(top, ())]  # With the folders of the links that led to each.
    seen = set()
    while waiting:
        path, way = waiting.pop()
        with suppress(OSError):  # tar itself names what it may not read.
            if path != top and path.is_symlink():
                way = (*way, real_path(path.parent))
                if not path.exists() or any(folder.is_relative_to(real_path(path)) for folder in way):
                    return path
            if path.is_dir() and (real := real_path(path)) not in seen:
                seen.add(real)
                waiting += [(child, way) for child in sorted(path.iterdir(), reverse=True)]
    return None
