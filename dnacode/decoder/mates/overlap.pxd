cdef enum:
    MAX_MATE = 1024
    PROBE = 8  # bases that are compared at once, and the shortest overlap
    MAX_PROBE_MISMATCHES = 2

cdef enum:  # evidence for an overlap, in bits
    MATCH = 2
    WEAK_MISMATCH = -2
    MISMATCH = -6
    HOPELESS = -20
    MIN_SCORE = PROBE * MATCH
    SURE_SCORE = 60
    BEYOND_PRIMERS = 112  # more than any primer, or any dimer of two, gives

cdef enum:  # an overlap that the first read has with many others too rests on bases that they all share
    CROWD_READS = 32
    MIN_SHARERS = 4

cdef enum:
    GOOD_QUALITY = 15  # below it, a mismatch is weak
    MIN_LEAD = 5  # in quality, for one base to overrule another
    SPAN_LEEWAY = 4  # bases by which a mate may fall short of the insert and still span it

cdef enum:  # for mates with an insertion or a deletion between them
    MAX_DRIFT = 4  # of either end of their overlap, from the usual shift
    MIN_SPLICED = 4 * PROBE  # bases of overlap
    BASES_PER_EDIT = 16  # in it, besides the drift
    NO_SHIFT = 2 * MAX_MATE

ctypedef struct Differences:  # between two mates
    int overruled
    int ties  # where neither wins
    int masked  # of those, where their qualities are equal
