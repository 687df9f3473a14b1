"""Section 5.1's short segments, made explicit: one added bit bounds the gap between markers.

Only about 1.84^k strings of k bits have no marker. So a long enough stretch without one can be cut out and
written as its rank among them, with room left for its position and a marker:

    what is kept | 0 | 0011 position rank 1 | 0011 position rank 1 | ...

A stretch starts where a marker ends, so cutting it out joins nothing into a new gap.
"""

from itertools import pairwise

from dnacode.codes.digits import digits_for, from_digits, to_digits

MARKER = bytes([0, 0, 1, 1])
# How much of a marker has been seen, after a 0 and after a 1. State 4 is a whole marker.
_NEXT_STATE = ((1, 0), (2, 0), (2, 3), (1, 4))


class GapLimiter:
    """Maps messages to words whose segments have at most `longest_segment` bits: the paper's Delta."""

    def __init__(self, message_length: int) -> None:
        self.length = message_length + 1
        self._position_bits = digits_for(message_length)
        overhead = len(MARKER) + self._position_bits + 1
        # counts[k][state]: the ways to go on for k bits without completing a marker.
        counts = [(1, 1, 1, 1, 0)]
        while counts[-1][0] << overhead > 1 << len(counts) - 1:
            zero, one, two, three = (counts[-1][after_0] + counts[-1][after_1] for after_0, after_1 in _NEXT_STATE)
            counts.append((zero, one, two, three, 0))
        self._stretch = len(counts) - 1
        self._rank_bits = self._stretch - overhead
        # For each place in a stretch and each state, how many stretches go on with a 0.
        self._with_zero = [[row[after_0] for after_0, _ in _NEXT_STATE] for row in reversed(counts[:-1])]
        self.longest_segment = self._stretch + len(MARKER)

    def encode(self, message: bytes) -> bytes:
        """Cut out each long stretch that has no marker, and append a record from which it can be restored."""
        kept = []
        records: list[bytes] = []
        kept_from = start = 0
        while start + self._stretch <= len(message):
            stop = start + self._stretch
            marker = message.rfind(MARKER, start, stop)
            if marker >= 0:
                start = marker + len(MARKER)
                continue
            kept.append(message[kept_from:start])
            position = to_digits(start - len(records) * self._stretch, self._position_bits)
            rank = to_digits(self._rank(message[start:stop]), self._rank_bits)
            records.append(MARKER + position + rank + b"\1")
            kept_from = start = stop
        return b"".join([*kept, message[kept_from:], b"\0", *records])

    def decode(self, word: bytes) -> bytes | None:
        """Undo `encode`. Return None if the records make no sense."""
        end = len(word)
        records = []
        while end > self._stretch and word[end - 1]:
            records.append(word[end - self._stretch + len(MARKER) : end - 1])
            end -= self._stretch
        records.reverse()
        cuts = [0, *(from_digits(record[: self._position_bits]) for record in records), end - 1]
        stretches = [self._unrank(from_digits(record[self._position_bits :])) for record in records]
        if cuts != sorted(cuts):
            return None
        pieces: list[bytes] = []
        for (start, stop), stretch in zip(pairwise(cuts), [*stretches, b""], strict=True):
            if stretch is None:
                return None
            pieces += word[start:stop], stretch
        return b"".join(pieces)

    def _rank(self, stretch: bytes) -> int:
        """Return the place of a stretch in the sorted list of all stretches without a marker."""
        rank = state = 0
        for bit, with_zero in zip(stretch, self._with_zero, strict=True):
            if bit:
                rank += with_zero[state]
            state = _NEXT_STATE[state][bit]
        return rank

    def _unrank(self, rank: int) -> bytes | None:
        """Return the stretch without a marker that has this rank, or None if the rank is too large."""
        stretch = bytearray()
        state = 0
        for with_zero in self._with_zero:
            bit = rank >= with_zero[state]
            if bit:
                rank -= with_zero[state]
            stretch.append(bit)
            state = _NEXT_STATE[state][bit]
            if state == len(MARKER):  # the rank is too large
                return None
        return bytes(stretch)
