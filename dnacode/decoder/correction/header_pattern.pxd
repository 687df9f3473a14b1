cdef enum:
    WORD_BASES = 32
