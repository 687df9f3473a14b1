"""The Windows calls that Python does not offer. Make them only if `IS_WINDOWS`."""

import os
import sys
from functools import cache
from importlib import import_module
from typing import Any

IS_WINDOWS = sys.platform == "win32"

ACCESS_DENIED = 5
IN_USE = (32, 33)  # a sharing violation, and a lock
INVALID_NAME = 123

_GENERIC_READ = 0x80000000
_DELETE = 0x10000
_SHARE_READ_WRITE_DELETE = 7
_OPEN_EXISTING = 3
_INVALID_HANDLE = -1


def code_of(error: OSError) -> int | None:
    """Return Windows's own error code, which says more than the errno. On other systems, return None."""
    return getattr(error, "winerror", None)


def is_console(descriptor: int) -> bool:
    """Return whether the descriptor is a console. `isatty` is true of every character device, and so of NUL."""
    ctypes, kernel32 = _libraries()
    return bool(kernel32.GetConsoleMode(_handle(descriptor), ctypes.byref(ctypes.c_uint32())))


def bytes_waiting(descriptor: int) -> int:
    """Return the number of bytes that a pipe holds. Raise OSError once the pipe has ended."""
    ctypes, kernel32 = _libraries()
    count = ctypes.c_uint32()
    if not kernel32.PeekNamedPipe(_handle(descriptor), None, 0, None, ctypes.byref(count), None):
        raise ctypes.WinError(ctypes.get_last_error())
    return int(count.value)


def open_shared(path: os.PathLike[str]) -> int:
    """Return a descriptor for reading. Unlike Python's own, it lets other programs rename or delete the file."""
    return _open(path, _GENERIC_READ)


def check_replaceable(path: os.PathLike[str]) -> None:
    """Raise OSError if the file is open elsewhere. This asks for the right to delete it, but does not use it."""
    os.close(_open(path, _DELETE))


def _open(path: os.PathLike[str], rights: int) -> int:
    ctypes, kernel32 = _libraries()
    access = ctypes.c_uint32(rights)
    handle = kernel32.CreateFileW(os.fspath(path), access, _SHARE_READ_WRITE_DELETE, None, _OPEN_EXISTING, 0, None)
    if handle == _INVALID_HANDLE:
        raise ctypes.WinError(ctypes.get_last_error())
    return int(import_module("msvcrt").open_osfhandle(handle, os.O_RDONLY))


def _handle(descriptor: int) -> object:
    ctypes, _ = _libraries()
    return ctypes.c_void_p(import_module("msvcrt").get_osfhandle(descriptor))


@cache
def _libraries() -> tuple[Any, Any]:
    """Return the `ctypes` module and the kernel32 library."""
    ctypes = import_module("ctypes")  # by name, since mypy on other systems knows none of its Windows parts
    kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel32.CreateFileW.restype = ctypes.c_ssize_t
    return ctypes, kernel32
