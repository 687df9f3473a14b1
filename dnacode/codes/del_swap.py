"""Theorem 3, section 5.2: one deletion, insertion or transposition, in log n + O(log log n) bits.

The locator narrows the error to a window of at most L bits. Intervals of 2L bits start at every multiple of
L, so one of them holds the window. They fall into two families of disjoint intervals, and each family stores
the XOR of its intervals' sketches. All but one of those can be read off the received word.
"""

from dnacode.codes.base import Bound
from dnacode.codes.del_swap_simple import SimpleSketcher
from dnacode.codes.digits import digits_for, pack, unpack
from dnacode.codes.error_models import INDEL_OR_TRANSPOSITION
from dnacode.codes.guarded import GuardedCode
from dnacode.codes.locator import Locator
from dnacode.codes.markers import MARKER, GapLimiter


class MarkerSketcher:
    """The sketcher of Theorem 3, for words whose segments have at most `longest_segment` bits."""

    def __init__(self, length: int, longest_segment: int) -> None:
        self.length = length
        self.locator = Locator(length)
        # An error joins two segments, or three of which the middle one is a bare marker.
        self.longest_window = 2 * longest_segment + len(MARKER)
        self._starts = range(0, max(1, length - self.longest_window), self.longest_window)
        self._families = min(2, len(self._starts))
        self._size = min(2 * self.longest_window, length)
        self._interval = SimpleSketcher(self._size)
        self._last_interval = SimpleSketcher(length - self._starts[-1])
        xor_values = 1 << digits_for(self._interval.moduli[0] * self._interval.moduli[1])
        self.moduli = self.locator.moduli + (xor_values,) * self._families

    def sketch(self, body: bytes) -> int:
        xors = [self._xor(body, self._starts[family::2]) for family in range(self._families)]
        return pack([*self.locator.sketch(body), *xors], self.moduli)

    def correct(self, received: bytes, sketch: int) -> bytes | None:
        """Return the word that has this sketch and is one error from `received`, or None."""
        parts = unpack(sketch, self.moduli)
        window = self.locator.locate(received, parts[: -self._families])
        if window is None:
            return None
        if window.start == window.stop and len(received) == self.length:
            return received
        index = min(window.start // self.longest_window, len(self._starts) - 1)
        start = self._starts[index]
        sketcher = self._sketcher_at(start)
        stop = start + sketcher.length + len(received) - self.length
        before, after = received[:start], received[stop:]
        # With zeros for the damaged interval, whose sketch is then 0, the others are back in place.
        others = self._xor(before + bytes(sketcher.length) + after, self._starts[index % 2 :: 2])
        interval = sketcher.correct(received[start:stop], parts[index % 2 - self._families] ^ others)
        return interval and before + interval + after

    def _sketcher_at(self, start: int) -> SimpleSketcher:
        return self._last_interval if start == self._starts[-1] else self._interval

    def _xor(self, body: bytes, starts: range) -> int:
        """Return the XOR of the sketches of the intervals that begin at `starts`."""
        xor = 0
        for start in starts:
            xor ^= self._sketcher_at(start).sketch(body[start : start + self._size])
        return xor


class DelSwapCode(GuardedCode):
    name = "del-swap"
    errors = INDEL_OR_TRANSPOSITION
    bound = Bound(1, "O(log log n)")

    def _prepare(self) -> MarkerSketcher:
        self._gaps = GapLimiter(self.message_length)
        return MarkerSketcher(self._gaps.length, self._gaps.longest_segment)

    def _to_body(self, message: bytes) -> bytes:
        return self._gaps.encode(message)

    def _to_message(self, body: bytes) -> bytes | None:
        return self._gaps.decode(body)
