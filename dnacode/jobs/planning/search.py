"""Choose which samples a plan simulates, within its time limit.

Small samples, the probes, measure the loss at a few lengths. A large sample then measures it at the best of all
lengths. If that rules out a quote's tier, the length that is then best is measured too. Last, one sample for each other
run gives a row of the report's tables.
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
AGEING_LOSS = 0.1  # A plan shows what it would take to survive the loss of this share of the strands in storage.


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
        self._guessed: dict[int, Loss] = {}  # The loss at every length, as the probes suggest it.
        self.measured: dict[int, Loss] = {}  # The loss at the lengths that are near that of a large sample.

    def run(self, coverage: float, others: Sequence[tuple[Lab, float]]) -> tuple[Forecast, Forecast, list[Forecast]]:
        """Return the forecasts with the best design for `coverage`, without and with ageing, and those of other runs.

        Each of `others` is a lab and a coverage, and is forecast for the best design's length. Either the lab is a
        better one, or the coverage differs. Those for which there is no time are left out, and so are all if no design
        works.
        """
        needs_probes = len(self._lengths) > 1
        self._total = needs_probes * len(self._probes) + 1 + len(others)
        self._report_progress()
        self._guessed = self._probe(coverage) if needs_probes else {self._lengths[0]: Loss(0, 0)}
        self._measure_near(self._sizer.most_promising(self._losses_to_plan(0)), coverage)
        best = self._cheapest(coverage, 0)
        if not best.design:
            return best, best, []
        aged = self._cheapest(coverage, AGEING_LOSS)
        in_time = (run for run in others if self._has_time(TUNING.row_work))
        return best, aged, [self._forecast_other_run(*run, best.design.length, best) for run in in_time]

    def _probe(self, coverage: float) -> dict[int, Loss]:
        """Probe a few lengths, and return the loss at every length, interpolated between them.

        The longest probe comes first, since its loss bounds that of every other length if time runs out.
        """
        found: dict[int, float] = {}
        for length in self._probes:
            if self._has_time(2 * TUNING.probe_work):  # Leave time for the smallest sample of the best length too.
                found[length] = self._measure(self._lab, length, coverage, TUNING.probe_work).share
        probed = sorted(found)
        shares = np.interp(self._lengths, probed, [found[length] for length in probed]).tolist()
        return {length: Loss(share, share) for length, share in zip(self._lengths, shares, strict=True)}

    def _cheapest(self, coverage: float, dropout: float) -> Forecast:
        """Return the forecast with the cheapest design at a measured length, if this share is lost as well.

        While another length promises more, it is measured first, as often as the sizer asks for.
        """
        for _ in range(self._sizer.max_measured_lengths - 1):
            hoped = self._sizer.cheapest(self._losses_to_plan(dropout).items())
            if not hoped or hoped.length in self.measured or not self._has_time(TUNING.probe_work):
                break
            self._total += 1
            self._measure_near(hoped.length, coverage)
        losses = {length: loss.with_dropout(dropout) for length, loss in self.measured.items()}
        design = self._sizer.cheapest((length, with_margin(loss)) for length, loss in losses.items())
        return Forecast(self._lab, coverage, losses[design.length] if design else min(losses.values()), design)

    def _losses_to_plan(self, dropout: float) -> dict[int, float]:
        """Return the loss at every length, with this further dropout and with the margin.

        A probe's loss has no allowance for noise. So it is raised by as much as the nearest measured length showed it
        to be too low.
        """

        def estimate(length: int) -> Loss:
            nearest = min(self.measured, key=lambda other: abs(other - length), default=None)
            if nearest == length:
                return self.measured[length]
            excess = self.measured[nearest].upper_bound - self._guessed[nearest].share if nearest else 0
            return self._guessed[length].with_dropout(max(0, excess))

        return {length: with_margin(estimate(length).with_dropout(dropout)) for length in self._lengths}

    def _measure_near(self, length: int, coverage: float) -> None:
        """Measure the loss at this length with a large sample, and take it for that of the lengths near it too."""
        work = TUNING.main_work if self._has_time(TUNING.main_work) else TUNING.probe_work
        loss = self._measure(self._lab, length, coverage, work)
        near = (other for other in self._lengths if abs(other - length) <= TUNING.max_length_shift)
        self.measured = dict.fromkeys(near, loss) | self.measured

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
