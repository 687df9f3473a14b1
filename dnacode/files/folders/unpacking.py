"""Unpack an archive into a folder. All of its contents appear or none do, and nothing is replaced."""

import os
import stat
import tarfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from dnacode.errors import OutputError
from dnacode.files.folders.bounds import Place
from dnacode.files.folders.contents import Contents, open_contents
from dnacode.files.folders.undoing import undone_on_failure
from dnacode.files.names import printable
from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.writing.output import explained
from dnacode.files.writing.places import check_places
from dnacode.files.writing.staging import temporary_name


def unpack(packed: IO[bytes], folder: Path) -> list[Path]:
    """Unpack the archive into `folder`, which is made if it is missing. Return the paths of the top-level entries."""
    with open_contents(packed) as contents, undone_on_failure() as undo, explained(printable(str(folder))):
        tops = [_path(folder, (top,)) for top in contents.tops]
        for top in tops:
            _refuse_if_taken(top)
        # Each step's undoing is noted before the step, since an interrupt may come between the two.
        if not folder.is_dir():
            undo.callback(_attempt, folder.rmdir)
            folder.mkdir()
        staging = folder / temporary_name()
        undo.callback(_remove, contents, staging)
        staging.mkdir()
        _write(contents, staging, folder)
        for top in tops:
            _refuse_if_taken(top)  # again, since a rename would replace what has appeared meanwhile
            undo.callback(_take_back, top, staging / top.name)
            (staging / top.name).rename(top)
        undo.callback(_attempt, staging.mkdir)
        staging.rmdir()
    return tops


def _write(contents: Contents, staging: Path, folder: Path) -> None:
    """Write the contents into `staging`. Errors name each path as it would be in `folder`.

    Each step fails on a name that is taken, and symbolic links come last, so nothing is written through one.
    """
    folders = set(contents.folders)
    for place in [*contents.folders, *contents.files, *contents.hard_links, *contents.symbolic_links]:
        path = _path(staging, place)
        with explained(printable(str(_path(folder, place)))):
            if place in folders:
                path.mkdir()
            elif place in contents.files:
                _write_file(contents.tar, contents.files[place], path)
            elif place in contents.hard_links:
                path.hardlink_to(_path(staging, contents.hard_links[place]))
            else:
                target = _local(contents.symbolic_links[place]).replace("/", os.sep)
                path.symlink_to(target, target_is_directory=os.path.isdir(path.parent / target))  # noqa: PTH112 - never raises


def _write_file(tar: IO[bytes], member: tarfile.TarInfo, path: Path) -> None:
    mode = 0o777 if member.mode & stat.S_IXUSR else 0o666  # less the user's umask
    tar.seek(member.offset_data)
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        for start in range(0, member.size, CHUNK_BYTES):
            stream.write(tar.read(min(CHUNK_BYTES, member.size - start)))


def _path(folder: Path, place: Place) -> Path:
    return folder.joinpath(*map(_local, place))


def _local(name: str) -> str:
    """Return the file name that has the stored bytes, whatever the locale. On Windows, all names are Unicode."""
    return name if os.name == "nt" else os.fsdecode(name.encode("utf-8", "surrogateescape"))


def _refuse_if_taken(path: Path) -> None:
    check_places({"the unpacked archive": path})
    if os.path.lexists(path):
        raise OutputError(
            f"{printable(str(path))} is there already, and nothing is replaced. Extract into another folder."
        )


def _take_back(top: Path, staged: Path) -> None:
    if not os.path.lexists(staged):
        _attempt(partial(top.rename, staged))


def _remove(contents: Contents, staging: Path) -> None:
    """Remove whatever has been written into `staging`. `shutil.rmtree` would overflow the stack on a deep tree."""
    for place in [*contents.symbolic_links, *contents.hard_links, *contents.files]:
        _attempt(_path(staging, place).unlink)
    for place in [*reversed(contents.folders), ()]:
        _attempt(_path(staging, place).rmdir)


def _attempt(action: Callable[[], object]) -> None:
    with suppress(OSError):
        action()
