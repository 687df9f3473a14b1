"""The consensus of overlapping pieces: the heaviest path through their words (a positional de Bruijn graph).

    ACGTTGCAAGGTctcc              a tail is a light dead end
      GTTGCtAGGTACCA              an error is a light detour
         GCAAGGTACCATG
    ACGTTGCAAGGTACCATG

Each place is decided only by the pieces that cover it, and nothing needs aligning. Equal words are one node only
if their places are near, so insertions and deletions do no harm, and repeats stay apart.
"""

from cython import (
    bint,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_const_uchar,
    pointer,
    sizeof,
    uchar,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.assembly.graph import (
    MAX_NODES,
    NONE,
    PLACES,
    SLOT_BITS,
    SLOTS,
    WORD,
    WORD_MASK,
    Node,
    Support,
)
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN
from cython.cimports.libc.string import memset

DRIFT = declare(c_int, 16)  # places by which insertions and deletions may move a word
SLIGHT_DRIFT = declare(c_int, 3)  # a word that has moved further may be a repeat, so the next must agree too
LOOSE_END = declare(c_int, 10)  # bases at each end of an overlap that need not agree: a tail, or a bit of primer
LOOSE_BASES = declare(c_int, 6)  # of those that disagree count as one, since they give chance more ways to fit
TAIL = declare(c_int, 8)  # a read's last bases may be a tail or an adapter, and so have less weight
TAIL_WEIGHT = declare(c_int, 1)  # and that of a word with an unknown base
WEIGHT = declare(c_int, 8)
OUTVOTED = declare(c_int, 4)  # times. Such a step is never taken, however much lies beyond it: it may be a chimera's.
ENOUGH = declare(c_int, 24)  # pieces at one place


@final
@cclass
class Graph:
    """Holds one contig at a time, so each thread needs its own. A piece's place is that of its first base."""

    def __init__(self) -> None:
        memset(self.slots, NONE, sizeof(self.slots))

    @cfunc
    @nogil
    @exceptval(check=False)
    def clear(self) -> void:
        i: c_int
        for i in range(self.count):
            self.slots[_slot(self.nodes[i].word)] = NONE
        memset(self.coverage, 0, sizeof(self.coverage))
        self.count = self.length = self.visitors = self.consensuses = 0

    @cfunc
    @nogil
    @exceptval(check=False)
    def add(self, codes: p_const_uchar, size: c_int, place: c_int, is_turned: bint) -> void:
        """Thread a piece in, unless it would add nothing. `is_turned`: its tail is at its start."""
        if size < WORD or place < 0 or place + size > PLACES or self.count + size > MAX_NODES:
            return
        if min(self.coverage[place], self.coverage[place + size // 2], self.coverage[place + size - 1]) >= ENOUGH:
            return
        self.visitors += 1
        word: c_int = 0
        unknown: uchar = 0
        last: c_int = NONE
        i: c_int
        for i in range(size):
            self.coverage[place + i] += self.coverage[place + i] < ENOUGH
            word = (word << 2 | codes[i] & 3) & WORD_MASK
            unknown = unknown << 1 | (codes[i] < FIRST_KNOWN)
            if i < WORD - 1:
                continue
            number: c_int = NONE if last == NONE else self.nodes[last].successors[word & 3]
            if number == NONE:
                expected: c_int = place + i if last == NONE else self.nodes[last].place + 1
                number = self._find(word, expected, codes + i + 1, size - i - 1)
                if number == NONE:
                    number = self._new(word, expected)
            if last != NONE:
                in_tail: bint = i < WORD + TAIL if is_turned else i >= size - TAIL
                before: pointer[Node] = self.nodes + last
                before.successors[word & 3] = number
                before.weights[word & 3] += TAIL_WEIGHT if in_tail or unknown else WEIGHT
                self.nodes[number].heaviest_way_in = max(self.nodes[number].heaviest_way_in, before.weights[word & 3])
            self.nodes[number].visitor = self.visitors
            self.nodes[number].unknown &= unknown
            last = number

    @cfunc
    @nogil
    @exceptval(check=False)
    def support(self, codes: p_const_uchar, size: c_int, place: c_int, on_path: bint) -> Support:
        """How well a piece agrees with the graph, or only with the consensus, where it overlaps the consensus."""
        overlap_start: c_int = max(0, self.places[0] - place)
        overlap_end: c_int = min(size, self.places[self.length - 1] + 1 - place)
        self.visitors += 1
        word: c_int = 0
        first: c_int = size
        covered_to: c_int = 0
        covered: c_int = 0
        i: c_int
        for i in range(size):
            word = (word << 2 | codes[i] & 3) & WORD_MASK
            number: c_int = self._find(word, place + i, codes + i + 1, size - i - 1) if i >= WORD - 1 else NONE
            if number != NONE and (not on_path or self.nodes[number].on_path_in == self.consensuses):
                place = self.nodes[number].place - i
                first = min(first, i + 1 - WORD)
                covered += min(WORD, i + 1 - covered_to)
                covered_to = i + 1
        if not covered:
            return Support(0, size)
        head: c_int = max(0, first - overlap_start)
        tail: c_int = max(0, overlap_end - covered_to)
        loose: c_int = min(head, LOOSE_END) + min(tail, LOOSE_END)
        return Support(covered, covered_to - first - covered + head + tail - loose + loose // LOOSE_BASES)

    @cfunc
    @nogil
    @exceptval(check=False)
    def find_consensus(self) -> void:
        """There must be a piece."""
        self.consensuses += 1
        number: c_int = 0
        i: c_int
        for i in range(self.count):
            if self._score(i) > self.nodes[number].score:
                number = i
        node: pointer[Node] = self.nodes + number
        for i in range(WORD - 1):
            self.bases[i] = _code(node, WORD - 1 - i)
            self.places[i] = node.place - (WORD - 1 - i)
            self.is_new[i] = node.on_path_in != self.consensuses - 1
        for i in range(WORD - 1, MAX_CONTIG):
            self.bases[i] = _code(node, 0)
            self.places[i] = node.place
            self.is_new[i] = node.on_path_in != self.consensuses - 1
            self.length = i + 1
            node.on_path_in = self.consensuses
            if node.best == NONE:
                break
            node = self.nodes + node.successors[node.best]

    @cfunc
    @nogil
    @exceptval(check=False)
    def _score(self, number: c_int) -> c_int:
        """The weight of the heaviest path from a node. A step back into the path so far is not taken."""
        node: pointer[Node] = self.nodes + number
        if node.scored_in == self.consensuses:
            return node.score
        node.scored_in = -self.consensuses
        node.score = 0
        node.best = NONE
        heaviest: c_int = max(node.weights[0], node.weights[1], node.weights[2], node.weights[3])
        base: c_int
        for base in range(4):
            if node.successors[base] == NONE:
                continue
            after: pointer[Node] = self.nodes + node.successors[base]
            is_outvoted: bint = OUTVOTED * max(WEIGHT, node.weights[base]) <= max(heaviest, after.heaviest_way_in)
            if not is_outvoted and after.scored_in != -self.consensuses:
                score: c_int = node.weights[base] + self._score(node.successors[base])
                if score > node.score:
                    node.score = score
                    node.best = base
        node.scored_in = self.consensuses
        return node.score

    @cfunc
    @nogil
    @exceptval(check=False)
    def _find(self, word: c_int, place: c_int, rest: p_const_uchar, left: c_int) -> c_int:
        """The nearest node of a word that the piece in hand has not been through. `rest` follows the word."""
        nearest: c_int = NONE
        least: c_int = DRIFT + 1
        number: c_int = self.slots[_slot(word)]
        while number != NONE:
            node: pointer[Node] = self.nodes + number
            drift: c_int = abs(node.place - place)
            is_free: bint = node.word == word and drift < least and node.visitor != self.visitors
            if is_free and (drift <= SLIGHT_DRIFT or (left >= WORD and self._goes_on(number, rest))):
                nearest = number
                least = drift
            number = node.same_slot
        return nearest

    @cfunc
    @nogil
    @exceptval(check=False)
    def _goes_on(self, number: c_int, codes: p_const_uchar) -> bint:
        i: c_int
        for i in range(WORD):
            number = self.nodes[number].successors[codes[i] & 3]
            if number == NONE:
                return False
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _new(self, word: c_int, place: c_int) -> c_int:
        node: pointer[Node] = self.nodes + self.count
        memset(node, 0, sizeof(Node))
        memset(node.successors, NONE, sizeof(node.successors))
        node.word = word
        node.unknown = (1 << WORD) - 1
        node.place = place
        node.on_path_in = NONE
        node.same_slot = self.slots[_slot(word)]
        self.slots[_slot(word)] = self.count
        self.count += 1
        return self.count - 1


@cfunc
@inline
@nogil
@exceptval(check=False)
def _code(node: pointer[Node], from_end: c_int) -> uchar:
    return node.word >> 2 * from_end & 3 | FIRST_KNOWN * (~node.unknown >> from_end & 1)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _slot(word: c_int) -> c_int:
    return (word ^ word >> SLOT_BITS) & SLOTS - 1
