"""From the copies of a pool's strands to the molecules that are read, when several reads may share one."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dnacode.simulate.breakage import pieces_of
from dnacode.simulate.channels import Channel, Library
from dnacode.simulate.molecules import BATCH_READS, Molecules, log_normal_shape
from dnacode.simulate.sequencer import sequence
from dnacode.workers import slices

PILOT_BASES = 1 << 20  # This many bases of random strands are broken, to estimate the pieces per copy.
QUADRATURE_POINTS = 40


class LibraryPrep:
    """Turns copies of strands into the inserts that are sequenced. `coverage` is the mean number per strand."""

    def __init__(self, library: Library, coverage: float, seed: int) -> None:
        self._library = library
        self._per_copy = coverage / library.copies
        self._counts: Counter[tuple[str, str]] = Counter()
        self._last_strand = 0
        self.strands_read = 0
        # A stream for each purpose, so that no draw depends on where the batches end.
        self._depths, self._seeds = np.random.default_rng([seed, 1]).spawn(2)

    @property
    def error_rate(self) -> float:
        """Return the edits per base that synthesis and amplification have made so far."""
        return sum(self._counts[kind, "edits"] / max(1, self._counts[kind, "bases"]) for kind in ("copy", "insert"))

    def inserts(self, batches: Iterable[Molecules]) -> Iterator[Molecules]:
        """Yield the inserts that are drawn from these copies, with the errors of synthesis and amplification."""
        for copies in batches:
            if self._library.breaks:
                pieces = self._pieces(copies)
                yield from self._sampled(pieces, self._depths.poisson(self._depth_of_a_piece(copies, pieces)))
            else:  # Each copy gives one piece, so the pieces that are never read need not be made.
                depths = self._depths.poisson(self._per_copy, len(copies))
                yield from self._sampled(self._pieces(copies.take(np.flatnonzero(depths))), depths[depths > 0])

    def _pieces(self, copies: Molecules) -> Molecules:
        """Add the errors of synthesis to the copies, and return their pieces."""
        pieces: Molecules = pieces_of(self._edited(copies, self._library.synthesis, "copy"), self._library)
        return pieces

    def _depth_of_a_piece(self, copies: Molecules, pieces: Molecules) -> NDArray[np.float64]:
        """Return the mean number of inserts to draw from each piece, so that its strand gets the coverage asked for."""
        lengths, of_piece = np.unique(
            copies.lengths[np.searchsorted(copies.strands, pieces.strands)], return_inverse=True
        )
        yields = np.array([_pieces_per_copy(length, self._library) for length in lengths.tolist()], np.float64)
        return self._per_copy / yields[of_piece]

    def _sampled(self, pieces: Molecules, depths: NDArray[np.int64]) -> Iterator[Molecules]:
        """Yield `depths[i]` inserts of piece i, each with its own errors of amplification."""
        strands = np.unique(pieces.strands[depths > 0])
        self.strands_read += int(np.count_nonzero(strands > self._last_strand))
        self._last_strand = int(strands.max(initial=self._last_strand))
        ends = depths.cumsum()
        for part in slices(0, int(depths.sum()), BATCH_READS):
            inserts = pieces.take(np.searchsorted(ends, np.arange(part.start, part.stop), side="right"))
            inserts = replace(inserts, seeds=self._seeds.integers(1 << 64, size=len(inserts), dtype=np.uint64))
            for some in inserts.in_batches():
                amplified = self._edited(some, self._library.amplification, "insert")
                yield replace(amplified, seeds=~some.seeds)

    def _edited(self, molecules: Molecules, channel: Channel, kind: str) -> Molecules:
        """Return the molecules with the channel's errors, and count those under `kind`: "copy" or "insert"."""
        edited, counts = sequence(molecules, channel, 0, None)
        self._counts[kind, "edits"] += counts["substitutions"] + counts["deletions"] + counts["insertions"]
        self._counts[kind, "bases"] += counts["source_bases"]
        return replace(molecules, letters=edited.letters, starts=edited.offsets[:-1], lengths=np.diff(edited.offsets))


def unread_share(copies: float, spread: float, coverage: float) -> float:
    """Return the expected share of strands without a read, if abundance is log-normal and copies stay whole."""
    deviations, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    mean, sigma = log_normal_shape(spread**2)
    abundances = np.exp(mean + sigma * deviations)
    copies_read = copies * -math.expm1(-coverage / copies)
    return float(np.average(np.exp(-abundances * copies_read), weights=weights))


@cache
def _pieces_per_copy(length: int, library: Library) -> float:
    """Estimate the mean number of pieces that a copy of a random strand gives.

    If no piece of the trial survives, one is counted, so the result is never 0.
    """
    count, generator = PILOT_BASES // (length + 1) + 1, np.random.default_rng(0)
    letters = generator.choice(np.frombuffer(b"ACGT", np.uint8), count * length)
    numbers, seeds = np.arange(count, dtype=np.int64), generator.integers(1 << 64, size=count, dtype=np.uint64)
    pilot = Molecules(letters, numbers * length, np.full(count, length, np.int64), numbers, seeds)
    return max(1, len(pieces_of(pilot, library))) / count
