from dnacode.decoder.candidates cimport Candidate, Candidates
from dnacode.decoder.correction.checker cimport Checker

cdef enum:
    NEVER = 1 << 20  # This is more than any set of edits costs.

cdef class Judge:
    cdef Checker checker
    cdef Candidates trial  # Scratch space for the candidates of one codeword.
    cdef object _keep_alive
    cdef size_t[::1] trust_at, payloads_at  # For each pool, the memory addresses of its known strands' arrays, or 0.
    cdef bint is_deep
    cdef double pass_rate  # The chance that a deep search accepts a wrong codeword.
    cdef int tried  # The number of codewords considered since the caller last reset it.
    cdef Candidate best
    cdef int best_cost  # The caller sets it to NEVER before each draft. `best` is valid only once it is lower.
    cdef void consider(self, const unsigned char* codeword, int length, int cost) noexcept nogil
    cdef bint _is_contradicted(self, const Candidate* candidate) noexcept nogil
