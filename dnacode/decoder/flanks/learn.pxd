cdef enum:
    K = 11  # few k-mers of a sample's strands meet by chance
    MASK = (1 << 2 * K) - 1
    READ_BASES = 2048  # of each read; a longer one only repeats its primers
