"""Pack a folder as a .tar.xz that depends on its tree alone: entries are sorted, and have no owners or times."""

import lzma
import os
import stat
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dnacode.errors import InputError
from dnacode.files.folders import SUFFIX as SUFFIX
from dnacode.files.folders.bounds import Place, link_stays_inside
from dnacode.files.folders.link_advice import advice_on_links
from dnacode.files.names import printable
from dnacode.files.sources import open_file

XZ_PRESET = 6  # This is xz's own default. Another preset would turn the same folder into a different pool.
CHUNK_BYTES = 1 << 20
PLAIN_MODE, EXECUTABLE_MODE = 0o644, 0o755


class _TreeEntry(NamedTuple):
    path: Path
    member: tarfile.TarInfo


class PackedFolder:
    """A folder to be stored. Its tree is listed at once, so an output that is made later is never part of it."""

    def __init__(self, folder: Path) -> None:
        top = folder.name if folder.name not in ("", "..") else folder.resolve().name
        if not top:
            raise InputError(f"{folder} is the root of a disk, and has no name to store. Name a folder in it.")
        self.name = _stored_name(top) + SUFFIX
        self._entries = list(_list_tree(folder, _stored_name(top)))
        _refuse_links_outside(self._entries)
        self.tar_bytes = 0  # the size, before compression, of what `chunks` has given so far

    @property
    def entries(self) -> int:
        """Return the number of files, folders and links, including the folder itself."""
        return len(self._entries)

    @property
    def files(self) -> list[Path]:
        return [path for path, member in self._entries if member.isreg()]

    @property
    def file_bytes(self) -> int:
        return sum(member.size for _, member in self._entries)

    def chunks(self) -> Iterator[bytes]:
        """Yield the bytes of the .tar.xz. Some chunks are empty, while the compressor gathers more input."""
        compressor = lzma.LZMACompressor(lzma.FORMAT_XZ, lzma.CHECK_CRC64, XZ_PRESET)
        self.tar_bytes = 0
        for chunk in self._tar_chunks():
            self.tar_bytes += len(chunk)
            yield compressor.compress(chunk)
        yield compressor.flush()

    def _tar_chunks(self) -> Iterator[bytes]:
        for path, member in self._entries:
            yield member.tobuf(tarfile.PAX_FORMAT, "utf-8", "surrogateescape")
            if member.isreg():
                yield from _content(path, member.size)
                yield bytes(-member.size % tarfile.BLOCKSIZE)
        yield bytes(2 * tarfile.BLOCKSIZE)


def _list_tree(folder: Path, top: str) -> Iterator[_TreeEntry]:
    """Yield the tree's entries under the name `top`: each folder, then its contents in the byte order of names."""
    first_names: dict[tuple[int, int], str] = {}  # by device and inode, for the files that have hard links
    waiting = [(folder, top)]
    while waiting:
        path, name = waiting.pop()
        member = tarfile.TarInfo(name)
        with _reading(path):
            status = path.stat(follow_symlinks=name == top)
            is_executable = not stat.S_ISREG(status.st_mode) or status.st_mode & stat.S_IXUSR
            member.mode = EXECUTABLE_MODE if is_executable else PLAIN_MODE
            if stat.S_ISDIR(status.st_mode):
                member.type = tarfile.DIRTYPE
                children = sorted(path.iterdir(), key=lambda child: os.fsencode(child.name), reverse=True)
                waiting += [(child, f"{name}/{_stored_name(child.name)}") for child in children]
            elif stat.S_ISLNK(status.st_mode):
                target = os.readlink(path)  # noqa: PTH115 - Path would tidy the text
                member.type, member.linkname = tarfile.SYMTYPE, _stored_name(target.replace(os.sep, "/"))
            elif not stat.S_ISREG(status.st_mode):
                raise InputError(
                    f"{printable(str(path))} is a pipe, a socket or a device, which cannot be stored. "
                    "Move it out of the folder."
                )
            elif (first := _first_name(first_names, status, name)) != name:
                member.type, member.linkname = tarfile.LNKTYPE, first
            else:
                member.size = status.st_size
        yield _TreeEntry(path, member)


def _first_name(first_names: dict[tuple[int, int], str], status: os.stat_result, name: str) -> str:
    """Return the name under which this file was first listed. It differs from `name` only for a hard link."""
    has_others = status.st_nlink > 1 and status.st_ino  # some drives have no inodes
    return first_names.setdefault((status.st_dev, status.st_ino), name) if has_others else name


def _refuse_links_outside(entries: list[_TreeEntry]) -> None:
    """Raise if a symbolic link may leave the folder: its target would not be stored, and unpacking would refuse it."""
    folders = {_place(member) for _, member in entries if member.isdir()}
    tops = {entries[0].member.name}
    for path, member in entries:
        if member.issym() and (
            Path(member.linkname).drive or not link_stays_inside(_place(member), member.linkname, folders, tops)
        ):
            raise InputError(
                f"{printable(str(path))} is a link to {printable(member.linkname)}, which is not a plain path within "
                f"the folder. {advice_on_links(entries[0].path)}"
            )


def _place(member: tarfile.TarInfo) -> Place:
    return tuple(member.name.split("/"))


def _content(path: Path, size: int) -> Iterator[bytes]:
    """Yield a file's bytes, and raise InputError if it does not have the `size` that was listed."""
    with _reading(path), open_file(path) as stream:
        left = size
        while left and (chunk := stream.read(min(left, CHUNK_BYTES))):
            left -= len(chunk)
            yield chunk
        if left or stream.read(1):
            raise InputError(f"{printable(str(path))} changed while it was read. Try again when nothing writes to it.")


def _stored_name(name: str) -> str:
    """Return the text that gives the name's own bytes when it is written as UTF-8, whatever the locale."""
    return os.fsencode(name).decode("utf-8", "surrogateescape")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn an OSError in reading `path` into an InputError with advice."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot read {printable(str(path))}: {error.strerror or error}. "
            "A folder is stored whole, so make it readable, or move it out."
        ) from error
