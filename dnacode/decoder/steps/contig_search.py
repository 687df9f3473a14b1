"""Find the strands in the contigs of an assembly, or in the pairs of contigs that mates link."""

from collections.abc import Iterable
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.scaffolds import Joins, joins
from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.header_pattern import has_pattern_at, may_be_headers
from dnacode.decoder.policy.stopping import PATIENCE
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.recovery.strand_table import Sources
from dnacode.decoder.state.assembly import Assembly
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.waves import Attempt, Search
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.sequences.limits import MAX_UNKNOWN


class Tuning(NamedTuple):
    chunk_contigs: int = 128
    length_sample: int = 300  # The deepest contigs, which are the likeliest to be exact.
    flanked_sample: int = 1000  # The contigs that are tried at the many lengths that short flanks leave open.
    max_length_votes: int = 20  # Per contig, since a spike-in's contig has thousands of pieces.
    max_loose_bases: int = 2  # Errors at the ends of reads often lengthen a contig by this much.
    max_short_flank_bases: int = 24  # So do two tails or UMIs, or a flank that is too short to learn.


TUNING = Tuning()


def solve_contigs(run: Run, assembly: Assembly, in_scaffolds: bool = False) -> None:
    """Find the known pools' strands, and go on while what is left shows the header of another pool."""
    search = _ContigSearch(run, assembly, in_scaffolds)
    while True:
        if run.pools:
            search.solve()
        if not search.find_a_header_of_new_length():
            break
    origins, is_placed = assembly.pieces.origins, assembly.is_placed
    may_be_a_strand = assembly.is_open & (assembly.pieces.sequences.lengths >= MIN_LENGTH)
    run.backlog.mark(origins[is_placed], unfinished=origins[may_be_a_strand])
    run.clustering.is_placed |= run.backlog.is_spent(run.clustering.origins)


class _ContigSearch(Search):
    """Its sequences are contigs or scaffolds, the best supported first."""

    def __init__(self, run: Run, assembly: Assembly, in_scaffolds: bool) -> None:
        super().__init__(run, TUNING.chunk_contigs)
        self._assembly, self._in_scaffolds = assembly, in_scaffolds
        sequences, scaffolds = assembly.contigs.sequences, assembly.scaffolds
        # `_contigs` has a row for each sequence, with the one or two contigs that it is made of.
        if in_scaffolds:
            self._contigs = np.stack([scaffolds.lefts >> 1, scaffolds.rights >> 1], axis=1)
            self._lengths = scaffolds.lengths(sequences)
        else:
            order = assembly.deepest_contigs()
            order = order[sequences.lengths[order] >= MIN_LENGTH - MAX_UNKNOWN]
            self._contigs, self._lengths = order[:, None], sequences.lengths[order]

    def unsolved(self) -> NDArray[np.intp]:
        return np.flatnonzero(~self._assembly.is_solved[self._contigs].any(axis=1))

    def attempt(self, numbers: NDArray[np.intp], checker: Checker) -> Attempt:
        tables = self.run.pools.tables(checker.headers)
        return Attempt(numbers, strands_in(*self._words(numbers), self._depths(numbers).sum(axis=1), checker, tables))

    def record(self, attempts: list[Attempt]) -> None:
        """Add the strands to their pools, and mark their contigs as solved."""
        for numbers, candidates, *_ in attempts:
            self._assembly.is_solved[self._contigs[numbers[candidates.first_choices().sources]]] = True
            self.run.pools.add(candidates, Route.ASSEMBLY, Sources(self._depths(numbers).sum(axis=1)))

    def find_a_header_of_new_length(self) -> bool:
        """Try the lengths of any exact codewords. If no pool is known, also try those near the usual contig length."""
        pools, unsolved = self.run.pools, self.unsolved()[: PATIENCE.max_clusters_without_header]
        if not len(unsolved):
            return False
        exact = codeword_lengths(self._words(unsolved[: TUNING.length_sample]).words)
        trials: list[tuple[Iterable[int], NDArray[np.intp]]] = [(exact, unsolved)]
        if not pools:
            pools.note_codewords(exact)
            for usual in self._usual_lengths(unsolved):
                near = range(usual - TUNING.max_loose_bases, usual + MAX_UNKNOWN + 1)
                shorter = range(usual - TUNING.max_short_flank_bases, near.start)
                flanked = unsolved[: TUNING.flanked_sample]
                # Without a header's pattern to go by, every way to join a scaffold must be searched in full.
                few = flanked[: TUNING.flanked_sample // (MAX_UNKNOWN + 1)] if self._in_scaffolds else flanked
                trials += [(near, unsolved), (filter(has_pattern_at, shorter), flanked)]
                trials.append((filterfalse(has_pattern_at, shorter), few))
        known_lengths = {pool.length for pool in pools}
        for lengths, numbers in trials:
            if new := [n for n in lengths if MIN_LENGTH <= n <= MAX_LENGTH and n not in known_lengths]:
                fitting = numbers[self._lengths[numbers] >= min(new) - MAX_UNKNOWN]
                words, sources = self._words(fitting)
                likely = fitting[np.unique(sources[may_be_headers(words, new, MAX_UNKNOWN)])]
                if self.find_a_header(likely, Checker([], new)):
                    return True
        return False

    def _usual_lengths(self, numbers: NDArray[np.intp]) -> Iterable[int]:
        """Return the length with the most pieces, and the length with the most pieces that overlap another.

        They differ among many dimers, whose pieces are so common that the index leaves each to be a contig of its own.
        """
        depths = self._depths(numbers).min(axis=1).clip(max=TUNING.max_length_votes)
        return dict.fromkeys(int(np.bincount(self._lengths[numbers], votes).argmax()) for votes in (depths, depths - 1))

    def _depths(self, numbers: NDArray[np.intp]) -> NDArray[np.int64]:
        """Return a row for each of these sequences, with the number of pieces in each of its contigs."""
        return np.asarray(self._assembly.contigs.depths[self._contigs[numbers]])

    def _words(self, numbers: NDArray[np.intp]) -> Joins:
        """Return the bases of these sequences. The two contigs of a scaffold may join in several ways."""
        sequences = self._assembly.contigs.sequences
        if self._in_scaffolds:
            return joins(sequences, self._assembly.scaffolds.take(numbers))
        return Joins(sequences.take(self._contigs[numbers, 0]).unpacked(), np.arange(len(numbers)))
