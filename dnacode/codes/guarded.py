"""Section 3.6, step 2, for every code that faces a single error: a body, then its guarded sketch.

    body | 0 1 | sketch | check symbol

The paper protects the sketch with a code that corrects an error. Detecting one is enough, because an error
in the tail leaves the body whole. Read the tail from the end of the word. A substitution or transposition
in it breaks the 0 1 or the check. A deletion or insertion in it shifts the 0 1 out of place, unless it
could as well have happened before the tail. So a tail that looks right is right.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Protocol

from dnacode.codes.base import Code
from dnacode.codes.digits import digits_for, from_digits, to_digits
from dnacode.codes.error_models import INDEL_OR_TRANSPOSITION

_GUARD = bytes([0, 1])


class Sketcher(Protocol):
    """Gives each body a number below the product of `moduli`, which is enough to correct one error."""

    @property
    def length(self) -> int: ...

    @property
    def moduli(self) -> tuple[int, ...]: ...

    def sketch(self, body: bytes, /) -> int: ...

    def correct(self, received: bytes, sketch: int, /) -> bytes | None:
        """Return the body with this sketch that one error turned into `received`, or None if none is found."""


class GuardedCode(Code):
    """A code whose codewords are a body and its guarded sketch. Each subclass supplies the sketcher."""

    def __init__(self, message_length: int, alphabet: int = 2) -> None:
        super().__init__(message_length, alphabet)
        self._swaps = self.errors is INDEL_OR_TRANSPOSITION
        self.sketcher = self._prepare()
        self._digits = digits_for(math.prod(self.sketcher.moduli), self.alphabet)
        self._tail_length = len(_GUARD) + self._digits + 1
        self.length = self.sketcher.length + self._tail_length

    @abstractmethod
    def _prepare(self) -> Sketcher:
        """Set up the step from message to body, and return the bodies' sketcher."""

    def _to_body(self, message: bytes) -> bytes:
        return message

    def _to_message(self, body: bytes) -> bytes | None:
        """Undo `_to_body`. Return None if the body cannot be parsed."""
        return body

    def _tail(self, digits: bytes) -> bytes:
        """Return what follows the body: the guard, the sketch's digits and their check symbol."""
        # A transposition keeps the sum of the bits, but not the sum of every other one.
        check = sum(digits[-2::-2] if self._swaps else digits) % self.alphabet
        return b"%b%b%c" % (_GUARD, digits, check)

    def _encode(self, message: bytes) -> bytes:
        body = self._to_body(message)
        return body + self._tail(to_digits(self.sketcher.sketch(body), self._digits, self.alphabet))

    def _split(self, word: bytes) -> tuple[bytes, int | None]:
        """Return a word's body and the sketch in its tail. If the tail is damaged, return the sent body and None."""
        received, tail = word[: -self._tail_length], word[-self._tail_length :]
        digits = tail[len(_GUARD) : -1]
        if tail == self._tail(digits):
            return received, from_digits(digits, self.alphabet)
        if self._swaps and len(word) == self.length and tail.startswith(b"\1\1"):
            return received[:-1] + b"\1", None  # only a transposition across the boundary gives 1 1
        return word[: self.sketcher.length], None

    def _candidates(self, word: bytes) -> Iterator[bytes]:
        """Yield the word's message. Its body is corrected only if the tail, which holds the sketch, is intact."""
        received, sketch = self._split(word)
        body = received if sketch is None else self.sketcher.correct(received, sketch)
        if body and (message := self._to_message(body)):
            yield message
