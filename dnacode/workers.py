"""Threads for kernels that release the GIL, with results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Generic, TypeVar

from dnacode.errors import OptionError
from dnacode.memory import addressable_threads

Item = TypeVar("Item")
Result = TypeVar("Result")
Limit = int | Callable[[], int]  # A number of workers, or a function that gives it if it may fall while they work.

MAX_THREADS = 256


def thread_count(threads: int | None) -> int:
    """Return the number of threads asked for, or else of the cores that may be used, as far as the limits allow."""
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if threads < 1:
        raise OptionError(f"threads must be at least 1, not {threads}")
    return int(min(threads, MAX_THREADS, addressable_threads()))


def current(limit: Limit) -> int:
    return limit() if callable(limit) else limit


def slices(start: int, stop: int, size: int) -> Iterator[slice]:
    """Split the range from `start` to `stop` into slices of `size` items. The last may be shorter."""
    return (slice(at, min(stop, at + size)) for at in range(start, stop, size))


def ordered_map(job: Callable[[Item], Result], items: Iterable[Item], threads: Limit) -> Iterator[Result]:
    """Apply `job` to the items on threads, and yield the results in order. Only a few items are taken in advance.

    If the limit falls, or if the system refuses to start a thread, the work goes on with fewer threads, or with none.
    """
    items = iter(items)
    count = current(threads)
    while count > 1:
        with closing(_Workers(job, count)) as workers:
            for item in items:
                if not workers.submit(item):
                    count //= 2
                    break
                if len(workers.pending) >= 2 * count:
                    yield workers.pending.popleft().result()
                if current(threads) < count:
                    count = current(threads)
                    break
            else:
                count = 0
            while workers.pending:
                yield workers.pending.popleft().result()
    yield from map(job, items)


class _Workers(Generic[Item, Result]):
    """Up to `count` threads that apply one job to items.

    The items wait here, and not in the executor: when it fails to start a thread, it may or may not still make the call
    that it was given, and it returns no future for that call.
    """

    def __init__(self, job: Callable[[Item], Result], count: int) -> None:
        self.pending: deque[Future[Result]] = deque()  # The results, in the order of the items.
        self._job = job
        self._waiting: deque[tuple[Item, Future[Result]]] = deque()
        self._executor = ThreadPoolExecutor(count)

    def close(self) -> None:
        self._waiting.clear()
        self._executor.shutdown()

    def submit(self, item: Item) -> bool:
        """Have the job applied to an item. Return False if a thread could not start, so that the caller had to help."""
        self.pending.append(Future())
        self._waiting.append((item, self.pending[-1]))
        with suppress(RuntimeError):
            self._executor.submit(self._work_on_next)
            return True
        self._work_on_next()
        return False

    def _work_on_next(self) -> None:
        try:
            item, future = self._waiting.popleft()
        except IndexError:
            return
        try:
            future.set_result(self._job(item))
        except BaseException as error:
            future.set_exception(error)
