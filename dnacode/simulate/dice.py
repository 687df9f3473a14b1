"""Random draws from one 64-bit word of state (SplitMix64), so that each read can have its own.

Rare events are not rolled for base by base. At a chance of 1%, the uniform draw 0.5 stands for
log(0.5) / log(0.99) = 68 bases without an event, and then one with.
"""

from cython import Py_ssize_t, cast, cfunc, declare, double, exceptval, nogil, pointer, ulonglong
from cython.cimports.dnacode.simulate.dice import Dice
from cython.cimports.libc.math import M_PI, cos, exp, log, log1p, sqrt

_STEP = declare(ulonglong, 0x9E3779B97F4A7C15)
_FIRST_MIX = declare(ulonglong, 0xBF58476D1CE4E5B9)
_SECOND_MIX = declare(ulonglong, 0x94D049BB133111EB)


@cfunc
@nogil
@exceptval(check=False)
def random_bits(dice: pointer[Dice]) -> ulonglong:
    dice[0] += _STEP
    bits: ulonglong = (dice[0] ^ dice[0] >> 30) * _FIRST_MIX
    bits = (bits ^ bits >> 27) * _SECOND_MIX
    return bits ^ bits >> 31


@cfunc
@nogil
@exceptval(check=False)
def uniform(dice: pointer[Dice]) -> double:
    """Return a random number strictly between 0 and 1."""
    return ((random_bits(dice) >> 12) + 0.5) / 2.0**52


@cfunc
@nogil
@exceptval(check=False)
def below(dice: pointer[Dice], count: Py_ssize_t) -> Py_ssize_t:
    """Return a random integer from 0 to `count` - 1."""
    return random_bits(dice) % cast(ulonglong, count)


@cfunc
@nogil
@exceptval(check=False)
def misses(dice: pointer[Dice], chance: double, limit: Py_ssize_t) -> Py_ssize_t:
    """Draw the number of tries that fail before one with this chance succeeds. Return `limit` if that is less."""
    if chance <= 0:
        return limit
    if chance >= 1:
        return 0
    count: double = log(uniform(dice)) / log1p(-chance)
    return limit if count >= limit else cast(Py_ssize_t, count)


@cfunc
@nogil
@exceptval(check=False)
def lognormal(dice: pointer[Dice], variation: double) -> double:
    """Draw a log-normal factor with mean 1 and this coefficient of variation."""
    if variation == 0:
        return 1
    variance: double = log1p(variation * variation)
    radius: double = sqrt(-2 * variance * log(uniform(dice)))
    return exp(radius * cos(2 * M_PI * uniform(dice)) - variance / 2)
