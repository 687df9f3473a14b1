"""Threads for kernels that release the GIL, with results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from dnacode.errors import OptionError

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 256


def thread_count(threads: int | None) -> int:
    """Return the number of threads asked for, up to MAX_THREADS, or else the number of cores that may be used."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if threads < 1:
        raise OptionError(f"threads must be at least 1, not {threads}")
    return min(threads, MAX_THREADS)


def slices(start: int, stop: int, size: int) -> Iterator[slice]:
    """Split the range from `start` to `stop` into slices of `size` items. The last may be shorter."""
    return (slice(at, min(stop, at + size)) for at in range(start, stop, size))


def ordered_map(job: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Apply `job` to the items on threads, and yield the results in order. Only a few items are taken in advance."""
    if threads == 1:
        yield from map(job, items)
        return
    pending: deque[Future[Result]] = deque()
    executor = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(executor.submit(job, item))
            if len(pending) >= 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        executor.shutdown(cancel_futures=True)
