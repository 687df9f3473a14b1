"""Of the codewords that guessing reaches from one draft, keep the likeliest that passes for a strand."""

from collections.abc import Sequence
from typing import Protocol

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    double,
    exceptval,
    final,
    nogil,
    p_const_uchar,
    p_uchar,
    pointer,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.candidates import (
    DEEP_GUESS,
    HEADER,
    PROBABLE_GUESS,
    TWO_EDITS,
    Candidate,
    Candidates,
)
from cython.cimports.dnacode.decoder.correction.checker import Checker
from cython.cimports.dnacode.decoder.correction.edit_table import COST_PER_BIT
from cython.cimports.libc.string import memcmp
from numpy.typing import NDArray

EARLY_CODEWORDS = declare(c_int, 4)  # The first few codewords of a deep search are trusted as much as two edits are.
# The bits of trust that a deep guess may lose to its try number. So it counts only in the first 5/32 of the tries,
# unless it is probable even so.
MAX_DEEP_DOUBT = declare(c_int, 4)
MAX_PROBABLE_CHANCE = declare(double, 0.003)  # That any codeword so far has passed wrongly, for a probable guess.
FIRST_FILL_SHARE = 0.27  # The share of wrong codewords that have the fill which the encoder would have chosen.
DEEP_PASS_RATE = FIRST_FILL_SHARE * 5 / 32  # The share that a deep search accepts, of wrong codewords with a valid tag.


class StrandsByAddress(Protocol):
    """The strands of one pool that are known so far. Both arrays are indexed by address."""

    @property
    def trust(self) -> NDArray[np.uint8]:
        """The trust of each address's strand, in bits, or 0 if it has not been found."""

    @property
    def payloads(self) -> NDArray[np.uint8]: ...


def deep_pass_rate(checker: Checker) -> float:
    """Return the chance that a deep search takes a wrong codeword for a strand of one of the checker's pools."""
    shapes = [header.geometry for header in checker.headers]
    return float(DEEP_PASS_RATE * sum([each.strands / (1 << each.tag_bits - each.try_bits) for each in shapes]))


@final
@cclass
class Judge:
    """Keeps the best candidate among the codewords that it is shown. Each thread needs its own.

    `is_deep` makes it stricter, as guesses of more than two edits need. `known` has the strands found so far for each
    of the checker's pools, or None. If `pass_rate` is given and small, a deep guess may count as probable.
    """

    def __init__(
        self, checker: Checker, known: Sequence[StrandsByAddress | None], is_deep: bool, pass_rate: float = 1
    ) -> None:
        if len(known) != checker.pool_count:
            raise ValueError("each pool must have its known strands, or None")
        self.checker = checker
        self.trial = Candidates(checker.codes)
        self._keep_alive = known
        self.trust_at = np.array([pool.trust.ctypes.data if pool else 0 for pool in known], np.uintp)
        self.payloads_at = np.array([pool.payloads.ctypes.data if pool else 0 for pool in known], np.uintp)
        self.is_deep = is_deep
        self.pass_rate = pass_rate

    @cfunc
    @nogil
    @exceptval(check=False)
    def consider(self, codeword: p_const_uchar, length: c_int, cost: c_int) -> void:
        """Make the codeword `best` if it passes the checks and is the cheapest so far.

        `cost` is that of the edits which gave it. A late try number adds to the cost.
        """
        self.tried += 1
        trust: c_int = DEEP_GUESS if self.is_deep and self.tried > EARLY_CODEWORDS else TWO_EDITS
        self.trial.count = 0
        i: c_int
        for i in range(self.checker.check(codeword, length, trust, False, self.trial)):
            candidate: pointer[Candidate] = self.trial.rows + i
            doubt: c_int = trust - candidate.trust
            # A header of a later version has only its magic number to check, which one codeword in a million has.
            is_unchecked: bint = self.checker.evidence(candidate) <= candidate.trust
            chance: double = self.tried * self.pass_rate * max(doubt, MAX_DEEP_DOUBT) / MAX_DEEP_DOUBT
            is_probable: bint = self.is_deep and chance < MAX_PROBABLE_CHANCE
            is_too_late: bint = doubt > MAX_DEEP_DOUBT and not is_probable
            if (self.is_deep and (is_too_late or is_unchecked)) or self._is_contradicted(candidate):
                continue
            if is_probable:
                candidate.trust = max(candidate.trust, PROBABLE_GUESS)
            if cost + COST_PER_BIT * doubt < self.best_cost:
                self.best_cost = cost + COST_PER_BIT * doubt
                self.best = candidate[0]

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_contradicted(self, candidate: pointer[cython.const[Candidate]]) -> bint:
        """Return whether the candidate's address has another payload, which rests on more than a deep guess."""
        if candidate.pool == HEADER or not self.trust_at[candidate.pool]:
            return False
        width: Py_ssize_t = self.checker.pools[candidate.pool].shape.payload_bytes
        known: p_uchar = cast(p_uchar, self.payloads_at[candidate.pool]) + candidate.address * width
        trust: c_int = cast(p_uchar, self.trust_at[candidate.pool])[candidate.address]
        return trust > DEEP_GUESS and memcmp(known, candidate.payload, width) != 0
