"""Find the reads that hold little but primers, adapters and homopolymers.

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

MAX_STUB_BASES = MIN_PIECE + 8  # A piece that is too short to map, plus the tail that a library kit adds.
MIN_COMMON_SHARE = 0.02  # A sequence is common if it exceeds both this share of the reads and this number of copies.
MIN_COMMON_COPIES = 50
_SYMBOLS = bytes.maketrans(b"ACGT", bytes(range(4)))
# The starts of the TruSeq and Nextera adapters.
_ADAPTER = re.compile(b"AGATCGGAAGAGC|CTGTCTCTTATAC".translate(_SYMBOLS))


def are_dimers(reads: Reads, primers: Sequence[bytes]) -> NDArray[np.bool_]:
    """Return whether each read is a primer dimer or an adapter dimer, with no piece that could be of a strand.

    A longer piece is allowed beside a primer, since it may be a flank that was not learned, or the other primer with
    errors. That does not hold if the read ends in the piece, which may then be the start of a strand.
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
    """Return whether each insert is short, and starts or ends like very many others.

    Dimers of unknown primers look like that. No piece of a strand is read so often.
    """
    short = np.flatnonzero((inserts.lengths >= MIN_PIECE) & (inserts.lengths < MIN_INSERT))
    are_common = np.zeros(len(inserts), np.bool_)
    for starts in (inserts.offsets[short], inserts.offsets[short + 1] - MIN_PIECE):  # An error may spoil one end.
        words = (inserts.codes[starts[:, None] + np.arange(MIN_PIECE)] & 3) @ 4 ** np.arange(MIN_PIECE, dtype=np.int64)
        _, alike, counts = np.unique(words, return_inverse=True, return_counts=True)
        are_common[short] |= counts[alike] > max(MIN_COMMON_COPIES, MIN_COMMON_SHARE * len(inserts))
    return are_common


def _before_adapters(reads: Reads) -> Reads:
    """Return each read up to its first Illumina adapter."""
    starts = np.array([found.start() for found in _ADAPTER.finditer((reads.codes & 3).tobytes())], np.int64)
    owners = np.searchsorted(reads.offsets, starts, side="right") - 1
    lengths = reads.lengths
    np.minimum.at(lengths, owners, starts - reads.offsets[owners])
    return reads.stretches(reads.offsets[:-1], lengths)


def _piece_lengths(reads: Reads, primers: Sequence[bytes]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Cut the reads into pieces, and return the length of each read's longest piece and of all its pieces."""
    cuts, longest = cut_pieces(reads, primers), np.zeros(len(reads), np.int64)
    np.maximum.at(longest, cuts.sources, cuts.pieces.lengths)
    return longest, np.bincount(cuts.sources, cuts.pieces.lengths, len(reads)).astype(np.int64)
