cdef enum:
    COMPARED = 8  # members, in the choice of the first draft
    CONTENDERS = 3  # of those, the ones that are compared with all the others

ctypedef struct Ballot:  # of one place in the draft. Bases are weighted by their grades.
    short bases[4]
    short skips
    short added_bases[4]  # before it
    short additions
