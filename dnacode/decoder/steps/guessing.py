"""Steps that guess edits: in the drafts that are left, and in single reads."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.glimpse import may_be_headers
from dnacode.decoder.correction.guess import LIKELY_EDITS, REMOTE_EDITS, THREE_EDITS, TWO_EDITS, UNLIKELY_EDITS, Effort
from dnacode.decoder.diagnosis.design import lack_long_runs
from dnacode.decoder.run.clustering import Puzzle
from dnacode.decoder.run.findings import Findings
from dnacode.decoder.run.state import Run
from dnacode.decoder.steps.solving import correct, finds_a_header, solve
from dnacode.decoder.stopping import PATIENCE, blind_guesses, is_within_reach
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.store import scattered


class Tuning(NamedTuple):
    drift: int = 2  # places, beyond the change of length, by which edits often move the middle of a strand
    members: int = 4  # distinct reads of a failed cluster that are tried alone
    sorted_reads: int = 200_000  # guessing gives up long before it has done more


TUNING = Tuning()


def two_edits_in_drafts(run: Run) -> Iterable[Findings]:
    return _guess(run, run.clustering.drafts, TWO_EDITS)


def likely_edits_in_drafts(run: Run) -> Iterable[Findings]:
    return _guess(run, run.clustering.drafts, LIKELY_EDITS)


def unlikely_edits_in_drafts(run: Run) -> Iterable[Findings]:
    drafts = run.clustering.unsolved()
    is_open = ~run.clustering.is_placed[drafts.clusters.first_reads()]  # a member may have given the strand
    return _guess(run, Puzzle(drafts.take(np.flatnonzero(is_open))), UNLIKELY_EDITS)


def two_edits_in_lone_reads(run: Run) -> Iterator[Findings]:
    puzzle = _untried_alone(run)
    yield from correct(run, puzzle)
    yield from _guess(run, puzzle, TWO_EDITS)
    run.clustering.note_tried(len(run.pools))


def two_edits_in_members(run: Run) -> Iterable[Findings]:
    """From here on, some members of the clusters that failed count as lone reads too."""
    clustering = run.clustering
    members = clustering.unsolved().clusters.take(slice(PATIENCE.blind_clusters)).distinct_reads(TUNING.members)
    clustering.lone = np.concatenate([members, clustering.lone])
    return _guess(run, _untried_alone(run), TWO_EDITS)


def likely_edits_in_reads(run: Run) -> Iterable[Findings]:
    clustering = run.clustering
    if run.pools:  # reads that do not look designed are more often foreign, so they go last
        first = clustering.lone[: TUNING.sorted_reads]
        first[:] = first[np.argsort(~lack_long_runs(clustering.reads.take(first)), kind="stable")]
    return _guess(run, clustering.alone(clustering.lone), LIKELY_EDITS)


def unlikely_edits_in_reads(run: Run) -> Iterable[Findings]:
    return _guess_if_near(run, UNLIKELY_EDITS)


def three_edits_in_reads(run: Run) -> Iterable[Findings]:
    return _guess(run, run.clustering.alone(run.clustering.lone), THREE_EDITS)


def remote_edits_in_reads(run: Run) -> Iterable[Findings]:
    return _guess_if_near(run, REMOTE_EDITS)


def _guess_if_near(run: Run, effort: Effort) -> Iterable[Findings]:
    puzzle = run.clustering.alone(run.clustering.lone)
    return _guess(run, puzzle, effort) if is_within_reach(run, len(puzzle.drafts)) else ()


def _untried_alone(run: Run) -> Puzzle:
    untried = run.clustering.untried(len(run.pools))
    return run.clustering.alone(untried[scattered(len(untried))])  # so that the first show what all will yield


def _guess(run: Run, puzzle: Puzzle, effort: Effort) -> Iterable[Findings]:
    """Seek a header at once if there is no pool. The strands are sought as the findings are asked for."""
    if run.options.max_edits < TWO_EDITS.edits:
        return ()
    if not run.pools:
        _seek_header(run, puzzle.drop_solved().take(slice(PATIENCE.blind_clusters)), effort)
    return solve(run, puzzle, effort) if run.pools else ()


def _seek_header(run: Run, drafts: Drafts, effort: Effort) -> None:
    """Guess at the lengths near that of most drafts, until a header turns up."""
    if not len(drafts):
        return
    words = drafts.sequences.unpacked()
    exact = codeword_lengths(words)
    if exact and effort.is_deep:
        return  # a header is not hiding behind many edits where other strands have none
    usual = int(np.bincount(drafts.sequences.lengths).argmax())
    reach = 1 if effort.steps else effort.edits
    run.try_lengths(exact or range(usual - reach, usual + reach + 1))
    lengths = run.structure.lengths
    in_reach = (
        np.abs(words.lengths[:, None] - np.array(lengths, np.int64)).min(axis=1, initial=MAX_INSERT) <= effort.edits
    )
    is_likely = in_reach & may_be_headers(words, lengths, TUNING.drift)
    if effort.is_deep and np.count_nonzero(is_likely) > PATIENCE.blind_costly_clusters:
        is_designed = lack_long_runs(drafts.sequences)
        is_likely &= is_designed & (2 * np.count_nonzero(is_designed) > len(drafts))
    if not finds_a_header(run, drafts.take(np.flatnonzero(is_likely)[: blind_guesses(run, effort)]), effort):
        run.try_lengths([])
