"""Meet in the middle: list a strand's likeliest left halves and right halves, and join those that make a codeword.

The sketch is a sum over positions, and the strand's length is known. So each half fixes its own part of the sum, and a
hash table finds the pairs whose parts add up to 0. Two lists of L halves cover L * L strands for the price of 2 L.
"""

import cython
from cython import (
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
    nogil,
    p_int,
    p_uchar,
    pointer,
    sizeof,
    uchar,
    uint,
    void,
)
from cython import float as c_float
from cython import int as c_int
from cython import short as c_short
from cython.cimports.dnacode.codes.weighted_vt import Code, ceil_log2
from cython.cimports.dnacode.decoder.correction.edit_table import COST_PER_BIT
from cython.cimports.dnacode.decoder.correction.halves import HALF_COSTS, STRAND_COSTS, Half, HalfList, Link, Match
from cython.cimports.dnacode.decoder.correction.judge import Judge
from cython.cimports.dnacode.decoder.correction.variants import (
    MAX_SEGMENTS,
    MAX_VARIANTS,
    VARIANT_BITS,
    Segment,
    Sums,
    Variants,
    spell,
)
from cython.cimports.dnacode.pool.strand import MAX_BASES
from cython.cimports.dnacode.sequences.reads import flip
from cython.cimports.dnacode.sequences.vector.dispatch import allot
from cython.cimports.libc.math import log2
from cython.cimports.libc.string import memcpy, memset

MATCHES_PER_HALF = 2  # Lists of 100,000 halves give about one match per half, and shorter lists give fewer.
SLOT_BITS = declare(c_int, 2)  # The hash table has at least 2 ** SLOT_BITS slots per half.
# The variants of a segment are widened in steps, since each step may show that the lists are full already.
FIRST_WIDTH = declare(c_int, 12 * COST_PER_BIT)
WIDTH_STEP = declare(c_int, 3 * COST_PER_BIT)
_chances = declare(double[HALF_COSTS], [2 ** (-cost / float(COST_PER_BIT)) for cost in range(HALF_COSTS)])


@final
@cclass
class Halves:
    """The search by halves. It holds scratch space for lists of up to `max_halves`, so each thread needs its own."""

    def __init__(self, variants: Variants, judge: Judge, max_halves: int) -> None:
        self.variants, self.judge, self.scratch = variants, judge, list[object]()
        self.max_matches = MATCHES_PER_HALF * max_halves
        self.left.halves = cast(pointer[Half], allot(self.scratch, max_halves * sizeof(Half)))
        self.right.halves = cast(pointer[Half], allot(self.scratch, max_halves * sizeof(Half)))
        self.heads = cast(p_int, allot(self.scratch, sizeof(c_int) << ceil_log2(max_halves) + SLOT_BITS))
        self.links = cast(pointer[Link], allot(self.scratch, max_halves * sizeof(Link)))
        self.matches = cast(pointer[Match], allot(self.scratch, self.max_matches * sizeof(Match)))
        self.order = cast(p_int, allot(self.scratch, self.max_matches * sizeof(c_int)))

    @cfunc
    @nogil
    @exceptval(check=False)
    def search(self, max_halves: c_int, left_share: double, max_codewords: c_int) -> void:
        """Show the judge the likeliest codewords. The left half gets about `left_share` of the strand's entropy."""
        cut: c_int = _cut(self.variants, left_share)
        self._list(address(self.left), 0, cut, max_halves)
        self._list(address(self.right), cut, self.variants.count, max_halves)
        self.match_count = 0
        self._join(False)
        self._join(True)
        self._judge_matches(max_codewords)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _list(self, side: pointer[HalfList], first: c_int, end: c_int, max_halves: c_int) -> void:
        """List the cheapest ways to spell these segments. The first has the best variant of each.

        Segment after segment, each half so far gets a copy with each other variant. As in `guess`, a change adds an
        amount of its own to the sketch, and a cross term with the earlier changes of length.
        """
        segments: pointer[Segment] = self.variants.segments
        halves: pointer[Half] = side.halves
        ceiling: c_int = self._widened_ceiling(first, end, max_halves)
        number: c_int
        order = declare(c_short[MAX_VARIANTS])
        changes = declare(Half[MAX_VARIANTS])
        best: pointer[Sums]
        i: c_int
        j: c_int
        halves[0] = Half(0, 0, 0, 0, 0, 0, 0)
        for number in range(first, end):
            best = address(segments[number].variants[segments[number].best].sums)
            halves[0].weighted += best.weighted + halves[0].length * best.total
            halves[0].total += best.total
            halves[0].length += best.length
            halves[0].parities ^= best.parities
        count: c_int = 1
        start: c_int = -halves[0].length  # With a half's length added, this is where the segment starts in it.
        later: c_int = halves[0].total  # The weight of the segments after this one.
        for number in range(first, end):
            segment: pointer[Segment] = segments + number
            best = address(segment.variants[segment.best].sums)
            later -= best.total
            listed: c_int = _sort_by_cost(segment, ceiling, order)
            for j in range(listed):
                sums: pointer[Sums] = address(segment.variants[order[j]].sums)
                moved: c_int = start * (sums.total - best.total) + (sums.length - best.length) * later
                changes[j] = Half(
                    sums.weighted - best.weighted + moved,
                    sums.total - best.total,
                    sums.length - best.length,
                    sums.parities ^ best.parities,
                    segment.variants[order[j]].cost - segment.variants[segment.best].cost,
                    number << VARIANT_BITS | order[j],
                    0,
                )
            changes[listed].cost = HALF_COSTS
            for i in range(count):
                half: Half = halves[i]
                change: pointer[Half] = changes
                while half.cost + change.cost <= ceiling and count < max_halves:
                    halves[count] = Half(
                        half.weighted + change.weighted + half.length * change.total,
                        half.total + change.total,
                        half.length + change.length,
                        half.parities ^ change.parities,
                        half.cost + change.cost,
                        change.change,
                        i,
                    )
                    count += 1
                    change += 1
            start += best.length
        side.count, side.first, side.end = count, first, end

    @cfunc
    @nogil
    @exceptval(check=False)
    def _widened_ceiling(self, first: c_int, end: c_int, max_halves: c_int) -> c_int:
        """Return the highest cost that a list of these segments reaches, and add their variants up to that cost."""
        segments: pointer[Segment] = self.variants.segments
        ceiling: c_int = _ceiling(segments + first, end - first, max_halves)
        width: c_int = FIRST_WIDTH - WIDTH_STEP
        number: c_int
        while width < ceiling:
            width += WIDTH_STEP
            for number in range(first, end):
                self.variants.widen(segments + number, min(width, ceiling))
            ceiling = _ceiling(segments + first, end - first, max_halves)
        return ceiling

    @cfunc
    @nogil
    @exceptval(check=False)
    def _join(self, is_reversed: bint) -> void:
        """Add the pairs of halves that make a codeword, or its reverse complement (see `sketches`)."""
        code: pointer[cython.const[Code]] = self.variants.code
        length: c_int = code.length
        modulus: uint = code.modulus
        turn: c_int = (length + 1) * is_reversed
        target: c_int = -code.weights[3] * (length * turn // 2)
        parities: c_int = (length & 1) << (0 if is_reversed else 3)
        bits: c_int = ceil_log2(self.left.count) + SLOT_BITS
        heads: p_int = self.heads
        links: pointer[Link] = self.links
        half: pointer[Half]
        key: uint
        i: c_int
        memset(heads, -1, sizeof(c_int) << bits)
        for i in range(self.left.count):
            half = self.left.halves + i
            key = _key(half.weighted - turn * half.total, modulus, half.parities, half.length)
            links[i] = Link(key, heads[_slot(key, bits)])
            heads[_slot(key, bits)] = i
        for i in range(self.right.count):
            half = self.right.halves + i
            start: c_int = length - half.length
            key = _key(target - half.weighted - (start - turn) * half.total, modulus, half.parities ^ parities, start)
            left: c_int = heads[_slot(key, bits)]
            while left >= 0:
                if links[left].key == key and self.match_count < self.max_matches:
                    cost: c_int = self.left.halves[left].cost + half.cost
                    self.matches[self.match_count] = Match(left, i, cost, is_reversed)
                    self.match_count += 1
                left = links[left].next

    @cfunc
    @nogil
    @exceptval(check=False)
    def _judge_matches(self, max_codewords: c_int) -> void:
        """Show the judge the cheapest of the matches, in order of cost."""
        starts = declare(c_int[STRAND_COSTS])
        word = declare(uchar[MAX_BASES])
        turned = declare(uchar[MAX_BASES])
        length: c_int = self.variants.code.length
        i: c_int
        memset(starts, 0, sizeof(starts))
        for i in range(self.match_count):
            starts[self.matches[i].cost] += 1
        _to_starts(starts, STRAND_COSTS)
        for i in range(self.match_count):
            self.order[starts[self.matches[i].cost]] = i
            starts[self.matches[i].cost] += 1
        for i in range(min(self.match_count, max_codewords)):
            match: pointer[Match] = self.matches + self.order[i]
            if match.cost >= self.judge.best_cost:
                return
            self._spell(address(self.right), match.right, word + self._spell(address(self.left), match.left, word))
            if match.is_reversed:
                flip(word, length, turned)
            self.judge.consider(address(turned[0]) if match.is_reversed else address(word[0]), length, match.cost)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _spell(self, side: pointer[cython.const[HalfList]], number: c_int, word: p_uchar) -> c_int:
        """Write the bases of one half, and return their number."""
        length: c_int = side.halves[number].length
        end: c_int = length
        i: c_int
        for i in range(side.end - 1, side.first - 1, -1):
            segment: pointer[Segment] = self.variants.segments + i
            chosen: c_int = segment.best
            if number and side.halves[number].change >> VARIANT_BITS == i:
                chosen = side.halves[number].change % MAX_VARIANTS
                number = side.halves[number].parent
            end -= segment.variants[chosen].sums.length
            spell(segment.variants + chosen, word + end)
        return length


@cfunc
@inline
@nogil
@exceptval(check=False)
def _key(weighted: c_int, modulus: uint, parities: c_int, length: c_int) -> uint:
    """Return what two halves must agree on. A large multiple of the modulus keeps the sum positive."""
    return ((cast(uint, length) * modulus + (weighted + (modulus << 15)) % modulus) << 4) | parities


@cfunc
@inline
@nogil
@exceptval(check=False)
def _slot(key: uint, bits: c_int) -> uint:
    return key * cast(uint, 0x9E3779B1) >> 32 - bits


@cfunc
@nogil
@exceptval(check=False)
def _to_starts(counts: p_int, bins: c_int) -> c_int:
    """Replace each count of a counting sort by the sum of those before it, and return the sum of all."""
    total: c_int = 0
    i: c_int
    for i in range(bins):
        counts[i], total = total, total + counts[i]
    return total


@cfunc
@nogil
@exceptval(check=False)
def _count_by_cost(segment: pointer[cython.const[Segment]], counts: p_int) -> void:
    """Count the variants by how much more they cost than the best."""
    i: c_int
    memset(counts, 0, HALF_COSTS * sizeof(c_int))
    for i in range(segment.count):
        cost: c_int = segment.variants[i].cost - segment.variants[segment.best].cost
        if cost < HALF_COSTS:
            counts[cost] += 1


@cfunc
@nogil
@exceptval(check=False)
def _sort_by_cost(segment: pointer[cython.const[Segment]], ceiling: c_int, order: pointer[c_short]) -> c_int:
    """Write the numbers of the variants that cost at most `ceiling` more than the best, by rising cost.

    The best itself is left out. Return how many were written.
    """
    starts = declare(c_int[HALF_COSTS])
    _count_by_cost(segment, starts)
    starts[0] -= 1
    listed: c_int = _to_starts(starts, ceiling + 1)
    i: c_int
    for i in range(segment.count):
        cost: c_int = segment.variants[i].cost - segment.variants[segment.best].cost
        if cost <= ceiling and i != segment.best:
            order[starts[cost]] = i
            starts[cost] += 1
    return listed


@cfunc
@nogil
@exceptval(check=False)
def _ceiling(segments: pointer[cython.const[Segment]], count: c_int, max_halves: c_int) -> c_int:
    """Return the highest cost that at most `max_halves` spellings of these segments keep to."""
    halves = declare(c_float[HALF_COSTS])
    shorter = declare(c_float[HALF_COSTS])
    variants = declare(c_int[HALF_COSTS])
    ceiling: c_int = HALF_COSTS - 1
    number: c_int
    i: c_int
    j: c_int
    memset(halves, 0, sizeof(halves))
    halves[0] = 1
    for number in range(count):
        _count_by_cost(segments + number, variants)
        memcpy(shorter, halves, sizeof(halves))
        memset(halves, 0, sizeof(halves))
        for i in range(ceiling + 1):
            for j in range(ceiling + 1 - i if variants[i] else 0):
                halves[i + j] += variants[i] * shorter[j]
        total: c_float = halves[0]
        i = 0
        while i < ceiling and total + halves[i + 1] <= max_halves:
            i += 1
            total += halves[i]
        ceiling = i
    return ceiling


@cfunc
@nogil
@exceptval(check=False)
def _cut(variants: Variants, left_share: double) -> c_int:
    """Return the number of segments that have about this share of the strand's entropy."""
    entropies = declare(double[MAX_SEGMENTS])
    counts = declare(c_int[HALF_COSTS])
    wanted: double = 0
    number: c_int
    cost: c_int
    for number in range(variants.count):
        _count_by_cost(variants.segments + number, counts)
        mass: double = 0
        costs: double = 0
        for cost in range(HALF_COSTS):
            mass += counts[cost] * _chances[cost]
            costs += counts[cost] * _chances[cost] * cost
        entropies[number] = log2(mass) + costs / mass / cast(double, COST_PER_BIT)
        wanted += left_share * entropies[number]
    number = 0
    while number < variants.count and wanted > entropies[number] / 2:
        wanted -= entropies[number]
        number += 1
    return number
