"""Sections 5.1 and 5.3: hashed segments, and the sketch that finds which of them an error hit.

Segment z weighs |z| * m + h(z), and f is the sum of j times the weight of segment j. The proof asks less of
the hashes than the paper's lemmas give.

- h need only change when a transposition leaves the markers alone. One bit does that, so m = 2.
- Of the hash multiset, only the change in its sum is used. That is from -3 to 3, so the sum mod 7 stands in
  for the expurgation. It also shows whether there was a transposition, as g_2 does in the paper.

The last marker is not stored: both sides add it, so no error can destroy it.
"""

from itertools import accumulate
from typing import NamedTuple

from dnacode.codes.digits import centred
from dnacode.codes.markers import MARKER

_HASH_VALUES = 2


class Window(NamedTuple):
    """The sent word and the received word agree before `start`, and from `stop` in the received word."""

    start: int
    stop: int


def segment_weights(word: bytes) -> list[int]:
    """Return the weight of each segment of a word, from its length and its hash.

    The hash is the parity of every other bit, of which a transposition changes exactly one.
    """
    return [
        (len(before) + len(MARKER)) * _HASH_VALUES + before[::2].count(1) % _HASH_VALUES
        for before in word.split(MARKER)
    ]


class Locator:
    def __init__(self, length: int) -> None:
        self._length = length
        # With N = n + 5 bits there are at most N / 4 segments, of total weight at most 2.25 N. An error
        # moves f by at most twice that weight, and 4 for each segment.
        self.moduli = (11 * (length + 5) | 1, 5, 7)

    def sketch(self, word: bytes) -> tuple[int, int, int]:
        """Return f, the number of segments g_1, and the sum of the hashes, all three unreduced."""
        return self._sketch(word, segment_weights(word))

    @staticmethod
    def _sketch(word: bytes, weights: list[int]) -> tuple[int, int, int]:
        hashes = sum(weights) - (len(word) + len(MARKER)) * _HASH_VALUES
        return sum(accumulate(reversed(weights))), len(weights), hashes

    def locate(self, received: bytes, sketch: list[int]) -> Window | None:
        """Return the window of the segments that the error changed.

        The window is empty if it changed none. Return None if no segments fit the sketch.
        """
        weights = segment_weights(received)
        shortfall, lost_markers, lost_hashes = (
            centred(sent - now, modulus)
            for sent, now, modulus in zip(sketch, self._sketch(received, weights), self.moduli, strict=True)
        )
        lost_weight = (self._length - len(received)) * _HASH_VALUES + lost_hashes
        if lost_markers > 0:
            first = _merged_segment(weights, shortfall, lost_weight, lost_markers)
        elif lost_markers < 0:
            first = _split_segment(weights, shortfall, lost_weight, -lost_markers)
        elif lost_weight:
            first = shortfall // lost_weight - 1  # f fell by i times the lost weight
        else:
            return Window(0, 0)
        if not 0 <= first < len(weights):
            return None
        lengths = [weight // _HASH_VALUES for weight in weights[: first + 1 + max(0, -lost_markers)]]
        return Window(sum(lengths[:first]), min(sum(lengths), len(received)))


def _merged_segment(weights: list[int], shortfall: int, lost_weight: int, lost_markers: int) -> int:
    """Return the index of the segment that swallowed others, or -1 if none fits.

    The potential Phi(i) is what f loses, bar the swallowed segments' own part. That part is positive and
    at most Phi(i - 1) - Phi(i), so the first potential from the right to reach the shortfall is Phi(i - 1).
    """
    potential = len(weights) * lost_weight
    for index in reversed(range(len(weights))):
        potential += lost_markers * weights[index] - lost_weight
        if potential >= shortfall:
            return index
    return -1


def _split_segment(weights: list[int], shortfall: int, lost_weight: int, new_markers: int) -> int:
    """Return the index of the first part of the segment that split, or -1 if none fits.

    All the parts are in the received word, so this potential is exact. It rises strictly with i.
    """
    from_here = list(accumulate(reversed(weights)))[::-1]
    for index in range(len(weights) - new_markers):
        if (index + 1) * lost_weight - sum(from_here[index + 1 : index + 1 + new_markers]) == shortfall:
            return index
    return -1
