"""The sketch and decoder of `weighted_vt`, for Python callers: any weights, and words of any length.

A long word's sketch does not fit 64 bits, so it is summed in chunks. A chunk that starts after 4,096
symbols adds its own sketch, and 4,096 times its total weight.
"""

from collections.abc import Sequence

from cython import Py_ssize_t, address, cclass, cfunc, declare, p_const_uchar, uchar, ulonglong
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import (
    MAX_ALPHABET,
    Code,
    Edit,
    Sketch,
    locate_edit,
    quaternary_code,
    sketch_of,
    undo_edit,
)

_CHUNK = 4096
_MAX_WEIGHT = 2**39  # a chunk's sketch is just over 2^23 weights
_MAX_MODULUS = 2**62  # locate_edit doubles a residue


def quaternary_weights(length: int) -> list[int]:
    """Return the four weights of section 3.2 for words of this length."""
    code = declare(Code)
    quaternary_code(address(code), length)
    return [code.weights[symbol] for symbol in range(4)]


@cclass
class WeightedVT:
    """The sketch of words of one length, under weights that rise from 0."""

    _code: Code
    _alphabet: c_int
    modulus = declare(object, visibility="readonly")

    def __init__(self, length: int, weights: Sequence[int]) -> None:
        if not 2 <= len(weights) <= MAX_ALPHABET or weights[0] or list(weights) != sorted(set(weights)):
            raise ValueError(f"there must be 2 to {MAX_ALPHABET} weights, rising from 0")
        self.modulus = 1 + 2 * length * weights[len(weights) - 1]
        if length < 1 or max(weights) > _MAX_WEIGHT or self.modulus > _MAX_MODULUS:
            raise ValueError("the length must be positive, and the sketch must fit 64 bits")
        self._alphabet = len(weights)
        self._code.length = length
        self._code.modulus = self.modulus
        for symbol, weight in enumerate(weights):
            self._code.weights[symbol] = weight

    @cfunc
    def _check(self, word: bytes) -> None:
        """Raise ValueError if the word has a symbol outside the alphabet."""
        symbols: p_const_uchar = word
        largest: uchar = 0
        i: Py_ssize_t
        for i in range(len(word)):
            largest = max(largest, symbols[i])
        if largest >= self._alphabet:
            raise ValueError(f"symbol {largest} has no weight")

    def sketch(self, word: bytes) -> tuple[int, int]:
        """Return f(word), not reduced, and a number with a bit for the parity of each symbol's count."""
        self._check(word)
        symbols: p_const_uchar = word
        length: Py_ssize_t = len(word)
        i: Py_ssize_t
        chunk: Sketch
        weighted: int = 0
        parities: ulonglong = 0
        for start in range(0, length, _CHUNK):
            i = start
            chunk = sketch_of(address(self._code), symbols + i, min(length - i, _CHUNK))
            total: int = chunk.total
            weighted += start * total + chunk.weighted
            parities ^= chunk.parities
        return weighted, parities

    def restore(self, word: bytes, shortfall: int, flipped: int) -> bytes | None:
        """Undo the one edit that lowers f by `shortfall` and changes the `flipped` parities.

        Return None if no edit does.
        """
        self._check(word)
        edit = declare(Edit)
        if flipped >> self._alphabet or not locate_edit(
            address(self._code), word, len(word), shortfall % self.modulus, flipped, address(edit)
        ):
            return None
        restored = bytearray(self._code.length)
        undo_edit(word, len(word), address(edit), restored)
        return bytes(restored)
