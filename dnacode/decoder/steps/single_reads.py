"""Steps that try each read alone."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacode.decoder.correction.glimpse import may_be_headers
from dnacode.decoder.pacing import stage_records
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.intake import place_batch, placed_batches, survey, up_to_date
from dnacode.progress import READS
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.store import scattered


class Tuning(NamedTuple):
    survey_reads: int = 4000  # enough to show a primer that one read in fifty has
    short_flank: int = 14  # bases; primers are learned only if they are longer
    longest_counted: int = 1000  # longer reads count as this long, since no strand is near it


TUNING = Tuning()


def place_input(run: Run) -> Iterator[Findings]:
    """Every read of the input, or of its next stage. Those that fail go to the backlog."""
    for placed in placed_batches(run, run.input.take(stage_records(run))):
        yield placed
        if len(placed.reads) and run.options.thorough and not run.pools.single_reads()[1:].any():
            run.intake.count_composition(placed.reads)
        run.options.progress(READS, run.intake.records, None)


def may_learn_from_backlog(run: Run) -> bool:
    """One batch has taught all that it can, if it showed a pool."""
    return run.backlog.insert_sized > 0 and (run.surveys.batches > 1 or not run.pools)


def survey_backlog(run: Run) -> Iterable[Findings]:
    """Learn what a sample from all over the backlog has to teach."""
    sample = run.backlog.sample(TUNING.survey_reads)
    if not len(sample):
        return ()
    placed = up_to_date(run, place_batch(run, sample))
    survey(run, placed, placed.left)
    if not run.pools and not run.pools.codeword_length:
        # No read is exact, and the strands may be followed by a flank too short to learn.
        usual = int(np.bincount(np.minimum(sample.lengths, TUNING.longest_counted)).argmax())
        run.try_lengths(range(usual - TUNING.short_flank, usual))
        sample = sample.take(np.flatnonzero(sample.lengths <= MAX_INSERT))
        likely = sample.take(np.flatnonzero(may_be_headers(sample, run.structure.lengths, 1)))
        run.learn_headers(place_batch(run, likely).candidates)
        run.try_lengths([])
    return ()


def seeks_more_pools(run: Run) -> bool:
    return run.options.seeks_more_pools and len(run.pools) > 0


def survey_leftovers(run: Run) -> Iterable[Findings]:
    """Primers that were too rare in the whole backlog may stand out among the reads that no pool has taken."""
    run.note_placed_inserts()
    if len(left := run.backlog.unspent()):
        sample = run.backlog.store.take(left[scattered(len(left))[: TUNING.survey_reads]])
        survey(run, place_batch(run, sample), sample)
    return ()


def has_learned_since(run: Run) -> bool:
    """Since some reads of the backlog were tried."""
    return run.backlog.predates(run.structure)


def place_backlog(run: Run) -> Iterator[Findings]:
    """It may teach more on the way."""
    while has_learned_since(run):
        yield from placed_batches(run, run.backlog.take_back(run.structure))
