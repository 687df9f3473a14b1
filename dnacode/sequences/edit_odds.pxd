from dnacode.sequences.clusters cimport Members
from dnacode.sequences.limits cimport GRADES, MAX_GAPS, MAX_INSERT
from dnacode.sequences.pair_aligner cimport PairAligner
from dnacode.sequences.vector.layouts cimport Bands, BaseChances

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
    double emitted[GRADES][4]  # and by its xor with the draft's
    double extra[GRADES]
    double gap[GRADES]  # by the lower grade of the two bases beside it

ctypedef struct Lane:  # one read against a draft. Cell d of row i stands for read base i + low + d.
    int size
    int low
    int end  # the cell of the last row where the read ends
    double chance

cdef class EditOdds:
    cdef Chances chances
    cdef PairAligner pairs
    cdef object scratch
    cdef BaseChances* bases
    cdef Bands bands
    cdef Choices odds[MAX_GAPS]
    cdef void weigh(self, Members* members, const unsigned char* draft, int length) noexcept nogil
    cdef void _weigh_reads(self, const Members* members, const int* chosen, int count) noexcept nogil
