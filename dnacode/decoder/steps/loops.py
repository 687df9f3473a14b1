"""The loops of the table of steps. Each yields once for every time that its group of steps is to be taken."""

from collections.abc import Generator

import numpy as np

from dnacode.decoder.policy import pacing, stopping
from dnacode.decoder.state.clustering import Clustering, UnsolvedSample
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Pass, Run

Turns = Generator[None, None, None]


def once(run: Run) -> Turns:
    yield


def portions(run: Run) -> Turns:
    """Yield for each portion of the input. Unless the run may stop early, the first portion is the whole input."""
    while True:
        yield
        if run.options.stop_early:
            run.show_strands(always=True)
        if run.input.has_ended or not run.shortfall():
            return


def passes(run: Run) -> Turns:
    """Yield for one pass over the backlog, and for another each time that a pass learns new primers or lengths."""
    while True:
        yield
        is_outdated, clustering = stopping.is_outdated(run), run.clustering
        run.passes.append(Pass(run.intake.records, run.input.is_at_rest, pacing.records_at_next_search(run)))
        run.note_placed_inserts()
        if run.shortfall() and not clustering.scope.is_shard:  # The scheduler has sampled the shards.
            run.unsolved_sample = UnsolvedSample.for_reads(int(np.count_nonzero(~clustering.is_placed)))
            run.unsolved_sample.add(clustering)
        run.clustering = clustering = Clustering()
        if not is_outdated:
            return
        run.assembly = None


def rounds(run: Run) -> Turns:
    """Yield for one round of clustering, and for more rounds while they pay."""
    yield
    while stopping.rounds_pay(run) and pacing.is_wanted(run, Cost.COSTLY):
        yield
