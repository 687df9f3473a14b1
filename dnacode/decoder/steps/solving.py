"""Find the strands of drafts, by the single-edit decoder or by guessing more edits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.consensus.drafts import Drafts
from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.guess import Effort, guess
from dnacode.decoder.correction.judge import DEEP_PASS_RATE
from dnacode.decoder.correction.place import place
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.policy import stopping
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.recovery.strand_table import Sources
from dnacode.decoder.state.clustering import KnownStrands
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.waves import Attempt, Search
from dnacode.sequences.reads import from_symbols
from dnacode.workers import ordered_map

CORRECTION_CHUNK = 256  # Drafts.
LENGTH_SAMPLE = 1000  # The drafts of the largest clusters, which are the likeliest to be exact.


class _Solved(NamedTuple):
    """The drafts of one chunk that gave a strand."""

    drafts: NDArray[np.intp]
    reads: NDArray[np.intc]  # The reads of their clusters that do match those strands.
    depths: NDArray[np.int64]  # For each draft of the chunk, the number of such reads.
    strands: KnownStrands | None


class DraftSearch(Search):
    """A search of drafts that guesses edits with the given effort, or without one uses the single-edit decoder."""

    def __init__(self, run: Run, drafts: Drafts, effort: Effort | None = None) -> None:
        super().__init__(run, effort.chunk if effort else CORRECTION_CHUNK, "clusters guessed" if effort else None)
        self._drafts, self._effort = drafts, effort
        self._is_solved = np.zeros(len(drafts), np.bool_)
        self._fingerprints = drafts.clusters.fingerprints() if effort else None
        self._unpaid_before = run.clustering.unpaid_steps

    def unsolved(self) -> NDArray[np.intp]:
        """Return the drafts that have given no strand, without those whose very cluster has had this effort."""
        if self._fingerprints is None:
            return np.flatnonzero(~self._is_solved)
        # NumPy 2.0's other method overflows on such large numbers.
        is_guessed = np.isin(self._fingerprints, np.concatenate(self._guessed()), kind="sort")
        return np.flatnonzero(~self._is_solved & ~is_guessed)

    def unsolved_drafts(self) -> Drafts:
        return self._drafts.take(np.flatnonzero(~self._is_solved))

    def _guessed(self) -> list[NDArray[np.uint64]]:
        return self.run.clustering.guessed.setdefault((self._effort, len(self.run.pools)), [np.zeros(0, np.uint64)])

    def attempt(self, numbers: NDArray[np.intp], checker: Checker) -> Attempt:
        words = self._drafts.sequences.take(numbers).unpacked()
        if not self._effort:
            return Attempt(numbers, place(words, Trimmer([], checker.lengths), checker).candidates)
        clusters, tables = self._drafts.clusters.take(numbers), self.run.pools.tables(checker.headers)
        model, max_homopolymer = self.run.clustering.model, self.run.pools.max_homopolymer()
        return Attempt(numbers, *guess(clusters, words, model, checker, tables, self._effort, max_homopolymer))

    def record(self, attempts: list[Attempt]) -> None:
        """Add the strands to their pools, mark their drafts and reads as done, and count the likely false guesses."""
        pools, clustering, effort = self.run.pools, self.run.clustering, self._effort
        matched = list(ordered_map(self._match_reads, attempts, self.run.options.threads))
        for attempt, solved in zip(attempts, matched, strict=True):
            pools.add(attempt.candidates, Route.GUESS if effort else Route.CONSENSUS, Sources(solved.depths))
            self._is_solved[solved.drafts] = True
            clustering.is_placed[solved.reads] = True
            if solved.strands:
                clustering.found.append(solved.strands)
            if self._fingerprints is not None:
                self._guessed().append(self._fingerprints[attempt.numbers])
            if effort and effort.is_deep:
                clustering.false_guesses += attempt.codewords_tried * DEEP_PASS_RATE * pools.vacant_tag_share()

    def gives_up(self, sample: stopping.Sample, left: int) -> bool:
        """Charge the run for the work that the strands found do not pay for, and ask whether more is in vain."""
        unpaid = max(0, sample.steps - stopping.PATIENCE.steps_per_strand * sample.strands)
        self.run.clustering.unpaid_steps = self._unpaid_before + unpaid
        others = 0 if self._drafts is self.run.clustering.drafts else len(self.run.clustering.drafts)
        return self._effort is not None and stopping.is_in_vain(self.run, self._effort, sample, left, others)

    def _match_reads(self, attempt: Attempt) -> _Solved:
        """Find which reads of each solved cluster are of its strand. A cluster may also hold reads of other strands."""
        choices, clustering = attempt.candidates.first_choices(), self.run.clustering
        solved, firsts = np.unique(choices.sources, return_index=True)
        rows = choices.rows[firsts].tolist()
        strands = from_symbols(attempt.candidates.strands(rows, as_read=True))
        matching = self._drafts.clusters.take(attempt.numbers[solved]).reads_of(strands)
        depths = np.zeros(len(attempt.numbers), np.int64)
        depths[solved] = matching.counts
        keeps_strands = clustering.rounds[-1].is_sparse or clustering.scope.is_shard
        known = KnownStrands(strands.packed(), attempt.candidates.strand_ids(rows)) if keeps_strands else None
        return _Solved(attempt.numbers[solved], matching.reads, depths, known)


def correct(run: Run, drafts: Drafts) -> Drafts:
    """Give the drafts to the single-edit decoder, and return those that give no strand."""
    search = DraftSearch(run, drafts)
    search.solve()
    if not run.pools:
        sample = drafts.sequences.take(search.unsolved()[:LENGTH_SAMPLE]).unpacked()
        if lengths := codeword_lengths(sample):  # The drafts have flanks that were too short to learn.
            run.structure = run.structure.with_trial_lengths(lengths)
            search.solve()
    return search.unsolved_drafts()
