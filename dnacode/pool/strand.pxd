from dnacode.codes.weighted_vt cimport Code

cdef enum:
    MAX_BASES = 360  # the longest strand, with room for insertions and padding
    MAX_WORDS = 12
    MAX_PAYLOAD = 96  # bytes, with room for the tag and padding
    FILL_BASES = 9

ctypedef struct Shape:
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

cdef void set_shape(Shape* shape, int length, int payload_bytes, unsigned long long key) noexcept nogil
cdef void set_header_shape(Shape* shape, int length) noexcept nogil
cdef void load_payload(const Shape* shape, const unsigned char* payload, unsigned long long* words) noexcept nogil
cdef unsigned long long digest(const Shape* shape, int stage, const unsigned long long* words) noexcept nogil
cdef void whiten(
    const Shape* shape, unsigned long long seed, const unsigned long long* words, unsigned long long* body
) noexcept nogil
cdef bint write_strand(
    const Shape* shape, unsigned long long seed, const unsigned long long* body, unsigned char* strand
) noexcept nogil
cdef bint has_first_fill(const Shape* shape, const unsigned char* strand) noexcept nogil
cdef void pack_strand(const Shape* shape, const unsigned char* strand, unsigned char* packed) noexcept nogil
cdef unsigned long long open_strand(
    const Shape* shape, const unsigned char* packed, unsigned char* payload
) noexcept nogil
