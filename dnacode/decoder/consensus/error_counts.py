"""Count errors by aligning reads to their strands, and fit the error model of the consensus to those counts."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from cython import Py_ssize_t, address, cast, declare, double, nogil
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import CHANGED, MAX_STEPS, SAME, SKIPPED, Pattern, Step, align, set_pattern
from cython.cimports.dnacode.sequences.limits import Insert
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Packed
from numpy.typing import NDArray

from dnacode.sequences.error_model import PRIOR, ErrorModel
from dnacode.sequences.limits import GRADES
from dnacode.sequences.matching.match import match_to


class Tuning(NamedTuple):
    prior_bases: int = 200  # The prior counts as much as this many aligned bases.
    prior_bases_per_error: int = 30  # The prior of the mean error rate, which each quality grade is compared with.
    # These bounds keep every edit possible, and a read still worth something.
    min_rate: float = 2e-4
    max_rate: float = 0.3
    min_risk: float = 0.05
    prior_changes: int = 10  # This is added to the count of each kind of substitution.
    prior_deletions: int = 5  # This is added to the deletions at each grade, both those counted and those expected.


TUNING = Tuning()


@dataclass
class ErrorCounts:
    """The errors of reads that were aligned to strands. Counts are fractional where a sample stands for more reads."""

    edits: NDArray[np.float64]  # By kind (substitution, deletion, insertion) and position in the strand.
    reads: float = 0
    # The right bases (row 0) and the wrong or inserted bases (row 1), by quality grade.
    by_grade: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, GRADES)))
    # The gaps between a read's bases (row 0) and the bases deleted there (row 1), by the lower grade beside the gap.
    gaps: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, GRADES)))
    # The substitutions, by the XOR of the two bases.
    changes: NDArray[np.float64] = field(default_factory=lambda: np.zeros(4))

    @property
    def bases(self) -> float:
        """The number of strand bases that the aligned reads stand for."""
        return float(self.reads * self.edits.shape[1])


def no_errors(length: int) -> ErrorCounts:
    """Return empty counts for strands of this length."""
    return ErrorCounts(np.zeros((3, length)))


def count_errors(strands: Packed, reads: Packed, length: c_int, noisy: bool = True) -> ErrorCounts:
    """Return the errors of those reads that match one of the strands, which are about `length` bases long.

    Without `noisy`, fewer k-mers are used to find the matches, which is enough for accurate reads.
    """
    matches: c_int[::1] = match_to(strands, reads, noisy)
    counts = no_errors(length)
    edits: double[:, ::1] = counts.edits
    by_grade: double[:, ::1] = counts.by_grade
    gaps: double[:, ::1] = counts.gaps
    changes: double[::1] = counts.changes
    strand = declare(Insert)
    read = declare(Insert)
    steps = declare(Step[MAX_STEPS])
    pattern = declare(Pattern)
    distance: c_int = 0
    aligned: c_int = 0
    i: Py_ssize_t
    j: c_int
    with nogil:
        for i in range(reads.count):
            if matches[i] < 0:
                continue
            aligned += 1
            set_pattern(address(pattern), strand, strands.unpack(matches[i] >> 1, False, strand))
            size: c_int = reads.unpack(i, matches[i] & 1, read)
            before: c_int = size  # The number of the read's bases that come before the step.
            for j in range(align(address(pattern), read, size, steps, address(distance))):
                kind: c_int = steps[j].kind
                if kind == SAME and steps[j].code < FIRST_KNOWN:
                    kind = CHANGED  # An N counts as a substitution.
                if kind != SAME:
                    edits[kind - CHANGED, min(steps[j].position, length - 1)] += 1
                if kind == CHANGED and steps[j].code >= FIRST_KNOWN:
                    changes[(steps[j].code ^ strand[steps[j].position]) & 3] += 1
                if 0 < before < size:
                    gaps[cast(c_int, kind == SKIPPED), min(read[before - 1], read[before]) >> 2] += 1
                if kind != SKIPPED:
                    by_grade[cast(c_int, kind != SAME), steps[j].code >> 2] += 1
                    before -= 1
    counts.reads = aligned
    return counts


def fit(counts: ErrorCounts) -> ErrorModel:
    """Return the error model that fits the counts. Qualities are believed only as far as the counts bear them out."""
    prior_edits = np.array([PRIOR.substitution, PRIOR.deletion, PRIOR.insertion]) * TUNING.prior_bases
    rates = (counts.edits.sum(axis=1) + prior_edits) / (counts.bases + TUNING.prior_bases)
    substitution, deletion, insertion = np.clip(rates, TUNING.min_rate, TUNING.max_rate).tolist()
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
        risks=tuple(np.maximum(risks, TUNING.min_risk).tolist()),
        gap_risks=tuple(np.maximum(gap_risks, TUNING.min_risk).tolist()),
        transitions=float(changes[1] / changes.sum()),
    )
