"""Recognise pipes and wait for them, in the same way on every operating system."""

import errno
import os
import select
import stat
import time
from typing import Any

from dnacode.files import windows

_POLL_SECONDS = 0.005  # Pipes are polled on Windows, where `select` takes only sockets.


def can_seek(stream: Any) -> bool:
    """Return whether the stream can really seek. On Windows a pipe claims that it can, and then stays where it is."""
    return bool(getattr(stream, "seekable", bool)()) and not _is_windows_pipe(stream)


def wait_for_data(stream: Any, seconds: float | None = None) -> bool:
    """Wait until the pipe has data or has ended. Return False if `seconds` pass first."""
    if not _is_windows_pipe(stream):
        return bool(select.select([stream], [], [], seconds)[0])
    start = time.monotonic()
    try:
        while not windows.bytes_waiting(stream.fileno()):
            if seconds is not None and time.monotonic() - start >= seconds:
                return False
            time.sleep(_POLL_SECONDS)
    except OSError:  # the next read tells how it ended
        pass
    return True


def wait_for_room(stream: Any) -> None:
    """Wait until another write to a full pipe is worth trying."""
    if _is_windows_pipe(stream):
        time.sleep(_POLL_SECONDS)
    else:
        select.select([], [stream], [])


def has_lost_its_reader(stream: Any, error: OSError) -> bool:
    """Return whether a write failed because the pipe's reader has gone.

    Windows reports that only as EINVAL, with no code of its own and no file name.
    """
    is_bare_einval = error.errno == errno.EINVAL and windows.code_of(error) is None and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_bare_einval and _is_windows_pipe(stream))


def _is_windows_pipe(stream: Any) -> bool:
    try:
        return windows.IS_WINDOWS and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError, AttributeError):  # it has no descriptor
        return False
