"""Follow folders that a sequencer is still writing to.

A file that has changed is read again from its start, and the reads that it has already given are skipped. That works
for any format, wherever the file happens to be cut off.
"""

import math
import os
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from dnacode.errors import InputError, OptionError
from dnacode.files.batch import Batch
from dnacode.files.names import printable
from dnacode.files.reading.accounting import warnings_about
from dnacode.files.reading.run_ids import ids_in_name, run_ids
from dnacode.files.reading.sequences import read_batches
from dnacode.files.reading.unread import find_unread
from dnacode.files.sources import Account, Input, InputSet, Screen, Source, open_file, walk

DEFAULT_IDLE_SECONDS = 7200  # MinKNOW may be set to write a file an hour
POLL_SECONDS = 1.0
IDENTITY_BYTES = 256  # A file's first bytes tell it from a later file with the same name or inode.
SUMMARY = "final_summary*.txt"  # MinKNOW writes it once all other files are written
READ_FOLDERS = ("_pass", "_fail")  # how the names of MinKNOW's folders of reads end; the summary lies beside them


@dataclass
class _WatchedFile:
    """What is remembered about a file between readings."""

    head: bytes = b""
    stamp: tuple[int, int] = (0, 0)  # its size and modification time, taken just before it was last read
    reads: int = 0  # the number of reads that it has given so far
    last_length: int = 0  # the length of the last of those reads, which may have been cut short
    accounts: list[Account] = field(
        default_factory=list
    )  # its own and its members', from the last time that it was read
    run_ids: frozenset[str] = frozenset()


class _Summary(NamedTuple):
    """A final summary file, which marks the end of a sequencing run."""

    path: Path
    run_ids: frozenset[str]
    is_new: bool  # it appeared during the watch

    def ends(self, path: Path, ids: frozenset[str]) -> bool:
        """Return whether this summary ends the run of the file at `path`, which has the run ids `ids`.

        Several runs may share a folder, so the file's location decides only where the ids cannot.
        """
        if self.run_ids and ids:
            return bool(self.run_ids & ids)
        folder = path.parent.resolve()
        is_near = self.path.parent.resolve() in (folder, *folder.parents)
        return is_near and (self.is_new or not (self.run_ids or ids))


class Watch:
    """Gives the reads in some folders as they are written. Once the watch is over, `ending` says why."""

    def __init__(self, folders: Iterable[Source], idle_seconds: float) -> None:
        if not idle_seconds > 0:
            raise OptionError(f"--idle must be more than 0 seconds, not {idle_seconds}")
        self._folders = [_checked(folder) for folder in folders]
        if not self._folders:
            raise InputError("No input was given. Name the folder that the sequencer writes to.")
        self.name = ", ".join(printable(str(folder)) for folder in self._folders)
        self.ending: str | None = None
        self._idle_seconds = idle_seconds
        self._by_path: dict[Path, _WatchedFile] = {}
        self._by_inode: dict[tuple[int, int], _WatchedFile] = {}  # for a file that is renamed when it is whole
        self._unopened: list[Account] = []

    def inputs(self) -> list[Input]:
        """Return the files that are in the folders at this moment, without those that are never opened."""
        return [entry for entry in self._entries() if not entry.skip_reason]

    def accounts(self) -> list[Account]:
        """Return what became of each file, as of the last time that it was read."""
        files = {id(file): file for file in self._by_path.values()}  # A renamed file is known by two paths.
        return [account for file in files.values() for account in file.accounts] + self._unopened

    def warnings(self) -> list[str]:
        """Return the warnings about the files, but none until the watch is over: a half-written file looks damaged."""
        accounts = self.accounts() if self.ending else []
        doubted = {account for each in find_unread(accounts) for account in each.accounts}
        return warnings_about([each for each in accounts if not each.skip_reason or each in doubted])

    def _entries(self) -> list[Input]:
        found: list[Input] = []
        seen: set[Path] = set()
        for folder in self._folders:
            try:
                found += walk(folder, seen)
            except OSError as error:
                raise InputError(f"Cannot watch {printable(str(folder))}: {error.strerror}.") from error
        return found

    def batches(self, memory: float = math.inf, screen: Screen | None = None) -> Generator[Batch, None, None]:
        """Yield each read once, until the run ends or the folders stay idle for too long.

        `memory` and `screen` are those of each file's `InputSet`.
        """
        last_change = time.monotonic()
        earlier = set(self._run_files(self.inputs()))
        while not self.ending:
            start = time.monotonic()
            # Summaries are listed before the files of reads, so that no file of a finished run is missed.
            found = (path for path in self._run_files(self.inputs()) if path.match(SUMMARY))
            summaries = [_Summary(path, run_ids(path), path not in earlier) for path in found]
            entries, stamps = self._entries(), self._stamps()
            inputs = [entry for entry in entries if not entry.skip_reason]
            self._unopened = [
                Account(each.name, each.path, skip_reason=each.skip_reason) for each in entries if each.skip_reason
            ]
            pending = None
            for batch in self._new_batches(inputs, memory, screen):
                if pending:
                    yield pending
                pending = batch
            if self._stamps() != stamps:
                last_change = start
            self.ending = self._ending(summaries, inputs, idle=start - last_change)
            if pending:
                yield replace(pending, is_before_pause=not self.ending)
            if not self.ending:
                time.sleep(min(self._idle_seconds, POLL_SECONDS))

    def _stamps(self) -> list[tuple[int, int]]:
        return [file.stamp for file in self._by_path.values()]

    def _run_files(self, inputs: list[Input]) -> list[Path]:
        """Return the paths of the inputs, and of the reports that lie beside a watched folder of reads."""
        found = [entry.path for entry in inputs if entry.path]
        for folder in map(Path.resolve, self._folders):
            for inner in (folder, *folder.parents):
                found += inner.parent.glob("*.*") if inner.name.endswith(READ_FOLDERS) else ()
        return found

    def _last_summary(self, summaries: list[_Summary], inputs: list[Input]) -> _Summary | None:
        """Return the summary that ends the watch, or None if there is none yet.

        Every run that has given reads, or has begun to write other files, must have its own summary.
        """
        with_reads = {path: file.run_ids for path, file in self._by_path.items() if file.reads}
        begun = {path: ids for path in self._run_files(inputs) if (ids := ids_in_name(path))}
        if not all(any(each.ends(*file) for each in summaries) for file in (begun | with_reads).items()):
            return None
        fitting = [each for each in summaries if each.is_new or any(each.ends(*file) for file in with_reads.items())]
        return max(reversed(fitting), key=lambda each: each.is_new, default=None)

    def _ending(self, summaries: list[_Summary], inputs: list[Input], idle: float) -> str | None:
        """Return the message that says why the watch is over, or None if it goes on."""
        if summaries and (summary := self._last_summary(summaries, inputs)):
            return f"The run has ended: {printable(summary.path.name)} is there."
        if idle >= self._idle_seconds:
            return f"Nothing was written for {self._idle_seconds:g} s, so the watch has ended. --idle sets that time."
        return None

    def _new_batches(self, inputs: list[Input], memory: float, screen: Screen | None) -> Iterator[Batch]:
        for entry in inputs:
            assert entry.path
            with suppress(OSError, InputError):  # it has gone again, or holds no reads, or none yet
                if file := self._if_changed(entry.path):
                    yield from _new_reads(entry.join(InputSet(memory=memory, screen=screen)), file)

    def _if_changed(self, path: Path) -> _WatchedFile | None:
        """Return the updated record of a file that is new or has changed, or None if it is unchanged."""
        status = path.stat()
        stamp, inode = (status.st_size, status.st_mtime_ns), (status.st_dev, status.st_ino)
        known = [
            file for file in (self._by_path.get(path), self._by_inode.get(inode) if status.st_ino else None) if file
        ]
        if same := [file for file in known if file.stamp == stamp]:
            self._by_path[path] = same[0]
            return None
        with open_file(path) as stream:
            head = stream.read(IDENTITY_BYTES)
        file = next((file for file in known if head.startswith(file.head)), None) or _WatchedFile()
        file.head, file.stamp, file.run_ids = head, stamp, run_ids(path)
        self._by_path[path] = self._by_inode[inode] = file
        return file


def _new_reads(source: Input, file: _WatchedFile) -> Iterator[Batch]:
    """Yield the reads that the file has not given yet. Its last read is given again if that has since grown."""
    given, passed, file.accounts = file.reads, 0, source.input_set.accounts
    with closing(read_batches(source)) as batches:
        for batch in batches:
            first = max(0, given - passed)
            last_read_has_grown = 0 < first <= len(batch) and _length(batch, first - 1) > file.last_length
            if last_read_has_grown:
                first -= 1
            passed += len(batch)
            if first < len(batch):
                file.reads, file.last_length = passed, _length(batch, len(batch) - 1)
                yield batch.part(first, len(batch))


def _length(batch: Batch, read: int) -> int:
    return int(batch.offsets[read + 1] - batch.offsets[read])


def _checked(folder: Source) -> Path:
    """Return the folder as a path, or raise if it is not a folder that can be watched."""
    if not isinstance(folder, str | os.PathLike) or folder == "-":
        raise OptionError("--watch takes folders. For a pipe, use --stop-early")
    if not os.path.isdir(folder):  # noqa: PTH112 - an empty name must not pass for the current folder
        raise InputError(f"{printable(os.fspath(folder))} is not a folder. Name the one that the sequencer writes to.")
    return Path(folder)
