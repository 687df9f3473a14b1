from dnacode.sequences.limits cimport MAX_INSERT
from dnacode.sequences.matching.index cimport Index

cdef enum:
    BUCKET_SIZE = 16  # one cache line: the count, then the centres
    MAX_LOOKUPS = 2 * MAX_INSERT + 2  # two for each k-mer, and two that are written and not kept
    MAX_TOUCHED = 2 * MAX_LOOKUPS * BUCKET_SIZE  # in both orientations

cdef class DenseIndex(Index):
    cdef unsigned int[:, ::1] buckets
    cdef int k, shift
    cdef unsigned long long skip_mask, salt
    cdef int _find_buckets(
        self, const unsigned char* codes, int length, bint both_stretches, unsigned int* found
    ) noexcept nogil
