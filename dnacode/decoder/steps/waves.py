"""Search many drafts or contigs for strands, in waves of chunks on worker threads.

The run changes only between waves, so what a worker sees does not depend on the number of threads.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.policy.stopping import Sample, sure_strands
from dnacode.decoder.state.run import Run
from dnacode.workers import ordered_map, slices

WAVE_CHUNKS = 16  # These are enough to keep the threads busy, and few enough to give up soon.


class Attempt(NamedTuple):
    """The result of searching one chunk."""

    numbers: NDArray[np.intp]  # Of the sequences. The candidates' sources are places in this array.
    candidates: Candidates
    codewords_tried: int = 0
    work: int = 0


class Search(ABC):
    """Numbered sequences to find strands in. A subclass says how a chunk is searched, and what its strands change."""

    def __init__(self, run: Run, chunk: int, task: str | None = None) -> None:
        """`task` names the search in the progress display."""
        self.run, self.chunk, self.task = run, chunk, task

    @abstractmethod
    def unsolved(self) -> NDArray[np.intp]:
        """Return the numbers of the sequences that have given no strand, the most promising first."""

    @abstractmethod
    def attempt(self, numbers: NDArray[np.intp], checker: Checker) -> Attempt:
        """Search these sequences. This runs on a worker thread, and must change nothing."""

    @abstractmethod
    def record(self, attempts: list[Attempt]) -> None:
        """Add the strands of one wave to the run, and mark their sequences as solved."""

    def gives_up(self, sample: Sample, left: int) -> bool:
        """Return whether to stop after this much of the search, with `left` sequences still to try."""
        return False

    def solve(self) -> None:
        """Search the unsolved sequences. If they show a new pool, start again with that pool known."""
        numbers, strands_before, sample = self.unsolved(), sure_strands(self.run), Sample(0, 0, 0)
        for attempts in self._waves(numbers, self.run.structure.checker):
            if self._learn_a_header(attempts):
                return self.solve()
            self.record(attempts)
            self.run.show_strands()
            sample = Sample(
                clusters=sample.clusters + sum(len(attempt.numbers) for attempt in attempts),
                steps=sample.steps + sum(attempt.work for attempt in attempts),
                strands=max(0, sure_strands(self.run) - strands_before),
            )
            if self.gives_up(sample, len(numbers) - sample.clusters):
                break

    def find_a_header(self, numbers: NDArray[np.intp], checker: Checker) -> bool:
        """Search these sequences until a new pool turns up, and return whether one did. No strands are kept."""
        return any(map(self._learn_a_header, self._waves(numbers, checker)))

    def _learn_a_header(self, attempts: list[Attempt]) -> bool:
        return any(self.run.learn_headers(attempt.candidates) for attempt in attempts)

    def _waves(self, numbers: NDArray[np.intp], checker: Checker) -> Iterator[list[Attempt]]:
        for wave in slices(0, len(numbers), self.chunk * WAVE_CHUNKS):
            chunks = [numbers[chunk] for chunk in slices(wave.start, wave.stop, self.chunk)]
            attempts = list(ordered_map(partial(self.attempt, checker=checker), chunks, self.run.options.threads))
            if self.task:
                self.run.options.progress(self.task, wave.stop, len(numbers))
            yield attempts
