"""Theorem 2, section 4.3: one deletion and one substitution, with a list of at most two.

    message | 0 1 0 1 | the five sketches, as a VT codeword

The paper protects the sketches against both errors. One edit is enough, because two errors in the tail leave
the message whole. The 0 1 0 1 shows on which side of it the deletion fell, even with one bit flipped.

- Before it: the sketches have at most one flip, and section 4's decoder lists at most two messages.
- After it: either the message is whole, or it has the flip and the sketches have only the deletion.
  Each case gives one message at most.

A deletion inside the 0 1 0 1 is corrected under either reading.
"""

import math
from collections.abc import Iterator

from dnacode.codes import run_sketch
from dnacode.codes.base import Bound, Code
from dnacode.codes.digits import digits_for, from_digits, pack, to_digits, unpack
from dnacode.codes.error_models import DELETION_AND_SUBSTITUTION
from dnacode.codes.vt import VTCode

_GUARD = bytes([0, 1, 0, 1])


class DelSubCode(Code):
    name = "del-sub"
    errors = DELETION_AND_SUBSTITUTION
    bound = Bound(4, "O(log log n)")
    list_size = 2

    def __init__(self, message_length: int) -> None:
        super().__init__(message_length)
        self._moduli = run_sketch.moduli(self.message_length)
        self._protection = VTCode(digits_for(math.prod(self._moduli)))
        self.length = self.message_length + len(_GUARD) + self._protection.length

    def _encode(self, message: bytes) -> bytes:
        sketch = pack(run_sketch.sketches(message, self.message_length), self._moduli)
        return message + _GUARD + self._protection.encode(to_digits(sketch, self._protection.message_length))

    def _candidates(self, word: bytes) -> Iterator[bytes]:
        """Yield the messages that the word's protected sketch allows."""
        end = self.message_length
        tail = word[-self._protection.length :]
        # In place, the guard reads 0 1 0 here. Shifted by a deletion, it reads 1 0 1.
        in_place = (word[end] == 0) + (word[end + 1] == 1) + (word[end + 2] == 0) >= 2
        if len(word) < self.length and in_place:
            yield word[:end]
            tail = tail[1:]
        for sketch in self._protection.decode(tail):
            # If the message lost no bit, this slice deletes its last.
            yield from run_sketch.list_decode(word[: end - 1], unpack(from_digits(sketch), self._moduli))
