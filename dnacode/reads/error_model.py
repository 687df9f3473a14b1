"""The error rates of a run, as the consensus uses them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

PRIOR_BASES = 200  # how many bases' worth the guess before any evidence counts
PRIOR_RATES = np.array([0.02, 0.02, 0.01])
PRIOR_RISKS = np.array([1.0, 4.0, 2.0, 1.0])
MIN_RATE = 2e-4


@dataclass
class ErrorCounts:
    """Reads aligned to strands. Counts are fractional where a sample stands for more reads."""

    edits: NDArray[np.float64]  # by kind (substitution, deletion, insertion) and place in the strand
    reads: float = 0
    by_grade: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, 4)))  # right and wrong bases

    @property
    def bases(self) -> float:
        return float(self.reads * self.edits.shape[1])


@dataclass(frozen=True)
class ErrorModel:
    substitution: float
    deletion: float
    insertion: float
    risks: tuple[float, ...]  # by quality grade: how many times the mean a base's chance of error is

    def by_grade(self, grade: int) -> tuple[float, float]:
        """The chances of substitution and insertion for a base of this grade."""
        if grade == 0:
            return 0.75, self.insertion
        return min(0.6, self.substitution * self.risks[grade]), min(0.3, self.insertion * self.risks[grade])


def fit(counts: ErrorCounts) -> ErrorModel:
    """Qualities are believed only as far as this run bears them out."""
    rates = (counts.edits.sum(axis=1) + PRIOR_RATES * PRIOR_BASES) / (counts.bases + PRIOR_BASES)
    substitution, deletion, insertion = np.clip(rates, MIN_RATE, 0.3).tolist()
    right, wrong = counts.by_grade
    mean = (wrong[1:].sum() + 1) / (counts.by_grade[:, 1:].sum() + 30)
    risks = (wrong / mean + PRIOR_RISKS * PRIOR_BASES) / (right + wrong + PRIOR_BASES)
    return ErrorModel(substitution, deletion, insertion, tuple(np.maximum(risks, 0.05).tolist()))
