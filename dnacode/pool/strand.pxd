from dnacode.codes.weighted_vt cimport Code
from dnacode.pool.limits cimport FILL_BASES, MAX_LENGTH

cdef enum:
    MAX_BASES = MAX_LENGTH + 1 + 8  # room for an insertion, and to take eight bases at a time
    MAX_WORDS = 12  # fixed by the format, whose keys are this far apart
    MAX_PAYLOAD = 8 * MAX_WORDS  # bytes, with room for the tag and padding
    LENGTHS = MAX_LENGTH + 1
    LOW_FILL_BASES = 5  # the table of fills is made from two halves
    LOW_FILLS = 1 << 2 * LOW_FILL_BASES
    HIGH_FILLS = 1 << 2 * (FILL_BASES - LOW_FILL_BASES)

ctypedef struct Shape:  # the layout and the round keys of strands of one length, payload size and key
    Code code
    int fill_at[FILL_BASES]
    const int* fills  # by sketch value; NULL where fills are not checked
    int payload_bytes
    int payload_words
    int tag_bits
    unsigned long long last_word_mask
    unsigned long long tag_mask
    unsigned long long keys[3 * MAX_WORDS]

cdef class StrandCode:
    cdef Shape shape
    cdef const int[::1] _fills

cdef const Shape* header_shape(int length) noexcept nogil
cdef void set_shape(Shape* shape, int length, int payload_bytes, unsigned long long key) noexcept nogil
cdef void load_payload(const Shape* shape, const unsigned char* payload, unsigned long long* words) noexcept nogil
cdef unsigned long long digest(const Shape* shape, int number, const unsigned long long* words) noexcept nogil
cdef void whiten(
    const Shape* shape, unsigned long long seed, const unsigned long long* words, unsigned long long* body
) noexcept nogil
cdef unsigned long long seed_of_zeros(const Shape* shape, int number, unsigned long long word) noexcept nogil
cdef bint write_strand(
    const Shape* shape, unsigned long long seed, const unsigned long long* body, unsigned char* strand
) noexcept nogil
cdef bint has_first_fill(const Shape* shape, const unsigned char* strand) noexcept nogil
cdef void pack_strand(const Shape* shape, const unsigned char* strand, unsigned char* packed) noexcept nogil
cdef unsigned long long open_strand(
    const Shape* shape, const unsigned char* packed, unsigned char* payload
) noexcept nogil
