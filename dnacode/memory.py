"""How much memory this process may use, by what the machine, its cgroup and its own limits allow."""

import math
import mmap
import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path

MIB = 1 << 20
PROC = Path("/proc/self")
CGROUPS = Path("/sys/fs/cgroup")
USABLE_SHARE = 0.8  # The rest is left for the system, and for the pages of temporary files.
# Each thread maps an allocator's arena and a stack. They mostly stay unused, but a limit on addresses counts them.
ARENA_ADDRESSES = 64 * MIB
USUAL_STACK_ADDRESSES = 8 * MIB
THREAD_ADDRESSES = ARENA_ADDRESSES + USUAL_STACK_ADDRESSES
THREAD_ADDRESSES_SHARE = 0.1  # Of a limit on addresses. It comes out of what USABLE_SHARE leaves.
FILE_SYSTEMS_IN_MEMORY = ("tmpfs", "ramfs")


def usable_memory() -> float:
    """Return the bytes that a job may use: USABLE_SHARE of the lowest limit, or infinity if no limit is known."""
    return USABLE_SHARE * min(physical_memory(), cgroup_limit(), _free_addresses() - THREAD_ADDRESSES)


def addressable_threads() -> float:
    """Return the number of threads that the process has addresses for, beside its usable memory. It may be infinity."""
    stack = _process_limit("RLIMIT_STACK")  # This is also the size of each new thread's stack.
    per_thread = ARENA_ADDRESSES + (stack if stack < math.inf else USUAL_STACK_ADDRESSES)
    return max(1, (THREAD_ADDRESSES + THREAD_ADDRESSES_SHARE * _free_addresses()) / per_thread)


def is_in_memory(folder: str) -> bool:
    """Return whether the folder is on a file system that keeps its files in memory. Only Linux tells."""
    with suppress(OSError):
        device = Path(folder).stat().st_dev
        for line in _text_of(PROC / "mountinfo").split("\n"):
            mount, _, file_system = (part.split(" ") for part in line.partition(" - "))
            if file_system[0] in FILE_SYSTEMS_IN_MEMORY and mount[2] == f"{os.major(device)}:{os.minor(device)}":
                return True
    return False


def size_text(size: float) -> str:
    """Format a number of bytes as `--max-memory` takes it, rounded up: 412M, or 3.3G."""
    mebibytes = math.ceil(size / MIB)
    return f"{mebibytes}M" if mebibytes < 1024 else f"{math.ceil(10 * mebibytes / 1024) / 10:g}G"


def physical_memory() -> float:
    """Return the machine's memory in bytes, or infinity if the system does not tell it."""
    if os.name == "nt":
        import ctypes

        kibibytes = ctypes.c_ulonglong()
        with suppress(AttributeError, OSError):
            if vars(ctypes)["windll"].kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):
                return 1024 * kibibytes.value
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def cgroup_limit() -> float:
    """Return the lowest memory limit of this process's cgroup and of those above it, or infinity if there is none.

    In cgroups v2 a process is killed past `memory.max`, and slowed to a crawl past `memory.high`. A container may see
    only the top of the cgroup's path.
    """
    limits: list[str] = []
    for line in _text_of(PROC / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top = CGROUPS / "memory" if controllers else CGROUPS
        names = ("memory.limit_in_bytes",) if controllers else ("memory.max", "memory.high")
        own = Path(group.lstrip("/"))
        limits += (_text_of(top / folder / name).strip() for folder in (own, *own.parents) for name in names)
    return min((int(limit) for limit in limits if limit.isdigit()), default=math.inf)


def _free_addresses() -> float:
    """Return the memory that the process's limits on address space and data size allow, or infinity.

    These limits count addresses, so addresses that are mapped but not resident are subtracted.
    """
    mapped, resident, _, _, _, data, _ = map(int, _text_of(PROC / "statm").split() or ["0"] * 7)
    kinds = (("RLIMIT_AS", mapped), ("RLIMIT_DATA", data))
    return min(_process_limit(kind) - max(0, taken - resident) * mmap.PAGESIZE for kind, taken in kinds)


def _process_limit(kind: str) -> float:
    """Return the limit that the module `resource` knows by this name, or infinity if there is none."""
    with suppress(ImportError):
        resource = import_module("resource")
        if (limit := resource.getrlimit(getattr(resource, kind))[0]) != resource.RLIM_INFINITY:
            return int(limit)
    return math.inf


def _text_of(path: Path) -> str:
    """Return the text of a file, or an empty string if it cannot be read."""
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""
