"""Treat archives as folders: each member joins the job's inputs, under a name such as `run.zip/lane1/s_R1.fastq.gz`.

`members_in_turn` gives them as they come, and keeps nothing of a tar. `unpacked` gives them all at once, so that mates
can be read in step.
"""

import io
import posixpath
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import BinaryIO, cast

from dnacode.errors import InputError
from dnacode.files import pipes
from dnacode.files.names import printable
from dnacode.files.reading import accounting
from dnacode.files.reading.archives.members import ArchiveUsage, Content, Entry, Member, Stored, StoredFile, refused
from dnacode.files.reading.archives.scratch import spool_member, spool_zip
from dnacode.files.reading.archives.tars import TarCursor, is_tar, tar_entries
from dnacode.files.reading.archives.zips import is_zip, zip_entries
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.foreign import foreign_format, foreign_format_by_path
from dnacode.files.reading.limits import (
    ARCHIVE_MEMORY,
    MAX_ARCHIVE_DEPTH,
    MAX_ARCHIVE_ENTRIES,
    MAX_GAP_BYTES,
    MAX_REREAD_RATIO,
)
from dnacode.files.reading.opening import OpenedInput
from dnacode.files.reading.raw.compression import decompressed
from dnacode.files.reading.raw.streams import RawChunks, ReplayablePipe
from dnacode.files.reading.tables.workbook import is_workbook
from dnacode.files.reading.unread import EMPTY_ARCHIVE
from dnacode.files.sources import HIDDEN, Input, is_system_file
from dnacode.spool import Spool

_UNPACK = "Unpack it, and name the folder"
_HARD_LINK = (
    "it is a hard link to a hidden member, which cannot be reached again. Unpack the archive, and name the folder"
)
_MAX_NAME_LENGTH = 1000
_HIDDEN_NAME = re.compile(r"\.(?!\.$)")


def is_archive(head: bytes) -> bool:
    """Return whether `head` starts a tar, or a zip that is not an office document."""
    return is_tar(head) or (is_zip(head) and not is_workbook(head) and not foreign_format(head))


def members_in_turn(archive: OpenedInput, head: bytes, chunks: Iterator[bytes]) -> Generator[Member, None, None]:
    """Yield an archive's members in their stored order. Each must be read before the next is asked for."""
    with Spool(ARCHIVE_MEMORY) as spool:
        yield from _Archive(archive, spool, keeps_members=False).members(head, chunks)


@contextmanager
def unpacked(inputs: list[Input], is_live: bool = False) -> Iterator[list[Input]]:
    """Give the inputs with each archive replaced by its members, which are sorted by name.

    A pipe is left as it is if it is live, or if there are other pipes, which its writer might have to finish first.
    """
    with ExitStack() as cleanup:
        spool = cleanup.enter_context(Spool(ARCHIVE_MEMORY))
        piped = [source for source in inputs if _is_pipe(source)]
        found: list[Input] = []
        for source in inputs:
            if source not in piped:
                found += _unpacked(source, spool)
            elif is_live or len(piped) > 1:
                found.append(source)
            else:
                pipe = ReplayablePipe(cleanup.enter_context(source.open()))
                source.path, source.stream = None, cast(BinaryIO, pipe)
                found += _unpacked(source, spool)
        for member in found:
            if isinstance(member, Member):  # the bytes expanded for the listing must not count a second time
                member.usage.expansion.produced = 0
        yield found


def _is_pipe(source: Input) -> bool:
    """Return whether the input can be read only once, without opening it."""
    return not (source.in_folder or source.path.is_file()) if source.path else not pipes.can_seek(source.stream)


def _unpacked(source: Input, spool: Spool) -> list[Input]:
    """Return the members of an archive, with nested archives unpacked too, or `[source]` for any other input."""
    is_left_shut = source.skip_reason or source.account.size == 0 or foreign_format_by_path(source.name)
    if is_left_shut or not is_archive(_head_of(source)):
        return [source]
    with source.open() as stream:
        opened = OpenedInput(source, stream)
        try:
            members = list(_Archive(opened, spool, keeps_members=True).members(*opened.content()))
        except UnreadableError as error:
            source.skip_reason, source.account.format = str(error), error.format or source.account.format
            return [source]
    accounting.note_damage(source.account, opened.log)
    accounting.finish(source)
    members.sort(key=lambda member: member.name.split("/"))
    return [found for member in members for found in _unpacked(member, spool)]


def _head_of(source: Input) -> bytes:
    """Return the start of the input's decompressed content, or b"" if it is unreadable. The input stays unread."""
    with suppress(InputError, UnreadableError, OSError), source.open() as stream:
        opened = OpenedInput(source, stream)
        head = opened.read_head()
        if isinstance(stream, ReplayablePipe):
            stream.start_again()
        else:
            opened.raw.rewind()
        return head
    return b""


class _Archive:
    """An open zip or tar. With `keeps_members`, its members stay readable after the listing has moved past them."""

    def __init__(self, opened: OpenedInput, spool: Spool, keeps_members: bool) -> None:
        self._opened = opened
        self._source = opened.source
        self._spool = spool
        self._keeps_members = keeps_members
        self._file = None if opened.raw.is_pipe or opened.member else _stored_bytes_of(opened)
        self._stop_reason: str | None = None  # why it was not read to its end
        if opened.member:
            self._usage, self._depth = opened.member.usage, opened.member.depth + 1
        else:
            self._usage, self._depth = ArchiveUsage(self._stored_size), 1

    def members(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[Member]:
        """Yield the members, and log the archive's faults. Raise UnreadableError if it gives no member."""
        log, has_members = self._opened.log, False
        self._source.account.format = "tar" if is_tar(head) else "zip"
        try:
            for member in self._members_of(self._entries(head, self._until_stop(chunks))):
                has_members = True
                yield member
        except UnreadableError as error:
            self._stop_reason = self._stop_reason or str(error)
            self._source.account.format = error.format or self._source.account.format
        except OSError as error:
            self._stop_reason = f"reading failed ({error.strerror}). Copy the file again"
        if self._opened.is_pipe and not self._opened.raw.drain(MAX_GAP_BYTES):
            raise InputError(f"Cannot read {self._source.name}: {self._stop_reason}.")
        if not has_members:
            accounting.note_damage(self._source.account, log)
            raise UnreadableError(self._stop_reason or log.root_cause or EMPTY_ARCHIVE)
        if self._stop_reason:
            log.stopped(self._stop_reason)

    def _stored_size(self) -> int:
        """Return the archive's size before decompression. For a pipe, that is the bytes read so far."""
        return self._file.size if self._file else self._opened.raw.position

    def _until_stop(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Pass the chunks on until the archive passes a limit. Note that as its own fault, and not a member's."""
        try:
            yield from chunks
        except UnreadableError as error:
            self._stop_reason, self._opened.log.cut = str(error), True

    def _entries(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[Entry]:
        """Return the entries of the zip or tar. A file with no compression around it is read in place."""
        if self._depth > MAX_ARCHIVE_DEPTH:
            raise UnreadableError(
                f"it is an archive past the limit of {MAX_ARCHIVE_DEPTH} inside each other. {_UNPACK}"
            )
        plain = self._file if self._file and self._file.read(0, len(head)) == head else None
        if plain:
            chunks = plain.chunks(0, plain.size)
        if is_tar(head):
            cursor = TarCursor(chunks, plain, self._opened.is_pipe)
            return tar_entries(cursor, partial(self._locate, plain), self._opened.log)
        return zip_entries(plain or spool_zip(chunks, self._spool), self._opened.log, MAX_ARCHIVE_ENTRIES + 1)

    def _locate(self, plain: Stored | None, start: int, size: int) -> Content | None:
        """Return a tar member's content if it can be read again without keeping a copy, or else None.

        `plain` is the tar if it is an uncompressed file. In a compressed file, a large member near the start is reached
        by decompressing again from the start.
        """
        if plain:
            return partial(plain.chunks, start, size)
        is_worth_rereading = size > ARCHIVE_MEMORY and start <= MAX_REREAD_RATIO * size
        if self._file and self._keeps_members and is_worth_rereading:
            return partial(_decompressed_again, self._file, start, size)
        return None

    def _members_of(self, entries: Iterator[Entry]) -> Iterator[Member]:
        """Yield a member for each entry that is not a folder or a system file. Mark hidden ones to be skipped.

        A hard link is a second name, and is left out, unless the first name was hidden.
        """
        root: list[str] | None = None  # the folder that was packed, which may itself be hidden
        hidden: dict[str, Entry] = {}  # by name, what a hard link to each hidden entry stands for
        for entry in entries:
            self._usage.entries += 1
            if self._usage.entries > MAX_ARCHIVE_ENTRIES:
                raise UnreadableError(f"the archive has over the limit of {MAX_ARCHIVE_ENTRIES:,} members. {_UNPACK}")
            parts = [part for part in re.split(r"/+|\\+", entry.name[-_MAX_NAME_LENGTH:].lstrip("/")) if part != "."]
            root = parts[:-1] if root is None else root
            is_ignored = any(map(is_system_file, parts))
            is_hidden = any(_HIDDEN_NAME.match(part) and parts[:end] != root[:end] for end, part in enumerate(parts, 1))
            if not (is_ignored or is_hidden):
                entry = hidden.pop(entry.first_name[-_MAX_NAME_LENGTH:], entry) if entry.first_name else entry
            elif entry.content or entry.skip_reason:
                unreachable = Entry("", skip_reason=_HARD_LINK, size=entry.size)
                hidden[entry.name[-_MAX_NAME_LENGTH:]] = unreachable if entry.is_single_use else entry._replace(name="")
                entry = Entry("", skip_reason=HIDDEN, size=entry.size)
            if (entry.content or entry.skip_reason) and not is_ignored:
                yield self._member(parts, entry)

    def _member(self, parts: list[str], entry: Entry) -> Member:
        """Make an entry into an input of the job's set, and spool its content if that must be kept."""
        name = self._name_of(parts)
        content = entry.content or refused(entry.skip_reason or "")
        if entry.is_single_use and self._keeps_members and not foreign_format_by_path(name):
            content = spool_member(content(), self._spool)
        member = Member(
            name,
            in_folder=True,
            skip_reason=entry.skip_reason,
            content=content,
            usage=self._usage,
            depth=self._depth,
            is_single_use=entry.is_single_use and not self._keeps_members,
        )
        account = member.join(self._source.input_set).account
        if entry.link_target is None:
            account.size = entry.size
        else:
            account.link_target = self._name_of([posixpath.normpath(posixpath.join(*parts[:-1], entry.link_target))])
        return member

    def _name_of(self, parts: list[str]) -> str:
        return printable("/".join([self._source.name, *parts]))


def _stored_bytes_of(opened: OpenedInput) -> Stored:
    """Return the input's file for random access. It is opened for each read, so any number of members may wait."""
    source, place = opened.source, opened.stream.tell()
    base = place - opened.raw.position
    size = opened.stream.seek(0, io.SEEK_END) - base
    opened.stream.seek(place)

    def read(start: int, count: int) -> bytes:
        with source.open() as stream:
            before = stream.tell()
            stream.seek(base + start)
            data = stream.read(count)
            stream.seek(before)
        return data

    return Stored(read, size)


def _decompressed_again(file: Stored, start: int, size: int) -> Iterator[bytes]:
    """Yield `size` bytes from the offset `start` of the file's content, decompressing it from its beginning."""
    log = DamageLog()  # its faults were reported the first time
    cursor = TarCursor(decompressed(RawChunks(cast(BinaryIO, StoredFile(file)), log), log))
    cursor.skip_to(start)
    yield from cursor.until(start + size)
