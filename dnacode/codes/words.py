"""Passes over a word that `bytes` has no method for.

The prefix XOR of 0 1 1 0 1 is 0 1 0 0 1, and the adjacent XOR of that is 0 1 1 0 1 again.
"""

from collections.abc import Iterable

import cython


def common_prefix(first: bytes, second: bytes) -> int:
    """How many symbols agree before the first difference."""
    left: cython.p_const_uchar = first
    right: cython.p_const_uchar = second
    limit: cython.Py_ssize_t = min(len(first), len(second))
    same: cython.Py_ssize_t = 0
    while same < limit and left[same] == right[same]:
        same += 1
    return int(same)


def prefix_xor(bits: bytes) -> bytes:
    result = bytearray(bits)
    out: cython.p_uchar = result
    parity: cython.uchar = 0
    i: cython.Py_ssize_t
    for i in range(len(bits)):
        parity ^= out[i]
        out[i] = parity
    return bytes(result)


def adjacent_xor(bits: bytes) -> bytes:
    result = bytearray(bits)
    source: cython.p_const_uchar = bits
    out: cython.p_uchar = result
    i: cython.Py_ssize_t
    for i in range(1, len(bits)):
        out[i] = source[i] ^ source[i - 1]
    return bytes(result)


@cython.cclass
class Plane:
    """The bits that say which of its pair each symbol is. Symbols in no pair are passed over.

    With the pair (0, 2), the word 2 1 0 3 2 reads 1 0 1, and writing 0 0 1 makes it 0 1 0 3 2.
    """

    _paired: cython.uchar[256]
    _bit: cython.uchar[256]
    _with_bit: cython.uchar[512]  # at 2 * symbol + bit

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        for symbol in range(256):
            self._with_bit[2 * symbol] = self._with_bit[2 * symbol + 1] = symbol
        for pair in map(bytes, pairs):
            zero, one = pair
            self._paired[zero] = self._paired[one] = self._bit[one] = 1
            self._with_bit[2 * zero + 1] = one
            self._with_bit[2 * one] = zero

    def read(self, word: bytes) -> bytes:
        symbols: cython.p_const_uchar = word
        result = bytearray(len(word))
        bits: cython.p_uchar = result
        count: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(len(word)):
            bits[count] = self._bit[symbols[i]]
            count += self._paired[symbols[i]]
        return bytes(result[:count])

    def write(self, word: bytes, bits: bytes) -> bytes:
        symbols: cython.p_const_uchar = word
        source: cython.p_const_uchar = bits
        result = bytearray(len(word))
        out: cython.p_uchar = result
        available: cython.Py_ssize_t = len(bits)
        used: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(len(word)):
            bit: cython.int = source[min(used, available)] & 1  # bytes end in a NUL, which may be read
            out[i] = self._with_bit[2 * symbols[i] + bit]
            used += self._paired[symbols[i]]
        if used != available:
            raise ValueError("there must be one bit for each paired symbol")
        return bytes(result)
