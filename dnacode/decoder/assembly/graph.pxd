from dnacode.sequences.limits cimport MAX_CONTIG

cdef enum:
    WORD = 8  # The bases in a word, which is a node's k-mer. It is so short that most words of a noisy read are right.
    WORD_MASK = (1 << 2 * WORD) - 1
    SLOT_BITS = 12
    SLOTS = 1 << SLOT_BITS
    MAX_NODES = 2 * SLOTS
    ORIGIN = 2 * MAX_CONTIG  # The position of the first piece, which leaves room to grow either way.
    PLACES = 2 * ORIGIN
    NONE = -1

ctypedef struct Node:  # A word at a position.
    unsigned short word
    unsigned char unknown  # It has one bit for each base of the word that no piece knows.
    short place  # The position of the word's last base.
    short same_slot  # The next node in the same slot of the hash table, or NONE.
    short successors[4]  # The next node, for each base that may follow.
    short best  # The base that leads along the heaviest path from here, or NONE.
    unsigned short weights[4]  # The weight of the edge to each successor.
    unsigned short heaviest_way_in
    int score  # The weight of the heaviest path from here.
    int scored_in  # The number of the consensus that `score` is for. It is negative while the score is worked out.
    int on_path_in  # The number of the last consensus that went through this node.
    int visitor  # The number of the last piece that was added through this node.

ctypedef struct Support:  # How well a piece agrees with the graph.
    int covered  # The piece's bases that lie in words which the graph has.
    int uncovered  # Its other bases within the overlap. Those at the overlap's ends count for little.

cdef class Graph:
    cdef Node nodes[MAX_NODES]
    cdef short slots[SLOTS]
    cdef unsigned char coverage[PLACES]  # The number of pieces at each position, up to MAX_COVERAGE.
    cdef int count, visitors, consensuses
    # The consensus:
    cdef int length
    cdef unsigned char bases[MAX_CONTIG]  # They are codes of quality 1, or of quality 0 if unknown.
    cdef short places[MAX_CONTIG]  # The position of each base in the graph.
    cdef unsigned char is_new[MAX_CONTIG]  # For each base, whether the previous consensus lacked its node.
    cdef void clear(self) noexcept nogil
    cdef void add(self, const unsigned char* codes, int size, int place, bint is_turned) noexcept nogil
    cdef Support support(self, const unsigned char* codes, int size, int place, bint on_path) noexcept nogil
    cdef void find_consensus(self) noexcept nogil
    cdef int _find_node(self, int word, int place, const unsigned char* rest, int left) noexcept nogil
    cdef bint _has_path(self, int number, const unsigned char* codes) noexcept nogil
    cdef int _new_node(self, int word, int place) noexcept nogil
    cdef int _score(self, int number) noexcept nogil
