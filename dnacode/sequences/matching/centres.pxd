from dnacode.sequences.vector.lanes cimport LANES

cdef enum:
    GROUP = 2 * LANES  # This many reads are handled together, to fill the lanes and to overlap cache misses.

ctypedef struct Confirmation:  # how far one read has got down its shortlist
    int compared
    int nearest  # the rank on the shortlist of the nearest centre so far, or -1
    int edits  # to that centre
    unsigned long long too_few  # Entries up to this have too few k-mer hits to be worth comparing.
