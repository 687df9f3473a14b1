"""Find pieces in strands by their k-mers: the strand, the side, and the diagonals on which the two agree."""

from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cfunc,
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
from cython.cimports.dnacode.decoder.diagnosis.tracing.locate import MAX_RIVALS, Seeded
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.reads import Reads
from numpy.typing import NDArray

SPARE_BASES = declare(c_int, 6)  # beyond one k-mer, which a foreign read now and then has by chance
MOST_OF_A_PIECE = declare(double, 0.6)  # enough too, for a short one
SWITCH_DRIFT = declare(c_int, 2)  # of diagonals. A chimera most often goes on at the same place of another strand.
MAX_SPREAD = declare(c_int, 64)  # of diagonals: synthesis can skip a long stretch


class Locations(NamedTuple):
    """By piece. A diagonal is a place in the piece, turned if need be, less the place in the strand."""

    matches: NDArray[np.intc]  # 2 * the strand + 1 if turned, or -1
    lowest: NDArray[np.intc]
    highest: NDArray[np.intc]
    unseeded: NDArray[np.intc]  # the most bases at one of its ends that lie beyond the hits
    others: NDArray[np.intc]  # of a chimera, the match at its other end; else -1
    covered: NDArray[np.intc]  # its bases in the hits


def locate(strands: PieceIndex, pieces: Reads) -> Locations:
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
            if best.covered >= strands.k + SPARE_BASES or best.covered >= max(1, MOST_OF_A_PIECE * size):
                rows[0, piece] = best.match
                rows[1, piece] = best.lowest
                rows[2, piece] = best.highest
                rows[3, piece] = max(best.first_end + 1 - strands.k, size - 1 - best.last_end)
                rows[4, piece] = other
    return Locations(*table[:, : pieces.count])


@cfunc
@nogil
@exceptval(check=False)
def _best_seeded(strands: PieceIndex, codes: p_const_uchar, size: c_int, other: p_int) -> Seeded:
    kmers = declare(Kmer[MAX_INSERT])
    rivals = declare(Seeded[MAX_RIVALS])
    best: Seeded = Seeded(-1, 0, 0, 0, 0, 0)
    count: c_int = 0
    i: c_int
    at: uint
    for i in range(strands.kmers(codes, size, kmers)):
        end: c_int = kmers[i].end
        for at in range(strands.starts[kmers[i].bucket], strands.starts[kmers[i].bucket + 1]):
            hit: ulonglong = strands.hits[at]
            if cast(uint, hit >> CHECK_SHIFT) != kmers[i].check:
                continue
            is_turned: c_int = cast(c_int, hit & 1) != kmers[i].is_turned
            match: c_int = 2 * cast(uint, hit >> PIECE_SHIFT) + is_turned
            strand_end: c_int = hit >> 1 & (1 << END_BITS) - 1
            diagonal: c_int = (size + strands.k - 2 - end if is_turned else end) - strand_end
            rival: c_int = 0
            while rival < count and not (
                rivals[rival].match == match and abs(diagonal - rivals[rival].lowest) <= MAX_SPREAD
            ):
                rival += 1
            if rival == MAX_RIVALS:
                continue
            seeded: pointer[Seeded] = rivals + rival
            if rival == count:
                seeded[0] = Seeded(match, 0, diagonal, diagonal, end, -strands.k)
                count += 1
            seeded.covered += min(strands.k, end - seeded.last_end)
            seeded.last_end = end
            seeded.lowest = min(seeded.lowest, diagonal)
            seeded.highest = max(seeded.highest, diagonal)
            if seeded.covered > best.covered:
                best = seeded[0]
    other[0] = -1
    for i in range(count):
        if _is_other_end(strands, address(best), rivals + i, size):
            other[0] = rivals[i].match
    return best


@cfunc
@nogil
@exceptval(check=False)
def _is_other_end(strands: PieceIndex, best: pointer[Seeded], rival: pointer[Seeded], size: c_int) -> bint:
    """Whether another strand stands where the best one should go on. In a chain of strands, it stands beyond that."""
    is_apart: bint = rival.last_end < best.first_end or rival.first_end > best.last_end
    is_in_register: bint = (rival.match ^ best.match) & 1 == 0 and abs(rival.lowest - best.lowest) <= SWITCH_DRIFT
    middle: c_int = (rival.first_end + rival.last_end - strands.k) // 2
    place: c_int = (size - 1 - middle if best.match & 1 else middle) - best.lowest
    return (
        rival.match >> 1 != best.match >> 1
        and is_apart
        and (is_in_register or rival.covered >= strands.k + SPARE_BASES)
        and 0 <= place < strands.pieces._lengths[best.match >> 1]
    )
