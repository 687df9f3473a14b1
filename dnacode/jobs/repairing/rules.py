"""Find a pool's rules: its primers and constraints, which the header does not hold.

Each rule is taken from the user if it is given, else learned from the reads, else assumed. A learned constraint is the
narrowest that the strands meet. That may be stricter than the pool's own, and is never looser.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory
from dnacode.jobs.repairing.tries import Ranks, Tries
from dnacode.pool.constraints import DEFAULT_GC, DEFAULT_MAX_HOMOPOLYMER, SCREENED_BASES, Constraints, make_constraints
from dnacode.pool.flanks import flanks_match, pair_name
from dnacode.pool.letters import to_letters
from dnacode.pool.primers import ILLUMINA, PrimerPair, primer_pair
from dnacode.sequences.reads import from_rows

SAMPLE_STRANDS = 8192
MIN_STRANDS_TO_LEARN = 20  # Fewer strands span too little of the range of GC content.
# To infer Illumina's handles, this many strands must have skipped a try that only the handles rule out.
MIN_SIGNS_OF_HANDLES = 5
MIN_STRANDS_AT_A_LIMIT = 10  # If this many strands have the most extreme value that was seen, the pool has no other.
ANY_GC = (0, 100)


class GivenRules(NamedTuple):
    """The rules that the user gave. A rule that is None is to be learned from the reads."""

    primers: PrimerPair | None
    screen: bool
    max_homopolymer: int | None
    gc: tuple[float, float] | None
    avoid: list[str]


@dataclass
class Notes:
    """The phrases for the report that say which rules were learned and which assumed, and the warnings."""

    learned: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_rules(inventory: Inventory, seen: PrimerPair, given: GivenRules) -> tuple[PrimerPair, Constraints, Notes]:
    """Return the primers and constraints for new oligos, and notes on how they were found.

    `seen` holds the flanks that the decoder found in the reads.
    """
    learner = _RuleLearner(inventory, given)
    primers = learner.primers(seen)
    return primers, learner.constraints(primers, learner.is_screened(primers)), learner.notes


def loosest_constraints(inventory: Inventory, primers: PrimerPair) -> Constraints:
    """Return constraints that are no stricter than those which the encoder, or an earlier repair, can have kept to.

    They have only those limits on GC content and homopolymers that many strands reach.
    """
    length, sample = inventory.header.geometry.length, _sample_of(inventory)
    gc, runs = _composition(inventory, sample)
    counts = np.rint(gc * length).astype(np.int64)

    def limit(values: NDArray[Any], extreme: int, otherwise: int) -> int:
        return int(extreme) if np.count_nonzero(values == extreme) >= MIN_STRANDS_AT_A_LIMIT else otherwise

    made = make_constraints(length, primers._replace(name=None), limit(runs, runs.max(initial=0), length), ANY_GC)
    lowest, highest = limit(counts, counts.min(initial=length), 0), limit(counts, counts.max(initial=0), length)
    return replace(made, gc_counts=range(lowest, highest + 1))


def _sample_of(inventory: Inventory) -> NDArray[np.int64]:
    """Return the addresses of an even sample of the decoded strands."""
    decoded = np.flatnonzero(inventory.is_decoded).astype(np.int64)
    return decoded[:: len(decoded) // SAMPLE_STRANDS + 1]


def _composition(inventory: Inventory, addresses: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the share of G and C, and the longest homopolymer, of each of these decoded strands."""
    length = inventory.header.geometry.length
    strands, _ = Tries(inventory, make_constraints(length, PrimerPair(), length, ANY_GC)).as_read(addresses)
    gc, runs = from_rows(strands).composition()
    return gc, runs


class _RuleLearner:
    """Infers the rules that were not given from a sample of the decoded strands, and keeps notes on each."""

    def __init__(self, inventory: Inventory, given: GivenRules) -> None:
        self._inventory, self._given, self._length = inventory, given, inventory.header.geometry.length
        self._sample = _sample_of(inventory)
        self.notes = Notes(learned=[f"strands of {self._length} nt"])
        self._longest_run = DEFAULT_MAX_HOMOPOLYMER if given.max_homopolymer is None else given.max_homopolymer
        self._gc_counts: range | None = None
        if len(self._sample) >= MIN_STRANDS_TO_LEARN:
            self._learn_composition()
        else:
            self._assume_composition()
        if not given.avoid:
            self.notes.assumed.append("that the pool was encoded without --avoid")

    def _learn_composition(self) -> None:
        """Take the longest homopolymer and the range of GC content from the sample, unless they were given."""
        gc, runs = _composition(self._inventory, self._sample)
        if self._given.max_homopolymer is None:
            self._longest_run = int(runs.max())
            self.notes.learned.append(f"homopolymers of up to {self._longest_run} bases")
        if self._given.gc is None:
            self._gc_counts = range(round(gc.min() * self._length), round(gc.max() * self._length) + 1)
            self.notes.learned.append(f"a GC content of {gc.min():.1%} to {gc.max():.1%}")

    def _assume_composition(self) -> None:
        """Note that the defaults are assumed for the homopolymer limit and GC content, unless they were given."""
        if self._given.max_homopolymer is None:
            self.notes.assumed.append(f"homopolymers of up to {DEFAULT_MAX_HOMOPOLYMER} bases")
        if self._given.gc is None:
            self.notes.assumed.append(f"a GC content of {DEFAULT_GC[0]}% to {DEFAULT_GC[1]}%")

    def constraints(self, primers: PrimerPair, screen: bool = False) -> Constraints:
        """Return the constraints for strands between these primers."""
        gc = ANY_GC if self._gc_counts else self._given.gc or DEFAULT_GC
        made = make_constraints(self._length, primers, self._longest_run, gc, self._given.avoid, screen)
        return replace(made, gc_counts=self._gc_counts or made.gc_counts)

    def _ranks(self, primers: PrimerPair, screen: bool = False) -> Ranks:
        """Count the ranks that the sampled strands would have if the pool had been made with these primers."""
        return Tries(self._inventory, self.constraints(primers, screen)).ranks(self._sample)

    def is_screened(self, primers: PrimerPair) -> bool:
        """Return whether to turn on --screen, which keeps the primers' 3' ends out of the new strands.

        Screening costs next to nothing, so it is on unless the strands show that the pool had none. The option stays as
        it was given for built-in primers, which are always screened, and for primers that are too short to screen.
        """
        if self._given.screen or primers.name or min(len(primers.forward), len(primers.reverse)) < SCREENED_BASES:
            return self._given.screen
        if self._ranks(primers, screen=True).breaches > self._ranks(primers).breaches:
            self.notes.learned.append("no --screen")
            return False
        self.notes.assumed.append("that the pool was encoded with --screen")
        return True

    def primers(self, seen: PrimerPair) -> PrimerPair:
        """Return the primers for the new oligos.

        They are those that were given, else a built-in pair that matches the flanks `seen`, else those flanks
        themselves.
        """
        if self._given.primers is not None:
            if not flanks_match(seen, self._given.primers):
                self.notes.warnings.append(
                    f"the reads have {_spelled(seen)} beside their strands, and not the --primers given. Unless those "
                    "are adapters, the new oligos will not amplify with the old."
                )
            return self._given.primers
        if not seen.bases:
            return self._unseen_primers()
        name = pair_name(to_letters(seen.forward), to_letters(seen.reverse))
        known = primer_pair(name) if name else None
        if known and not self._ranks(known).breaches:
            self.notes.learned.append(f"the primers {known.name}")
            return known
        primers = known._replace(name=None) if known else seen
        if known and known.name == ILLUMINA and self._ranks(primers).breaches > self._ranks(PrimerPair()).breaches:
            # The encoder did not make these strands for the handles, so the flanks are only the library's adapters.
            return self._unseen_primers()
        self.notes.learned.append(f"the primers {_spelled(primers)}")
        self.notes.warnings.append(
            f"the primers {_spelled(primers)} are taken from the reads, which may add an adapter to them or lack a "
            "part. Check them against the pool's label or order, and give --primers if they differ."
        )
        return primers

    def _unseen_primers(self) -> PrimerPair:
        """Return the primers of a pool whose reads show none: Illumina's handles, or no primers.

        Reads begin after the handles, and so never hold them. But the encoder keeps a motif out of strands between the
        handles, and the tries that it skipped for that motif give them away.
        """
        handles = primer_pair(ILLUMINA)
        with_handles, without = self._ranks(handles), self._ranks(PrimerPair())
        if not with_handles.breaches and without.counts[2] - with_handles.counts[2] >= MIN_SIGNS_OF_HANDLES:
            self.notes.learned.append(f"the primers {ILLUMINA}, by the motif that they keep out of the strands")
            return handles
        self.notes.assumed.append("no primers")
        self.notes.warnings.append(
            "the reads show no primers, so the new oligos have none. If the pool has some, give --primers."
        )
        return PrimerPair()


def _spelled(primers: PrimerPair) -> str:
    return f"{to_letters(primers.forward) or 'none'},{to_letters(primers.reverse) or 'none'}"
