"""Sections 3.2 to 3.5: the weighted VT sketch, and finding one edit from it in linear time.

The sketch is f(x) = sum of i * w(x_i), with the parity of each symbol's count. With weights
0, 1, 17, 18 the word 2 0 3 1 has f = 17 + 54 + 4 = 75. Delete the 3, and 2 0 1 has f = 20, and the
parities say that a 3 is missing. Putting it back at places 4, 3, ... adds 72, 55, ...: place 3
makes up the shortfall of 55.
"""

import cython
from cython import (
    Py_ssize_t,
    bint,
    cast,
    cfunc,
    declare,
    exceptval,
    inline,
    longlong,
    nogil,
    p_const_uchar,
    p_uchar,
    pointer,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import (
    DELETION,
    INSERTION,
    MAX_ALPHABET,
    NO_EDIT,
    SUBSTITUTION,
    Code,
    Edit,
    Sketch,
)
from cython.cimports.libc.string import memcpy

# A look-up is faster than a shift.
SYMBOL_BITS = declare(ulonglong[MAX_ALPHABET], [1 << symbol for symbol in range(MAX_ALPHABET)])


@cfunc
@nogil
@exceptval(check=False)
def ceil_log2(n: Py_ssize_t) -> c_int:
    bits: c_int = 0
    while (n - 1) >> bits > 0:
        bits += 1
    return bits


@cfunc
@nogil
@exceptval(check=False)
def quaternary_code(code: pointer[Code], length: Py_ssize_t) -> void:
    """Fill `code` with the weights and the modulus of section 3.2."""
    heavy: longlong = 2 * ceil_log2(length) + 11
    code.length = length
    code.modulus = 1 + 2 * length * (heavy + 1)
    code.weights[0] = 0
    code.weights[1] = 1
    code.weights[2] = heavy
    code.weights[3] = heavy + 1


@cfunc
@nogil
@exceptval(check=False)
def is_regular(word: p_const_uchar, length: Py_ssize_t) -> bint:
    """Test Lemma 1's condition on a 4-ary word: short 0-runs among 0s and 2s, and short 3-runs among 1s and 3s."""
    limit: c_int = ceil_log2(length) + 3
    zeros: c_int = 0
    threes: c_int = 0
    longest: c_int = 0
    i: Py_ssize_t
    for i in range(length):
        # Arithmetic, since branches on random symbols are mispredicted.
        zeros = (zeros + (word[i] == 0)) & -cast(c_int, word[i] != 2)
        threes = (threes + (word[i] == 3)) & -cast(c_int, word[i] != 1)
        longest = max(longest, zeros, threes)
    return longest <= limit


@cfunc
@nogil
@exceptval(check=False)
def sketch_of(code: pointer[cython.const[Code]], word: p_const_uchar, length: Py_ssize_t) -> Sketch:
    """Return a word's position-weighted sum, its plain sum of weights, and the parities of its symbols' counts."""
    sketch = declare(Sketch)
    weighted: longlong = 0
    total: longlong = 0
    parities: ulonglong = 0
    i: Py_ssize_t
    for i in range(length - 1, -1, -1):
        total += code.weights[word[i]]
        weighted += total  # symbol i is in i suffixes
        parities ^= SYMBOL_BITS[word[i]]
    sketch.weighted = weighted
    sketch.total = total
    sketch.parities = parities
    return sketch


@cfunc
@inline
@nogil
@exceptval(check=False)
def _lowest_symbol(symbols: ulonglong) -> uchar:
    """Return the lowest symbol in a set that has a bit for each. The set must not be empty."""
    symbol: uchar = 0
    while not (symbols >> symbol) & 1:
        symbol += 1
    return symbol


@cfunc
@nogil
@exceptval(check=False)
def locate_edit(
    code: pointer[cython.const[Code]],
    word: p_const_uchar,
    length: Py_ssize_t,
    shortfall: longlong,
    flipped: ulonglong,
    edit: pointer[Edit],
) -> bint:
    """Find the edit that made `word` from a codeword, or return False.

    `shortfall` is f(codeword) - f(word), and `flipped` has a bit for each symbol whose parity differs.
    """
    # One edit moves f by less than half the modulus, so this is the difference over the integers.
    shortfall %= code.modulus
    if 2 * shortfall > code.modulus:
        shortfall -= code.modulus
    elif 2 * shortfall < -code.modulus:
        shortfall += code.modulus
    if flipped == 0:
        edit.kind = NO_EDIT
        edit.position = 0
        edit.symbol = 0
        return length == code.length and shortfall == 0

    symbol: uchar = _lowest_symbol(flipped)
    others: ulonglong = flipped & (flipped - 1)
    weight: longlong = code.weights[symbol]
    change: longlong
    i: Py_ssize_t
    edit.symbol = symbol

    if length == code.length:  # section 3.3
        if others == 0 or others & (others - 1):
            return False
        seen: uchar = _lowest_symbol(others)
        change = code.weights[seen] - weight
        edit.kind = SUBSTITUTION
        if shortfall > 0:
            edit.symbol, seen = seen, symbol  # the codeword had the heavier of the two
        else:
            shortfall = -shortfall
        if shortfall == 0 or shortfall % change or shortfall // change > length:
            return False
        edit.position = shortfall // change - 1
        return word[edit.position] == seen
    if others:
        return False

    if length == code.length - 1:  # section 3.4: slide the missing symbol in from the right
        edit.kind = DELETION
        if shortfall < 0:  # no weight is negative
            return False
        change = code.length * weight
        i = length
        while change != shortfall and i > 0:
            i -= 1
            change += code.weights[word[i]] - weight
        edit.position = i
        return change == shortfall
    if length == code.length + 1:  # section 3.5: try dropping each copy of it, from the right
        edit.kind = INSERTION
        change = length * weight
        for i in range(length - 1, -1, -1):
            # The word has n + 1 symbols, so this one change can pass half the modulus and wrap.
            if (change == -shortfall or change - code.modulus == -shortfall) and word[i] == symbol:
                edit.position = i
                return True
            change += code.weights[word[i]] - weight
    return False


@cfunc
@nogil
@exceptval(check=False)
def undo_edit(
    word: p_const_uchar,
    length: Py_ssize_t,
    edit: pointer[cython.const[Edit]],
    codeword: p_uchar,
) -> void:
    """Write to `codeword` what `word` was before the edit that `locate_edit` found."""
    at: Py_ssize_t = edit.position
    if edit.kind == DELETION:
        memcpy(codeword, word, at)
        codeword[at] = edit.symbol
        memcpy(codeword + at + 1, word + at, length - at)
    elif edit.kind == INSERTION:
        memcpy(codeword, word, at)
        memcpy(codeword + at, word + at + 1, length - at - 1)
    else:
        memcpy(codeword, word, length)
        if edit.kind == SUBSTITUTION:
            codeword[at] = edit.symbol
