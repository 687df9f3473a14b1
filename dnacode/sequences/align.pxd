from dnacode.sequences.limits cimport MAX_INSERT

cdef enum:
    PATTERN_WORDS = (MAX_INSERT + 63) >> 6
    MAX_STEPS = 2 * MAX_INSERT

cdef enum:  # a step of an alignment
    SAME = 0
    CHANGED = 1
    SKIPPED = 2  # a base of the pattern that the read lacks
    EXTRA = 3  # a base of the read that the pattern lacks

ctypedef struct Pattern:
    int length
    int words
    unsigned long long matches[4][PATTERN_WORDS]

ctypedef struct Column:
    unsigned long long down[PATTERN_WORDS]  # where a cell is 1 more than the one above
    unsigned long long level[PATTERN_WORDS]  # where it equals the one diagonally before

ctypedef struct Step:
    short kind
    short position  # in the pattern
    short code  # of the read's base

cdef void set_pattern(Pattern* pattern, const unsigned char* codes, int length) noexcept nogil
cdef int distance(const Pattern* pattern, const unsigned char* codes, int length, Column* columns) noexcept nogil
cdef int distance_within(const Pattern* pattern, const unsigned char* codes, int length) noexcept nogil
cdef int align(const Pattern* pattern, const unsigned char* codes, int length, Step* steps, int* edits) noexcept nogil
cdef int max_same_strand_edits(int length, int other) noexcept nogil
