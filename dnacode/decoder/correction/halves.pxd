from dnacode.decoder.correction.edit_table cimport COST_PER_BIT
from dnacode.decoder.correction.judge cimport Judge
from dnacode.decoder.correction.variants cimport Variants

cdef enum:
    HALF_COSTS = 31 * COST_PER_BIT  # Every half that is listed costs less. A cost must fit in a byte.
    STRAND_COSTS = 2 * HALF_COSTS

ctypedef struct Half:  # An earlier half of its list, with one more segment changed from its best variant.
    int weighted
    short total
    short length
    unsigned char parities
    unsigned char cost
    int change  # The segment's number times MAX_VARIANTS, plus the variant's number.
    int parent  # The number of the earlier half.

ctypedef struct HalfList:
    Half* halves
    int count
    int first  # The range of segments that its halves spell.
    int end

ctypedef struct Link:  # A left half in the hash table.
    unsigned int key
    int next

ctypedef struct Match:  # Two halves that make a codeword.
    int left
    int right
    short cost
    short is_reversed

cdef class Halves:
    cdef Variants variants
    cdef Judge judge
    cdef object scratch
    cdef HalfList left, right
    cdef int* heads
    cdef Link* links
    cdef Match* matches
    cdef int* order  # Of the matches, by cost.
    cdef int match_count, max_matches
    cdef void search(self, int max_halves, double left_share, int max_codewords) noexcept nogil
    cdef void _list(self, HalfList* side, int first, int end, int max_halves) noexcept nogil
    cdef int _widened_ceiling(self, int first, int end, int max_halves) noexcept nogil
    cdef void _join(self, bint is_reversed) noexcept nogil
    cdef void _judge_matches(self, int max_codewords) noexcept nogil
    cdef int _spell(self, const HalfList* side, int number, unsigned char* word) noexcept nogil
