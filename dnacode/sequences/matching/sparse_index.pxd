from dnacode.sequences.matching.index cimport Index
from dnacode.sequences.vector.lanes cimport LANES

cdef enum:
    BUCKET_SIZE = LANES
    KMERS_PER_WORD = 64 // BUCKET_SIZE  # whose hits are the bits of one word
    MAX_MET = 128  # centres, by one look-up
    SLOT_BITS = 9  # for a table that they fill to a quarter
    SLOTS = 1 << SLOT_BITS

cdef class SparseIndex(Index):
    cdef object shape
    cdef unsigned int[:, ::1] buckets
    cdef int k, mark_shift
    cdef unsigned long long salt
    cdef unsigned int kept_below
