cdef enum:
    MAX_MATE = 1024  # Mates with more bases are never merged.
    PROBE = 8  # The bases that are compared at once, which is also the shortest overlap.
    MAX_PROBE_MISMATCHES = 2

cdef enum:  # Scores, which are bits of evidence for an overlap.
    MATCH = 2
    WEAK_MISMATCH = -2
    MISMATCH = -6
    ABANDON_SCORE = -20  # Scoring stops once the sum falls below this.
    MIN_SCORE = PROBE * MATCH
    SURE_SCORE = 60  # With this much, no other shift is tried.
    BEYOND_PRIMERS = 112  # This is more than any primer, or any dimer of two, gives.

cdef enum:  # An overlap that the first read also has with several controls rests on bases that many reads share.
    CONTROL_READS = 32
    MIN_SHARING_CONTROLS = 4

cdef enum:
    GOOD_QUALITY = 15  # A mismatch is weak if either base has a lower quality.
    MIN_LEAD = 5  # The lead in quality by which one base overrules another.
    SPAN_LEEWAY = 4  # A mate may fall short of the insert by this many bases, and still count as spanning it.

cdef enum:  # For mates that differ by an insertion or a deletion.
    MAX_DRIFT = 4  # How far the shift at either end of their overlap may be from the usual shift.
    MIN_SPLICED_BASES = 4 * PROBE  # The shortest such overlap.
    BASES_PER_EDIT = 16  # Besides the difference of the two shifts, the overlap may have one edit per this many bases.
    NO_SHIFT = 2 * MAX_MATE

ctypedef struct Differences:  # Counts of the mismatches between two mates, at bases that both know.
    int overruled  # One base leads by MIN_LEAD or more.
    int ties  # Neither base leads by so much.
    int masked  # The ties with equal qualities, where the merged base is unknown.
