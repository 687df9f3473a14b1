"""How much likelier each single edit makes a draft, given its reads, their qualities and the run's errors.

F[i][j] is the chance that the first i bases of a draft give the first j of a read, and B[i][j] the same
for the rest of both. Then the sum over j of F[i][j] B[i + 1][j] is the read's chance if base i is dropped,
and so on: two passes over a band price every single edit of the draft at once.
"""

import numpy as np
from cython import (
    NULL,
    address,
    bint,
    cclass,
    cfunc,
    declare,
    double,
    exceptval,
    final,
    inline,
    nogil,
    p_const_uchar,
    p_double,
    pointer,
    sizeof,
    typedef,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import Pattern, distance, set_pattern
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Members, drop_strays
from cython.cimports.dnacode.sequences.edit_odds import (
    ADD,
    CHOICES,
    DROP,
    MAX_BAND,
    PADDED_BAND,
    SLACK,
    Band,
    Chances,
    Choices,
)
from cython.cimports.dnacode.sequences.limits import GRADES, MAX_GAPS
from cython.cimports.libc.string import memset

from dnacode.sequences.error_model import ErrorModel

OVERHANG = declare(double, 0.05 / 4)  # the chance of each base left over from trimming
MAX_READ_ODDS = declare(double, 1e5)  # what one read may say, since errors come in bursts
UNDERFLOW = declare(double, 1e-280)  # a read less likely than this cannot be scaled
BandRow = typedef(double[PADDED_BAND])


@final
@cclass
class EditOdds:
    """Holds scratch space, so each thread needs its own."""

    def __init__(self, model: ErrorModel) -> None:
        self.chances.deletion = model.deletion
        kept = 1 - model.deletion - model.insertion
        for grade in range(GRADES):
            self.chances.same[grade] = kept * (1 - model.substitution_at(grade))
            self.chances.changed[grade] = kept * model.substitution_at(grade) / 3
            self.chances.extra[grade] = model.insertion_at(grade) / 4
        self.forward = np.zeros(MAX_GAPS * PADDED_BAND)

    @cfunc
    @nogil
    @exceptval(check=False)
    def weigh(self, members: pointer[Members], draft: p_const_uchar, length: c_int) -> void:
        """Set `odds`, by place and choice. A base costs 4 to 1 beforehand."""
        pattern = declare(Pattern)
        edits = declare(c_int[MAX_MEMBERS])
        band = declare(Band)
        forward: p_double = address(self.forward[0])
        i: c_int
        choice: c_int
        if members.count > 1:
            set_pattern(address(pattern), draft, length)
            for i in range(members.count):
                edits[i] = distance(address(pattern), members.codes[i], members.lengths[i], NULL)
            drop_strays(members, edits, length)
        for i in range(length + 1):
            for choice in range(CHOICES):
                self.odds[i][choice] = 1 if choice < DROP else 4 if choice == DROP else 0.25
        for i in range(members.count):
            if abs(members.lengths[i] - length) + 2 * SLACK < MAX_BAND:
                _set_band(address(band), address(self.chances), members.codes[i], members.lengths[i], length)
                chance: double = _forward(address(band), draft, length, members.lengths[i], forward)
                if chance > UNDERFLOW:
                    _backward(address(band), draft, length, forward, chance, self.odds)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _set_band(band: pointer[Band], chances: pointer[Chances], read: p_const_uchar, size: c_int, length: c_int) -> void:
    band.low = min(0, size - length) - SLACK
    band.width = abs(size - length) + 2 * SLACK + 1
    band.end = size - length - band.low
    band.deletion = chances.deletion
    pad: c_int = 1 - band.low
    i: c_int
    base: c_int
    for i in range(length + band.width + 2):
        inside: bint = 0 <= i - pad < size
        grade: c_int = read[i - pad] >> 2 if inside else 0
        band.extra[i] = chances.extra[grade] if inside else 0
        for base in range(4):
            band.emitted[base][i] = chances.changed[grade] if inside else 0
        if inside:
            band.emitted[read[i - pad] & 3][i] = chances.same[grade]
        for base in range(4):
            band.side_by_side[i][base] = band.emitted[base][i]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _forward(band: pointer[Band], draft: p_const_uchar, length: c_int, size: c_int, row: p_double) -> double:
    """Write F, in rows of `width` + 1 cells, and return the read's chance."""
    width: c_int = band.width
    deletion: double = band.deletion
    i: c_int
    d: c_int
    memset(row, 0, (width + 1) * sizeof(double))
    row[-band.low] = 1
    for d in range(1 - band.low, min(width, size - band.low + 1)):
        row[d] = row[d - 1] * OVERHANG
    for i in range(1, length + 1):
        above: p_double = row
        row += width + 1
        emitted: p_double = band.emitted[draft[i - 1] & 3] + i
        for d in range(width):
            row[d] = above[d] * emitted[d] + above[d + 1] * deletion
        row[width] = 0
        if i < length:
            for d in range(1, width):
                row[d] += row[d - 1] * band.extra[i + d]
    for d in range(1, band.end + 1):
        row[d] += row[d - 1] * OVERHANG
    return row[band.end]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _backward(
    band: pointer[Band], draft: p_const_uchar, length: c_int, forward: p_double, chance: double, odds: pointer[Choices]
) -> void:
    """Work out B, a row at a time, and multiply the odds at each place by what this read says."""
    rest = declare(BandRow[2])  # B of two rows, with leading insertions, after a 0
    plain = declare(BandRow[2])  # and without them
    sums = declare(Choices)
    width: c_int = band.width
    deletion: double = band.deletion
    scale: double = 1 / chance
    negligible: double = chance / MAX_READ_ODDS
    i: c_int
    d: c_int
    memset(rest, 0, sizeof(rest))
    memset(plain, 0, sizeof(plain))
    for i in range(length, -1, -1):
        row: p_double = forward + i * (width + 1)
        now: p_double = rest[i & 1] + 1
        after: p_double = rest[~i & 1] + 1
        bare: p_double = plain[i & 1] + 1
        if i == length:
            bare[band.end] = 1
            now[band.end] = 1
            for d in range(band.end - 1, -1, -1):
                now[d] = now[d + 1] * OVERHANG
        else:
            emitted: p_double = band.emitted[draft[i] & 3] + i + 1
            for d in range(width):
                bare[d] = emitted[d] * after[d] + deletion * after[d - 1]
            for d in range(width - 1, -1, -1):
                now[d] = bare[d] + now[d + 1] * band.extra[i + 1 + d]
        skipped: double = _sum_edits(band, i, row, now, after, plain[~i & 1] + 1, negligible, sums)
        if i == length - 1:  # what was an insertion before the last base becomes an overhang
            sums[DROP] = skipped
        elif i == 0:
            sums[DROP] = max(sums[DROP], row[-band.low] * after[-band.low - 1])
        for d in range(CHOICES):
            odds[i][d] *= min(max(sums[d] * scale, 1 / MAX_READ_ODDS), MAX_READ_ODDS)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _sum_edits(
    band: pointer[Band],
    i: c_int,
    row: p_double,
    now: p_double,
    after: p_double,
    bare_after: p_double,
    negligible: double,
    sums: p_double,
) -> double:
    """The read's chance after each edit at place i. Returns its chance if it lacks whatever base is there."""
    # Nearly all of the chance lies on a few diagonals: leave out those that could not matter.
    first: c_int = 0
    last: c_int = band.width - 1
    while first < last and row[first] * (now[first] + now[first + 1] + after[first - 1]) < negligible:
        first += 1
    while first < last and row[last] * (now[last] + now[last + 1] + after[last - 1]) < negligible:
        last -= 1
    lost_base: double = 0
    lost_addition: double = 0
    d: c_int
    base: c_int
    memset(sums, 0, sizeof(Choices))
    for d in range(first, last + 1):
        sums[DROP] += row[d] * bare_after[d - 1]
        lost_base += row[d] * after[d - 1]
        lost_addition += row[d] * now[d]
        replaced: double = row[d] * after[d]
        added: double = row[d] * now[d + 1]
        emitted: p_double = band.side_by_side[i + 1 + d]
        for base in range(4):
            sums[base] += replaced * emitted[base]
            sums[ADD + base] += added * emitted[base]
    for base in range(4):
        sums[base] += band.deletion * lost_base
        sums[ADD + base] += band.deletion * lost_addition
    return lost_base
