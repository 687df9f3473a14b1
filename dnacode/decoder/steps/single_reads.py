"""Steps that try each read alone, and steps that learn primers and lengths from the reads that failed."""

from dnacode.decoder.policy.pacing import portion_records
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.placing import place_all, place_batch, placed_batches, record, survey, up_to_date
from dnacode.progress import READS

SURVEY_READS = 4000  # These are enough to show a primer that one read in fifty has.


def place_input(run: Run) -> None:
    """Try each read of the input's next portion. The reads that fail go to the backlog."""
    has_pool = bool(run.pools)
    for placed in placed_batches(run, run.input.take(portion_records(run))):
        record(run, placed)
        if not has_pool and (has_pool := bool(run.pools)):
            place_backlog(run)  # The backlog is small now. Later, the whole of it would have to be written again.
        may_be_designed = run.options.uses_code and not len(run.backlog) and not run.pools.single_reads()[1:].any()
        if len(placed.reads) and run.options.thorough and may_be_designed:
            run.intake.count_composition(placed.reads)
        run.options.progress(READS, run.intake.records, None)
        if not run.options.stop_early:  # Such a run shows its strands after each portion.
            run.show_strands()


def may_learn_from_backlog(run: Run) -> bool:
    """Return False if the input was one batch and showed a pool, since that batch has taught all that it can."""
    return run.backlog.insert_sized > 0 and (run.surveys.batches > 1 or not run.pools)


def survey_backlog(run: Run) -> None:
    """Learn primers and lengths from a sample that is spread over the whole backlog."""
    placed = up_to_date(run, place_batch(run, run.backlog.sample(SURVEY_READS)))
    survey(run, placed, placed.left)


def seeks_more_pools(run: Run) -> bool:
    return run.options.seeks_more_pools and len(run.pools) > 0


def survey_unplaced(run: Run) -> None:
    """Learn primers that were too rare in the whole backlog, but stand out among the reads that no pool has taken."""
    run.note_placed_inserts()
    sample, _ = run.backlog.unspent_sample(SURVEY_READS)
    if len(sample):
        survey(run, place_batch(run, sample), sample)


def has_learned_since_placing(run: Run) -> bool:
    """Return whether some reads of the backlog were tried before the present primers, lengths and pools were known."""
    return run.options.uses_code and run.backlog.predates(run.structure)


def place_backlog(run: Run) -> None:
    """Try those reads again, and repeat that for as long as they teach more."""
    while has_learned_since_placing(run):
        place_all(run, run.backlog.take_back(run.structure))
