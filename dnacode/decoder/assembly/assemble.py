"""Assemble pieces into contigs, in time and memory that grow in proportion to the pieces.

A seed is the piece from which a contig is grown, and a piece is free until a contig has taken it. Threads grow a batch
of seeds against the pieces that were free when the batch began. The contigs are then entered in order, and one whose
seed an earlier contig took is dropped. So the result does not depend on the threads.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.growth import claim, grow
from dnacode.decoder.assembly.index import PieceIndex
from dnacode.progress import Progress, silent
from dnacode.sequences.reads import Packed
from dnacode.sequences.store import UNLIMITED, ReadStore
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    pieces_per_seed: int = 256  # A batch has one seed for this many pieces, so that few of its seeds share a strand.
    min_batch: int = 256  # Batches and chunks are measured in seeds.
    max_batch: int = 8192
    min_chunk: int = 32  # Fewer seeds are not worth giving to a thread.
    max_chunks: int = 32  # Per batch, roughly.


TUNING = Tuning()
FREE = -1  # In place of a contig's number, for a piece that is in none yet.


@dataclass(frozen=True)
class Contigs:
    sequences: Packed
    depths: NDArray[np.int64]  # The number of pieces in each contig.
    of_piece: NDArray[np.intc]  # For each piece, the number of its contig.
    is_turned: NDArray[np.bool_]  # For each piece, whether its contig has it reverse-complemented.

    def __len__(self) -> int:
        return len(self.depths)


def assemble(pieces: Packed, seeds: NDArray[np.intc], threads: int, progress: Progress = silent) -> Contigs:
    """Return contigs that hold every piece once.

    `seeds` has every piece's number, in the order in which those that are still free start a contig.
    """
    index = PieceIndex(pieces)
    of_piece, is_turned = np.full(len(pieces), FREE, np.intc), np.zeros(len(pieces), np.bool_)
    sequences = ReadStore(UNLIMITED)
    batch = min(TUNING.max_batch, max(TUNING.min_batch, len(pieces) // TUNING.pieces_per_seed))
    for part in slices(0, len(seeds), batch):
        free = seeds[part][of_piece[seeds[part]] == FREE]
        chunks = [free[chunk] for chunk in slices(0, len(free), max(TUNING.min_chunk, len(free) // TUNING.max_chunks))]
        for grown in list(ordered_map(lambda chunk: grow(index, chunk, of_piece), chunks, threads)):
            sequences.append(claim(grown, sequences.count, of_piece, is_turned))
        progress("pieces assembled", part.stop, len(seeds))
    return Contigs(sequences.all(), np.bincount(of_piece, minlength=sequences.count), of_piece, is_turned)
