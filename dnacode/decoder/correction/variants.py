"""Cut a draft into short segments, and list the likely variants of each segment with their costs.

    read 1     ACGT GATTCA TGC     The second segment has the variants GATTCA and GACCA, which the reads spell,
    read 2     ACGT GAC-CA TGC     and GATCA, GACTCA and others, which take a little from each read.

The cuts lie where the reads leave little doubt, so a strand's cost is close to the sum of its variants' costs. Inside a
segment edits interact, so a likely variant is priced exactly, from a neighbour that is one edit away. The many unlikely
variants, such as errors that all reads share, only get an estimate.
"""

import cython
from cython import (
    bint,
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
    p_uchar,
    pointer,
    sizeof,
    uchar,
    ulonglong,
    void,
)
from cython import float as c_float
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code
from cython.cimports.dnacode.decoder.correction.edit_table import COST_PER_BIT
from cython.cimports.dnacode.decoder.correction.variants import (
    ESTIMATED,
    EXPLORED,
    MAX_JOINED,
    MAX_SEGMENT,
    MAX_SEGMENTS,
    MAX_VARIANT_BASES,
    MAX_VARIANTS,
    MIN_SEGMENT,
    PRICED,
    SLOTS,
    VARIANT_BITS,
    Segment,
    Sums,
    Variant,
)
from cython.cimports.dnacode.sequences.clusters import Members
from cython.cimports.dnacode.sequences.edit_odds import ADD, CHOICES, DROP, Choices, EditOdds
from cython.cimports.dnacode.sequences.limits import MAX_GAPS, MAX_INSERT
from cython.cimports.dnacode.sequences.vector.dispatch import allot
from cython.cimports.libc.math import exp2, log2f, lrintf
from cython.cimports.libc.string import memset

MAX_VARIANT_BITS = declare(c_float, 24)  # A variant that costs this much more than its segment's best is not priced.
MIN_EDIT_BITS = declare(c_float, 3)  # In an estimate. Two cheaper edits are often two ways to mend the same error.
HOMOPOLYMER_BITS = declare(c_float, 12)  # The penalty for each base by which a homopolymer is too long.
IMPOSSIBLE = declare(c_float, 100)  # Bits.
CUT_MARGIN = declare(c_int, 3)  # The bases on each side of a cut that should be beyond doubt.


@final
@cclass
class Variants:
    """The segments of one draft at a time. It holds scratch space, so each thread needs its own."""

    def __init__(self, edit_odds: EditOdds, max_homopolymer: int) -> None:
        self.edit_odds, self.max_homopolymer, self.scratch = edit_odds, max_homopolymer, list[object]()
        self.segments = cast(pointer[Segment], allot(self.scratch, MAX_SEGMENTS * sizeof(Segment)))

    @cfunc
    @nogil
    @exceptval(check=False)
    def begin(
        self, code: pointer[cython.const[Code]], members: pointer[Members], draft: p_const_uchar, size: c_int
    ) -> void:
        """Cut a draft into segments, and price the variants that are one edit from it."""
        self.code, self.members, self.draft, self.size, self.count = code, members, draft, size, 0
        self.edit_odds.weigh(members, draft, size)
        doubts = declare(double[MAX_GAPS])
        _measure_doubts(draft, size, self.edit_odds.odds, doubts)
        start: c_int = 0
        i: c_int
        while start < size:
            segment: pointer[Segment] = self.segments + self.count
            segment.start, segment.end = start, _surest_cut(draft, size, doubts, start)
            segment.count = segment.best = segment.widened_to = 0
            memset(segment.slots, -1, sizeof(segment.slots))
            bases: ulonglong = 1
            for i in range(segment.end - 1, start - 1, -1):
                bases = bases << 2 | draft[i] & 3
            self._add(segment, bases, 0, PRICED)
            self._add_neighbours(segment, 0, self.edit_odds.odds + start)
            self._keep_edit_bits(segment)
            start = segment.end
            self.count += 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def explore(self) -> void:
        """In each segment, price the neighbours of the cheapest variant that is priced and not yet explored.

        Those variants are joined into one word, so that one call of `weigh` serves many segments. Every other segment
        keeps the draft's bases meanwhile, or a variant could get credit for mending the one beside it.
        """
        word = declare(uchar[MAX_JOINED])
        chosen = declare(c_int[MAX_SEGMENTS])
        turn: c_int
        i: c_int
        for turn in range(2):
            size: c_int = 0
            for i in range(self.count):
                chosen[i] = _cheapest_priced(self.segments + i) if i % 2 == turn else 0
                size += spell(self.segments[i].variants + chosen[i], word + size)
            if not 0 < size <= MAX_INSERT:
                continue
            self.edit_odds.weigh(self.members, word, size)
            size = 0
            for i in range(self.count):
                if chosen[i]:
                    self._add_neighbours(self.segments + i, chosen[i], self.edit_odds.odds + size)
                size += self.segments[i].variants[chosen[i]].sums.length

    @cfunc
    @nogil
    @exceptval(check=False)
    def widen(self, segment: pointer[Segment], ceiling: c_int) -> void:
        """Add the variants with several edits that are estimated to cost at most `ceiling` more than the best."""
        if ceiling > segment.widened_to:
            segment.widened_to = ceiling
            max_bits: c_float = cast(c_float, ceiling + segment.variants[segment.best].cost) / COST_PER_BIT
            self._add_edited(segment, segment.variants[0].bases, segment.start, 0, 0, max_bits)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _keep_edit_bits(self, segment: pointer[cython.const[Segment]]) -> void:
        """Keep the costs of the draft's single edits in a segment, before `explore` overwrites their odds."""
        least: c_float = IMPOSSIBLE
        i: c_int
        choice: c_int
        for i in range(segment.end - (segment.end < self.size), segment.start - 1, -1):
            for choice in range(CHOICES):
                is_edit: bint = choice != self.draft[i] & 3 if i < self.size else choice >= ADD
                bits: c_float = -log2f(self.edit_odds.odds[i][choice]) if is_edit else IMPOSSIBLE
                self.edit_bits[i][choice] = max(bits, MIN_EDIT_BITS)
                least = min(least, self.edit_bits[i][choice])
            self.min_edit_bits[i] = least

    @cfunc
    @nogil
    @exceptval(check=False)
    def _add_neighbours(self, segment: pointer[Segment], number: c_int, odds: pointer[cython.const[Choices]]) -> void:
        """Price the variants that are one edit from this one. `odds` start at its first base."""
        parent: pointer[Variant] = segment.variants + number
        parent.status = EXPLORED
        length: c_int = parent.sums.length
        min_odds: double = exp2(parent.bits - segment.variants[segment.best].bits - MAX_VARIANT_BITS)
        before: c_int = self.draft[segment.start - 1] & 3 if segment.start else -1
        i: c_int
        choice: c_int
        for i in range(length + (segment.end == self.size)):  # The gap after a segment belongs to the next segment.
            for choice in range(0 if i < length else ADD, CHOICES if length < MAX_VARIANT_BASES else ADD):
                repeats_earlier_edit: bint = choice >= ADD and choice - ADD == before
                if odds[i][choice] > min_odds and not repeats_earlier_edit:
                    bits: c_float = parent.bits - log2f(odds[i][choice])
                    self._add(segment, _edited(parent.bases, i, choice), max(bits, -IMPOSSIBLE), PRICED)
            before = parent.bases >> 2 * i & 3

    @cfunc
    @nogil
    @exceptval(check=False)
    def _add_edited(
        self, segment: pointer[Segment], bases: ulonglong, first: c_int, at: c_int, spent: c_float, max_bits: c_float
    ) -> void:
        """Add what further edits make of `bases`, from the draft's place `first` on, which is place `at` in `bases`."""
        i: c_int
        choice: c_int
        for i in range(first, segment.end + (segment.end == self.size)):
            is_full: bint = segment.count == MAX_VARIANTS or bases >> 2 * MAX_VARIANT_BASES
            if is_full or spent + self.min_edit_bits[i] > max_bits:
                return
            for choice in range(CHOICES):
                bits: c_float = spent + self.edit_bits[i][choice]
                if bits <= max_bits:
                    edited: ulonglong = _edited(bases, at, choice)
                    if spent:
                        self._add(segment, edited, bits, ESTIMATED)
                    self._add_edited(segment, edited, i + (choice < ADD), at + (choice != DROP), bits, max_bits)
            at += 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def _add(self, segment: pointer[Segment], bases: ulonglong, bits: c_float, status: c_int) -> void:
        """Add a variant if there is room. It replaces only an estimate: by a price, or by a lower estimate."""
        slot: c_int = bases * cast(ulonglong, 0x9E3779B97F4A7C15) >> 63 - VARIANT_BITS
        while segment.slots[slot] >= 0 and segment.variants[segment.slots[slot]].bases != bases:
            slot = (slot + 1) % SLOTS
        number: c_int = segment.slots[slot]
        if number >= 0:
            known: pointer[Variant] = segment.variants + number
            if known.status != ESTIMATED or number == segment.best or (status == ESTIMATED and bits >= known.bits):
                return
        elif segment.count == MAX_VARIANTS:
            return
        else:
            number = segment.slots[slot] = segment.count
            segment.count += 1
        excess: c_int = _homopolymer_excess(self.draft, self.size, segment, bases, self.max_homopolymer)
        cost: c_int = lrintf(COST_PER_BIT * (bits + HOMOPOLYMER_BITS * excess))
        added: pointer[Variant] = segment.variants + number
        added.bases, added.bits, added.cost, added.status = bases, bits, cost, status
        added.sums = _sums(self.code, bases)
        if cost < segment.variants[segment.best].cost:
            segment.best = number


@cfunc
@nogil
@exceptval(check=False)
def spell(variant: pointer[cython.const[Variant]], word: p_uchar) -> c_int:
    """Write the variant's bases, and return their number."""
    i: c_int
    for i in range(variant.sums.length):
        word[i] = variant.bases >> 2 * i & 3
    return variant.sums.length


@cfunc
@inline
@nogil
@exceptval(check=False)
def _edited(bases: ulonglong, at: c_int, choice: c_int) -> ulonglong:
    """Return a variant's bases after one edit, which is given as in `edit_odds`."""
    tail: ulonglong = bases >> 2 * at
    head: ulonglong = bases ^ tail << 2 * at
    tail = tail << 2 | choice - ADD if choice >= ADD else tail >> 2 if choice == DROP else tail >> 2 << 2 | choice
    return tail << 2 * at | head


@cfunc
@inline
@nogil
@exceptval(check=False)
def _sums(code: pointer[cython.const[Code]], bases: ulonglong) -> Sums:
    sums: Sums = Sums(0, 0, 0, 0)
    while bases > 1:
        sums.length += 1
        sums.total += code.weights[bases & 3]
        sums.weighted += sums.length * code.weights[bases & 3]
        sums.parities ^= 1 << (bases & 3)
        bases >>= 2
    return sums


@cfunc
@inline
@nogil
@exceptval(check=False)
def _homopolymer_excess(
    draft: p_const_uchar, size: c_int, segment: pointer[cython.const[Segment]], bases: ulonglong, limit: c_int
) -> c_int:
    """Return by how many bases a variant's homopolymers pass the limit, between the draft's bases on both sides."""
    last: c_int = draft[segment.start - 1] & 3 if segment.start else -1
    run: c_int = _run_length(draft, size, segment.start - 1, -1)
    excess: c_int = 0
    while bases > 1:
        run = 1 + (run if cast(c_int, bases & 3) == last else 0)
        excess += run > limit
        last = bases & 3
        bases >>= 2
    if segment.end < size and draft[segment.end] & 3 == last:
        excess += run + _run_length(draft, size, segment.end, 1) > limit
    return excess


@cfunc
@inline
@nogil
@exceptval(check=False)
def _run_length(draft: p_const_uchar, size: c_int, first: c_int, step: c_int) -> c_int:
    """Return the number of equal bases from `first` on, in the direction of `step`. Outside the draft it is 0."""
    at: c_int = first
    while 0 <= at < size and (draft[at] ^ draft[first]) & 3 == 0:
        at += step
    return (at - first) * step


@cfunc
@nogil
@exceptval(check=False)
def _measure_doubts(draft: p_const_uchar, size: c_int, odds: pointer[Choices], doubts: pointer[double]) -> void:
    """Set each base's doubt, which is the sum of the odds of the edits at it."""
    i: c_int
    choice: c_int
    for i in range(size):
        doubts[i] = 0
        for choice in range(CHOICES):
            doubts[i] += min(odds[i][choice], 1) if choice != draft[i] & 3 else 0


@cfunc
@nogil
@exceptval(check=False)
def _surest_cut(draft: p_const_uchar, size: c_int, doubts: pointer[double], start: c_int) -> c_int:
    """Return where to end the segment that begins at `start`: outside homopolymers, and far from doubtful bases."""
    if size - start <= MAX_SEGMENT:
        return size
    best: c_int = 0
    least: double = 0
    cut: c_int
    i: c_int
    for cut in range(start + MIN_SEGMENT, min(start + MAX_SEGMENT, size - CUT_MARGIN) + 1):
        doubt: double = (draft[cut] ^ draft[cut - 1]) & 3 == 0
        for i in range(CUT_MARGIN):
            doubt += (CUT_MARGIN - i) * (doubts[cut + i] + doubts[cut - 1 - i])
        if not best or doubt < least:
            best, least = cut, doubt
    return best


@cfunc
@nogil
@exceptval(check=False)
def _cheapest_priced(segment: pointer[Segment]) -> c_int:
    """Return the number of the cheapest variant whose status is PRICED, or 0 if there is none."""
    variants: pointer[Variant] = segment.variants
    found: c_int = 0
    i: c_int
    for i in range(1, segment.count):
        if variants[i].status == PRICED and (not found or variants[i].cost < variants[found].cost):
            found = i
    return found
