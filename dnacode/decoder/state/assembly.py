"""The backlog cut into pieces, and how far their assembly has got."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.assemble import Contigs
from dnacode.decoder.assembly.scaffolds import Scaffolds, link
from dnacode.files.read_keys import NAMED, has, named_by
from dnacode.sequences.mate_names import named_pairs
from dnacode.sequences.reads import Packed

PIECE_BYTES = 40  # The memory that an assembly keeps for each piece, beside its bases.


@dataclass(frozen=True)
class Pieces:
    sequences: Packed
    keys: NDArray[np.uint64]
    origins: NDArray[np.intc]  # For each piece, the read of the backlog that it was cut from.
    is_closed: NDArray[np.bool_]  # The piece has a primer at both ends.

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, which: NDArray[np.integer]) -> "Pieces":
        return Pieces(self.sequences.take(which), self.keys[which], self.origins[which], self.is_closed[which])


class Assembly:
    def __init__(self, pieces: Pieces, contigs: Contigs) -> None:
        self.pieces = pieces
        self.contigs = contigs
        self.is_solved = np.zeros(len(contigs), np.bool_)  # For each contig, whether it has given a strand.
        self.is_junk = _find_junk(pieces, contigs)  # For each piece.
        self.scaffolds = Scaffolds(np.zeros(0, np.int64), np.zeros(0, np.int64))

    @property
    def memory(self) -> int:
        return len(self.pieces.sequences.data) + len(self.contigs.sequences.data) + PIECE_BYTES * len(self.pieces)

    @property
    def is_placed(self) -> NDArray[np.bool_]:
        """For each piece, whether its contig has given a strand."""
        return self.is_solved[self.contigs.of_piece]

    @property
    def is_open(self) -> NDArray[np.bool_]:
        """For each piece, whether it may yet give a strand."""
        return ~(self.is_placed | self.is_junk)

    def link_mates(self, is_turned: bool) -> None:
        """Link the contigs that hold two mates into scaffolds. Two pieces of one record count as mates too."""
        pieces = self.pieces
        keys = np.where(has(pieces.keys, NAMED), pieces.keys, named_by(pieces.origins.astype(np.uint64)))
        self.scaffolds = link(self.contigs, named_pairs(keys * self.is_open, pieces.sequences.lengths), is_turned)

    def deepest_contigs(self) -> NDArray[np.intp]:
        """Return the numbers of the contigs that are not junk, with the deepest first."""
        is_junk = np.zeros(len(self.contigs), np.bool_)
        is_junk[self.contigs.of_piece[self.is_junk]] = True
        order = np.argsort(-self.contigs.depths, kind="stable")
        return order[~is_junk[order]]


def _find_junk(pieces: Pieces, contigs: Contigs) -> NDArray[np.bool_]:
    """Return whether each piece seems to lie outside its read's flanks.

    Such a piece overlaps no other while another piece of its read does, and it is not between two primers.
    """
    is_lone = contigs.depths[contigs.of_piece] == 1
    has_assembled = np.zeros(int(pieces.origins.max(initial=0)) + 1, np.bool_)
    has_assembled[pieces.origins[~is_lone]] = True
    return np.asarray(is_lone & has_assembled[pieces.origins] & ~pieces.is_closed)
