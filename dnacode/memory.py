"""How much memory this process may use, by what the machine, its cgroup and its own limits allow."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

MIB = 1 << 20
PROC = Path("/proc/self")
CGROUPS = Path("/sys/fs/cgroup")
USABLE_SHARE = 0.8  # The rest is left for the system, and for the pages of temporary files.
THREAD_ADDRESSES = 72 * MIB  # Each thread maps a stack and an allocator's arena, which mostly stay unused.


def usable_memory(threads: int) -> float:
    """Return the bytes that a job may use: USABLE_SHARE of the lowest limit, or infinity if no limit is known."""
    limits = [*_physical_memory(), *_cgroup_limits(), *_process_limits(threads)]
    return USABLE_SHARE * min(limits, default=math.inf)


def size_text(size: float) -> str:
    """Format a number of bytes as `--max-memory` takes it, rounded up: 412M, or 3.3G."""
    mebibytes = math.ceil(size / MIB)
    return f"{mebibytes}M" if mebibytes < 1024 else f"{math.ceil(10 * mebibytes / 1024) / 10:g}G"


def _physical_memory() -> Iterator[int]:
    """Yield the machine's memory in bytes, or nothing if the system does not tell it."""
    if os.name == "nt":
        import ctypes

        kibibytes = ctypes.c_ulonglong()
        with suppress(AttributeError, OSError):
            if vars(ctypes)["windll"].kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):
                yield 1024 * kibibytes.value
        return
    with suppress(AttributeError, ValueError, OSError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_limits() -> Iterator[int]:
    """Yield the memory limits of this process's cgroup and of those above it, in cgroups v1 and v2.

    A container may see only the top of the cgroup's path.
    """
    for line in _text_of(PROC / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (CGROUPS / "memory", "memory.limit_in_bytes") if controllers else (CGROUPS, "memory.max")
        own = Path(group.lstrip("/"))
        limits = (_text_of(top / folder / name).strip() for folder in (own, *own.parents))
        yield from (int(limit) for limit in limits if limit.isdigit())


def _process_limits(threads: int) -> Iterator[int]:
    """Yield the memory that the process's limits on address space and data size allow.

    These limits count addresses, so addresses that are mapped but not resident are subtracted.
    """
    with suppress(ImportError):
        resource = import_module("resource")
        mapped, resident, _, _, _, data, _ = map(int, _text_of(PROC / "statm").split() or ["0"] * 7)
        for kind, taken in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - max(0, taken - resident) * resource.getpagesize() - threads * THREAD_ADDRESSES


def _text_of(path: Path) -> str:
    """Return the text of a file, or an empty string if it cannot be read."""
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""
