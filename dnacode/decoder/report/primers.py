"""Find which of a run's primers belong to a pool, and at which end of its strands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.measure.locate import Locations, locate
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.state.run import Run
from dnacode.pool.letters import to_letters
from dnacode.sequences.matching.match import match_to


class Tuning(NamedTuple):
    min_placed_reads: int = 60  # If fewer reads were placed alone, a sample of the backlog is used too.
    sampled_reads: int = 600
    max_reads_per_sighting: int = 10  # A primer that is seen more rarely is chance, or another pool's.
    bases_per_drift: int = 4  # Beyond the k-mers that locate a read, it may lose or gain one base in this many.


TUNING = Tuning()


class SeenPrimers(NamedTuple):
    forward: str | None
    reverse: str | None


def primers_of(run: Run, pool: Pool) -> SeenPrimers:
    """Return the primers most often seen before the pool's strands, and before their reverse complements."""
    trimmer, uses = run.structure.trimmer, pool.table.primer_uses
    if not trimmer.primers:
        return SeenPrimers(None, None)
    if uses[0].sum() < TUNING.min_placed_reads and pool.references:
        # Map reads of the backlog to their strands, to learn which way round they are.
        trimmed = trimmer.trim(run.backlog.sample(TUNING.sampled_reads))
        strands = pool.packed_references()
        where = locate(PieceIndex(strands), trimmed.inserts)
        matches = np.where(where.matches >= 0, where.matches, match_to(strands, trimmed.inserts.packed()))
        primers = np.where((matches & 1)[:, None], trimmed.primers[:, ::-1], trimmed.primers) + 1
        ends = (primers * _reach_the_ends(where, trimmed.inserts.lengths - pool.length))[matches >= 0]
        uses = uses + [np.bincount(end, minlength=uses.shape[1]) for end in ends.T]
    return SeenPrimers(*(_commonest(trimmer.primers, counts) for counts in uses))


def _commonest(primers: Sequence[bytes], counts: NDArray[np.int64]) -> str | None:
    """Return the commonest primer at one end, or None if it is rare. The first count is of the reads without any."""
    is_common = TUNING.max_reads_per_sighting * counts[1:].max() > counts.sum()
    return to_letters(primers[int(counts[1:].argmax())]) if is_common else None


def _reach_the_ends(where: Locations, spare_bases: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return whether each insert may reach its strand's start, and whether it may reach its end.

    Only there is a flank a primer, since a barcode may follow a read that ends anywhere.
    """
    misses = np.abs([where.lowest, spare_bases - where.highest]) - (where.highest - where.lowest)
    return np.asarray((misses <= where.unseeded // TUNING.bases_per_drift) | (where.matches < 0)).T
