"""Find pieces in strands by their k-mers: the strand, the orientation, and the diagonals on which the two agree.

The strands of a design may overlap each other, or differ in a few bases. Edit distance then decides between them.
"""

from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cfunc,
    const_int,
    const_longlong,
    declare,
    double,
    exceptval,
    nogil,
    p_const_uchar,
    p_int,
    pointer,
    uint,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.assembly.index import CHECK_SHIFT, END_BITS, PIECE_SHIFT, Kmer, PieceIndex
from cython.cimports.dnacode.decoder.measure.locate import LOOK_AHEAD, MAX_HITS, MAX_RIVALS, Seeded
from cython.cimports.dnacode.sequences.align import Pattern, distance_within, set_pattern
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import Packed, Reads
from cython.cimports.dnacode.sequences.vector.lanes import prefetch
from numpy.typing import NDArray

# A foreign read sometimes has the index's `telling_bases` in hits by chance, so a piece needs this many more.
SPARE_BASES = declare(c_int, 6)
MAX_STRAY_BASES = declare(c_int, 8)  # Errors may move a stretch of a piece this far off its strand's diagonals.
MIN_BASES_PER_EDIT = declare(c_int, 4)  # A stretch with more edits than that is not of the strand.
MIN_RIVAL_SHARE = declare(double, 0.5)  # A rival is aligned if it covers this share of what the best strand covers.
MIN_PIECE_SHARE = declare(double, 0.6)  # A short piece is also located if this share of its bases lies in hits.
MAX_SWITCH_DRIFT = declare(c_int, 2)  # In diagonals. Most chimeras go on at the same position of another strand.
MAX_SPREAD = declare(c_int, 64)  # Between the diagonals of one strand's hits, since synthesis can skip a long stretch.


class Locations(NamedTuple):
    """Where each piece lies in its strand.

    A *diagonal* is a position in the piece, reverse complemented if need be, minus the position in the strand.
    """

    matches: NDArray[np.intc]  # Twice the strand's number, plus 1 if reverse complemented; -1 if there is no strand.
    lowest: NDArray[np.intc]  # The range of the diagonals of the k-mer hits.
    highest: NDArray[np.intc]
    unseeded: NDArray[np.intc]  # The bases beyond the hits, at the end of the piece that has more of them.
    others: NDArray[np.intc]  # For a chimera, the match at its other end; otherwise -1.
    covered: NDArray[np.intc]  # The number of the piece's bases that lie in hits.


def locate(strands: PieceIndex, pieces: Reads) -> Locations:
    """Find the strand of each piece, and the diagonals on which the two agree."""
    if pieces.lengths.max(initial=0) > MAX_INSERT:
        raise ValueError("reads must be cut into pieces before they are located")
    table = np.full((6, pieces.count + 1), -1, np.intc)
    rows: c_int[:, ::1] = table
    best = declare(Seeded)
    other: c_int = -1
    piece: Py_ssize_t
    with nogil:
        for piece in range(pieces.count):
            size: c_int = pieces.size(piece)
            best = _best_seeded(strands, pieces.start(piece), size, address(other))
            rows[5, piece] = best.covered
            if best.covered >= strands.telling_bases + SPARE_BASES or best.covered >= max(1, MIN_PIECE_SHARE * size):
                rows[0, piece] = best.match
                rows[1, piece] = best.lowest
                rows[2, piece] = best.highest
                rows[3, piece] = max(best.first_end + 1 - strands.k, size - 1 - best.last_end)
                rows[4, piece] = other
    return Locations(*table[:, : pieces.count])


def edits_within(
    strands: Packed, matches: NDArray[np.intc], reads: Reads, numbers: NDArray[np.int64]
) -> NDArray[np.intc]:
    """Return the edit distance from the strand of `matches[i]` to the nearest stretch of read `numbers[i]`."""
    if len(matches) != len(numbers) or strands.lengths[matches >> 1].max(initial=0) > MAX_INSERT:
        raise ValueError("each read must have one strand")
    chosen: const_int[::1] = np.ascontiguousarray(matches)
    sources: const_longlong[::1] = np.ascontiguousarray(numbers, np.longlong)
    result = np.empty(len(matches), np.intc)
    edits: c_int[::1] = result
    i: Py_ssize_t
    with nogil:
        for i in range(chosen.shape[0]):
            edits[i] = _edits(strands, chosen[i], reads.start(sources[i]), reads.size(sources[i]))
    return result


@cfunc
@nogil
@exceptval(check=False)
def _edits(strands: Packed, match: c_int, codes: p_const_uchar, size: c_int) -> c_int:
    """Return the edit distance from the matched strand to the nearest stretch of these bases."""
    strand = declare(Insert)
    pattern = declare(Pattern)
    set_pattern(address(pattern), strand, strands.unpack(match >> 1, match & 1, strand))
    return distance_within(address(pattern), codes, size)


@cfunc
@nogil
@exceptval(check=False)
def _best_seeded(strands: PieceIndex, codes: p_const_uchar, size: c_int, other: p_int) -> Seeded:
    """Return the hits of a piece in the strand that fits it best.

    The *rivals* are all the strands that it has hits in. `other` is set to the match at a chimera's other end, or -1.
    """
    kmers = declare(Kmer[MAX_INSERT])
    rivals = declare(Seeded[MAX_RIVALS])
    strand = declare(Insert)  # The bases of the match `unpacked`, in the piece's orientation.
    unpacked: c_int = -1
    length: c_int = 0
    best: Seeded = Seeded(-1, 0, 0, 0, 0, 0)
    seeded: pointer[Seeded] = rivals
    count: c_int = 0
    known_to: c_int = 0  # Up to this place, the piece's k-mers are known to be of one strand.
    total: c_int = strands.kmers(codes, size, kmers)
    i: c_int
    at: uint
    for i in range(total):
        end: c_int = kmers[i].end
        if end < known_to:
            continue
        prefetch(address(strands.starts[kmers[min(i + 2 * LOOK_AHEAD, total - 1)].bucket]))
        prefetch(address(strands.hits[strands.starts[kmers[min(i + LOOK_AHEAD, total - 1)].bucket]]))
        if strands.starts[kmers[i].bucket + 1] - strands.starts[kmers[i].bucket] > MAX_HITS:
            continue
        hits: c_int = 0
        diagonal: c_int = 0
        for at in range(strands.starts[kmers[i].bucket], strands.starts[kmers[i].bucket + 1]):
            hit: ulonglong = strands.hits[at]
            if cast(uint, hit >> CHECK_SHIFT) != kmers[i].check:
                continue
            is_turned: c_int = cast(c_int, hit & 1) != kmers[i].is_turned
            match: c_int = 2 * cast(uint, hit >> PIECE_SHIFT) + is_turned
            strand_end: c_int = hit >> 1 & (1 << END_BITS) - 1
            diagonal = (size + strands.k - 2 - end if is_turned else end) - strand_end
            rival: c_int = 0
            while rival < count and not (
                rivals[rival].match == match and abs(diagonal - rivals[rival].lowest) <= MAX_SPREAD
            ):
                rival += 1
            seeded = rivals + (rival if rival < MAX_RIVALS else _weakest(rivals))
            if rival == count:
                seeded[0] = Seeded(match, 0, diagonal, diagonal, end, -strands.k)
                count += count < MAX_RIVALS
            seeded.covered += min(strands.k, end - seeded.last_end)
            seeded.last_end = end
            seeded.lowest = min(seeded.lowest, diagonal)
            seeded.highest = max(seeded.highest, diagonal)
            hits += 1
            if seeded.covered > best.covered:
                best = seeded[0]
        if hits != 1:
            continue
        # Only one strand has this k-mer. Comparing the next bases with it is far quicker than looking them up.
        if unpacked != seeded.match:
            unpacked = seeded.match
            length = strands.pieces.unpack(unpacked >> 1, unpacked & 1, strand)
        offset: c_int = size - length - diagonal if unpacked & 1 else diagonal
        known_to = end + 1
        while known_to < min(size, offset + length) and (codes[known_to] ^ strand[known_to - offset]) & 3 == 0:
            known_to += 1
        seeded.covered += known_to - 1 - end
        seeded.last_end = known_to - 1
        if seeded.covered > best.covered:
            best = seeded[0]
    if count > 1:
        best = _nearest(strands, codes, size, best, rivals, count)
    other[0] = -1
    for i in range(count):
        if _is_other_end(strands, address(best), rivals + i, size) and not _explains(
            strands, address(best), rivals + i, codes, size
        ):
            other[0] = rivals[i].match
    return best


@cfunc
@nogil
@exceptval(check=False)
def _weakest(rivals: pointer[Seeded]) -> c_int:
    """Return the index of the rival that covers the fewest bases, in a full list."""
    weakest: c_int = 0
    i: c_int
    for i in range(1, MAX_RIVALS):
        if rivals[i].covered <= rivals[weakest].covered:
            weakest = i
    return weakest


@cfunc
@nogil
@exceptval(check=False)
def _nearest(
    strands: PieceIndex, codes: p_const_uchar, size: c_int, best: Seeded, rivals: pointer[Seeded], count: c_int
) -> Seeded:
    """Return the best strand, or else a close rival for the same bases of the piece that has fewer edits to it."""
    nearest: Seeded = best
    best_edits: c_int = -1
    i: c_int
    for i in range(count):
        is_close: bint = rivals[i].covered >= MIN_RIVAL_SHARE * best.covered and rivals[i].match != best.match
        if is_close and rivals[i].first_end <= best.last_end and rivals[i].last_end >= best.first_end:
            if best_edits < 0:
                best_edits = _edits(strands.pieces, best.match, codes, size)
            edits: c_int = _edits(strands.pieces, rivals[i].match, codes, size)
            if edits < best_edits:
                nearest, best_edits = rivals[i], edits
    return nearest


@cfunc
@nogil
@exceptval(check=False)
def _is_other_end(strands: PieceIndex, best: pointer[Seeded], rival: pointer[Seeded], size: c_int) -> bint:
    """Return whether a rival lies where the best strand should go on, as in a chimera.

    In a chain of strands, the rival lies beyond the best strand's end instead.
    """
    is_apart: bint = rival.last_end < best.first_end or rival.first_end > best.last_end
    is_in_register: bint = (rival.match ^ best.match) & 1 == 0 and abs(rival.lowest - best.lowest) <= MAX_SWITCH_DRIFT
    middle: c_int = (rival.first_end + rival.last_end - strands.k) // 2
    place: c_int = (size - 1 - middle if best.match & 1 else middle) - best.lowest
    return (
        rival.match >> 1 != best.match >> 1
        and is_apart
        and rival.covered >= strands.telling_bases + (0 if is_in_register else SPARE_BASES)
        and 0 <= place < strands.pieces._lengths[best.match >> 1]
    )


@cfunc
@nogil
@exceptval(check=False)
def _explains(
    strands: PieceIndex, best: pointer[Seeded], rival: pointer[Seeded], codes: p_const_uchar, size: c_int
) -> bint:
    """Return whether the best strand explains a rival's stretch of the piece, which errors made match by chance."""
    strand = declare(Insert)
    pattern = declare(Pattern)
    length: c_int = strands.pieces.unpack(best.match >> 1, best.match & 1, strand)
    diagonal: c_int = size - length - best.highest if best.match & 1 else best.lowest
    first: c_int = rival.first_end + 1 - strands.k
    bases: c_int = rival.last_end + 1 - first
    start: c_int = min(max(0, first - diagonal - (best.highest - best.lowest) - MAX_STRAY_BASES), length)
    end: c_int = min(max(start, first + bases - diagonal + MAX_STRAY_BASES), length)
    set_pattern(address(pattern), codes + first, bases)
    return MIN_BASES_PER_EDIT * distance_within(address(pattern), strand + start, end - start) <= bases
