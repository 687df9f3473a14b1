cdef enum:
    WORD_BASES = 32  # The bases in one 64-bit word of a strand's body.
