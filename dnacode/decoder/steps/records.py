"""The step that cuts records which hold several pieces: two mates, with or without a pad, or a chain of strands."""

from contextlib import closing
from functools import partial

from dnacode.decoder.flanks.chains import Chaining, cut_chains, find_chaining, may_be_chains
from dnacode.decoder.mates.joined import Joint, find_joint, may_be_untrimmed_pairs, merge_within, parted
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.mates import place_merged
from dnacode.decoder.steps.placing import place_all
from dnacode.pool.limits import MIN_LENGTH
from dnacode.workers import ordered_map

SAMPLE_RECORDS = 512
CHAIN_SAMPLE_RECORDS = 4096


def hold_several_pieces(run: Run) -> bool:
    return _layout(run) is not None


def cut_records(run: Run) -> None:
    """Cut the backlog's records into their pieces, and try each piece alone, like a new read."""
    layout, primers, tried_with = _layout(run), run.structure.primers, run.backlog.tried_with
    with closing(run.backlog.detach()) as store:
        if isinstance(layout, Joint):
            run.intake.cut_records = partial(parted, joint=layout)
            merges = ordered_map(partial(merge_within, joint=layout), store.batches(), run.options.threads)
            place_merged(run, merges, tried_with, run.intake.count_joined_pairs)
        elif layout:
            run.structure = run.structure.with_chains()
            run.intake.cut_records = cut = partial(cut_chains, primers=primers, chaining=layout)
            place_all(run, map(cut, store.batches()))


def _layout(run: Run) -> Joint | Chaining | None:
    """Return how the pieces lie in a record, or None if each record is one piece, as it is in any paired run."""
    if run.intake.is_paired:
        return None
    sample, primers = run.backlog.sample(SAMPLE_RECORDS), run.structure.primers
    shortest = min((pool.length for pool in run.pools), default=MIN_LENGTH)
    # Two mates would pass for a chain of two, since they come in either order.
    is_chained = not may_be_untrimmed_pairs(sample) and may_be_chains(sample, primers, shortest)
    if is_chained and (chaining := find_chaining(run.backlog.sample(CHAIN_SAMPLE_RECORDS), primers, shortest)):
        return chaining
    return find_joint(sample, tries_every_place=not run.pools)
