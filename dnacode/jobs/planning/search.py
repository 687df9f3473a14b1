"""Choose which samples a plan simulates, within its time limit.

Small samples, the probes, measure the loss at a few lengths. A large sample then measures it at the best of all
lengths. Last, one sample for each other run gives a row of the report's tables.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacode.jobs.planning.losses import Lab, Loss
from dnacode.jobs.planning.sizing import PoolDesign, Sizer, with_margin
from dnacode.progress import Progress


class Tuning(NamedTuple):
    """The `_work` fields set the sizes of the samples. Work is in bases, as `Lab` counts it."""

    # A few lengths are enough: the loss is smooth between them, and only the density is a sawtooth.
    max_probes: int = 4
    probe_gap: int = 40  # Lengths that are fewer bases apart differ in loss by less than a probe's noise.
    probe_work: int = 2_000_000
    main_work: int = 9_000_000
    row_work: int = 3_000_000
    # The final length may be this far from the one measured. That changes the loss too little to measure, but may reach
    # the next tooth of the density.
    max_length_shift: int = 2
    max_seconds: float = 24  # The samples should be done by then. Very noisy channels reach this limit on 2 cores.


TUNING = Tuning()


class Forecast(NamedTuple):
    """The loss that is expected of one run, and the design that survives it, or None if none does."""

    lab: Lab
    coverage: float
    loss: Loss
    design: PoolDesign | None


class DesignSearch:
    """Searches for the cheapest design. `was_hurried` says whether samples were left out or shrunk to save time."""

    def __init__(self, lab: Lab, sizer: Sizer, lengths: range, progress: Progress) -> None:
        self.was_hurried = False
        self._lab, self._sizer, self._lengths, self._progress = lab, sizer, lengths, progress
        self._started = time.monotonic()
        count = min(TUNING.max_probes, 1 + round(len(lengths) / TUNING.probe_gap))
        self._probes: list[int] = np.linspace(lengths[-1], lengths[0], count).round().astype(int).tolist()
        self._done = self._total = self._work = 0

    def run(self, coverage: float, others: Sequence[tuple[Lab, float]]) -> tuple[Forecast, list[Forecast]]:
        """Return the forecast with the best design for `coverage`, and forecasts for its length in the other runs.

        Each of `others` is a lab and a coverage. Either the lab is a better one, or the coverage differs. Those for
        which there is no time are left out, and so are all if no design works.
        """
        needs_probes = len(self._lengths) > 1
        self._total = needs_probes * len(self._probes) + 1 + len(others)
        self._report_progress()
        length = self._best_length(coverage) if needs_probes else self._lengths[0]
        work = TUNING.main_work if self._has_time(TUNING.main_work) else TUNING.probe_work
        loss = self._measure(self._lab, length, coverage, work)
        near = [other for other in self._lengths if abs(other - length) <= TUNING.max_length_shift]
        best = Forecast(self._lab, coverage, loss, self._sizer.cheapest((other, with_margin(loss)) for other in near))
        if not best.design:
            return best, []
        in_time = (run for run in others if self._has_time(TUNING.row_work))
        return best, [self._forecast_other_run(*run, best.design.length, best) for run in in_time]

    def _best_length(self, coverage: float) -> int:
        """Probe a few lengths, interpolate the loss between them, and return the length with the cheapest design.

        If no design works, return the shortest length. The longest probe comes first, since its loss bounds that of
        every other length if time runs out.
        """
        found: dict[int, float] = {}
        for length in self._probes:
            if self._has_time(2 * TUNING.probe_work):  # Leave time for the smallest sample of the best length too.
                found[length] = self._measure(self._lab, length, coverage, TUNING.probe_work).share
        probed = sorted(found)
        shares = np.interp(self._lengths, probed, [found[length] for length in probed]).tolist()
        margins = [with_margin(Loss(share, share)) for share in shares]
        design = self._sizer.cheapest(zip(self._lengths, margins, strict=True))
        return design.length if design else self._lengths[0]

    def _forecast_other_run(self, lab: Lab, coverage: float, length: int, best: Forecast) -> Forecast:
        """Return the forecast for this length in a run with another lab or coverage than that of `best`.

        More reads and better molecules never lose more strands. So the loss is clamped by that of `best`, whose sample
        is larger.
        """
        loss = self._measure(lab, length, coverage, TUNING.row_work)
        loss = Loss(*map(max if coverage < best.coverage else min, loss, best.loss))
        return Forecast(lab, coverage, loss, self._sizer.design(length, with_margin(loss)))

    def _measure(self, lab: Lab, length: int, coverage: float, work: int) -> Loss:
        """Return the loss from one sample, and count the sample towards the progress and the pace."""
        loss = lab.loss(length, coverage, work, self._report_progress)
        self._done, self._work = self._done + 1, self._work + work
        self._report_progress()
        return loss

    def _report_progress(self, *_: object) -> None:
        """Report the number of samples done. The decoder calls this too, so that a bar shows during a long sample."""
        self._progress("samples decoded", self._done, self._total)

    def _has_time(self, work: int) -> bool:
        """Return whether this much more work fits the time limit at the pace so far. If not, set `was_hurried`."""
        has_time = not self._work or (time.monotonic() - self._started) * (1 + work / self._work) < TUNING.max_seconds
        self.was_hurried |= not has_time
        return has_time
