from dnacode.sequences.limits cimport MAX_INSERT, Insert

cdef enum:
    BUCKET_SIZE = 16  # one cache line: the count, then the centres
    MAX_LOOKUPS = 2 * MAX_INSERT + 2  # two for each k-mer, and two that are written and not kept
    MAX_TOUCHED = 2 * MAX_LOOKUPS * BUCKET_SIZE  # in both orientations
    MAX_SHORTLIST = 48

ctypedef struct Shortlist:
    int count
    unsigned long long entries[MAX_SHORTLIST]  # hits << 32 | match, the most hits first

cdef class HitCounts:
    cdef unsigned int first
    cdef unsigned char[::1] hits
    cdef unsigned int[::1] touched

cdef class KmerIndex:
    cdef unsigned int[:, ::1] buckets
    cdef int k, shift, shortlisted
    cdef unsigned long long skip_mask, salt
    cdef void enter(self, const unsigned char* codes, int length, int centre) noexcept nogil
    cdef void look_up(self, Insert* sides, int length, HitCounts counts, Shortlist* shortlist) noexcept nogil
    cdef int _find_buckets(
        self, const unsigned char* codes, int length, bint both_stretches, unsigned int* found
    ) noexcept nogil
