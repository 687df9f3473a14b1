from dnacode.sequences.clusters cimport Members
from dnacode.sequences.limits cimport GRADES, MAX_GAPS, MAX_INSERT

cdef enum:  # the edits of a draft at one place: 0 to 3 put that base there
    DROP = 4
    ADD = DROP + 1  # this and the next three put that base before it
    CHOICES = ADD + 4

cdef enum:
    SLACK = 7  # diagonals on each side of those between the two ends
    MAX_BAND = 78
    PADDED_BAND = MAX_BAND + 2
    PADDED_READ = MAX_INSERT + PADDED_BAND

ctypedef double Choices[CHOICES]

ctypedef struct Chances:  # of a read's base, by its grade
    double deletion
    double same[GRADES]
    double changed[GRADES]
    double extra[GRADES]

ctypedef struct Band:  # one read against a draft. Cell d of row i stands for read base i + low + d.
    int low
    int width
    int end  # the cell of the last row where the read ends
    double deletion
    # By i + d, and padded with zeros so that the band may overhang the read:
    double emitted[4][PADDED_READ]  # the chance of the read's base, by the draft's
    double side_by_side[PADDED_READ][4]  # the same
    double extra[PADDED_READ]  # its chance as an insertion

cdef class EditOdds:
    cdef Chances chances
    cdef double[::1] forward
    cdef Choices odds[MAX_GAPS]
    cdef void weigh(self, Members* members, const unsigned char* draft, int length) noexcept nogil
