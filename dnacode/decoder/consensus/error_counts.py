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


def count_errors(strands: Packed, reads: Packed, length: c_int, noisy: bool = True) -> ErrorCounts:
    """The errors of those reads that match one of the strands, which are about `length` long."""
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
            before: c_int = size  # the read's bases that come before the step
            for j in range(align(address(pattern), read, size, steps, address(distance))):
                kind: c_int = steps[j].kind
                if kind == SAME and steps[j].code < FIRST_KNOWN:
                    kind = CHANGED  # an N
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
