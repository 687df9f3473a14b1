"""Compute a word's sketch, and test whether the word is a codeword, in both orientations at once.

The sketch of the reverse complement follows from the word's own. Complementing turns weight w into W - w, with
W = w(3), and reversing a word of m bases turns position i into m + 1 - i. So the weighted sum f becomes
f' = W m (m + 1) / 2 - (m + 1) sum(w) + f.
"""

import cython
from cython import address, bint, cfunc, exceptval, nogil, p_const_uchar, pointer, ushort
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch
from cython.cimports.dnacode.decoder.sketches import is_codeword, turned
from cython.cimports.dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.pool.strand import header_shape

assert (MAX_LENGTH + 1) * (MAX_LENGTH + 2) // 2 < 1 << 16  # The sums in `sketch_of_codes` must fit 16 bits.


@cfunc
@nogil
@exceptval(check=False)
def sketch_of_codes(code: pointer[cython.const[Code]], codes: p_const_uchar, size: c_int) -> Sketch:
    """Return the same sketch as `sketch_of`, by a loop that is vectorised. The word must be about a strand long.

    Every sum then fits 16 bits. A base's weight is its low bit, plus w(2) times its high bit.
    """
    lows: ushort = 0
    highs: ushort = 0
    threes: ushort = 0
    low_places: ushort = 0
    high_places: ushort = 0
    place: ushort = 0
    i: c_int
    for i in range(size):
        symbol: ushort = codes[i]
        low: ushort = symbol & 1
        high: ushort = symbol >> 1 & 1
        place += 1  # noqa: SIM113 - a counter of its own stays 16 bits wide
        lows += low
        highs += high
        threes += low & high
        low_places += place * low
        high_places += place * high
    zeros: c_int = size - lows - highs + threes
    parities: c_int = zeros & 1 | (lows - threes & 1) << 1 | (highs - threes & 1) << 2 | (threes & 1) << 3
    return Sketch(low_places + code.weights[2] * high_places, lows + code.weights[2] * highs, parities)


@cfunc
@nogil
@exceptval(check=False)
def is_exact(draft: p_const_uchar, length: c_int) -> bint:
    """Return whether a draft is a codeword in either orientation. Few are by chance, so it needs no more editing."""
    if not MIN_LENGTH <= length <= MAX_LENGTH:
        return False
    code: pointer[cython.const[Code]] = address(header_shape(length).code)
    sketch: Sketch = sketch_of_codes(code, draft, length)
    return is_codeword(code, sketch) or is_codeword(code, turned(code, sketch, length))
