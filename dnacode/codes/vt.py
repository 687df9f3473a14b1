"""Equation (1): the binary Varshamov-Tenengolts code, the words with sum of i * x_i = 0 mod 2n + 1.

The check bits sit at the powers of two and at position n. Together they can add anything from 0 to 2n.
"""

from collections.abc import Iterator
from itertools import pairwise

from dnacode.codes.base import Bound, Code, SketchComparison
from dnacode.codes.error_models import ONE_EDIT
from dnacode.codes.single_edit import WeightedVT

_WEIGHTS = (0, 1)


class BinaryVT:
    """The weighted sketch with weights 0 and 1, which needs no parities: only one guess at them fits."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._weighted = WeightedVT(length, _WEIGHTS)

    def moment(self, bits: bytes) -> int:
        """Return the sum of i * x_i."""
        return self._weighted.sketch(bits)[0]

    def restore(self, bits: bytes, shortfall: int) -> bytes | None:
        """Undo the one edit that lowers the moment by `shortfall` mod 2n + 1. Return None if no edit does."""
        for flipped in (0b00, 0b11) if len(bits) == self._length else (0b01, 0b10):
            if restored := self._weighted.restore(bits, shortfall, flipped):
                return restored
        return None


class VTCode(Code):
    name = "vt"
    errors = ONE_EDIT
    bound = Bound(1, "2")

    def __init__(self, message_length: int) -> None:
        super().__init__(message_length)
        # The shortest length that fits is never a power of two, so position n is free.
        self.length = self.message_length
        while self.length - self.length.bit_length() - 1 < message_length:
            self.length += 1
        self._powers = [1 << exponent for exponent in range(self.length.bit_length())]
        self._stretches = [slice(low, high - 1) for low, high in pairwise([*self._powers, self.length])]
        self._vt = BinaryVT(self.length)
        self._modulus = 2 * self.length + 1

    def compare_sketches(self, codeword: bytes, word: bytes) -> SketchComparison:
        return SketchComparison(word, _WEIGHTS, self._modulus, self._vt.moment(codeword), self._vt.moment(word))

    def _encode(self, message: bytes) -> bytes:
        """Put the message between the check bits, and set those so that the weighted sum is 0."""
        codeword = bytearray(self.length)
        used = 0
        for stretch in self._stretches:
            size = stretch.stop - stretch.start
            codeword[stretch] = message[used : used + size]
            used += size
        missing = -self._vt.moment(bytes(codeword)) % self._modulus
        if missing > self.length:
            codeword[-1] = 1
            missing -= self.length
        for power in self._powers:
            codeword[power - 1] = bool(missing & power)
        return bytes(codeword)

    def _candidates(self, word: bytes) -> Iterator[bytes]:
        if codeword := self._vt.restore(word, -self._vt.moment(word)):
            yield b"".join([codeword[stretch] for stretch in self._stretches])
