from dnacode.sequences.limits cimport MAX_GAPS

cdef enum:  # The states of the model.
    PAIRED = 0
    DELETED = 1
    INSERTED = 2
    STATES = 3
    CHANGED = STATES  # A step's kind is its state, or CHANGED if it pairs two bases that differ.
    KINDS = STATES + 1

cdef enum:  # A base is read as one of the four, or as N.
    AS_UNKNOWN = 4
    READINGS = 5

cdef enum:  # A read needs no alignment if it has at most one mismatch, this far from the ends of a long enough overlap.
    MIN_PLAIN_MARGIN = 12
    MIN_PLAIN_BASES = 20

cdef enum:
    MAX_WIDTH = 96  # The diagonals in a band.
    ROW = MAX_WIDTH + 2
    TWO_ROWS = 2 * ROW
    CELLS = MAX_GAPS * ROW
    JUNK_BINS = 17  # Ends are binned by the read's bases beyond its alignment. The last bin has all longer tails.

ctypedef struct Cell:
    double states[STATES]

ctypedef struct Weights:  # Either the model's odds, or the expected number of uses of each.
    double transitions[KINDS][KINDS]
    double ends[2][JUNK_BINS]  # Row 0 is for ends at the strand's end, and row 1 for ends inside the strand.

ctypedef struct Counts:  # The fields are those of `Expected`.
    Weights used
    double by_place[4][MAX_GAPS]
    double readings[4][READINGS]
    double deleted[4]
    double inserted[4]

ctypedef struct Pair:  # A read with its strand, and the band in which to align them.
    const unsigned char* strand
    const unsigned char* read
    int length  # Of the strand.
    int size  # Of the read.
    int low  # Cell d of row i has used i + low + d - 1 bases of the read. A row's first and last cells are empty.
    int width
    int unknown_kind  # The kind of a step that pairs an N.
