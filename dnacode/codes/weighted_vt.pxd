cdef enum:
    MAX_ALPHABET = 64

cdef enum:  # what happened to the codeword
    NO_EDIT = 0
    SUBSTITUTION = 1
    DELETION = 2
    INSERTION = 3

ctypedef struct Code:
    Py_ssize_t length
    long long modulus
    long long weights[MAX_ALPHABET]

ctypedef struct Sketch:
    long long weighted  # f, not yet reduced
    long long total  # the sum of the weights
    unsigned long long parities  # bit c is h_c

ctypedef struct Edit:
    int kind
    Py_ssize_t position  # in the received word, from 0
    unsigned char symbol  # the one to put back, or the one to drop

cdef int ceil_log2(Py_ssize_t n) noexcept nogil
cdef void quaternary_code(Code* code, Py_ssize_t length) noexcept nogil
cdef bint is_regular(const unsigned char* word, Py_ssize_t length) noexcept nogil
cdef Sketch sketch_of(const Code* code, const unsigned char* word, Py_ssize_t length) noexcept nogil
cdef bint locate_edit(
    const Code* code, const unsigned char* word, Py_ssize_t length,
    long long shortfall, unsigned long long flipped, Edit* edit,
) noexcept nogil
cdef void undo_edit(
    const unsigned char* word, Py_ssize_t length, const Edit* edit, unsigned char* codeword
) noexcept nogil
