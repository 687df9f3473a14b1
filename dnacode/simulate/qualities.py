"""Quality scores that mean what they say: about one base in 10^(Q/10) of those scored Q is in error.

A read's scores follow a bell curve, placed so that they promise its expected error rate. Bayes' rule
splits that curve into one for right bases and a lower one for wrong bases. The two overlap widely.
"""

import numpy as np
from numpy.typing import NDArray

LOWEST_SCORE = 2
HIGHEST_SCORE = 41
SCORE_DEVIATION = 5


def quality_tables() -> NDArray[np.uint8]:
    """Return Phred+33 letters, indexed by a read's error rate in Phred, by 1 for a wrong base, and by a random byte."""
    scores = np.arange(LOWEST_SCORE, HIGHEST_SCORE + 1)
    wrong = 10 ** (-scores / 10)

    def bells(centres: NDArray[np.float64]) -> NDArray[np.float64]:
        heights = np.exp(-(((scores - centres[:, None]) / SCORE_DEVIATION) ** 2) / 2)
        return np.asarray(heights / heights.sum(axis=1, keepdims=True))

    centres = np.linspace(-10, 60, 141)
    promised = -10 * np.log10((bells(centres) * wrong).sum(axis=1))
    curves = bells(np.interp(np.arange(HIGHEST_SCORE), promised, centres))
    right = scores[_quantiles(curves * (1 - wrong))]
    # Wrong bases pick among the same scores, by their odds: a score of their own would give them away.
    picked = np.take_along_axis(right, _quantiles(1 / (10 ** (right / 10) - 1)), axis=1)
    return np.asarray(33 + np.stack([right, picked], axis=1), np.uint8)


def _quantiles(weights: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return, for each row, 256 indices that occur in proportion to its weights."""
    shares = (np.arange(256) + 0.5) / 256
    return np.stack([np.searchsorted(sums, shares * sums[-1]) for sums in weights.cumsum(axis=1)])
