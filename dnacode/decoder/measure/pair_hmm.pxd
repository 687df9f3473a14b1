from dnacode.sequences.limits cimport MAX_GAPS

cdef enum:  # states
    PAIRED = 0
    DELETED = 1
    INSERTED = 2
    STATES = 3
    CHANGED = STATES  # a kind of step is a state, or a pair whose bases differ
    KINDS = STATES + 1

cdef enum:  # A base is read as one of the four, or as N.
    AS_UNKNOWN = 4
    READINGS = 5

cdef enum:  # A read needs no alignment if it has at most one mismatch, this far from the ends of a long enough overlap.
    PLAIN_MARGIN = 12
    PLAIN_BASES = 20

cdef enum:
    MAX_WIDTH = 96  # diagonals
    ROW = MAX_WIDTH + 2
    TWO_ROWS = 2 * ROW
    CELLS = MAX_GAPS * ROW
    JUNK_BINS = 17  # by the bases of a read beyond the end of its alignment; the last has all longer

ctypedef struct Cell:
    double states[STATES]

ctypedef struct Weights:  # the model's odds; or how often each is expected to have been used
    double transitions[KINDS][KINDS]
    double ends[2][JUNK_BINS]  # at the strand's end, and inside it

ctypedef struct Counts:
    Weights used
    double by_place[4][MAX_GAPS]
    double readings[4][READINGS]
    double deleted[4]
    double inserted[4]

ctypedef struct Pair:
    const unsigned char* strand
    const unsigned char* read
    int length
    int size
    int low  # cell d of row i has i + low + d - 1 bases of the read; the first and last cells are empty
    int width
    int unknown_kind  # of a step that pairs an N
