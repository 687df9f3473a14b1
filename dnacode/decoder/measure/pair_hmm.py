"""Count the errors that a read is expected to have over all its alignments to its strand, by forward-backward.

The cheapest alignment undercounts: it takes a deletion near an insertion for a substitution or two. Expected counts do
not, if the model is the run's own, and `rates` fits it to the run. An alignment may begin and end anywhere, so flanks,
tails and bases that the read never covered count for nothing. All odds are against the read being random.
"""

from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cfunc,
    const_double,
    const_int,
    declare,
    double,
    exceptval,
    inline,
    nogil,
    p_double,
    pointer,
    sizeof,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.measure.pair_hmm import (
    AS_UNKNOWN,
    CELLS,
    CHANGED,
    DELETED,
    INSERTED,
    JUNK_BINS,
    KINDS,
    MAX_WIDTH,
    MIN_PLAIN_BASES,
    MIN_PLAIN_MARGIN,
    PAIRED,
    ROW,
    STATES,
    TWO_ROWS,
    Cell,
    Counts,
    Pair,
    Weights,
)
from cython.cimports.dnacode.pool.limits import MAX_LENGTH
from cython.cimports.dnacode.sequences.limits import MAX_INSERT, Insert
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Packed
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

INSIDE_PLACES = 16  # The chance of an end inside the strand is taken to be spread over this many positions.
LONG_JUNK_LENGTHS = 64  # The chance of the last bin of junk is taken to be spread over this many lengths.
MAX_CHANGED_AGAIN = 0.25  # The chance of a substitution after another. With much more, junk would pass for a run.
MIN_CELL_SHARE = declare(double, 1e-7)  # A cell with a smaller share of all alignments is not counted.


class Usage(NamedTuple):
    """How often each choice of the model is made."""

    transitions: NDArray[np.float64]  # Between the kinds of step: a match, a deletion, an insertion, a substitution.
    ends: NDArray[np.float64]  # At the strand's end (row 0) or inside it (row 1), by the bases of junk beyond the end.


class ReadsOnStrands(NamedTuple):
    """Reads with their strands, and the band of diagonals in which to align them."""

    strands: Packed
    reads: Packed
    is_turned: NDArray[np.intc]
    lowest: NDArray[np.intc]
    highest: NDArray[np.intc]
    weights: NDArray[np.float32]
    skips_unknown: bool = False  # If False, an N counts as a substitution.

    def take(self, which: NDArray[np.integer] | slice) -> "ReadsOnStrands":
        bands = self.is_turned[which], self.lowest[which], self.highest[which]
        return ReadsOnStrands(
            self.strands.take(which), self.reads.take(which), *bands, self.weights[which], self.skips_unknown
        )


class Expected(NamedTuple):
    """The expected counts of errors in some reads."""

    usage: Usage
    by_place: NDArray[np.float64]  # By position, with rows for substitutions, deletions, insertions and coverage.
    readings: NDArray[np.float64]  # How often each base of a strand was read as A, C, G, T and N.
    deleted: NDArray[np.float64]  # By base, as is `inserted`.
    inserted: NDArray[np.float64]


def flat_usage(value: float) -> Usage:
    """Return a usage that has this value for every choice, except 0 for a deletion beside an insertion.

    Such a pair cannot be told from a substitution, so it counts as one.
    """
    transitions = np.full((KINDS, KINDS), value)
    transitions[DELETED, INSERTED] = transitions[INSERTED, DELETED] = 0
    return Usage(transitions, np.full((2, JUNK_BINS), value))


def likeliest_model(usage: Usage) -> Usage:
    """Return the model that fits a usage, with a substitution no likelier beside a gap than elsewhere.

    Any gap can be read as a gap beside a substitution, so a model that was free to favour those would drift to them.
    """
    moves = usage.transitions / usage.transitions.sum(axis=1, keepdims=True)
    changed = moves[PAIRED, CHANGED] / (moves[PAIRED, PAIRED] + moves[PAIRED, CHANGED])
    again = min(MAX_CHANGED_AGAIN, moves[CHANGED, CHANGED] / (moves[CHANGED, PAIRED] + moves[CHANGED, CHANGED]))
    moves[CHANGED] = moves[PAIRED]
    for kind, share in ((DELETED, changed), (INSERTED, changed), (CHANGED, again)):
        paired = moves[kind, PAIRED] + moves[kind, CHANGED]
        moves[kind, PAIRED], moves[kind, CHANGED] = paired * (1 - share), paired * share
    return Usage(moves, usage.ends)


def expect(pairs: ReadsOnStrands, model: Usage, length: c_int) -> Expected:
    """Return the errors that the reads are expected to have under the model, which need not be normalised.

    No strand may be longer than `length`. Positions count from the strand's start.
    """
    if (
        length > MAX_LENGTH
        or pairs.strands.lengths.max(initial=0) > length
        or pairs.reads.lengths.max(initial=0) > MAX_INSERT
    ):
        raise ValueError("reads must be cut into pieces, and no strand be too long")
    odds: Weights = _odds_of(model)
    counts = declare(Counts)
    memset(address(counts), 0, sizeof(counts))
    scratch: double[::1] = np.empty(CELLS * STATES)
    forward = cast(pointer[Cell], address(scratch[0]))
    strands: Packed = pairs.strands
    reads: Packed = pairs.reads
    bands: const_int[:, ::1] = np.array([pairs.is_turned, pairs.lowest, pairs.highest], np.intc)
    weights: const_double[::1] = np.ascontiguousarray(pairs.weights, np.double)
    unknown_kind: c_int = PAIRED if pairs.skips_unknown else CHANGED
    strand = declare(Insert)
    read = declare(Insert)
    i: Py_ssize_t
    with nogil:
        for i in range(reads.count):
            bases: c_int = strands.unpack(i, False, strand)
            size: c_int = reads.unpack(i, bands[0, i], read)
            pair: Pair = Pair(
                address(strand[0]),
                address(read[0]),
                bases,
                size,
                bands[1, i],
                min(MAX_WIDTH, bands[2, i] - bands[1, i] + 1),
                unknown_kind,
            )
            if _counts_plainly(address(pair), weights[i], address(counts)):
                continue
            total: double = _forward(address(pair), address(odds), forward)
            if total > 0:
                _backward(address(pair), address(odds), forward, total, weights[i], address(counts))
    usage = Usage(np.array(counts.used.transitions), np.array(counts.used.ends))
    return Expected(
        usage, np.array(counts.by_place)[:, :length], *map(np.array, (counts.readings, counts.deleted, counts.inserted))
    )


def _odds_of(model: Usage) -> dict[str, object]:
    """Return the model as odds against a random read, in a dict that Cython converts to `Weights`."""
    ends = model.ends / model.ends.sum()
    ends[1] /= INSIDE_PLACES
    ends[:, JUNK_BINS - 1] /= LONG_JUNK_LENGTHS
    transitions = model.transitions / model.transitions.sum(axis=1, keepdims=True)
    transitions[:, PAIRED] *= 4
    transitions[:, CHANGED] *= 4.0 / 3
    return {"transitions": transitions.tolist(), "ends": ends.tolist()}


@cfunc
@inline
@nogil
@exceptval(check=False)
def _end(weights: pointer[Weights], uncovered: c_int, junk: c_int) -> p_double:
    """Return a pointer to the weight of an end that leaves `uncovered` bases of the strand and `junk` of the read."""
    return address(weights.ends[cast(c_int, uncovered > 0)][min(junk, JUNK_BINS - 1)])


@cfunc
@inline
@nogil
@exceptval(check=False)
def _paired_kind(pair: pointer[Pair], i: c_int, j: c_int) -> c_int:
    """Return the kind of the step that pairs the i-th base of the strand with the j-th of the read."""
    if not (0 < i <= pair.length and 0 < j <= pair.size):
        return PAIRED  # No alignment takes this step.
    if pair.read[j - 1] < FIRST_KNOWN:
        return pair.unknown_kind
    return PAIRED if (pair.read[j - 1] ^ pair.strand[i - 1]) & 3 == 0 else CHANGED


@cfunc
@inline
@nogil
@exceptval(check=False)
def _into(odds: pointer[Weights], cell: pointer[Cell], paired_kind: c_int, kind: c_int) -> double:
    """Return the odds of reaching a cell and then taking a step of this kind. `paired_kind` is the cell's own."""
    return (
        cell.states[PAIRED] * odds.transitions[paired_kind][kind]
        + cell.states[DELETED] * odds.transitions[DELETED][kind]
        + cell.states[INSERTED] * odds.transitions[INSERTED][kind]
    )


@cfunc
@inline
@nogil
@exceptval(check=False)
def _beginning(odds: pointer[Weights], i: c_int, j: c_int, kind: c_int) -> double:
    """Return the odds of an alignment that begins by pairing the strand's i-th base with the read's j-th."""
    return _end(odds, i - 1, j - 1)[0] * odds.transitions[PAIRED][kind]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _count_paired(pair: pointer[Pair], i: c_int, j: c_int, weight: double, counts: pointer[Counts]) -> void:
    """Count the j-th base of the read as a reading of the i-th base of the strand."""
    is_changed: bint = _paired_kind(pair, i, j) == CHANGED
    is_known: bint = pair.read[j - 1] >= FIRST_KNOWN
    if is_known or is_changed:
        counts.by_place[0][i - 1] += weight * is_changed
        counts.by_place[3][i - 1] += weight
        counts.readings[pair.strand[i - 1] & 3][pair.read[j - 1] & 3 if is_known else AS_UNKNOWN] += weight


@cfunc
@nogil
@exceptval(check=False)
def _counts_plainly(pair: pointer[Pair], weight: double, counts: pointer[Counts]) -> bint:
    """Count a read without aligning it, if it fits the middle of its band so well that nothing else matters.

    Return whether it was counted.
    """
    diagonal: c_int = pair.low + pair.width // 2
    first: c_int = max(1, 1 - diagonal)
    last: c_int = min(pair.length, pair.size - diagonal)
    changed: c_int = 0
    i: c_int
    if last - first + 1 < MIN_PLAIN_BASES:
        return False
    for i in range(first, last + 1):
        if _paired_kind(pair, i, i + diagonal) == CHANGED:
            if changed or min(i - first, last - i) < MIN_PLAIN_MARGIN:
                return False
            changed = 1
    for i in range(first, last + 1):
        _count_paired(pair, i, i + diagonal, weight, counts)
    counts.used.transitions[PAIRED][PAIRED] += weight * (last - first - 2 * changed)
    counts.used.transitions[PAIRED][CHANGED] += weight * changed
    counts.used.transitions[CHANGED][PAIRED] += weight * changed
    _end(address(counts.used), first - 1, first + diagonal - 1)[0] += weight
    _end(address(counts.used), pair.length - last, pair.size - last - diagonal)[0] += weight
    return True


@cfunc
@nogil
@exceptval(check=False)
def _forward(pair: pointer[Pair], odds: pointer[Weights], cells: pointer[Cell]) -> double:
    """Fill in the odds of reaching each cell in each state, and return the total odds of all alignments."""
    total: double = 0
    i: c_int
    d: c_int
    for i in range(pair.length + 1):
        row: pointer[Cell] = cells + i * ROW
        memset(row, 0, (pair.width + 2) * sizeof(Cell))
        if i == 0:
            continue
        above: pointer[Cell] = row - ROW
        first_j: c_int = i + pair.low - 1
        for d in range(max(1, 1 - first_j), min(pair.width, pair.size - first_j) + 1):
            j: c_int = first_j + d
            kind: c_int = _paired_kind(pair, i, j)
            row[d].states[PAIRED] = _beginning(odds, i, j, kind) + _into(
                odds, above + d, _paired_kind(pair, i - 1, j - 1), kind
            )
            row[d].states[DELETED] = _into(odds, above + d + 1, _paired_kind(pair, i - 1, j), DELETED)
            row[d].states[INSERTED] = _into(odds, row + d - 1, _paired_kind(pair, i, j - 1), INSERTED)
            total += row[d].states[PAIRED] * _end(odds, pair.length - i, pair.size - j)[0]
    return total


@cfunc
@nogil
@exceptval(check=False)
def _backward(
    pair: pointer[Pair],
    odds: pointer[Weights],
    forward: pointer[Cell],
    total: double,
    weight: double,
    counts: pointer[Counts],
) -> void:
    """Work out the odds of finishing from each cell, and add the steps through it to the expected counts."""
    cells = declare(Cell[TWO_ROWS])
    kinds = declare(c_int[STATES])  # The kind of step that each state stands for, in this cell and in the next.
    next_kinds = declare(c_int[STATES])
    onward = declare(double[STATES])  # The odds of finishing, by the next state.
    scale: double = weight / total
    used: pointer[Weights] = address(counts.used)
    i: c_int
    d: c_int
    state: c_int
    after: c_int
    for state in range(STATES):
        kinds[state] = next_kinds[state] = state
    memset(cells, 0, sizeof(cells))
    for i in range(pair.length, 0, -1):
        row: pointer[Cell] = cells + (i & 1) * ROW
        below: pointer[Cell] = cells + (~i & 1) * ROW
        memset(row, 0, (pair.width + 2) * sizeof(Cell))
        first_j: c_int = i + pair.low - 1
        for d in range(min(pair.width, pair.size - first_j), max(1, 1 - first_j) - 1, -1):
            j: c_int = first_j + d
            kinds[PAIRED] = _paired_kind(pair, i, j)
            next_kinds[PAIRED] = _paired_kind(pair, i + 1, j + 1)
            onward[PAIRED] = below[d].states[PAIRED]
            onward[DELETED] = below[d - 1].states[DELETED]
            onward[INSERTED] = row[d + 1].states[INSERTED]
            ending: double = _end(odds, pair.length - i, pair.size - j)[0]
            reached: p_double = forward[i * ROW + d].states
            passing: double = 0
            for state in range(STATES):
                finishing: double = ending if state == PAIRED else 0
                for after in range(STATES):
                    finishing += odds.transitions[kinds[state]][next_kinds[after]] * onward[after]
                row[d].states[state] = finishing
                passing += reached[state] * finishing
            if passing < MIN_CELL_SHARE * total:
                continue

            for state in range(STATES):
                for after in range(STATES):
                    step: double = odds.transitions[kinds[state]][next_kinds[after]] * onward[after]
                    used.transitions[kinds[state]][next_kinds[after]] += scale * reached[state] * step
            deleted: double = scale * reached[DELETED] * row[d].states[DELETED]
            inserted: double = scale * reached[INSERTED] * row[d].states[INSERTED]
            _end(used, i - 1, j - 1)[0] += scale * _beginning(odds, i, j, kinds[PAIRED]) * row[d].states[PAIRED]
            _end(used, pair.length - i, pair.size - j)[0] += scale * reached[PAIRED] * ending
            _count_paired(pair, i, j, scale * reached[PAIRED] * row[d].states[PAIRED], counts)
            counts.by_place[1][i - 1] += deleted
            counts.by_place[2][i] += inserted
            counts.by_place[3][i - 1] += deleted
            counts.deleted[pair.strand[i - 1] & 3] += deleted
            counts.inserted[pair.read[j - 1] & 3] += inserted * (pair.read[j - 1] >= FIRST_KNOWN)
