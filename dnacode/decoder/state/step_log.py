"""The log of the steps taken, which `--verbose` shows."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("dnacode")


class StepLog:
    def __init__(self, count_strands: Callable[[], int]) -> None:
        self.count_strands = count_strands
        self.names: list[str] = []
        self.level = logging.INFO

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Log the time that the body of the `with` statement takes, and the strands that it finds."""
        self.names.append(name)
        start, before = time.perf_counter(), self.count_strands()
        yield
        seconds, strands = time.perf_counter() - start, self.count_strands()
        _LOGGER.log(self.level, "%s: %.2f s, %d new strands, %d in all", name, seconds, strands - before, strands)
