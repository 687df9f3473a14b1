from dnacode.pool.strand cimport MAX_PAYLOAD

cdef enum:
    HEADER = -1  # A candidate for a header has this in place of a pool's number.

cdef enum:  # The trust that a candidate starts with, in bits, by how it was found.
    CLEAN = 64  # It was read exactly.
    CORRECTED = 58  # One edit was undone, or unknown bases were filled, or it lay whole in a contig.
    LOOSE_END = 54  # One end of its window was guessed, or it needed both an edit and unknown bases filled.
    TWO_EDITS = 50
    PROBABLE_GUESS = 46  # This is the least for a deep guess that would hardly have passed its pool's tag by chance.
    DEEP_GUESS = 40  # It came from a search for more than two edits.

ctypedef struct Candidate:
    unsigned long long tag
    int source  # The number of the read, cluster or contig that gave it.
    int address
    short pool
    short length
    short position  # Where the corrected edit lay in the strand.
    unsigned char kind  # The kind of that edit.
    unsigned char trust
    unsigned char first_choice  # It is the likeliest of the candidates from the same stretch of its source.
    unsigned char reverse  # Its source had it reverse-complemented.
    signed char forward_primer  # The primers' numbers, or NO_PRIMER.
    signed char reverse_primer
    unsigned char payload[MAX_PAYLOAD]

cdef class Candidates:
    cdef Candidate* rows
    cdef Py_ssize_t count, capacity
    cdef bint out_of_memory
    cdef tuple _codes
    cdef Candidate* spare(self) noexcept nogil
