"""A table of every single edit of a draft and its reverse complement, by cost and by what it adds to the sketch.

With weights 0, 1, 27, 28, changing the fifth base from C to G adds 5 * (27 - 1) = 130. If the word's sketch
is 130 short of 0, one look-up finds that edit.
"""

import cython
import numpy as np
from cython import (
    address,
    cast,
    cclass,
    cfunc,
    declare,
    double,
    exceptval,
    final,
    inline,
    nogil,
    p_const_uchar,
    pointer,
    sizeof,
    typedef,
    void,
)
from cython import int as c_int
from cython import short as c_short
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, sketch_of
from cython.cimports.dnacode.decoder.correction.edit_table import COST_BINS, COST_PER_BIT, MAX_COST, Option, Side
from cython.cimports.dnacode.pool.limits import MAX_LENGTH
from cython.cimports.dnacode.pool.strand import header_shape
from cython.cimports.dnacode.sequences.edit_odds import ADD, CHOICES, DROP, Choices
from cython.cimports.dnacode.sequences.limits import MAX_GAPS
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memset

# The extra cost of deleting any base of a homopolymer but its last. That is needed only to delete two of its bases.
SECOND_DROP_COST = declare(c_int, 3 * COST_PER_BIT)
MIN_ODDS = declare(double, 1e-300)  # This keeps the logarithm finite.
Costs = typedef(c_short[CHOICES])


@final
@cclass
class EditTable:
    """Holds the edits of one draft at a time, so each thread needs its own."""

    def __init__(self) -> None:
        self._lasts = np.empty((2, header_shape(MAX_LENGTH).code.modulus), np.short)
        for reverse in range(2):
            self.sides[reverse].last = address(self._lasts[reverse, 0])

    @cfunc
    @nogil
    @exceptval(check=False)
    def fill(
        self, code: pointer[cython.const[Code]], draft: p_const_uchar, size: c_int, odds: pointer[Choices]
    ) -> void:
        """List the draft's edits in both orientations, the cheapest first. `odds` are by position and choice."""
        costs = declare(Costs[MAX_GAPS])
        starts = declare(c_int[COST_BINS])  # For a counting sort by cost.
        i: c_int
        choice: c_int
        memset(starts, 0, sizeof(starts))
        for i in range(size + 1):
            for choice in range(CHOICES):
                costs[i][choice] = _cost(draft, size, i, choice, odds[i][choice])
                starts[costs[i][choice] + 1] += costs[i][choice] >= 0
        for i in range(COST_BINS - 1):
            starts[i + 1] += starts[i]

        forward: pointer[Side] = self.sides
        backward: pointer[Side] = self.sides + 1
        forward.count = backward.count = starts[COST_BINS - 1]
        for i in range(size + 1):
            if i < size:
                forward.word[i] = draft[i] & 3
                backward.word[size - 1 - i] = draft[i] & 3 ^ 3
            for choice in range(CHOICES):
                if costs[i][choice] >= 0:
                    at: c_int = starts[costs[i][choice]]
                    starts[costs[i][choice]] += 1
                    option: pointer[Option] = forward.options + at
                    option.cost = costs[i][choice]
                    option.place = 2 * i + (choice < ADD)
                    option.base = (choice - ADD if choice >= ADD else choice) & 3
                    option.length = 1 if choice >= ADD else -1 if choice == DROP else 0
                    backward.options[at] = option[0]
                    backward.options[at].place = 2 * size - option.place
                    backward.options[at].base ^= 3
        _index_by_amount(code, forward, size)
        _index_by_amount(code, backward, size)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _cost(draft: p_const_uchar, size: c_int, at: c_int, choice: c_int, odds: double) -> c_int:
    """Return the cost of one choice of edit at position `at`, or -1 if it is no edit or duplicates another.

    Inserting a base before an equal base duplicates inserting it after that base.
    """
    here: c_int = draft[at] & 3 if at < size else -1
    if choice == here or choice - ADD == here >= 0 or (at == size and choice < ADD):
        return -1
    cost: double = -cast(double, COST_PER_BIT) / log(2) * log(odds + MIN_ODDS)
    if choice == DROP and at + 1 < size and draft[at + 1] & 3 == here:
        cost += SECOND_DROP_COST
    return cast(c_int, min(max(cost, 1), cast(double, MAX_COST)))


@cfunc
@nogil
@exceptval(check=False)
def _index_by_amount(code: pointer[cython.const[Code]], side: pointer[Side], size: c_int) -> void:
    """Work out the word's sketch and what each option changes in it, and index the options by that amount."""
    later = declare(c_int[MAX_GAPS])  # For each position, the total weight of the bases from there on.
    modulus: c_int = code.modulus
    sketch: Sketch = sketch_of(code, side.word, size)
    side.weighted = sketch.weighted
    side.parities = sketch.parities ^ (code.length & 1) << 3
    i: c_int
    later[size] = 0
    for i in range(size - 1, -1, -1):
        later[i] = later[i + 1] + code.weights[side.word[i]]
    memset(side.last, -1, modulus * sizeof(c_short))
    for i in range(side.count):
        option: pointer[Option] = side.options + i
        at: c_int = option.place >> 1
        option.weight = option.parities = 0
        if option.length >= 0:
            option.weight += code.weights[option.base]
            option.parities ^= 1 << option.base
        if option.length <= 0:
            option.weight -= code.weights[side.word[at]]
            option.parities ^= 1 << side.word[at]
        option.amount = (at + 1) * option.weight + option.length * later[at + (option.length < 0)]
        key: c_int = (option.amount + 2 * modulus) % modulus
        option.next = side.last[key]
        side.last[key] = i
