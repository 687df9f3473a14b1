"""Sections 3.2 and 3.6: weights, and a map from any message to a word that is regular under them.

A word is regular if, for each symbol a, the sum of w(x_i) - w(a) over a substring is 0 only when the
substring is all a. The 4-ary weights and runlength limits are the paper's.

Other alphabets are halved. A light half and a heavy half each repeat the weights of the alphabet half
the size, whose largest is S, and an odd alphabet has one middle symbol between them:

    light: w'(c)      middle: M = (R + 1) S + 1      heavy: H + w'(c), H = (2R + 1) max(S, M) + 1

Leaving out the middle symbol, the word may stay in one half for at most R symbols. Take a light a, and a
substring with k heavy and e middle symbols. If k = e = 0, the smaller alphabet's regularity applies.
Otherwise its at most (k + 1) R light symbols take away at most S each, which k (H - S) + e (M - S)
outweighs. A heavy a is the mirror image. For the middle a, either k = 0 and no term is positive, or
k (H - M) outweighs (k + 1) R M. The weights thus grow with log q levels, and not with q.
"""

from dnacode.codes.digits import digits_for
from dnacode.codes.runlength import ADDED_BITS, replace_runs, restore_runs
from dnacode.codes.single_edit import quaternary_weights
from dnacode.codes.words import Plane, adjacent_xor, prefix_xor

Pairs = list[tuple[int, int]]


def halving_weights(alphabet: int, longest_run: int) -> list[int]:
    """Return each symbol's weight under the halving scheme above, where R is `longest_run`."""
    if alphabet == 1:
        return [0]
    light = halving_weights(alphabet // 2, longest_run)
    lower = [*light, (longest_run + 1) * light[-1] + 1] if alphabet % 2 else light
    offset = (2 * longest_run + 1) * lower[-1] + 1
    return lower + [offset + weight for weight in light]


def halving_pairs(alphabet: int) -> list[Pairs]:
    """Return, for each level that needs short runs, the (light, heavy) symbols that differ at that level only."""
    if alphabet <= 2:
        return []
    half = alphabet // 2
    shift = alphabet - half
    inner = [[*pairs, *((a + shift, b + shift) for a, b in pairs)] for pairs in halving_pairs(half)]
    return [[(symbol, symbol + shift) for symbol in range(half)], *inner]


class Regularizer:
    """Lemma 3's Enc and Dec: runlength replacement on each plane, where writing one changes no other.

    The padding gives every plane the two bits that the replacement adds.
    """

    def __init__(self, message_length: int, alphabet: int) -> None:
        self._message_length = message_length
        # The paper limits 0-runs among 0s and 2s, and 3-runs among 1s and 3s. Halving limits runs of
        # either bit, which are the 0-runs of the adjacent XOR.
        self._both_bits = alphabet != 4
        planes = halving_pairs(alphabet) if self._both_bits else [[(0, 2)], [(3, 1)]]
        self._planes = [Plane(pairs) for pairs in planes]
        self._padding = bytes(ADDED_BITS if planes else 0) if self._both_bits else bytes([0, 0, 3, 3])
        self._width = digits_for(message_length)
        self.length = message_length + len(self._padding)
        self.weights: list[int] = (
            halving_weights(alphabet, self._width + 2) if self._both_bits else quaternary_weights(self.length)
        )

    def encode(self, message: bytes) -> bytes:
        word = message + self._padding
        for plane in self._planes:
            bits = plane.read(word)[:-ADDED_BITS]
            if self._both_bits:
                word = plane.write(word, prefix_xor(replace_runs(adjacent_xor(bits), self._width)))
            else:
                word = plane.write(word, replace_runs(bits, self._width))
        return word

    def decode(self, word: bytes) -> bytes | None:
        """Undo `encode`. Return None if the word cannot be parsed."""
        for plane in self._planes:
            replaced = plane.read(word)
            bits = restore_runs(adjacent_xor(replaced) if self._both_bits else replaced, self._width)
            if bits is None:
                return None
            word = plane.write(word, (prefix_xor(bits) if self._both_bits else bits) + bytes(ADDED_BITS))
        return word[: self._message_length]
