"""Join contigs that mates link but that overlap too little to assemble, or not at all.

    contig of mate 1   ...ACGTTG            gives  ...ACGTTGCAAG...     if the two overlap in TG
    contig of mate 2          TGCAAG...            ...ACGTTGTGCAAG...   if they abut
                                                   ...ACGTTGNTGCAAG...  and so on, to four Ns

Two contigs that mates link are a *scaffold*. The strand's checks tell which of the ways to join them is right.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from cython import Py_ssize_t, address, bint, cfunc, const_longlong, declare, exceptval, longlong, nogil, p_uchar, uchar
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_UNKNOWN
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, TOP_QUALITY, Packed, Reads
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dnacode.decoder.assembly.assemble import Contigs
from dnacode.sequences.mate_names import MatePairs

MAX_OVERLAP = declare(c_int, 32)  # Assembly may miss an overlap this long, if it has unknown bases.
# This share of the shallower contig's pieces must have their mate in the other contig, since names may agree by chance.
MIN_LINKED = 0.25


@dataclass(frozen=True)
class Scaffolds:
    """Pairs of linked contigs, the best supported first.

    Each entry of `lefts` and `rights` is twice a contig's number, plus 1 if the contig is to be reverse-complemented.
    """

    lefts: NDArray[np.int64]
    rights: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.lefts)

    def take(self, which: NDArray[np.integer] | slice) -> "Scaffolds":
        return Scaffolds(self.lefts[which], self.rights[which])

    def lengths(self, sequences: Packed) -> NDArray[np.intc]:
        """Return the length that each scaffold has if its two contigs abut."""
        return np.asarray(sequences.lengths[self.lefts >> 1] + sequences.lengths[self.rights >> 1])


class Joins(NamedTuple):
    words: Reads  # One sequence for each way to join a scaffold.
    sources: NDArray[np.int64]  # For each sequence, the number of its scaffold.


def link(contigs: Contigs, mates: MatePairs, is_turned: bool) -> Scaffolds:
    """Return the pairs of contigs that enough mates link.

    Mates face each other, unless `is_turned` says that a tool has reverse-complemented the second.
    """
    lefts = 2 * contigs.of_piece[mates.firsts].astype(np.int64) + contigs.is_turned[mates.firsts]
    rights = 2 * contigs.of_piece[mates.seconds].astype(np.int64) + (contigs.is_turned[mates.seconds] == is_turned)
    sides = 2 * len(contigs) + 1
    # Read from its other end, a scaffold has the same two contigs, swapped and reverse-complemented.
    keys = np.minimum(lefts * sides + rights, (rights ^ 1) * sides + (lefts ^ 1))[lefts >> 1 != rights >> 1]
    keys, counts = np.unique(keys, return_counts=True)
    lefts, rights = np.divmod(keys, sides)
    kept = np.flatnonzero(counts >= MIN_LINKED * np.minimum(contigs.depths[lefts >> 1], contigs.depths[rights >> 1]))
    return Scaffolds(lefts, rights).take(kept[np.argsort(-counts[kept], kind="stable")])


def joins(sequences: Packed, scaffolds: Scaffolds) -> Joins:
    """Return every way to join each scaffold: by each short overlap that matches, and each gap that can be filled."""
    if sequences.lengths[np.concatenate([scaffolds.lefts, scaffolds.rights]) >> 1].max(initial=0) > MAX_CONTIG:
        raise ValueError("a contig is too long")
    ways = MAX_OVERLAP + MAX_UNKNOWN + 1
    result = np.empty(ways * int((scaffolds.lengths(sequences) + MAX_UNKNOWN).sum()) + 1, np.uint8)
    ends, sources = np.zeros(ways * len(scaffolds) + 1, np.int64), np.zeros(ways * len(scaffolds) + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    owners: longlong[::1] = sources.view(np.longlong)
    lefts: const_longlong[::1] = np.ascontiguousarray(scaffolds.lefts, np.longlong)
    rights: const_longlong[::1] = np.ascontiguousarray(scaffolds.rights, np.longlong)
    left = declare(uchar[MAX_CONTIG])
    right = declare(uchar[MAX_CONTIG])
    count: Py_ssize_t = 0
    i: Py_ssize_t
    gap: c_int
    at: c_int
    with nogil:
        for i in range(lefts.shape[0]):
            size: c_int = _unpack(sequences, lefts[i], left)
            other: c_int = _unpack(sequences, rights[i], right)
            for gap in range(-min(MAX_OVERLAP, size, other), MAX_UNKNOWN + 1):
                if size + gap + other > MAX_CONTIG or not _agree(left + size + gap, right, -gap):
                    continue
                word: p_uchar = address(codes[offsets[count]])
                memcpy(word, left, size)
                memset(word + size, 0, max(0, gap))
                memcpy(word + size + gap, right, other)
                for at in range(size + gap, size):
                    word[at] = max(word[at], left[at])  # A known base wins over an unknown one.
                owners[count] = i
                offsets[count + 1] = offsets[count] + size + gap + other
                count += 1
    return Joins(Reads(result[: ends[count]], ends[: count + 1]), sources[:count])


@cfunc
@nogil
@exceptval(check=False)
def _unpack(sequences: Packed, side: longlong, codes: p_uchar) -> c_int:
    """Write one contig of a scaffold to `codes`, with its known bases at the top quality, and return its length."""
    size: c_int = sequences.unpack(side >> 1, side & 1, codes)
    i: c_int
    for i in range(size):
        codes[i] |= (codes[i] >= FIRST_KNOWN) * TOP_QUALITY << 2
    return size


@cfunc
@nogil
@exceptval(check=False)
def _agree(ones: p_uchar, others: p_uchar, size: c_int) -> bint:
    """Return whether the first `size` bases are equal wherever both are known. They are, if `size` is not positive."""
    i: c_int = 0
    while i < size and (ones[i] == others[i] or min(ones[i], others[i]) < FIRST_KNOWN):
        i += 1
    return i >= size
