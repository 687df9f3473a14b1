from dnacode.pool.strand cimport MAX_PAYLOAD

cdef enum:
    HEADER = -1  # in place of a pool's number

cdef enum:  # the trust that a candidate starts with, in bits, by how it was found
    CLEAN = 64
    CORRECTED = 58
    LOOSE_END = 54
    TWO_EDITS = 50
    DEEP_GUESS = 40

ctypedef struct Candidate:
    unsigned long long tag
    int source  # the read or cluster
    int address
    short pool
    short length
    short position  # of the edit in the strand
    unsigned char kind  # of the edit
    unsigned char trust
    unsigned char first_choice
    unsigned char reverse
    signed char forward_primer
    signed char reverse_primer
    unsigned char payload[MAX_PAYLOAD]

cdef class Candidates:
    cdef Candidate* rows
    cdef Py_ssize_t count, capacity
    cdef bint out_of_memory
    cdef tuple _codes
    cdef Candidate* spare(self) noexcept nogil
