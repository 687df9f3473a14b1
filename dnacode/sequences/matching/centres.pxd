from dnacode.sequences.vector.lanes cimport LANES

cdef enum:
    GROUP = 2 * LANES  # reads that go through each stage together, to fill the lanes and to overlap cache misses

ctypedef struct Confirmation:  # how far one read has got down its shortlist
    int compared
    int nearest  # the rank of the nearest kin, or -1
    int edits  # to it
    unsigned long long too_few  # entries of the shortlist up to this are not worth comparing
