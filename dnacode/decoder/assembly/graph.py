"""Find the consensus of overlapping pieces, as the heaviest path through a positional de Bruijn graph.

    ACGTTGCAAGGTctcc              a tail is a light dead end
      GTTGCtAGGTACCA              an error is a light detour
         GCAAGGTACCATG
    ACGTTGCAAGGTACCATG

The nodes are *words* of 8 bases. Each position is decided only by the pieces that cover it, and nothing needs aligning.
Equal words are one node only if their positions are near, so indels do no harm, and repeats stay apart.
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

MAX_DRIFT = declare(c_int, 16)  # Insertions and deletions may move a word by this many positions.
SLIGHT_DRIFT = declare(c_int, 3)  # A word that has moved further may be a repeat, so the next word must agree too.
# The ends of an overlap need not agree, as they may be a tail or part of a primer.
LOOSE_END_BASES = declare(c_int, 10)
LOOSE_DISCOUNT = declare(c_int, 6)  # This many such bases count as one. They do count, as they help chance matches.
TAIL_BASES = declare(c_int, 8)  # A read's last bases may be a tail or an adapter, and so have less weight.
TAIL_WEIGHT = declare(c_int, 1)  # The weight that a piece gives an edge in its tail, or in a word with an unknown base.
WEIGHT = declare(c_int, 8)  # The weight that it gives any other edge.
# An edge with a rival this many times as heavy may be a chimera's. It is never taken, however much lies beyond it.
OUTVOTE_RATIO = declare(c_int, 4)
MAX_COVERAGE = declare(c_int, 24)  # More pieces at one position add nothing.


@final
@cclass
class Graph:
    """Holds one contig at a time, so each thread needs its own. A piece's `place` is the position of its first base."""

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
        """Add a piece at `place`, unless it does not fit or its stretch is fully covered already.

        `is_turned` says that the piece was reverse-complemented, so that its tail is at its start.
        """
        if size < WORD or place < 0 or place + size > PLACES or self.count + size > MAX_NODES:
            return
        if min(self.coverage[place], self.coverage[place + size // 2], self.coverage[place + size - 1]) >= MAX_COVERAGE:
            return
        self.visitors += 1
        word: c_int = 0
        unknown: uchar = 0
        last: c_int = NONE
        i: c_int
        for i in range(size):
            self.coverage[place + i] += self.coverage[place + i] < MAX_COVERAGE
            word = (word << 2 | codes[i] & 3) & WORD_MASK
            unknown = unknown << 1 | (codes[i] < FIRST_KNOWN)
            if i < WORD - 1:
                continue
            number: c_int = NONE if last == NONE else self.nodes[last].successors[word & 3]
            if number == NONE:
                expected: c_int = place + i if last == NONE else self.nodes[last].place + 1
                number = self._find_node(word, expected, codes + i + 1, size - i - 1)
                if number == NONE:
                    number = self._new_node(word, expected)
            if last != NONE:
                in_tail: bint = i < WORD + TAIL_BASES if is_turned else i >= size - TAIL_BASES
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
        """Return how well a piece at `place` agrees with the graph, where it overlaps the consensus.

        With `on_path`, only the nodes of the consensus count.
        """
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
            number: c_int = self._find_node(word, place + i, codes + i + 1, size - i - 1) if i >= WORD - 1 else NONE
            if number != NONE and (not on_path or self.nodes[number].on_path_in == self.consensuses):
                place = self.nodes[number].place - i
                first = min(first, i + 1 - WORD)
                covered += min(WORD, i + 1 - covered_to)
                covered_to = i + 1
        if not covered:
            return Support(0, size)
        head: c_int = max(0, first - overlap_start)
        tail: c_int = max(0, overlap_end - covered_to)
        loose: c_int = min(head, LOOSE_END_BASES) + min(tail, LOOSE_END_BASES)
        return Support(covered, covered_to - first - covered + head + tail - loose + loose // LOOSE_DISCOUNT)

    @cfunc
    @nogil
    @exceptval(check=False)
    def find_consensus(self) -> void:
        """Write the heaviest path to `bases`, `places`, `is_new` and `length`. The graph must not be empty."""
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
        """Return the weight of the heaviest path from a node. An edge that would close a cycle is not taken."""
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
            is_outvoted: bint = OUTVOTE_RATIO * max(WEIGHT, node.weights[base]) <= max(heaviest, after.heaviest_way_in)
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
    def _find_node(self, word: c_int, place: c_int, rest: p_const_uchar, left: c_int) -> c_int:
        """Return the word's node nearest to `place` that the current piece has not been through, or NONE.

        `rest` has the `left` bases that follow the word in the piece.
        """
        nearest: c_int = NONE
        min_drift: c_int = MAX_DRIFT + 1
        number: c_int = self.slots[_slot(word)]
        while number != NONE:
            node: pointer[Node] = self.nodes + number
            drift: c_int = abs(node.place - place)
            is_free: bint = node.word == word and drift < min_drift and node.visitor != self.visitors
            if is_free and (drift <= SLIGHT_DRIFT or (left >= WORD and self._has_path(number, rest))):
                nearest = number
                min_drift = drift
            number = node.same_slot
        return nearest

    @cfunc
    @nogil
    @exceptval(check=False)
    def _has_path(self, number: c_int, codes: p_const_uchar) -> bint:
        """Return whether a path from the node spells the next WORD bases of `codes`."""
        i: c_int
        for i in range(WORD):
            number = self.nodes[number].successors[codes[i] & 3]
            if number == NONE:
                return False
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _new_node(self, word: c_int, place: c_int) -> c_int:
        """Add a node without edges, and return its number."""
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
    """Return the code of the base that stands `from_end` bases before the last one in a node's word."""
    return node.word >> 2 * from_end & 3 | FIRST_KNOWN * (~node.unknown >> from_end & 1)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _slot(word: c_int) -> c_int:
    """Return the word's slot in the hash table of nodes."""
    return (word ^ word >> SLOT_BITS) & SLOTS - 1
