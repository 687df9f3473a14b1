"""Errors counted in aligned reads, and the model that they give."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.sequences.error_model import PRIOR, ErrorModel
from dnacode.sequences.limits import GRADES


class Tuning(NamedTuple):
    prior_bases: int = 200  # how many bases' worth the prior counts
    prior_bases_per_error: int = 30  # for the mean that the grades are compared with
    # Bounds that keep every edit possible, and a read still worth something.
    least_rate: float = 2e-4
    most_rate: float = 0.3
    least_risk: float = 0.05
    prior_changes: int = 10  # of each kind of substitution
    prior_deletions: int = 5  # at each grade


TUNING = Tuning()


@dataclass
class ErrorCounts:
    """Reads aligned to strands. Counts are fractional where a sample stands for more reads."""

    edits: NDArray[np.float64]  # by kind (substitution, deletion, insertion) and place in the strand
    reads: float = 0
    by_grade: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, GRADES)))  # right and wrong bases
    # The gaps between a read's bases, by the lower grade beside them; and the bases deleted there.
    gaps: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, GRADES)))
    changes: NDArray[np.float64] = field(default_factory=lambda: np.zeros(4))  # substitutions, by their bases' xor

    @property
    def bases(self) -> float:
        return float(self.reads * self.edits.shape[1])


def no_errors(length: int) -> ErrorCounts:
    return ErrorCounts(np.zeros((3, length)))


def fit(counts: ErrorCounts) -> ErrorModel:
    """Qualities are believed only as far as this run bears them out."""
    prior_edits = np.array([PRIOR.substitution, PRIOR.deletion, PRIOR.insertion]) * TUNING.prior_bases
    rates = (counts.edits.sum(axis=1) + prior_edits) / (counts.bases + TUNING.prior_bases)
    substitution, deletion, insertion = np.clip(rates, TUNING.least_rate, TUNING.most_rate).tolist()
    right, wrong = counts.by_grade
    mean = (wrong[1:].sum() + 1) / (counts.by_grade[:, 1:].sum() + TUNING.prior_bases_per_error)
    risks = (wrong / mean + np.array(PRIOR.risks) * TUNING.prior_bases) / (right + wrong + TUNING.prior_bases)
    gaps, deleted = counts.gaps
    gap_risks = (deleted + TUNING.prior_deletions) / (gaps * deleted.sum() / (gaps.sum() + 1) + TUNING.prior_deletions)
    changes = counts.changes[1:] + TUNING.prior_changes
    return ErrorModel(
        substitution,
        deletion,
        insertion,
        risks=tuple(np.maximum(risks, TUNING.least_risk).tolist()),
        gap_risks=tuple(np.maximum(gap_risks, TUNING.least_risk).tolist()),
        transitions=float(changes[1] / changes.sum()),
    )
