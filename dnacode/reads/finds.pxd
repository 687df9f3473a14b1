from dnacode.codes.weighted_vt cimport Code
from dnacode.pool.strand cimport MAX_PAYLOAD, Shape

cdef enum:
    HEADER = -1  # in place of a pool's number

cdef enum:  # the trust that a strand starts with, in bits, by how it was found
    CLEAN = 64
    CORRECTED = 58
    LOOSE_END = 54
    TWO_EDITS = 50
    BOLD_GUESS = 40

ctypedef struct Find:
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

ctypedef struct Pool:
    const Shape* shape
    unsigned long long strands
    int try_bits
    int check_bits

cdef class Finds:
    cdef Find* rows
    cdef Py_ssize_t count, capacity
    cdef bint out_of_memory
    cdef Find* spare(self) noexcept nogil

cdef class Checker:
    cdef readonly tuple headers, lengths
    cdef list _codes
    cdef Pool* pools
    cdef int pool_count, length_count
    cdef const int[::1] _lengths
    cdef int check(
        self, const unsigned char* codeword, int length, int trust, bint exact, Finds finds
    ) noexcept nogil
    cdef int evidence(self, const Find* find) noexcept nogil

cdef const Shape* header_shape(int length) noexcept nogil
