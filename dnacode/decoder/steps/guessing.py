"""The step that guesses at the edits of drafts. The table takes it with one effort after another."""

import numpy as np

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.guess import Effort
from dnacode.decoder.correction.header_pattern import may_be_headers
from dnacode.decoder.policy.stopping import PATIENCE
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.solving import DraftSearch, correct
from dnacode.pool.constraints import DEFAULT_MAX_HOMOPOLYMER
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.store import scattered

MAX_DRIFT = 2  # Edits often move the middle of a strand by this many bases more than they change its length.


def guess_edits(effort: Effort, run: Run) -> None:
    """Guess at the drafts, and then at the lone reads."""
    clustering = run.clustering
    clustering.drafts = _guess(run, clustering.drafts, effort)
    may_join_in_later_sweep = clustering.scope.max_cost < Cost.LAST_RESORT
    if (effort.is_deep and not run.shortfall()) or may_join_in_later_sweep:
        return
    lone = clustering.lone[scattered(len(clustering.lone))]  # In this order, the first show what all will yield.
    drafts = clustering.lone_drafts(lone)
    _guess(run, drafts if effort.is_deep else correct(run, drafts), effort)


def _guess(run: Run, drafts: Drafts, effort: Effort) -> Drafts:
    """Guess at the drafts, first for a header if no pool is known. Return the drafts that give no strand."""
    if not run.pools and len(drafts):
        _seek_header(run, drafts.take(slice(PATIENCE.max_clusters_without_header)), effort)
    if not run.pools:
        return drafts
    search = DraftSearch(run, drafts, effort)
    search.solve()
    return search.unsolved_drafts()


def _seek_header(run: Run, drafts: Drafts, effort: Effort) -> None:
    """Guess at the strand lengths near that of most drafts, until a header turns up."""
    words = drafts.sequences.unpacked()
    exact = codeword_lengths(words)
    if exact and effort.is_deep:
        return  # A header does not hide behind many edits where other strands have none.
    usual = int(np.bincount(drafts.sequences.lengths).argmax())
    reach = effort.length_bias
    run.structure = run.structure.with_trial_lengths(exact or range(usual - reach, usual + reach + 1))
    lengths = run.structure.lengths
    length_errors = np.abs(words.lengths[:, None] - np.array(lengths, np.int64)).min(axis=1, initial=MAX_INSERT)
    is_likely = (length_errors <= effort.edits) & may_be_headers(words, lengths, MAX_DRIFT)
    max_drafts = PATIENCE.max_chunks_without_header * effort.chunk
    if np.count_nonzero(is_likely) > max_drafts:
        is_designed = words.composition().longest_run <= DEFAULT_MAX_HOMOPOLYMER  # Most other DNA has longer runs.
        is_likely &= is_designed & (2 * np.count_nonzero(is_designed) > len(drafts))
    if not DraftSearch(run, drafts, effort).find_a_header(
        np.flatnonzero(is_likely)[:max_drafts], run.structure.checker
    ):
        run.structure = run.structure.with_trial_lengths([])
