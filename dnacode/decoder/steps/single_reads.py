"""Steps that try each read alone."""

from collections.abc import Iterable, Iterator

from dnacode.decoder.pacing import stage_records
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.intake import place_batch, placed_batches, survey, up_to_date
from dnacode.progress import READS

SURVEY_READS = 4000  # enough to show a primer that one read in fifty has


def place_input(run: Run) -> Iterator[Findings]:
    """Every read of the input, or of its next stage. Those that fail go to the backlog."""
    has_pool = bool(run.pools)
    for placed in placed_batches(run, run.input.take(stage_records(run))):
        yield placed
        if not has_pool and (has_pool := bool(run.pools)):
            yield from place_backlog(run)  # now, while it is small; later the whole of it would be written again
        may_be_designed = run.options.uses_code and not len(run.backlog) and not run.pools.single_reads()[1:].any()
        if len(placed.reads) and run.options.thorough and may_be_designed:
            run.intake.count_composition(placed.reads)
        run.options.progress(READS, run.intake.records, None)


def may_learn_from_backlog(run: Run) -> bool:
    """One batch has taught all that it can, if it showed a pool."""
    return run.backlog.insert_sized > 0 and (run.surveys.batches > 1 or not run.pools)


def survey_backlog(run: Run) -> Iterable[Findings]:
    """Learn what a sample from all over the backlog has to teach."""
    sample = run.backlog.sample(SURVEY_READS)
    placed = up_to_date(run, place_batch(run, sample))
    survey(run, placed, placed.left)
    return ()


def seeks_more_pools(run: Run) -> bool:
    return run.options.seeks_more_pools and len(run.pools) > 0


def survey_leftovers(run: Run) -> Iterable[Findings]:
    """Primers that were too rare in the whole backlog may stand out among the reads that no pool has taken."""
    run.note_placed_inserts()
    if len(sample := run.backlog.unspent_sample(SURVEY_READS)):
        survey(run, place_batch(run, sample), sample)
    return ()


def has_learned_since(run: Run) -> bool:
    """Since some reads of the backlog were tried."""
    return run.options.uses_code and run.backlog.predates(run.structure)


def place_backlog(run: Run) -> Iterator[Findings]:
    """It may teach more on the way."""
    while has_learned_since(run):
        yield from placed_batches(run, run.backlog.take_back(run.structure))
