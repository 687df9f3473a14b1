"""Turn the paths and streams that a user names into the list of inputs to read."""

import io
import math
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TypeAlias, cast

from dnacode.errors import InputError
from dnacode.files import windows
from dnacode.files.batch import Batch
from dnacode.files.names import printable

Source: TypeAlias = str | os.PathLike[str] | BinaryIO
# Is shown the first batch of each input. If it returns False, the input is left unread and unfinished.
Screen: TypeAlias = Callable[["Input", Batch], bool]
_MATE_NUMBER = re.compile(r"(?<=[._-])(R?)[12](?=[._-][^/\\]*$|$)")
_SYSTEM_FILE = re.compile(r"__MACOSX|\._.*|\.DS_Store|\.AppleDouble|Thumbs\.db|desktop\.ini|@eaDir", re.DOTALL)
HIDDEN = "it is hidden"
NOT_REGULAR = "it is not a regular file"


@dataclass(eq=False, slots=True)
class Account:
    """What became of one input. The report's `inputs` and the warnings about files are made from these."""

    name: str
    path: Path | None = None
    size: int | None = None  # its bytes as stored, if they are known
    format: str | None = None
    records: int = 0
    is_finished: bool = False  # it has been read or skipped
    skip_reason: str | None = None  # set if none of it could be used
    faults: tuple[str, ...] = ()
    main_fault: str | None = None
    is_partial: bool = False  # a fault has cost some of its content
    lost_bases: float = 0  # the most bases that its faults can have cost; infinite if that is not known
    begins_midway: bool = False  # it starts with noise or inside a record, as a later volume of a split file does
    is_designed: bool = False  # it holds designed sequences, and not reads
    has_counts: bool = False  # some of its first records stand for several reads
    link_target: str | None = None  # for a link in an archive, the name of the member that it points to


@dataclass(eq=False, slots=True)
class InputSet:
    """What all inputs of one job share. Any input may be skipped as not being sequences, but not all."""

    accounts: list[Account] = field(default_factory=list)  # It grows as the members of archives are found.
    finished: int = 0  # the number of inputs that have been read or skipped
    memory: float = math.inf  # the job's budget in bytes, which limits the length of a read
    screen: Screen | None = None


@dataclass(eq=False, slots=True)
class Input:
    """One file or stream, not yet opened. It must join an `InputSet` before it is read."""

    name: str
    path: Path | None = None
    stream: BinaryIO | None = None
    in_folder: bool = False  # it was found in a folder or an archive, and not named by the user
    skip_reason: str | None = None  # set for an entry of a folder that must not be opened at all
    input_set: InputSet = field(init=False, repr=False)
    account: Account = field(init=False, repr=False)

    def join(self, input_set: InputSet) -> "Input":
        """Add this input to the set, with an empty account, and return it."""
        self.input_set, self.account = input_set, Account(self.name, self.path)
        input_set.accounts.append(self.account)
        return self

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """Open the input's bytes, without decompressing them. A stream that the caller supplied is left open."""
        if self.path is None:
            assert self.stream is not None
            yield self.stream
            return
        try:
            stream = open_file(self.path)
        except OSError as error:
            raise _unreadable(self.name, self.path, error) from error
        with stream:
            yield stream


def open_file(path: Path) -> BinaryIO:
    """Open a file for reading, in a way that leaves its writer, such as a sequencer, free to rename it."""
    return os.fdopen(windows.open_shared(path), "rb") if windows.IS_WINDOWS else path.open("rb")


def is_system_file(name: str) -> bool:
    """Return whether this is the name of a file that macOS, Windows or a file server leaves in any folder."""
    return _SYSTEM_FILE.fullmatch(name) is not None


def is_folder(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source)  # noqa: PTH112 - never raises


def as_sources(sources: Source | Iterable[Source]) -> Iterable[Source]:
    """Wrap a single path or stream in a list, and return several as they are."""
    is_one = isinstance(sources, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(sources, "read")
    return [cast(Source, sources)] if is_one else cast(Iterable[Source], sources)


def expand(sources: Iterable[Source]) -> list[Input]:
    """Return one input for each file or stream, all in one `InputSet`. Folders are walked recursively, sorted."""
    inputs = [found for source in sources for found in _expand_one(source)]
    if not inputs:
        raise InputError("No input was given. Name a file or a folder, or - for standard input.")
    input_set = InputSet()
    return [found.join(input_set) for found in inputs]


def by_mate_names(inputs: Iterable[Input]) -> list[list[Input]]:
    """Group the inputs whose names differ only in a mate number, such as R1 and R2, keeping their order."""
    groups: dict[str, list[Input]] = {}
    for found in inputs:
        numbers = list(_MATE_NUMBER.finditer(found.name))
        mark = next((number for number in reversed(numbers) if number[1]), numbers[-1] if numbers else None)
        stem = found.name[: mark.start()] + found.name[mark.end() :] if mark else found.name
        groups.setdefault(stem, []).append(found)
    return list(groups.values())


def _expand_one(source: Source) -> list[Input]:
    """Return the inputs for one file, folder or stream, or for `-`, which is standard input."""
    if source == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Pipe the data in, or name a file.")
        return [Input("standard input", stream=sys.stdin.buffer)]
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, io.TextIOBase):
            raise InputError("An input stream is in text mode. Open it with mode 'rb'.")
        if not hasattr(source, "read"):
            kind = type(source).__name__
            raise InputError(f"An input is a path or a binary stream, not {kind}. Wrap bytes in io.BytesIO(...).")
        label = getattr(source, "name", None)
        return [Input(printable(label) if isinstance(label, str) else "the input stream", stream=source)]
    name = printable(os.fspath(source))
    if not name or "\0" in os.fspath(source):
        raise InputError(f"'{name}' is not a path. Name a file or a folder, or - for standard input.")
    path = Path(source)
    try:
        if not stat.S_ISDIR(path.stat().st_mode):
            return [Input(name, path)]
        inputs = list(walk(path, set()))
    except OSError as error:
        raise _unreadable(name, path, error) from error
    if not inputs:
        raise InputError(f"The folder {name} holds no files to read. Name the folder that has the reads.")
    return inputs


def walk(folder: Path, seen: set[Path]) -> Iterator[Input]:
    """Yield an input for each file in the folder and below it. Folders in `seen` are skipped, and others are added."""
    real = folder.resolve()
    if real in seen:  # links can make loops
        return
    seen.add(real)
    for path in sorted(folder.iterdir(), key=lambda path: path.name):  # Windows paths would sort without case
        if is_system_file(path.name):
            continue
        reason = None
        try:
            if path.name.startswith("."):
                reason = HIDDEN
            elif stat.S_ISDIR(mode := path.stat().st_mode):
                yield from walk(path, seen)
                continue
            elif not stat.S_ISREG(mode):
                reason = NOT_REGULAR  # opening a forgotten FIFO would hang
        except RecursionError:
            reason = "it is nested too deeply. Name that folder itself"
        except OSError as error:
            reason = why_unreadable(path, error)
        yield Input(printable(str(path)), path, in_folder=True, skip_reason=reason)


def why_unreadable(path: Path, error: OSError) -> str:
    """Return the reason, with advice, for skipping an entry of a folder that could not be opened."""
    if target := _broken_target(path, error):
        return f"it is a broken link to {target}. Mount or restore what it points to"
    return f"it cannot be read ({error.strerror})" + ". Check its permissions" * isinstance(error, PermissionError)


def _broken_target(path: Path, error: OSError) -> str | None:
    """Return what the path points to, if it is a link and `error` says that its target is not there."""
    try:
        return None if isinstance(error, PermissionError) or path.exists() else printable(str(path.readlink()))
    except OSError:
        return None


def _unreadable(name: str, path: Path, error: OSError) -> InputError:
    """Return the error to show, with advice, for an input that could not be opened."""
    if _broken_target(path, error):
        return InputError(f"Cannot read {name}: {why_unreadable(path, error)}.")
    if isinstance(error, FileNotFoundError | NotADirectoryError) or windows.code_of(error) == windows.INVALID_NAME:
        return InputError(f"{name}: no such file or folder. Check the path.")
    if windows.code_of(error) in windows.IN_USE:
        return InputError(f"Cannot read {name}: another program has it open. Close it there.")
    check = "its permissions" if isinstance(error, PermissionError) else "the path"
    return InputError(f"Cannot read {name}: {error.strerror}. Check {check}.")
