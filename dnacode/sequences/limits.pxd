cpdef enum:  # the lengths of an insert that may be one whole strand, however damaged
    MIN_INSERT = 56
    MAX_INSERT = 416

cpdef enum:
    MIN_PIECE = 20  # A shorter piece does not tell which strand it comes from.
    MAX_UNKNOWN = 4  # the most unknown bases in one word for which every filling is tried
    MIN_PAD = MAX_UNKNOWN + 1  # This many unknown bases in a row are a pad, which separates two pieces.
    LONG_RUN = 12  # Fewer than 1 random strand in 10,000 has a homopolymer this long.
    GRADES = 4  # of a packed base's quality: unknown, below Q10, below Q20, and the rest

cdef enum:
    MAX_GAPS = MAX_INSERT + 1  # the places before, between and after the bases of an insert
    MAX_CONTIG = 2 * MAX_INSERT  # A contig stops growing at half of this length.
    MAX_EDITED = MAX_INSERT + MAX_GAPS  # the length of an insert with a base added in every gap

ctypedef unsigned char Insert[MAX_INSERT]
