"""A file that takes its place only when it is complete."""

import errno
import os
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dnacode.files import windows

_DESCRIPTORS = Path("/proc/self/fd")
_RETRY_SECONDS = (0.05, 0.15, 0.3, 0.5)  # a virus scanner or an indexer holds a new file for a moment


class InUseError(Exception):
    """A file cannot be replaced because another program has it open, which happens only on Windows."""


def temporary_name() -> str:
    return f".dnacode-{os.urandom(8).hex()}.tmp"


class StagedFile:
    """A temporary file beside `path`, which replaces `path` when it is published.

    It has no name where the system allows that, so that even SIGKILL leaves nothing behind.
    Call `open`, write to its descriptor, and `publish`. Always call `close`.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._temporary = path.with_name(temporary_name())
        self._descriptor: int | None = None
        self._unnamed = False

    def open(self) -> int:
        """Create the temporary file, and return its descriptor. Raise if `path` is write-protected or in use."""
        if self._path.exists() and not os.access(self._path, os.W_OK):
            # A rename would go through, but the owner has protected this file.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if windows.IS_WINDOWS and self._path.exists():
            with suppress(OSError):  # only `publish` can tell whether any other fault matters
                _retry_while_in_use(lambda: windows.check_replaceable(self._path))
        if hasattr(os, "O_TMPFILE") and _DESCRIPTORS.is_dir():
            with suppress(OSError):  # not every file system has it
                self._descriptor = os.open(self._path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
                self._unnamed = True
        if self._descriptor is None:
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            self._descriptor = os.open(self._temporary, flags, 0o666)
        if os.name == "posix":
            self._inherit_permissions(self._descriptor)
        return self._descriptor

    def publish(self) -> None:
        """Close the temporary file, and rename it to `path` in one step."""
        assert self._descriptor is not None
        if self._unnamed:
            with _opened_folder(_DESCRIPTORS) as descriptors:
                os.link(str(self._descriptor), self._temporary, src_dir_fd=descriptors)
        self._close_descriptor()  # network file systems report a full disk only here
        try:
            _retry_while_in_use(lambda: self._temporary.replace(self._path))
        except OSError as error:
            if windows.code_of(error) == windows.ACCESS_DENIED and self._path.is_file():
                raise InUseError("another program has it open, or it is protected") from error
            raise

    def close(self) -> None:
        """Discard the temporary file, unless it was published."""
        with suppress(OSError):
            self._close_descriptor()
        with suppress(OSError):
            self._temporary.unlink()

    def _close_descriptor(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)

    def _inherit_permissions(self, descriptor: int) -> None:
        """Give the new file the mode, group and owner of the file that it replaces, as far as that is allowed."""
        with suppress(OSError):  # there is no earlier file, or we may not give files away
            earlier = self._path.stat()
            os.fchmod(descriptor, stat.S_IMODE(earlier.st_mode) & 0o777)
            os.fchown(descriptor, -1, earlier.st_gid)
            os.fchown(descriptor, earlier.st_uid, -1)


def _retry_while_in_use(action: Callable[[], object]) -> None:
    """Call `action`, and try again for about a second while Windows says that the file may be open elsewhere."""
    for pause in (*_RETRY_SECONDS, None):
        try:
            action()
            return
        except OSError as error:
            code = windows.code_of(error)
            if pause and code in (windows.ACCESS_DENIED, *windows.IN_USE):
                time.sleep(pause)
            elif code in windows.IN_USE:
                raise InUseError("another program has it open") from error
            else:
                raise


@contextmanager
def _opened_folder(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
