from dnacode.codes.weighted_vt cimport Code, Sketch

cdef Sketch sketch_of_codes(const Code* code, const unsigned char* codes, int size) noexcept nogil
cdef bint is_exact(const unsigned char* draft, int length) noexcept nogil

# These two are here so that every kernel inlines them.

cdef inline Sketch turned(const Code* code, Sketch sketch, int size) noexcept nogil:
    """Return the sketch of the word's reverse complement."""
    sketch.weighted += code.weights[3] * (size * (size + 1) // 2) - (size + 1) * sketch.total
    # Nibble i of the constant is i with its four bits reversed.
    sketch.parities = 0xF7B3D591E6A2C480ULL >> 4 * sketch.parities & 15
    return sketch

cdef inline bint is_codeword(const Code* code, Sketch sketch) noexcept nogil:
    return sketch.parities & 7 == 0 and <int>sketch.weighted % <int>code.modulus == 0
