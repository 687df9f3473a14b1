cdef enum:
    MAX_MET = 4096  # pieces that one contig looks at
    MET_SLOTS = 2 * MAX_MET

ctypedef struct Met:  # a piece that shares a k-mer with the contig
    int piece
    int slot
    int round  # in which it was last looked at
    int place
    bint is_turned
    bint is_member
