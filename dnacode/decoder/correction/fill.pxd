from dnacode.sequences.limits cimport MAX_CONTIG, MAX_UNKNOWN

cdef enum:
    MAX_PADDED = MAX_CONTIG + 2 * MAX_UNKNOWN
    PREFIXES = MAX_PADDED + 1

ctypedef struct Prefix:  # sums over the bases before a place, which give any window's sketch at once
    int weighted
    int total
    int parities
    int unknown
