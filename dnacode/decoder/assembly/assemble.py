"""Assemble pieces into contigs, in time and memory that grow in step with the pieces.

Threads grow a batch of seeds against the pieces that were free when it began. The contigs are then entered in
order, and one whose seed an earlier one took is dropped. So the result does not depend on the threads.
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
    pieces_per_seed: int = 256  # in a batch, so that few of its seeds are of one strand
    least_batch: int = 256  # seeds
    most_batch: int = 8192
    least_chunk: int = 32  # seeds that are worth a thread's while
    most_chunks: int = 32


TUNING = Tuning()
FREE = -1


@dataclass(frozen=True)
class Contigs:
    sequences: Packed
    depths: NDArray[np.int64]  # how many pieces each has
    of_piece: NDArray[np.intc]  # the contig that each piece is in
    is_turned: NDArray[np.bool_]  # by piece

    def __len__(self) -> int:
        return len(self.depths)


def assemble(pieces: Packed, seeds: NDArray[np.intc], threads: int, progress: Progress = silent) -> Contigs:
    """`seeds` has every piece's number, in the order in which those that are still free start a contig."""
    index = PieceIndex(pieces)
    of_piece, is_turned = np.full(len(pieces), FREE, np.intc), np.zeros(len(pieces), np.bool_)
    sequences = ReadStore(UNLIMITED)
    batch = min(TUNING.most_batch, max(TUNING.least_batch, len(pieces) // TUNING.pieces_per_seed))
    for part in slices(0, len(seeds), batch):
        free = seeds[part][of_piece[seeds[part]] == FREE]
        chunks = [
            free[chunk] for chunk in slices(0, len(free), max(TUNING.least_chunk, len(free) // TUNING.most_chunks))
        ]
        for grown in list(ordered_map(lambda chunk: grow(index, chunk, of_piece), chunks, threads)):
            sequences.append(claim(grown, sequences.count, of_piece, is_turned))
        progress("pieces assembled", part.stop, len(seeds))
    return Contigs(sequences.all(), np.bincount(of_piece, minlength=sequences.count), of_piece, is_turned)
