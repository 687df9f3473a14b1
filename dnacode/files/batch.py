"""The unit in which sequences travel between files and kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Batch:
    """Sequences end to end: number i is `letters[offsets[i]:offsets[i + 1]]`.

    Letters are ASCII as the file had them: either case, U, N and other IUPAC codes.
    Qualities are Phred+33 at the same offsets, or None if the file has none.
    """

    letters: NDArray[np.uint8]
    qualities: NDArray[np.uint8] | None
    offsets: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.offsets) - 1
