"""List what a stored archive holds, and check all of it before anything is written.

The tar may come from anyone. tarfile only parses it, since its own filters are missing before Python 3.11.4.
"""

import bz2
import gzip
import lzma
import os
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple

from dnacode.errors import InputError
from dnacode.files import windows
from dnacode.files.folders.bounds import Place, link_stays_inside, max_unpacked_bytes
from dnacode.files.names import printable, windows_objection
from dnacode.files.reading.limits import ARCHIVE_MEMORY, CHUNK_BYTES
from dnacode.spool import scratch_errors, scratch_folder

MAX_PATH_BYTES = 4096  # No system takes more, and the time to check a deep path grows with its length squared.
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\xfd7zXZ": lzma.open, b"\x1f\x8b": gzip.open, b"BZh": bz2.open}


class Contents(NamedTuple):
    """A decompressed tar and its checked members, by kind."""

    tar: IO[bytes]
    folders: list[Place]  # each after its parent
    files: dict[Place, tarfile.TarInfo]
    hard_links: dict[Place, Place]  # each link's target, which is one of `files`
    symbolic_links: dict[Place, str]

    @property
    def tops(self) -> list[str]:
        """Return the sorted names of the archive's top-level entries."""
        places = [*self.folders, *self.files, *self.hard_links, *self.symbolic_links]
        return sorted(place[0] for place in places if len(place) == 1)


@contextmanager
def open_contents(packed: IO[bytes]) -> Iterator[Contents]:
    """Decompress a tar into scratch space, and check its members. Raise InputError if it is damaged or unsafe."""
    packed_bytes = packed.seek(0, os.SEEK_END)
    tar = SpooledTemporaryFile(ARCHIVE_MEMORY, dir=scratch_folder())  # noqa: SIM115 - it is closed below
    try:
        with scratch_errors():
            for chunk in _decompressed(packed):
                _check_size(tar.tell() + len(chunk), packed_bytes)
                tar.write(chunk)
            tar_bytes = tar.tell()
            contents = _classify(tar, _members(tar), tar_bytes, packed_bytes)
        yield contents
    finally:
        with suppress(OSError):  # A write that has failed would fail again, and hide its explanation.
            tar.close()


def _decompressed(packed: IO[bytes]) -> Iterator[bytes]:
    """Yield the content of an xz, gzip or bzip2 file, or the bytes of any other file as they are."""
    packed.seek(0)
    head = packed.read(max(map(len, _OPENERS)))
    packed.seek(0)
    stream = next((opener(packed) for magic, opener in _OPENERS.items() if head.startswith(magic)), packed)
    try:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise _refusal(f"it was damaged before it was stored ({error})") from error


def _members(tar: IO[bytes]) -> Iterator[tarfile.TarInfo]:
    """Yield the members of a tar, and raise InputError if it is empty or damaged."""
    tar.seek(0)
    end = 0
    try:
        with tarfile.open(fileobj=tar, mode="r:", encoding="utf-8") as archive:
            for member in archive:
                if member.size < 0:  # older versions of tarfile would loop for ever
                    raise tarfile.ReadError("a negative size")
                end = member.offset_data + member.size * member.isreg()
                yield member
    except (tarfile.TarError, ValueError, IndexError, OverflowError, RecursionError) as error:
        raise _refusal(f"its tar is damaged ({error})" if end else "it is not a folder or a tar") from error
    if not end:
        raise _refusal("it is not a folder or a tar, or is an empty one")
    tar.seek(end)
    while chunk := tar.read(CHUNK_BYTES):
        if chunk.strip(b"\0"):  # tarfile takes a bad header for the end
            raise _refusal("its tar is damaged (there is more after the last member that can be read)")


def _classify(tar: IO[bytes], members: Iterator[tarfile.TarInfo], tar_bytes: int, packed_bytes: int) -> Contents:
    """Sort the members by kind. Refuse special files, clashing names, links that lead outside, and excess size."""
    folders: set[Place] = set()
    others: dict[Place, tarfile.TarInfo] = {}
    for member in members:
        place = _place(member.name)
        if member.issparse() or not (member.isdir() or member.isreg() or member.issym() or member.islnk()):
            raise _bad_member(member.name, "is a device, a pipe, a sparse file or the like")
        if member.isdir():
            folders.add(place)
        elif others.setdefault(place, member) is not member:
            raise _bad_member(member.name, "stands twice")
        for depth in reversed(range(len(place))):
            if place[:depth] in folders:
                break  # Its own parents are there too.
            folders.add(place[:depth])
            tar_bytes += tarfile.BLOCKSIZE * bool(depth)  # as if the folder had an entry
        _check_size(tar_bytes, packed_bytes)
    if clashes := folders & others.keys():
        raise _bad_member(others[min(clashes)].name, "is a file or a link, and a folder too")

    files = {place: member for place, member in others.items() if member.isreg()}
    hard_links = {place: _place(member.linkname) for place, member in others.items() if member.islnk()}
    symbolic_links = {place: member.linkname for place, member in others.items() if member.issym()}
    contents = Contents(tar, sorted(folders - {()}), files, hard_links, symbolic_links)
    tops = set(contents.tops)
    for place, target in hard_links.items():
        if target not in files:
            raise _bad_member(others[place].name, "is a hard link to no file of the archive")
    for place, text in symbolic_links.items():
        if not (_is_plain_path(text) and link_stays_inside(place, text, folders, tops)):
            raise _bad_member(others[place].name, f"is a link to {printable(text)}, which may lead outside")
    return contents


def _place(name: str) -> Place:
    """Split a member's name into its parts. Refuse a name that leads outside, or that this system cannot have."""
    place = tuple(part for part in name.split("/") if part not in ("", "."))
    if name.startswith("/") or ".." in place:
        raise _bad_member(name, "would lie outside the folder")
    if not _is_plain_path(name):
        raise _bad_member(name[:MAX_PATH_BYTES], "is a name that this system cannot have")
    return place


def _is_plain_path(text: str) -> bool:
    """Return whether this system accepts the path, and takes each part between slashes as one ordinary name."""
    if "\0" in text or len(text) > MAX_PATH_BYTES:
        return False
    names = [part for part in text.split("/") if part not in ("", ".", "..")]
    return not windows.IS_WINDOWS or not any(
        "\\" in name or ":" in name or name[-1] in ". " or windows_objection(f"{name}.x") for name in names
    )


def _check_size(unpacked_bytes: int, packed_bytes: int) -> None:
    """Raise InputError if the archive expands past the limit for its compressed size."""
    if unpacked_bytes > (limit := max_unpacked_bytes(packed_bytes)):
        raise _refusal(f"its {packed_bytes:,} bytes would expand past the limit of {limit:,}")


def _bad_member(name: str, fault: str) -> InputError:
    return _refusal(f"{printable(name)} in it {fault}")


def _refusal(reason: str) -> InputError:
    return InputError(
        f"the file was recovered, but is not unpacked: {reason}. Nothing was written. "
        "Use -o FILE in place of --extract to get it as it is."
    )
