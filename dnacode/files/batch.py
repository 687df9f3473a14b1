"""The unit in which sequences travel between files and kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MATE_BITS = 3


@dataclass(frozen=True)
class Batch:
    """Sequences end to end: number i is `letters[offsets[i]:offsets[i + 1]]`.

    Letters are ASCII as the file had them: either case, U, N and other IUPAC codes.
    Qualities are Phred+33 at the same offsets, or None if the file has none.
    A title is kept as a key, which `read_keys` describes.
    """

    letters: NDArray[np.uint8]
    qualities: NDArray[np.uint8] | None
    offsets: NDArray[np.int64]
    keys: NDArray[np.uint64] | None = None
    is_before_pause: bool = False  # the input is live, and has no more for now
    titles: list[str] | None = None  # whole, if the reader was asked to keep them. Empty for a sequence without one.

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def part(self, first: int, last: int) -> "Batch":
        offsets = self.offsets[first : last + 1]
        span = slice(offsets[0], offsets[-1])
        qualities = None if self.qualities is None else self.qualities[span]
        keys = None if self.keys is None else self.keys[first:last]
        return Batch(
            self.letters[span], qualities, offsets - offsets[0], keys, self.is_before_pause and last == len(self)
        )

    def only(self, is_kept: NDArray[np.bool_]) -> "Batch":
        lengths = np.diff(self.offsets)
        is_taken = np.repeat(is_kept, lengths)
        qualities = None if self.qualities is None else self.qualities[is_taken]
        keys = None if self.keys is None else self.keys[is_kept]
        return Batch(self.letters[is_taken], qualities, np.append(0, lengths[is_kept].cumsum()), keys)

    def every_other(self, first: int) -> "Batch":
        """Sequences number `first`, `first` + 2 and so on."""
        return self.only(np.arange(len(self)) % 2 == first)
