"""The step that cuts records which hold several pieces: two mates, with or without a pad, or a chain of strands."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from dnacode.decoder.flanks.chains import Chaining, cut_chains, find_chaining, may_be_chains
from dnacode.decoder.mates.joined import Joint, find_joint, may_be_untrimmed_pairs, merge_within, parted
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.intake import placed_batches
from dnacode.decoder.steps.mates import place_merged
from dnacode.pool.limits import MIN_LENGTH
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    sample_records: int = 512
    chain_records: int = 4096


TUNING = Tuning()


def hold_pieces(run: Run) -> bool:
    return _layout(run) is not None


def cut_records(run: Run) -> Iterator[Findings]:
    """The pieces are tried alone, like new reads."""
    layout, primers, tried_with = _layout(run), run.structure.primers, run.backlog.tried_with
    with closing(run.backlog.detach()) as store:
        if isinstance(layout, Joint):
            run.intake.note_cutting(partial(parted, joint=layout))
            merges = ordered_map(partial(merge_within, joint=layout), store.batches(), run.options.threads)
            yield from place_merged(run, merges, tried_with, run.intake.count_joined_pairs)
        elif layout:
            run.note_chains()
            run.intake.note_cutting(cut := partial(cut_chains, primers=primers, chaining=layout))
            yield from placed_batches(run, map(cut, store.batches()))


def _layout(run: Run) -> Joint | Chaining | None:
    """The reads of a paired run are each one piece."""
    if run.intake.is_paired:
        return None
    sample, primers = run.backlog.sample(TUNING.sample_records), run.structure.primers
    shortest = min((pool.length for pool in run.pools), default=MIN_LENGTH)
    # Two mates would pass for a chain of two, since they come in either order.
    is_chained = not may_be_untrimmed_pairs(sample) and may_be_chains(sample, primers, shortest)
    if is_chained and (chaining := find_chaining(run.backlog.sample(TUNING.chain_records), primers, shortest)):
        return chaining
    return find_joint(sample, tries_every_place=not run.pools)
