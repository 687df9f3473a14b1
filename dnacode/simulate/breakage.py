"""Molecules become pieces: they lose bases at their ends, or break.

molecule    ACGTTGCAAGGTCA...       each side breaks on its own, and loses the base at the break
pieces      ACGTT CAAGGTCA...ctcct  short ones wash out, and the others may get a tail
"""

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    cfunc,
    const_uchar,
    declare,
    double,
    exceptval,
    longlong,
    nogil,
    p_const_char,
    pointer,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.simulate.dice import Dice, below, random_bits, uniform
from numpy.typing import NDArray

from dnacode.simulate.channels import BREAK_SHARES, SURELY_KEPT, WASHED_OUT, Library
from dnacode.simulate.molecules import Molecules

_COMPLEMENT = bytes.maketrans(b"ACGTRYKMBDHV", b"TGCAYRMKVHDB")
_TAIL_BASES = declare(p_const_char, b"CT")


def pieces_of(molecules: Molecules, library: Library) -> Molecules:
    """Shorten, break and tail the molecules as the library says, and return the pieces that are not washed out.

    The letters must be in upper case. Each molecule's seed decides its pieces, and their seeds.
    """
    sides: c_int = 2 if library.breaks else 1
    size = int(molecules.lengths.sum())
    most = sides * (size // WASHED_OUT + len(molecules)) + 1
    letters = np.empty(sides * (size + 1) + most * library.tail[1], np.uint8)
    table, seed_column = np.empty((3, most), np.longlong), np.empty(most, np.ulonglong)
    out: uchar[::1] = letters
    rows: longlong[:, ::1] = table
    piece_seeds: ulonglong[::1] = seed_column
    source: const_uchar[::1] = np.append(molecules.letters, np.uint8(0))
    starts: longlong[:] = molecules.starts
    lengths: longlong[:] = molecules.lengths
    seeds: ulonglong[:] = molecules.seeds
    complement: const_uchar[::1] = _COMPLEMENT
    chances: double[::1] = _break_chances(library.breaks)
    lost_at_most: double[::1] = np.cumsum(library.lost_at_an_end) / sum(library.lost_at_an_end)
    shortest_tail: c_int = library.tail[0]
    longest_tail: c_int = library.tail[1]
    washed_out: c_int = WASHED_OUT
    washing_range: double = SURELY_KEPT - WASHED_OUT
    dice = declare(Dice)
    used: Py_ssize_t = 0
    count: Py_ssize_t = 0
    i: Py_ssize_t
    at: Py_ssize_t
    side: c_int
    with nogil:
        for i in range(seeds.shape[0]):
            dice = ~seeds[i]  # Inverted, so as not to repeat the draws that gave the molecule its errors.
            first: Py_ssize_t = starts[i] + _draw(lost_at_most, address(dice))
            length: Py_ssize_t = max(0, starts[i] + lengths[i] - _draw(lost_at_most, address(dice)) - first)
            for side in range(sides):
                start: Py_ssize_t = used
                for at in range(length + 1):
                    if at < length:
                        letter: uchar = complement[source[first + length - 1 - at]] if side else source[first + at]
                        if sides == 1 or uniform(address(dice)) >= chances[letter]:
                            out[used] = letter
                            used += 1
                            continue
                    if sides == 2 and uniform(address(dice)) * washing_range >= used - start - washed_out:
                        used = start
                        continue
                    for _ in range(shortest_tail + below(address(dice), longest_tail - shortest_tail + 1)):
                        out[used] = _TAIL_BASES[below(address(dice), 2)]
                        used += 1
                    rows[0, count] = start
                    rows[1, count] = used - start
                    rows[2, count] = i
                    piece_seeds[count] = random_bits(address(dice))
                    count += 1
                    start = used
    piece_starts, piece_lengths, parents = table[:, :count].astype(np.int64)
    return Molecules(
        letters[:used], piece_starts, piece_lengths, molecules.strands[parents], seed_column[:count].view(np.uint64)
    )


def _break_chances(rate: float) -> NDArray[np.float64]:
    """Return the chance of a break at each letter, indexed by its byte. The mean over A, C, G and T is `rate`."""
    chances = np.full(len(_COMPLEMENT), rate, np.double)
    for letter, share in BREAK_SHARES.items():
        chances[ord(letter)] = len(BREAK_SHARES) * rate * share
    return chances


@cfunc
@nogil
@exceptval(check=False)
def _draw(at_most: double[::1], dice: pointer[Dice]) -> c_int:
    """Draw a count from a distribution, where `at_most[n]` is the chance that the count is at most n."""
    chance: double = uniform(dice)
    count: c_int = 0
    while count + 1 < at_most.shape[0] and chance > at_most[count]:
        count += 1
    return count
