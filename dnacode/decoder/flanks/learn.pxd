cdef enum:
    K = 11  # At this length, few k-mers of a sample's strands are equal by chance.
    MASK = (1 << 2 * K) - 1
    READ_BASES = 2048  # Only this much of a read is used, since a longer read only repeats its primers.
