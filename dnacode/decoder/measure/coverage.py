"""Summarise the depths of a set of strands."""

import numpy as np
from numpy.typing import NDArray

from dnacode.reports import MAX_DEPTH_SHOWN, Coverage


def whole_reads(molecules: NDArray[np.float64]) -> NDArray[np.int64]:
    """Round depths up, since a mate that was read alone counts as half a molecule."""
    return np.asarray(np.ceil(molecules.round(1)), np.int64)


def coverage_of(molecules: NDArray[np.float64]) -> Coverage:
    """Return the dropout, the mean depth and the coefficient of variation of these depths."""
    mean = float(molecules.mean())
    return Coverage(float(np.mean(molecules == 0)), mean, float(molecules.std()) / mean if mean else 0.0, None)


def depth_histogram(molecules: NDArray[np.float64], strands: int) -> list[int]:
    """Return how many strands have each number of reads. The depths may be those of a sample of the strands."""
    counts = np.bincount(np.minimum(whole_reads(molecules), MAX_DEPTH_SHOWN), minlength=1)
    histogram: list[int] = np.diff(np.cumsum(counts) * strands // max(1, len(molecules)), prepend=0).tolist()
    return histogram
