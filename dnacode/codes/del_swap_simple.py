"""The appendix: one deletion, insertion or transposition, from two VT sketches.

The sketch of the word corrects a deletion or an insertion. A transposition flips one bit of the word's
prefix XOR, and the sketch of that corrects it.
"""

from dnacode.codes.base import Bound
from dnacode.codes.digits import pack, unpack
from dnacode.codes.error_models import INDEL_OR_TRANSPOSITION
from dnacode.codes.guarded import GuardedCode
from dnacode.codes.vt import BinaryVT
from dnacode.codes.words import adjacent_xor, prefix_xor


class SimpleSketcher:
    """The appendix's sketcher: the VT sketches of a word and of its prefix XOR."""

    def __init__(self, length: int) -> None:
        self.length = length
        self.moduli = (length + 1, 2 * length + 1)
        self._vt = BinaryVT(length)

    def sketch(self, body: bytes) -> int:
        return pack((self._vt.moment(body), self._vt.moment(prefix_xor(body))), self.moduli)

    def correct(self, received: bytes, sketch: int) -> bytes | None:
        """Return the word that has this sketch and is one error from `received`, or None."""
        moment, prefix_moment = unpack(sketch, self.moduli)
        if len(received) == self.length:
            prefixes = prefix_xor(received)
            restored = self._vt.restore(prefixes, prefix_moment - self._vt.moment(prefixes))
            return restored and adjacent_xor(restored)
        # A deletion takes 0 to n from the moment. An insertion adds 0 to n + 1, and both ends of that
        # range mean that it was in the last run.
        shortfall = (moment - self._vt.moment(received)) % (self.length + 1)
        if len(received) < self.length:
            return self._vt.restore(received, shortfall)
        return self._vt.restore(received, shortfall - self.length - 1) if shortfall else received[:-1]


class DelSwapSimpleCode(GuardedCode):
    name = "del-swap-simple"
    errors = INDEL_OR_TRANSPOSITION
    bound = Bound(2, "O(1)")

    def _prepare(self) -> SimpleSketcher:
        return SimpleSketcher(self.message_length)
