"""The error rates of a run, as consensus and guessing use them."""

from typing import NamedTuple

UNKNOWN_IS_WRONG = 0.75  # the chance that the letter of an unknown base is wrong
# These caps make sure that a known base is still evidence, however bad its grade.
MAX_SUBSTITUTION = 0.6
MAX_INSERTION = 0.3
MAX_DELETION = 0.3


class ErrorModel(NamedTuple):
    """The mean rates of errors per base, and how they vary with a base's quality grade. Grade 0 means unknown."""

    substitution: float
    deletion: float
    insertion: float
    risks: tuple[float, ...]  # for each grade, the factor on the rates of substitution and insertion
    gap_risks: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)  # the factor on deletions, by the lower grade beside the gap
    transitions: float = 1 / 3  # the share of the substitutions that are between A and G, or C and T

    def substitution_at(self, grade: int) -> float:
        return min(MAX_SUBSTITUTION, self.substitution * self.risks[grade]) if grade else UNKNOWN_IS_WRONG

    def emissions_at(self, grade: int) -> tuple[float, float, float, float]:
        """Return the chances that a strand's base is read as each base of this grade, indexed by the XOR of the two."""
        kept, wrong = 1 - self.deletion - self.insertion, self.substitution_at(grade)
        transition = kept * wrong * (self.transitions if grade else 1 / 3)
        transversion = (kept * wrong - transition) / 2
        return kept * (1 - wrong), transversion, transition, transversion

    def deletion_at(self, grade: int) -> float:
        return min(MAX_DELETION, self.deletion * self.gap_risks[grade]) if grade else self.deletion

    def insertion_at(self, grade: int) -> float:
        return min(MAX_INSERTION, self.insertion * self.risks[grade]) if grade else self.insertion


PRIOR = ErrorModel(0.02, 0.02, 0.01, (1.0, 4.0, 2.0, 1.0))  # the model before anything is measured
