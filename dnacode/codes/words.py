"""Operations on a word that `bytes` has no method for.

The prefix XOR of 0 1 1 0 1 is 0 1 0 0 1, and the adjacent XOR of that is 0 1 1 0 1 again.
"""

from collections.abc import Iterable

from cython import Py_ssize_t, cclass, declare, p_const_uchar, p_uchar, sizeof, typedef, uchar
from cython import int as c_int

ByteTable = typedef(uchar[256])  # an entry for each value of a byte


def common_prefix(first: bytes, second: bytes) -> int:
    """Return the number of symbols that agree before the first difference."""
    left: p_const_uchar = first
    right: p_const_uchar = second
    limit: Py_ssize_t = min(len(first), len(second))
    same: Py_ssize_t = 0
    while same < limit and left[same] == right[same]:
        same += 1
    return int(same)


def prefix_xor(bits: bytes) -> bytes:
    result = bytearray(bits)
    out: p_uchar = result
    parity: uchar = 0
    i: Py_ssize_t
    for i in range(len(bits)):
        parity ^= out[i]
        out[i] = parity
    return bytes(result)


def adjacent_xor(bits: bytes) -> bytes:
    result = bytearray(bits)
    source: p_const_uchar = bits
    out: p_uchar = result
    i: Py_ssize_t
    for i in range(1, len(bits)):
        out[i] = source[i] ^ source[i - 1]
    return bytes(result)


@cclass
class Plane:
    """The bits that say which of its pair each symbol is. Symbols in no pair are passed over.

    With the pair (0, 2), the word 2 1 0 3 2 reads 1 0 1, and writing 0 0 1 makes it 0 1 0 3 2.
    """

    _paired = declare(ByteTable)
    _bit = declare(ByteTable)
    _with_bit = declare(ByteTable[2])  # by bit and symbol

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        for symbol in range(sizeof(ByteTable)):
            self._with_bit[0][symbol] = self._with_bit[1][symbol] = symbol
        for pair in map(bytes, pairs):
            zero, one = pair
            self._paired[zero] = self._paired[one] = self._bit[one] = 1
            self._with_bit[1][zero] = one
            self._with_bit[0][one] = zero

    def read(self, word: bytes) -> bytes:
        """Return one bit for each paired symbol of the word."""
        symbols: p_const_uchar = word
        result = bytearray(len(word))
        bits: p_uchar = result
        count: Py_ssize_t = 0
        i: Py_ssize_t
        for i in range(len(word)):
            bits[count] = self._bit[symbols[i]]
            count += self._paired[symbols[i]]
        return bytes(result[:count])

    def write(self, word: bytes, bits: bytes) -> bytes:
        """Return the word with each paired symbol replaced by the one of its pair that the next bit selects."""
        symbols: p_const_uchar = word
        source: p_const_uchar = bits
        result = bytearray(len(word))
        out: p_uchar = result
        available: Py_ssize_t = len(bits)
        used: Py_ssize_t = 0
        i: Py_ssize_t
        for i in range(len(word)):
            bit: c_int = source[min(used, available)] & 1  # bytes end in a NUL, which may be read
            out[i] = self._with_bit[bit][symbols[i]]
            used += self._paired[symbols[i]]
        if used != available:
            raise ValueError("there must be one bit for each paired symbol")
        return bytes(result)
