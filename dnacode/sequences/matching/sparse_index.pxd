from dnacode.sequences.matching.index cimport Index
from dnacode.sequences.vector.lanes cimport LANES

cdef enum:
    BUCKET_SIZE = LANES
    KMERS_PER_WORD = 64 // BUCKET_SIZE  # The hits of this many k-mers are the bits of one 64-bit word.
    MAX_MET = 128  # the most distinct centres that one look-up counts
    SLOT_BITS = 9  # Their hash table is at most a quarter full.
    SLOTS = 1 << SLOT_BITS

cdef class SparseIndex(Index):
    cdef object shape
    cdef unsigned int[:, ::1] buckets
    cdef int k, mark_shift
    cdef unsigned long long salt
    cdef unsigned int kept_below
