"""The unit in which sequences travel between files and kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MATE_BITS = 3  # the low bits of a read's key, which hold its mate number


@dataclass(frozen=True)
class Batch:
    """Sequences stored end to end: number i is `letters[offsets[i]:offsets[i + 1]]`.

    Letters are ASCII as the file had them: either case, U, N and other IUPAC codes.
    Qualities are Phred+33 at the same offsets, or None if the file has none.
    Each read's title is reduced to a 64-bit key, which `read_keys` describes.
    """

    letters: NDArray[np.uint8]
    qualities: NDArray[np.uint8] | None
    offsets: NDArray[np.int64]
    keys: NDArray[np.uint64] | None = None
    is_before_pause: bool = False  # the input is live, and has no more reads for the moment
    titles: list[str] | None = None  # only if the reader was asked to keep them; "" for a sequence without one

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def part(self, first: int, last: int) -> "Batch":
        """Return the sequences from `first` up to but not including `last`, without their titles."""
        offsets = self.offsets[first : last + 1]
        span = slice(offsets[0], offsets[-1])
        qualities = None if self.qualities is None else self.qualities[span]
        keys = None if self.keys is None else self.keys[first:last]
        return Batch(
            self.letters[span], qualities, offsets - offsets[0], keys, self.is_before_pause and last == len(self)
        )

    def only(self, is_kept: NDArray[np.bool_]) -> "Batch":
        """Return a copy of the sequences for which `is_kept` is True, without their titles."""
        lengths = np.diff(self.offsets)
        is_taken = np.repeat(is_kept, lengths)
        qualities = None if self.qualities is None else self.qualities[is_taken]
        keys = None if self.keys is None else self.keys[is_kept]
        return Batch(self.letters[is_taken], qualities, np.append(0, lengths[is_kept].cumsum()), keys)

    def every_other(self, first: int) -> "Batch":
        """Return the sequences with even numbers if `first` is 0, or those with odd numbers if it is 1."""
        return self.only(np.arange(len(self)) % 2 == first)
