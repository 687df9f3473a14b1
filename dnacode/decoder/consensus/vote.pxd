from dnacode.sequences.limits cimport MAX_GAPS

cdef enum:
    COMPARED_MEMBERS = 8  # The choice of the first draft looks at this many members of a cluster.
    CONTENDERS = 3  # The first few of those may be chosen, and are compared with all the others.

ctypedef struct Ballots:  # The votes at each position of the draft. A vote for a base is weighted by its quality grade.
    short bases[4][MAX_GAPS]
    short skips[MAX_GAPS]  # The number of reads that lack the draft's base.
    short added_bases[MAX_GAPS][4]  # The votes for a base to be inserted before the position.
    short additions[MAX_GAPS]  # The number of reads that have such an insertion.
