"""Tell where an output goes, however it is named, and refuse one that would replace an input or another output.

A job knows its inputs and outputs, and the command line knows the reports that it will write once the job is done. So
the command line *reserves* the reports' paths, and each check that the job makes takes them in too.
"""

import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from dnacode.errors import InputError, OptionError, OutputError
from dnacode.files.names import printable
from dnacode.files.sources import Input, Source, expand, is_folder

Target: TypeAlias = str | os.PathLike[str] | BinaryIO

_DESCRIPTOR_PATH = re.compile(r"/(?:dev|proc/self)/fd/(\d{1,9})")
_CASELESS_SYSTEMS = ("win32", "darwin")  # their disks usually ignore the case of names
_reports: ContextVar[Mapping[str, Target]] = ContextVar("reports")


class ClashError(OptionError, OutputError):
    """An output would replace an input or another output. `options` names the outputs, and none may be written."""

    def __init__(self, message: str, *options: str) -> None:
        super().__init__(message)
        self.options = options


@contextmanager
def reserved(reports: Mapping[str, Target]) -> Iterator[None]:
    """Keep every output of the block away from these reports, which are keyed by their options."""
    token = _reports.set(reports)
    try:
        yield
    finally:
        _reports.reset(token)


def is_taken(path: Path) -> bool:
    """Return whether something is at this path, or a report will be written there."""
    return os.path.lexists(path) or any(_places(path) & _places(report) for report in _reports.get({}).values())


def check_places(
    outputs: Mapping[str, Target], inputs: Iterable[Source | Input] = (), stored: Iterable[Source | None] = ()
) -> list[str]:
    """Raise ClashError if an output or a reserved report would replace an input, or another of them.

    The keys of `outputs` name them in messages. A folder among `inputs` stands for the reads in it, and one among
    `stored` for all that it holds. Return a warning for each file that will change a stored folder.
    """
    outputs = {**outputs, **_reports.get({})}
    places = {option: _places(target) for option, target in outputs.items()}
    for first, second in combinations(outputs, 2):
        if places[first] & places[second]:
            place = "stdout" if outputs[first] == "-" else name_of(outputs[first])
            message = f"{first} and {second} would both go to {place}: give one of them another path"
            raise ClashError(message, first, second)
    folders = [folder for folder in stored if folder is not None and is_folder(folder)]
    if existing := {option: target for option, target in outputs.items() if _is_regular(_as_opened(target))}:
        files, unlisted = _files_in(inputs)
        for option, target in existing.items():
            if places[option] & files or any(_lies_in(target, folder) for folder in folders + unlisted):
                raise ClashError(f"The output, {name_of(target)}, is also an input. Write it somewhere else.", option)
    return [
        _change_warning(target, folder)
        for target in (*outputs.values(), "/dev/stderr")  # The messages may be going to a log file.
        for folder in folders
        if _lies_in(target, folder)
    ]


def _change_warning(target: Any, folder: Source) -> str:
    """Return the warning for a file that is written into a stored folder. One that is there already is stored too."""
    remedy = "Run the command again with that file elsewhere" if _is_regular(target) else "Move it out afterwards"
    return (
        f"{printable(str(real_path(target)))} is written into the folder {name_of(folder)}, which then differs from "
        f"the one that the pool stores, so that --original would refuse it. {remedy}."
    )


def is_named(target: object) -> bool:
    """Return whether the target is a path, and not a stream or `-`."""
    return isinstance(target, str | os.PathLike) and target != "-"


def descriptor_of(target: Any) -> int | None:
    """Return the file descriptor that a path such as /dev/stdout or /dev/fd/3 names, or None for any other path."""
    text = os.fspath(target)
    match = _DESCRIPTOR_PATH.fullmatch(text)
    return int(match[1]) if match else {"/dev/stdout": 1, "/dev/stderr": 2}.get(text)


def real_path(place: Any) -> Path:
    return Path(os.path.realpath(place))


def name_of(target: Target) -> str:
    """Return what messages call the target."""
    if isinstance(target, str | os.PathLike):
        return "standard output" if target == "-" else printable(os.fspath(target))
    return "the output stream"


def _places(target: Any) -> set[object]:
    """Return every key by which an output is known: its inode, and its descriptor, its path or the stream itself."""
    places: set[object] = {inode} if (inode := _inode(_as_opened(target))) else set()
    if target == "-":
        return places | {1}
    if not is_named(target):
        return places | {("stream", id(target))}
    descriptor = descriptor_of(target)
    return places | {_comparable_path(target) if descriptor is None else descriptor}


def _as_opened(target: Any) -> Any:
    return sys.stdout if target == "-" else target


def _status(place: Any) -> os.stat_result | None:
    with suppress(OSError, ValueError, AttributeError, TypeError):
        return Path(place).stat() if is_named(place) else os.fstat(place.fileno())
    return None


def _is_regular(place: Any) -> bool:
    return (status := _status(place)) is not None and stat.S_ISREG(status.st_mode)


def _inode(place: Any) -> tuple[int, int] | None:
    """Return the device and inode of a path or stream. Return None for a terminal, or on a drive without inodes."""
    status = _status(place)
    return (status.st_dev, status.st_ino) if status and status.st_ino and not stat.S_ISCHR(status.st_mode) else None


def _comparable_path(place: Any) -> Path:
    """Return the path in a form that is the same for all its spellings. It need not exist."""
    path = os.fspath(place) if "\0" in os.fspath(place) else os.path.realpath(place)
    return Path(unicodedata.normalize("NFD", path).lower() if sys.platform in _CASELESS_SYSTEMS else path)


def _lies_in(target: Any, folder: Any) -> bool:
    return is_named(target) and _comparable_path(folder) in _comparable_path(target).parents


def _files_in(inputs: Iterable[Source | Input]) -> tuple[set[object], list[Source]]:
    """Return a key for each file that reading `inputs` would open, and the inputs that cannot be listed."""
    files: list[Input] = []
    unlisted = []
    for given in inputs:
        if isinstance(given, Input):
            files.append(given)
            continue
        try:
            files += expand([given])
        except InputError:  # The job will report this.
            unlisted += [given] * is_folder(given)
    opened = (each.path or each.stream for each in files if not each.skip_reason)
    return {_inode(each) or (_comparable_path(each) if is_named(each) else None) for each in opened}, unlisted
