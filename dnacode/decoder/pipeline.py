"""The table of the decoder's steps, and the loop that takes them in order.

A step is taken if its own condition holds, and the run still wants steps of its cost. So the work ends by itself once
the file's hash matches, and a quick search or a rehearsal is this same table, limited to the cheaper steps.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from dnacode.decoder.correction.guess import LIKELY_EDITS, REMOTE_EDITS, TWO_EDITS, UNLIKELY_EDITS
from dnacode.decoder.policy import pacing, stopping
from dnacode.decoder.policy.fragmentation import is_in_pieces
from dnacode.decoder.shards import scheduler
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps import consensus, loops, mates, pieces, records, single_reads
from dnacode.decoder.steps.guessing import guess_edits

READS, QUICK, CHEAP, COSTLY, LAST_RESORT = Cost


def _always(run: Run) -> bool:
    return True


class Step(NamedTuple):
    name: str
    take: Callable[[Run], None]
    cost: Cost
    when: Callable[[Run], bool] = _always


class Group:
    """Rows of the table that are taken in order, once each time that the generator `loop` yields."""

    def __init__(
        self,
        *rows: "Step | Group",
        when: Callable[[Run], bool] = _always,
        loop: Callable[[Run], Generator[None, None, None]] = loops.once,
    ) -> None:
        self.rows, self.when, self.loop = rows, when, loop
        self.cost: Cost = rows[0].cost

    def steps(self) -> list[Step]:
        return [step for row in self.rows for step in ([row] if isinstance(row, Step) else row.steps())]


_PLACE_INPUT = Step("single reads", single_reads.place_input, READS)
_PLACE_AGAIN = Step(
    "single reads again", single_reads.place_backlog, READS, when=single_reads.has_learned_since_placing
)
_LEARN_STRUCTURE = (
    Step("survey", single_reads.survey_backlog, READS, when=single_reads.may_learn_from_backlog),
    _PLACE_AGAIN,
    Step("pair by name", mates.pair_by_name, QUICK, when=mates.names_show_mates),
    Step("cut records", records.cut_records, QUICK, when=records.hold_several_pieces),
)
_ASSEMBLE = (
    Step("assemble", pieces.assemble_backlog, QUICK),
    Step("link mates", pieces.link_mates, QUICK, when=pieces.is_assembled),
    Step("link turned mates", partial(pieces.link_mates, is_turned=True), QUICK, when=pieces.have_links_failed),
    Step("assemble again", pieces.assemble_again, QUICK, when=pieces.has_placed_pieces),
)

# What `qc` and the workflow's `shard` command do before any reads are clustered.
SINGLE_READ_STEPS = Group(_PLACE_INPUT, *_LEARN_STRUCTURE, _PLACE_AGAIN)

# What is done with the trimmed reads that the scheduler has loaded: all of them, or one shard.
CLUSTER_STEPS = (
    Group(
        Step("quick cluster", consensus.cluster_reads, QUICK),
        Step("quick vote", consensus.vote_on_clusters, QUICK),
        when=pacing.wants_a_quick_vote,
    ),
    Group(
        Step("cluster", consensus.cluster_reads, CHEAP),
        Step("vote", consensus.vote_on_clusters, CHEAP),
        Step("polish", consensus.polish_drafts, CHEAP),
        Step("two edits", partial(guess_edits, TWO_EDITS), CHEAP),
        Group(*_ASSEMBLE, when=pieces.may_complete_whole_reads),
        Step("likely edits", partial(guess_edits, LIKELY_EDITS), COSTLY),
        when=consensus.has_inserts,
        loop=loops.rounds,
    ),
    Step("link halves", pieces.link_halves, COSTLY, when=pieces.may_hold_two_mates),
    Group(
        Step("unlikely edits", partial(guess_edits, UNLIKELY_EDITS), LAST_RESORT),
        Step(
            "remote edits",
            partial(guess_edits, REMOTE_EDITS),
            LAST_RESORT,
            when=stopping.can_afford_remote_edits,
        ),
        when=stopping.errors_may_hide_strands,
    ),
)

ALL_STEPS = Group(
    _PLACE_INPUT,
    Group(
        *_LEARN_STRUCTURE,
        Group(
            _PLACE_AGAIN,
            Group(*_ASSEMBLE, when=is_in_pieces),
            Group(*CLUSTER_STEPS, loop=scheduler.load_backlog),
            Step("survey unplaced reads", single_reads.survey_unplaced, CHEAP, when=single_reads.seeks_more_pools),
            loop=loops.passes,
        ),
        when=pacing.is_time_to_search,
    ),
    loop=loops.portions,
)


def take_steps(run: Run, *rows: Step | Group) -> None:
    """Take the steps of these rows that apply to the run."""
    for row in rows:
        if not (pacing.is_wanted(run, row.cost) and row.when(run)):
            continue
        if isinstance(row, Step):
            with run.log.step(row.name):
                row.take(run)
        else:
            with closing(row.loop(run)) as turns:
                for _ in turns:
                    take_steps(run, *row.rows)
