from dnacode.sequences.clusters cimport Members
from dnacode.sequences.limits cimport GRADES, MAX_GAPS, MAX_INSERT
from dnacode.sequences.pair_aligner cimport PairAligner
from dnacode.sequences.vector.layouts cimport Bands, BaseChances

cdef enum:  # The choices of edit at one position of a draft. Choices 0 to 3 put that base there.
    DROP = 4
    ADD = DROP + 1  # This choice and the next three insert base 0 to 3 before the position.
    CHOICES = ADD + 4

cdef enum:
    SLACK = 7  # The band has this many diagonals on each side, beyond those that join the table's corners.
    MAX_BAND = 78
    PADDED_BAND = MAX_BAND + 2
    PADDED_READ = MAX_INSERT + PADDED_BAND

ctypedef double Choices[CHOICES]

ctypedef struct Chances:  # the error model's chances for a base of a read, by its grade
    double emitted[GRADES][4]  # that it is read, also by its XOR with the draft's base
    double extra[GRADES]  # that it is inserted
    double gap[GRADES]  # that a base is deleted, by the lower grade of the two bases beside the gap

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
