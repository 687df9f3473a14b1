cpdef enum:
    MIN_LENGTH = 80
    MAX_LENGTH = 350
    FILL_BASES = 9
