"""The interface that every code has."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

from dnacode.codes.error_models import AllowedErrors
from dnacode.errors import InputError, OptionError

# Up to here every kernel's arithmetic fits 64 bits. The 31-ary modulus is the first to run out.
MAX_LENGTH = 10_000_000


class Bound(NamedTuple):
    """The paper's redundancy in bits: `logs` * log n + `rest`."""

    logs: int
    rest: str

    def __str__(self) -> str:
        return f"{self.logs} log n + {self.rest}".removeprefix("1 ")


class SketchComparison(NamedTuple):
    """The sketch of section 3.2 as the decoder expects it, and as it finds it in a received word."""

    body: bytes  # The part of the received word that the sketch covers.
    weights: Sequence[int]
    modulus: int
    expected_sum: int  # The sums are not reduced by the modulus.
    found_sum: int
    parities: tuple[int, int] | None = None  # The expected and the found ones, with a bit for each symbol.
    is_tail_damaged: bool = False


class Code(ABC):
    """One code at one message length. A word is `bytes` of symbol values, from 0 to `alphabet` - 1."""

    name: ClassVar[str]
    errors: ClassVar[AllowedErrors]
    bound: ClassVar[Bound]
    list_size: ClassVar[int] = 1
    length: int  # of a codeword

    def __init__(self, message_length: int, alphabet: int = 2) -> None:
        if not 1 <= message_length <= MAX_LENGTH:
            raise OptionError(f"a message must have 1 to {MAX_LENGTH:,} symbols, not {message_length:,}")
        self.message_length = operator.index(message_length)  # the kernels take only plain integers
        self.alphabet = operator.index(alphabet)
        self._symbols = bytes(range(alphabet))

    @property
    def redundancy(self) -> float:
        """Return the number of bits that a codeword adds to its message."""
        return (self.length - self.message_length) * math.log2(self.alphabet)

    def encode(self, message: Iterable[int]) -> bytes:
        """Return the codeword of a message."""
        message = self._as_word(message)
        if len(message) != self.message_length:
            raise InputError(f"this code takes {self.message_length:,} symbols, not {len(message):,}")
        return self._encode(message)

    def decode(self, word: Iterable[int]) -> list[bytes]:
        """Return, sorted, exactly the messages whose codewords the allowed errors can turn into `word`."""
        word = self._as_word(word)
        if abs(len(word) - self.length) > 1:
            return []
        # A word with too many errors can still match a sketch, so the few survivors are encoded again.
        messages = set(self._candidates(word))
        return sorted(message for message in messages if self.errors.find(self._encode(message), word) is not None)

    def compare_sketches(self, codeword: bytes, word: bytes) -> SketchComparison | None:
        """Return the weighted sketches of a codeword and of a word that decodes to it, if the code has one."""
        return None

    @abstractmethod
    def _encode(self, message: bytes) -> bytes:
        """Return the codeword of a message that is known to be valid."""

    @abstractmethod
    def _candidates(self, word: bytes) -> Iterable[bytes]:
        """Return a few messages, among them all that `decode` must return.

        The length of `word` differs from a codeword's by at most one.
        """

    def _as_word(self, symbols: Iterable[int]) -> bytes:
        """Convert symbols to bytes. Raise InputError if any is not in the alphabet."""
        try:
            # iter(), because bytes() would copy the raw memory of an array of wide integers.
            word = symbols if type(symbols) is bytes else bytes(iter(symbols))
        except (TypeError, ValueError):
            word = None
        if word is None or word.translate(None, self._symbols):
            raise InputError(f"a word must be a sequence of integers from 0 to {self.alphabet - 1}")
        return word
