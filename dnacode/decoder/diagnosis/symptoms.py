"""What the reads that did not decode look like, measured on their assembly. `advice` draws the conclusions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.correction.glimpse import glimpsed_length
from dnacode.decoder.diagnosis.design import look_designed
from dnacode.decoder.diagnosis.fragmentation import Quartiles, length_quartiles
from dnacode.decoder.run.assembly import Assembly


class Tuning(NamedTuple):
    sample_contigs: int = 2000  # the deepest; 1 strand in 512 or more is a header


TUNING = Tuning()


class Symptoms(NamedTuple):
    pieces: Quartiles  # of their lengths
    contigs: Quartiles
    coverage: float  # pieces at each base of a contig
    closed_share: float  # of the pieces, by bases: with primers at both ends
    linked_share: float  # with their mate in another contig
    linked_length: int  # of two such contigs together; else 0
    look_designed: bool
    glimpsed_length: int  # of the strands; else 0


def measure(assembly: Assembly, seek_length: bool) -> Symptoms | None:
    """None if there are no pieces."""
    pieces, contigs, scaffolds = assembly.pieces, assembly.contigs, assembly.scaffolds
    if not len(pieces):
        return None
    real = np.flatnonzero(~assembly.is_junk)
    lengths, of_piece = pieces.sequences.lengths[real], contigs.of_piece[real]
    bases = int(lengths.sum(dtype=np.int64))
    deepest = contigs.sequences.take(assembly.worth_a_look()[: TUNING.sample_contigs])
    is_linked = np.zeros(len(contigs), np.bool_)
    is_linked[scaffolds.lefts >> 1] = is_linked[scaffolds.rights >> 1] = True
    return Symptoms(
        pieces=length_quartiles(lengths),
        contigs=length_quartiles(contigs.sequences.lengths[of_piece]),
        coverage=_mean_coverage(lengths, of_piece, contigs.sequences.lengths),
        closed_share=int(lengths[pieces.is_closed[real]].sum(dtype=np.int64)) / bases,
        linked_share=int(lengths[is_linked[of_piece]].sum(dtype=np.int64)) / bases,
        linked_length=_commonest(scaffolds.lengths(contigs.sequences)[: TUNING.sample_contigs]),
        look_designed=look_designed(deepest),
        glimpsed_length=glimpsed_length(deepest.unpacked()) if seek_length else 0,
    )


def _mean_coverage(lengths: NDArray[np.intc], of_piece: NDArray[np.intc], contig_lengths: NDArray[np.intc]) -> float:
    """As the typical base of a piece has it, so that lone junk counts for little."""
    bases = np.bincount(of_piece, lengths, len(contig_lengths))
    return float(np.average(bases / contig_lengths, weights=bases))


def _commonest(values: NDArray[np.intc]) -> int:
    return int(np.bincount(values, minlength=1).argmax())
