"""Search for the strand behind a draft that is several edits from any codeword.

A cluster of reads shows where its draft is doubtful, and `halves` searches all combinations of those doubts. A lone
read shows little, and its errors often lie close together, in one half. Nor does a cluster of three or more reads show
the errors that they all share. So such edits are guessed here, the likeliest first, and the sketch places the last one.
This search also tries every pair of edits, for any draft.

An edit changes the sketch f by an amount of its own, and two edits add one cross term: the first one's
change of length times the second one's change of weight. So any set of guesses has its sketch in constant
time, and a table of the edits by their own amounts gives the one that brings it to 0. A guess and the
table cover all 700,000 pairs of edits of a strand in 1,000 steps, and about 1.5 of them reach the tag.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cython
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    double,
    exceptval,
    final,
    inline,
    longlong,
    nogil,
    pointer,
    uchar,
    uint,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code
from cython.cimports.dnacode.decoder.candidates import Candidates
from cython.cimports.dnacode.decoder.correction.checker import Checker
from cython.cimports.dnacode.decoder.correction.edit_table import (
    COST_PER_BIT,
    MAX_COST,
    MAX_EDITS,
    EditTable,
    Option,
    Side,
)
from cython.cimports.dnacode.decoder.correction.halves import Halves
from cython.cimports.dnacode.decoder.correction.judge import NEVER, Judge
from cython.cimports.dnacode.decoder.correction.variants import Variants
from cython.cimports.dnacode.pool.strand import MAX_BASES, header_shape
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members
from cython.cimports.dnacode.sequences.edit_odds import EditOdds
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.reads import Reads
from cython.cimports.libc.string import memcpy

from dnacode.decoder.correction.judge import StrandsByAddress, deep_pass_rate
from dnacode.sequences.error_model import ErrorModel

COST_STEP = declare(c_int, 2 * COST_PER_BIT)  # The search raises its ceiling by this much at a time.
# For each cut, the left half's share of the doubt. Errors seldom fall evenly, so several cuts beat one longer list.
LEFT_SHARES = declare(double[9], [0.5, 0.37, 0.63, 0.25, 0.75, 0.44, 0.56, 0.12, 0.88])
MAX_FALSE_PASSES = 0.04  # The expected number of wrong codewords that pass at one cut, whatever the pool's tag.
MAX_CODEWORDS = 20_000  # Per cut. Later codewords are hardly ever right.
STEPS_PER_HALF = declare(c_int, 10)  # The work of one cut, for each half that a list may have.
MAX_LENGTH_ERROR = declare(c_int, 12)  # Of a cluster's draft.


class Effort(NamedTuple):
    """How hard to search. Without `cuts`, only sets of up to `edits` edits are tried."""

    edits: int
    steps: int = 0  # The work on those sets, which come the likeliest first. With 0, all sets are tried.
    halves: int = 0  # The length of a cluster's two lists of halves.
    cuts: int = 0  # The number of places at which a cluster's strand is cut into halves, one after another.
    cuts_lone_reads: bool = False  # Lone reads are cut into halves too, which finds more errors if they lie far apart.
    length_bias: int = 2  # A header is sought at lengths this far from that of most drafts.
    chunk: int = 256  # The drafts that a thread takes at a time.

    @property
    def is_deep(self) -> bool:
        """Return whether the search tries so many codewords that some pass by chance."""
        return self.edits > 2


TWO_EDITS = Effort(2)
LIKELY_EDITS = Effort(6, 30_000, halves=2048, cuts=3, length_bias=1, chunk=16)
UNLIKELY_EDITS = Effort(MAX_EDITS, 600_000, halves=8192, cuts=7, length_bias=3, chunk=4)
REMOTE_EDITS = Effort(MAX_EDITS, 6_000_000, halves=65_536, cuts=9, cuts_lone_reads=True, chunk=1)


class Guesses(NamedTuple):
    candidates: Candidates
    codewords_tried: int
    work: int  # In steps, of which a core takes about 100 million per second.


def guess(
    clusters: Clusters,
    drafts: Reads,
    model: ErrorModel,
    checker: Checker,
    known: Sequence[StrandsByAddress | None],
    effort: Effort,
    max_homopolymer: int = MAX_INSERT,
) -> Guesses:
    """Return the likeliest strand that the search finds for each cluster, as a candidate."""
    if len(clusters) != len(drafts) or drafts.lengths.max(initial=0) > MAX_INSERT or not 1 <= effort.edits <= MAX_EDITS:
        raise ValueError(f"each cluster must have one draft, and up to {MAX_EDITS} edits")
    if not 0 <= effort.cuts <= len(LEFT_SHARES) or effort.halves < min(1, effort.cuts):
        raise ValueError(f"a search has up to {len(LEFT_SHARES)} cuts, and needs halves for them")
    edit_odds: EditOdds = EditOdds(model)
    table: EditTable = EditTable()
    judge: Judge = Judge(checker, known, effort.is_deep, deep_pass_rate(checker))
    search: _Search = _Search(table, judge, effort)
    variants: Variants = Variants(edit_odds, max_homopolymer) if effort.cuts else None
    halves: Halves = Halves(variants, judge, effort.halves) if effort.cuts else None
    max_halves: c_int = effort.halves
    cuts: c_int = effort.cuts
    min_members: c_int = 1 if effort.cuts_lone_reads else 2
    max_codewords: c_int = int(MAX_FALSE_PASSES / max(judge.pass_rate, MAX_FALSE_PASSES / MAX_CODEWORDS))
    candidates: Candidates = Candidates(checker.codes)
    members = declare(Members)
    tried: longlong = 0
    work: longlong = 0
    cluster: Py_ssize_t
    i: c_int
    cut: c_int
    with nogil:
        for cluster in range(drafts.count):
            size: c_int = drafts.size(cluster)
            judge.best_cost = NEVER
            members.count = 0
            for i in range(checker.length_count):
                length_error: c_int = abs(checker._lengths[i] - size)
                if length_error > (MAX_LENGTH_ERROR if cuts else search.max_edits):
                    continue
                if not members.count:
                    clusters.load(cluster, address(members), MAX_MEMBERS)
                code: pointer[cython.const[Code]] = address(header_shape(checker._lengths[i]).code)
                judge.tried = 0
                if cuts and members.count >= min_members:
                    variants.begin(code, address(members), drafts.start(cluster), size)
                    for cut in range(cuts):
                        if judge.best_cost == NEVER:
                            if members.count > 1:
                                variants.explore()
                            halves.search(max_halves, LEFT_SHARES[cut], max_codewords)
                            work += STEPS_PER_HALF * max_halves
                is_left_to_edits: bint = not cuts or (members.count != 2 and judge.best_cost == NEVER)
                if is_left_to_edits and length_error <= search.max_edits:
                    edit_odds.weigh(address(members), drafts.start(cluster), size)
                    table.fill(code, drafts.start(cluster), size, edit_odds.odds)
                    search.run(code, size)
                    work += search.steps
                tried += judge.tried
            if judge.best_cost < NEVER:
                judge.best.source = cluster
                judge.best.first_choice = True
                candidates.spare()[0] = judge.best
                candidates.count += 1
    return Guesses(candidates, tried, work)


@final
@cclass
class _Search:
    """Goes through the sets of edits in a table, by rising cost, and shows the judge each codeword."""

    table: EditTable
    judge: Judge
    max_edits: c_int
    max_steps: longlong
    # The search in hand:
    side: pointer[Side]
    code: pointer[cython.const[Code]]
    size: c_int
    chosen = declare(pointer[Option][MAX_EDITS])  # in order of place
    floor: c_int  # sets that cost this much or less have been tried
    ceiling: c_int
    steps: longlong

    def __init__(self, table: EditTable, judge: Judge, effort: Effort) -> None:
        self.table = table
        self.judge = judge
        self.max_edits = effort.edits
        self.max_steps = effort.steps

    @cfunc
    @nogil
    @exceptval(check=False)
    def run(self, code: pointer[cython.const[Code]], size: c_int) -> void:
        """Search the table's draft in both orientations, in bands of rising cost, until the work is spent."""
        self.code = code
        self.size = size
        self.steps = 0
        self.ceiling = -1
        reverse: c_int
        while self.ceiling < min(self.judge.best_cost, self.max_edits * MAX_COST) and not self._is_spent():
            self.floor = self.ceiling
            self.ceiling += COST_STEP if self.max_steps else NEVER
            for reverse in range(2):
                self.side = self.table.sides + reverse
                self._extend(0, 0, 0, self.side.weighted, self.side.parities, code.length - size)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_spent(self) -> bint:
        return self.max_steps > 0 and self.steps > self.max_steps

    @cfunc
    @nogil
    @exceptval(check=False)
    def _extend(self, depth: c_int, first: c_int, cost: c_int, weighted: c_int, parities: c_int, lack: c_int) -> void:
        """Try to finish the guesses so far, which leave the word `lack` bases short. Then add each further guess."""
        self.steps += 1
        if -1 <= lack <= 1 and _could_finish(parities, lack):
            self._finish(depth, first, cost, weighted, parities, lack)
        if depth + 2 > self.max_edits:
            return
        i: c_int
        slot: c_int
        j: c_int
        for i in range(first, self.side.count):
            option: pointer[Option] = self.side.options + i
            left: c_int = lack - option.length
            # The edits that follow cost at least as much as this one.
            if cost + max(2, abs(lack)) * option.cost > self.ceiling or self._is_spent():
                return
            self.steps += 1
            needed: c_int = max(1, abs(left))
            if depth + 1 + needed > self.max_edits or cost + (1 + needed) * option.cost > self.ceiling:
                continue
            is_last: bint = depth + 2 == self.max_edits or cost + 3 * option.cost > self.ceiling
            if is_last and not _could_finish(parities ^ option.parities, left):
                continue
            for slot in range(depth + 1):
                if not self._fits(option, slot, depth):
                    continue
                total: c_int = weighted + option.amount
                for j in range(slot):
                    total += self.chosen[j].length * option.weight
                for j in range(depth, slot, -1):
                    self.chosen[j] = self.chosen[j - 1]
                    total += option.length * self.chosen[j].weight
                self.chosen[slot] = option
                self._extend(depth + 1, i, cost + option.cost, total, parities ^ option.parities, left)
                for j in range(slot, depth):
                    self.chosen[j] = self.chosen[j + 1]

    @cfunc
    @inline
    @nogil
    @exceptval(check=False)
    def _fits(self, option: pointer[Option], slot: c_int, depth: c_int) -> bint:
        """Return whether an edit can stand at this slot. Only insertions may share a place, in either order."""
        apart: c_int = option.place & 1
        return (slot == 0 or self.chosen[slot - 1].place + apart <= option.place) and (
            slot == depth or (option.place + apart <= self.chosen[slot].place and option != self.chosen[slot])
        )

    @cfunc
    @nogil
    @exceptval(check=False)
    def _finish(self, depth: c_int, first: c_int, cost: c_int, weighted: c_int, parities: c_int, lack: c_int) -> void:
        """Look up the one edit more that makes a codeword. The parities tell its bases, and so its weight."""
        modulus: uint = self.code.modulus
        # A multiple of the modulus that is larger than any sketch keeps the difference positive.
        wanted: c_int = MAX_INSERT * cast(c_int, modulus) - weighted
        weight: c_int = 0
        i: c_int
        slot: c_int
        for i in range(4):
            weight = self.code.weights[i] - weight if parities >> i & 1 else weight
        if lack < 0:
            weight = -weight
        for _ in range(1 if lack else 2):  # a substitution may go either way
            cross: c_int = 0
            for slot in range(depth):
                cross += lack * self.chosen[slot].weight
            for slot in range(depth + 1):
                i = self.side.last[cast(uint, wanted - cross) % modulus]
                while i >= first:
                    option: pointer[Option] = self.side.options + i
                    if (
                        option.parities == parities
                        and option.weight == weight
                        and option.length == lack
                        and self.floor < cost + option.cost <= self.ceiling
                        and self._fits(option, slot, depth)
                    ):
                        self._spell(option, slot, depth, cost + option.cost)
                    i = option.next
                if slot < depth:
                    cross += self.chosen[slot].length * weight - lack * self.chosen[slot].weight
            weight = -weight

    @cfunc
    @nogil
    @exceptval(check=False)
    def _spell(self, last: pointer[Option], slot: c_int, depth: c_int, cost: c_int) -> void:
        """Apply the chosen edits, with `last` put in at `slot`, and show the codeword to the judge."""
        codeword = declare(uchar[MAX_BASES])
        copied: c_int = 0
        size: c_int = 0
        i: c_int
        for i in range(depth + 1):
            option: pointer[Option] = last if i == slot else self.chosen[i - (i > slot)]
            memcpy(codeword + size, self.side.word + copied, (option.place >> 1) - copied)
            size += (option.place >> 1) - copied
            copied = (option.place + 1) >> 1
            codeword[size] = option.base
            size += option.length >= 0
        memcpy(codeword + size, self.side.word + copied, self.size - copied)
        self.judge.consider(codeword, self.code.length, cost)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _could_finish(parities: c_int, lack: c_int) -> bint:
    """Return whether one edit can mend the parities. An insertion or a deletion flips one, and a substitution two."""
    return (0x0116 if lack else 0x1668) >> parities & 1
