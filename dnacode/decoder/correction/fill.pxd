from dnacode.sequences.limits cimport MAX_CONTIG, MAX_UNKNOWN

cdef enum:
    MAX_PADDED = MAX_CONTIG + 2 * MAX_UNKNOWN
    PREFIXES = MAX_PADDED + 1

ctypedef struct Prefix:  # Sums over the bases before a position. Two of them give any window's sketch.
    int weighted
    int total
    int parities
    int unknown  # The number of unknown bases.
