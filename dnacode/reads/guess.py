"""Guess edits, likeliest first, and let the sketch place the last one.

An edit changes the sketch f by an amount of its own, and two edits add one cross term: the first one's
change of length times the second one's change of weight. So any set of guesses has its sketch in constant
time, and a table of the edits by their own amounts gives the one that brings it to 0. A guess and the
table cover all 700,000 pairs of edits of a strand in 1,000 steps, and about 1.5 of them reach the tag.
"""

from dataclasses import dataclass

import cython
import numpy as np
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, sketch_of
from cython.cimports.dnacode.pool.strand import MAX_BASES
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Reads
from cython.cimports.dnacode.reads.finds import (
    BOLD_GUESS,
    HEADER,
    TWO_EDITS,
    Checker,
    Find,
    Finds,
    header_shape,
)
from cython.cimports.dnacode.reads.members import Clusters, Members
from cython.cimports.dnacode.reads.polish import CHOICES, DROP, INSERT, Polisher
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memcmp, memcpy, memset

from dnacode.reads.error_model import ErrorModel
from dnacode.reads.tally import Tally

Option = cython.struct(
    cost=cython.int,  # in eighths of a bit
    place=cython.int,  # 2 i for an insertion before base i, 2 i + 1 for an edit of base i
    base=cython.int,
    length=cython.int,  # the changes that it makes
    weight=cython.int,
    parities=cython.int,
    amount=cython.int,
    next=cython.int,  # with the same amount
)
Side = cython.struct(  # the draft in one orientation
    word=cython.uchar[416],
    options=Option[3340],  # the cheapest first
    count=cython.int,
    weighted=cython.int,
    parities=cython.int,
    first=cython.short[21002],  # by amount
)
MAX_COST = cython.declare(cython.int, 511)
COST_STEP = cython.declare(cython.int, 16)
NEVER = cython.declare(cython.int, 1 << 20)
BOLD_TRY_BITS = cython.declare(cython.int, 4)  # a bold guess counts only within the first sixth of the tries
Costs = cython.typedef(cython.short[CHOICES])


@dataclass(frozen=True)
class Effort:
    """Up to `edits` edits: all sets of them if `steps` is 0, else the likeliest sets that many steps reach."""

    edits: int
    steps: int = 0


def guess(
    clusters: Clusters,
    drafts: Reads,
    model: ErrorModel,
    checker: Checker,
    tallies: list[Tally | None],
    effort: Effort,
) -> tuple[Finds, int]:
    """The likeliest strand of each cluster that has one, and how many codewords were tried in all."""
    if len(clusters) != len(drafts) or drafts.lengths.max(initial=0) > MAX_PIECE or not 1 <= effort.edits <= 8:
        raise ValueError("each cluster must have one draft, and up to 8 edits")
    search: _Search = _Search(model, checker, tallies, effort)
    members = cython.declare(Members)
    cluster: cython.Py_ssize_t
    with cython.nogil:
        for cluster in range(drafts.count):
            if search.is_in_reach(drafts.size(cluster)):
                clusters.load(cluster, cython.address(members))
                search.polisher.weigh(cython.address(members), drafts.start(cluster), drafts.size(cluster))
                search.run(drafts.start(cluster), drafts.size(cluster), cluster)
    return search.finds, search.all_tried


@cython.final
@cython.cclass
class _Search:
    polisher: Polisher
    checker: Checker
    finds: Finds
    trial: Finds
    tables: object  # keeps alive what the next two point to
    trust_at: cython.size_t[::1]  # by pool: where its tally's arrays are, or 0
    payloads_at: cython.size_t[::1]
    max_edits: cython.int
    max_steps: cython.longlong
    all_tried: cython.longlong
    sides = cython.declare(Side[2])
    # The search in hand:
    side: cython.pointer[Side]
    code: cython.pointer[cython.const[Code]]
    size: cython.int
    chosen = cython.declare(cython.pointer[Option][8])  # in order of place
    floor: cython.int  # sets that cost this much or less have been tried
    ceiling: cython.int
    steps: cython.longlong
    tried: cython.int
    best: Find
    best_cost: cython.int

    def __init__(self, model: ErrorModel, checker: Checker, tallies: list[Tally | None], effort: Effort) -> None:
        self.polisher = Polisher(model)
        self.checker = checker
        self.finds = Finds()
        self.trial = Finds()
        if len(tallies) != checker.pool_count:
            raise ValueError("each pool must have a tally, or None")
        self.tables = tallies
        self.trust_at = np.array([tally.trust.ctypes.data if tally else 0 for tally in tallies], np.uintp)
        self.payloads_at = np.array([tally.payloads.ctypes.data if tally else 0 for tally in tallies], np.uintp)
        self.max_edits = effort.edits
        self.max_steps = effort.steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_in_reach(self, size: cython.int) -> cython.bint:
        i: cython.int
        for i in range(self.checker.length_count):  # noqa: SIM110 - no generators without the GIL
            if abs(self.checker._lengths[i] - size) <= self.max_edits:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, draft: cython.p_const_uchar, size: cython.int, cluster: cython.int) -> cython.void:
        self.size = size
        self.best_cost = NEVER
        i: cython.int
        reverse: cython.int
        for i in range(self.checker.length_count):
            if abs(self.checker._lengths[i] - size) > self.max_edits:
                continue
            self.code = cython.address(header_shape(self.checker._lengths[i]).code)
            self._list_options(draft)
            self.steps = self.tried = 0
            self.ceiling = -1
            while self.ceiling < min(self.best_cost, self.max_edits * MAX_COST) and not self._is_spent():
                self.floor = self.ceiling
                self.ceiling += COST_STEP if self.max_steps else NEVER
                for reverse in range(2):
                    self.side = self.sides + reverse
                    self._extend(0, 0, 0, self.side.weighted, self.side.parities, self.code.length - size)
            self.all_tried += self.tried
        if self.best_cost < NEVER:
            self.best.source = cluster
            self.best.first_choice = True
            self.finds.spare()[0] = self.best
            self.finds.count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_spent(self) -> cython.bint:
        return self.max_steps > 0 and self.steps > self.max_steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_options(self, draft: cython.p_const_uchar) -> cython.void:
        """Every single edit of the draft, and of its reverse complement, with its cost and its effect."""
        costs = cython.declare(Costs[417])
        starts = cython.declare(cython.int[513])
        size: cython.int = self.size
        i: cython.int
        choice: cython.int
        memset(starts, 0, cython.sizeof(starts))
        for i in range(size + 1):
            for choice in range(CHOICES):
                here: cython.int = draft[i] & 3 if i < size else -1
                # Inserting a base just before its like is the same as inserting it just after.
                if choice == here or choice - INSERT == here >= 0 or (i == size and choice < INSERT):
                    costs[i][choice] = -1
                    continue
                cost: cython.double = -8 / log(2) * log(self.polisher.odds[i][choice] + 1e-300)
                if choice == DROP and i + 1 < size and draft[i + 1] & 3 == here:
                    cost += 24  # needed only to drop two of a run
                costs[i][choice] = cython.cast(cython.int, min(max(cost, 1), MAX_COST))
                starts[costs[i][choice] + 1] += 1
        for i in range(512):
            starts[i + 1] += starts[i]

        forward: cython.pointer[Side] = self.sides
        backward: cython.pointer[Side] = self.sides + 1
        forward.count = backward.count = starts[512]
        for i in range(size + 1):
            if i < size:
                forward.word[i] = draft[i] & 3
                backward.word[size - 1 - i] = draft[i] & 3 ^ 3
            for choice in range(CHOICES):
                if costs[i][choice] >= 0:
                    at: cython.int = starts[costs[i][choice]]
                    starts[costs[i][choice]] += 1
                    option: cython.pointer[Option] = forward.options + at
                    option.cost = costs[i][choice]
                    option.place = 2 * i + (choice < INSERT)
                    option.base = (choice - INSERT if choice >= INSERT else choice) & 3
                    option.length = 1 if choice >= INSERT else -1 if choice == DROP else 0
                    backward.options[at] = option[0]
                    backward.options[at].place = 2 * size - option.place
                    backward.options[at].base ^= 3
        self._tabulate(forward)
        self._tabulate(backward)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tabulate(self, side: cython.pointer[Side]) -> cython.void:
        later = cython.declare(cython.int[418])  # the weight of the bases from here on
        modulus: cython.int = self.code.modulus
        sketch: Sketch = sketch_of(self.code, side.word, self.size)
        side.weighted = sketch.weighted
        side.parities = sketch.parities ^ (self.code.length & 1) << 3
        i: cython.int
        later[self.size] = 0
        for i in range(self.size - 1, -1, -1):
            later[i] = later[i + 1] + self.code.weights[side.word[i]]
        memset(side.first, -1, modulus * cython.sizeof(cython.short))
        for i in range(side.count):
            option: cython.pointer[Option] = side.options + i
            at: cython.int = option.place >> 1
            option.weight = option.parities = 0
            if option.length >= 0:
                option.weight += self.code.weights[option.base]
                option.parities ^= 1 << option.base
            if option.length <= 0:
                option.weight -= self.code.weights[side.word[at]]
                option.parities ^= 1 << side.word[at]
            option.amount = (at + 1) * option.weight + option.length * later[at + (option.length < 0)]
            key: cython.int = (option.amount + 2 * modulus) % modulus
            option.next = side.first[key]
            side.first[key] = i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _extend(
        self,
        depth: cython.int,
        first: cython.int,
        cost: cython.int,
        weighted: cython.int,
        parities: cython.int,
        short: cython.int,
    ) -> cython.void:
        """Finish the guesses so far, which leave the word `short` of its length; then add one more each way."""
        self.steps += 1
        if -1 <= short <= 1 and _could_finish(parities, short):
            self._finish(depth, first, cost, weighted, parities, short)
        if depth + 2 > self.max_edits:
            return
        i: cython.int
        slot: cython.int
        j: cython.int
        for i in range(first, self.side.count):
            option: cython.pointer[Option] = self.side.options + i
            left: cython.int = short - option.length
            # The edits that follow cost at least as much as this one.
            if cost + max(2, abs(short)) * option.cost > self.ceiling or self._is_spent():
                return
            self.steps += 1
            needed: cython.int = max(1, abs(left))
            if depth + 1 + needed > self.max_edits or cost + (1 + needed) * option.cost > self.ceiling:
                continue
            is_last: cython.bint = depth + 2 == self.max_edits or cost + 3 * option.cost > self.ceiling
            if is_last and not _could_finish(parities ^ option.parities, left):
                continue
            for slot in range(depth + 1):
                if not self._fits(option, slot, depth):
                    continue
                total: cython.int = weighted + option.amount
                for j in range(slot):
                    total += self.chosen[j].length * option.weight
                for j in range(depth, slot, -1):
                    self.chosen[j] = self.chosen[j - 1]
                    total += option.length * self.chosen[j].weight
                self.chosen[slot] = option
                self._extend(depth + 1, i, cost + option.cost, total, parities ^ option.parities, left)
                for j in range(slot, depth):
                    self.chosen[j] = self.chosen[j + 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fits(self, option: cython.pointer[Option], slot: cython.int, depth: cython.int) -> cython.bint:
        """Whether an edit can stand at this slot. Only insertions may share a place, in either order."""
        apart: cython.int = option.place & 1
        return (slot == 0 or self.chosen[slot - 1].place + apart <= option.place) and (
            slot == depth or (option.place + apart <= self.chosen[slot].place and option != self.chosen[slot])
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(
        self,
        depth: cython.int,
        first: cython.int,
        cost: cython.int,
        weighted: cython.int,
        parities: cython.int,
        short: cython.int,
    ) -> cython.void:
        """Look up the one edit more that makes a codeword. The parities tell its bases, and so its weight."""
        modulus: cython.int = self.code.modulus
        weight: cython.int = 0
        i: cython.int
        slot: cython.int
        for i in range(4):
            weight = self.code.weights[i] - weight if parities >> i & 1 else weight
        if short < 0:
            weight = -weight
        for _ in range(1 if short else 2):  # a substitution may go either way
            cross: cython.int = 0
            for slot in range(depth):
                cross += short * self.chosen[slot].weight
            for slot in range(depth + 1):
                i = self.side.first[
                    cython.cast(cython.uint, 64 * 8 * modulus - weighted - cross) % cython.cast(cython.uint, modulus)
                ]
                while i >= first:
                    option: cython.pointer[Option] = self.side.options + i
                    if (
                        option.parities == parities
                        and option.weight == weight
                        and option.length == short
                        and self.floor < cost + option.cost <= self.ceiling
                        and self._fits(option, slot, depth)
                    ):
                        self._check(option, slot, depth, cost + option.cost)
                    i = option.next
                if slot < depth:
                    cross += self.chosen[slot].length * weight - short * self.chosen[slot].weight
            weight = -weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _check(
        self, last: cython.pointer[Option], slot: cython.int, depth: cython.int, cost: cython.int
    ) -> cython.void:
        """Spell the codeword, and keep it if its tag fits and it is the likeliest yet."""
        codeword = cython.declare(cython.uchar[MAX_BASES])
        copied: cython.int = 0
        size: cython.int = 0
        i: cython.int
        for i in range(depth + 1):
            option: cython.pointer[Option] = last if i == slot else self.chosen[i - (i > slot)]
            memcpy(codeword + size, self.side.word + copied, (option.place >> 1) - copied)
            size += (option.place >> 1) - copied
            copied = (option.place + 1) >> 1
            codeword[size] = option.base
            size += option.length >= 0
        memcpy(codeword + size, self.side.word + copied, self.size - copied)

        self.tried += 1
        trust: cython.int = TWO_EDITS if self.tried <= 4 or self.max_edits <= 2 else BOLD_GUESS
        self.trial.count = 0
        for i in range(self.checker.check(codeword, self.code.length, trust, False, self.trial)):
            find: cython.pointer[Find] = self.trial.rows + i
            doubt: cython.int = trust - find.trust
            if self.max_edits > 2 and doubt > BOLD_TRY_BITS:
                continue
            if find.pool != HEADER and self.trust_at[find.pool]:
                width: cython.Py_ssize_t = self.checker.pools[find.pool].shape.payload_bytes
                held: cython.p_uchar = cython.cast(cython.p_uchar, self.payloads_at[find.pool]) + find.address * width
                held_trust: cython.int = cython.cast(cython.p_uchar, self.trust_at[find.pool])[find.address]
                if held_trust > BOLD_GUESS and memcmp(held, find.payload, width) != 0:
                    continue
            if cost + 8 * doubt < self.best_cost:
                self.best_cost = cost + 8 * doubt
                self.best = find[0]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _could_finish(parities: cython.int, short: cython.int) -> cython.bint:
    """An insertion or a deletion flips one parity, and a substitution two."""
    return (0x0116 if short else 0x1668) >> parities & 1
