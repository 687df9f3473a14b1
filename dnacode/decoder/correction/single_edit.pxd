from dnacode.decoder.candidates cimport Candidates
from dnacode.decoder.correction.checker cimport Checker

cdef enum:
    MAX_UNKNOWN_WITH_EDIT = 2  # A word with more unknown bases is only filled, and no edit is corrected besides.

cdef class WordDecoder:
    cdef Checker checker
    cdef Candidates candidates
    cdef bint correct
    cdef void decode(self, const unsigned char* codes, Py_ssize_t size, int length, int trust) noexcept nogil
    cdef void _decode_known(
        self, const unsigned char* word, int size, int length, int trust, bint exact_only, int unknown_at
    ) noexcept nogil
