cpdef enum:  # an insert is a stretch of a read that may be one strand, however damaged
    MIN_INSERT = 56
    MAX_INSERT = 416

cpdef enum:
    MIN_PIECE = 20  # a shorter stretch does not tell which strand it is of
    MAX_UNKNOWN = 4  # bases of one word whose every filling is tried
    MIN_PAD = MAX_UNKNOWN + 1  # unknown bases in a row, that part two pieces
    LONG_RUN = 12  # of one base; fewer than 1 random strand in 10,000 has one
    GRADES = 4  # of a packed base's quality: unknown, below Q10, below Q20, and the rest

cdef enum:
    MAX_GAPS = MAX_INSERT + 1  # places before, between and after its bases
    MAX_CONTIG = 2 * MAX_INSERT  # it stops growing at half this
    MAX_EDITED = MAX_INSERT + MAX_GAPS  # with a base added in every gap

ctypedef unsigned char Insert[MAX_INSERT]
