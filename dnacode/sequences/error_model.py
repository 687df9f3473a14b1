"""The error rates of a run, as consensus and guessing use them."""

from typing import NamedTuple

UNKNOWN_IS_WRONG = 0.75
# However bad its grade, a base must still say something.
MAX_SUBSTITUTION = 0.6
MAX_INSERTION = 0.3


class ErrorModel(NamedTuple):
    substitution: float
    deletion: float
    insertion: float
    risks: tuple[float, ...]  # by quality grade: how many times the mean a base's chance of error is

    def substitution_at(self, grade: int) -> float:
        return min(MAX_SUBSTITUTION, self.substitution * self.risks[grade]) if grade else UNKNOWN_IS_WRONG

    def insertion_at(self, grade: int) -> float:
        return min(MAX_INSERTION, self.insertion * self.risks[grade]) if grade else self.insertion


PRIOR = ErrorModel(0.02, 0.02, 0.01, (1.0, 4.0, 2.0, 1.0))  # before anything is measured
