"""DNA letters and the symbols that they stand for: A, C, G, T = 0, 1, 2, 3."""

import numpy as np
from numpy.typing import NDArray

from dnacode.errors import OptionError
from dnacode.files.batch import Batch

LETTERS = b"ACGT"
MAX_PRIMER = 200
_TO_SYMBOLS = bytes.maketrans(LETTERS, bytes(range(4)))
_TO_LETTERS = bytes.maketrans(bytes(range(4)), LETTERS)
_COMPLEMENT = bytes.maketrans(bytes(range(4)), bytes([3, 2, 1, 0]))


def to_letters(symbols: bytes) -> str:
    return symbols.translate(_TO_LETTERS).decode()


def spell(strands: NDArray[np.uint8]) -> Batch:
    """Convert rows of symbols to a batch of letters that can be written."""
    letters = np.frombuffer(strands.tobytes().translate(_TO_LETTERS), np.uint8)
    return Batch(letters, None, np.arange(len(strands) + 1, dtype=np.int64) * strands.shape[1])


def reverse_complement(symbols: bytes) -> bytes:
    return symbols.translate(_COMPLEMENT)[::-1]


def normalized(letters: str) -> str:
    """Return typed letters in upper case, with T for U and without spaces."""
    return "".join(letters.split()).upper().replace("U", "T")


def primer_symbols(primer: str) -> bytes:
    """Convert a typed primer to symbols. Raise OptionError if it is too long or has other letters."""
    letters = normalized(primer)
    if set(letters) - set("ACGT"):
        raise OptionError(f"the primer {primer!r} has letters other than A, C, G and T")
    if len(letters) > MAX_PRIMER:
        raise OptionError(f"a primer may have {MAX_PRIMER} bases at most, not {len(letters)}")
    return letters.encode().translate(_TO_SYMBOLS)
