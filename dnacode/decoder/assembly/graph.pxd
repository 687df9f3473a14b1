from dnacode.sequences.limits cimport MAX_CONTIG

cdef enum:
    WORD = 8  # bases: short enough that most words of a noisy read are right
    WORD_MASK = (1 << 2 * WORD) - 1
    SLOT_BITS = 12
    SLOTS = 1 << SLOT_BITS
    MAX_NODES = 2 * SLOTS
    ORIGIN = 2 * MAX_CONTIG  # the place of the first piece, with room to grow either way
    PLACES = 2 * ORIGIN
    NONE = -1

ctypedef struct Node:  # a word at a place
    unsigned short word
    unsigned char unknown  # a bit for each of its bases that no piece knows
    short place  # of its last base
    short same_slot  # the next node that is filed with it
    short successors[4]  # by the base that follows
    short best  # the base that leads along the heaviest path from here
    unsigned short weights[4]
    unsigned short heaviest_way_in
    int score  # of that path
    int scored_in  # the number of a consensus; negative while the score is being worked out
    int on_path_in
    int visitor  # the last piece that went through it

ctypedef struct Support:
    int covered  # bases of a piece in words that the graph has
    int uncovered  # its other bases where the two overlap, with loose ends counting for little

cdef class Graph:
    cdef Node nodes[MAX_NODES]
    cdef short slots[SLOTS]
    cdef unsigned char coverage[PLACES]
    cdef int count, visitors, consensuses
    # The consensus:
    cdef int length
    cdef unsigned char bases[MAX_CONTIG]  # codes, of quality 0 or 1
    cdef short places[MAX_CONTIG]
    cdef unsigned char is_new[MAX_CONTIG]  # since the consensus before
    cdef void clear(self) noexcept nogil
    cdef void add(self, const unsigned char* codes, int size, int place, bint is_turned) noexcept nogil
    cdef Support support(self, const unsigned char* codes, int size, int place, bint on_path) noexcept nogil
    cdef void find_consensus(self) noexcept nogil
    cdef int _find(self, int word, int place, const unsigned char* rest, int left) noexcept nogil
    cdef bint _goes_on(self, int number, const unsigned char* codes) noexcept nogil
    cdef int _new(self, int word, int place) noexcept nogil
    cdef int _score(self, int number) noexcept nogil
