"""Which reads hold little else than primers, adapters and runs of one base.

PRIMER PRIMER' ADAPTER junk GGGGGGGG      a primer dimer, read past its end
ADAPTER GGGGGGGGGGGGGGGGGGGGGGGGGGGG      an adapter dimer, on a two-colour machine
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.flanks.pieces import cut_pieces
from dnacode.files.read_keys import MERGED, has
from dnacode.sequences.limits import MAX_INSERT, MIN_INSERT, MIN_PIECE
from dnacode.sequences.reads import Reads

MAX_STUB_BASES = MIN_PIECE + 8  # a piece too short to map, and the tail that a library kit gives it
MIN_COMMON_SHARE = 0.02  # of the reads in hand
MIN_COMMON_COPIES = 50
_SYMBOLS = bytes.maketrans(b"ACGT", bytes(range(4)))
_ADAPTER = re.compile(b"AGATCGGAAGAGC|CTGTCTCTTATAC".translate(_SYMBOLS))  # where TruSeq's and Nextera's begin


def are_dimers(reads: Reads, primers: Sequence[bytes]) -> NDArray[np.bool_]:
    """Beside a primer, a longer stretch may be a flank that was not learned, or the other primer with errors.

    Unless the read ends in it: then it may be the start of a strand.
    """
    inserts = _before_adapters(reads)
    longest, in_all = _piece_lengths(inserts, primers)
    has_primer = longest < _piece_lengths(inserts, ())[0]
    has_bases_left = inserts.lengths - longest > MAX_STUB_BASES
    has_ended = (inserts.lengths < reads.lengths) | has(reads.keys, MERGED) | has_bases_left
    limits = np.where(has_primer & has_ended, MIN_INSERT, MAX_STUB_BASES)
    is_empty = (inserts.lengths <= MAX_INSERT) & (longest < limits) & (in_all < MIN_INSERT)
    return np.asarray(is_empty | _are_short_and_common(inserts))


def _are_short_and_common(inserts: Reads) -> NDArray[np.bool_]:
    """As dimers of primers that are not known are. No piece of a strand is read so often."""
    short = np.flatnonzero((inserts.lengths >= MIN_PIECE) & (inserts.lengths < MIN_INSERT))
    are_common = np.zeros(len(inserts), np.bool_)
    for starts in (inserts.offsets[short], inserts.offsets[short + 1] - MIN_PIECE):  # an error may spoil one end
        words = (inserts.codes[starts[:, None] + np.arange(MIN_PIECE)] & 3) @ 4 ** np.arange(MIN_PIECE, dtype=np.int64)
        _, alike, counts = np.unique(words, return_inverse=True, return_counts=True)
        are_common[short] |= counts[alike] > max(MIN_COMMON_COPIES, MIN_COMMON_SHARE * len(inserts))
    return are_common


def _before_adapters(reads: Reads) -> Reads:
    starts = np.array([found.start() for found in _ADAPTER.finditer((reads.codes & 3).tobytes())], np.int64)
    owners = np.searchsorted(reads.offsets, starts, side="right") - 1
    lengths = reads.lengths
    np.minimum.at(lengths, owners, starts - reads.offsets[owners])
    return reads.stretches(reads.offsets[:-1], lengths)


def _piece_lengths(reads: Reads, primers: Sequence[bytes]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """By read: the longest, and their sum."""
    cuts, longest = cut_pieces(reads, primers), np.zeros(len(reads), np.int64)
    np.maximum.at(longest, cuts.sources, cuts.pieces.lengths)
    return longest, np.bincount(cuts.sources, cuts.pieces.lengths, len(reads)).astype(np.int64)
