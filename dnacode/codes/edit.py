"""Theorem 1, section 3: one edit over any alphabet. The body is regular, and its sketch is weighted."""

from collections.abc import Sequence

from dnacode.codes.base import Bound, SketchComparison
from dnacode.codes.digits import DIGITS, pack, unpack
from dnacode.codes.error_models import ONE_EDIT
from dnacode.codes.guarded import GuardedCode
from dnacode.codes.regular import Regularizer
from dnacode.codes.single_edit import WeightedVT
from dnacode.errors import OptionError

MAX_ALPHABET = len(DIGITS)


class EditSketcher:
    """The sketcher of section 3.2: the weighted sum f, and the count parity h_c of every symbol but the last."""

    def __init__(self, length: int, weights: Sequence[int]) -> None:
        self.length = length
        self._weighted = WeightedVT(length, weights)
        self._last_symbol = len(weights) - 1
        self.moduli = (self._weighted.modulus, 1 << self._last_symbol)

    def sketch(self, body: bytes) -> int:
        return pack(self._weighted.sketch(body), self.moduli)

    def correct(self, received: bytes, sketch: int) -> bytes | None:
        weighted, parities = unpack(sketch, self.moduli)
        parities |= (self.length + parities.bit_count()) % 2 << self._last_symbol  # the counts sum to n
        weighted_now, parities_now = self._weighted.sketch(received)
        return self._weighted.restore(received, weighted - weighted_now, parities ^ parities_now)


class EditCode(GuardedCode):
    name = "edit"
    errors = ONE_EDIT
    bound = Bound(1, "O(log log n)")

    def __init__(self, message_length: int, alphabet: int = 4) -> None:
        if not 2 <= alphabet <= MAX_ALPHABET:
            raise OptionError(f"the alphabet must have 2 to {MAX_ALPHABET} symbols, not {alphabet}")
        super().__init__(message_length, alphabet)

    def compare_sketches(self, codeword: bytes, word: bytes) -> SketchComparison:
        body, stored = self._split(word)
        weights = self._regularizer.weights
        weighted = WeightedVT(self.sketcher.length, weights)
        expected, expected_parities = weighted.sketch(codeword[: self.sketcher.length])
        found, found_parities = weighted.sketch(body)
        parities = (expected_parities, found_parities)
        return SketchComparison(body, weights, weighted.modulus, expected, found, parities, stored is None)

    def _prepare(self) -> EditSketcher:
        self._regularizer = Regularizer(self.message_length, self.alphabet)
        return EditSketcher(self._regularizer.length, self._regularizer.weights)

    def _to_body(self, message: bytes) -> bytes:
        return self._regularizer.encode(message)

    def _to_message(self, body: bytes) -> bytes | None:
        return self._regularizer.decode(body)
