from dnacode.decoder.candidates cimport Candidate, Candidates
from dnacode.decoder.correction.checker cimport Checker

cdef enum:
    NEVER = 1 << 20  # more than any set of edits costs

cdef class Judge:
    cdef Checker checker
    cdef Candidates trial
    cdef object _keep_alive
    cdef size_t[::1] trust_at, payloads_at  # by pool: where its known strands' arrays are, or 0
    cdef bint is_deep
    cdef int tried  # codewords, for this draft at this length
    cdef Candidate best
    cdef int best_cost
    cdef void consider(self, const unsigned char* codeword, int length, int cost) noexcept nogil
    cdef bint _is_contradicted(self, const Candidate* candidate) noexcept nogil
