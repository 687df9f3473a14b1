cdef enum:
    MAX_SEEN = 4096  # The number of pieces that one contig may look at.
    SEEN_SLOTS = 2 * MAX_SEEN

ctypedef struct SeenPiece:  # A piece that shares a k-mer with the contig.
    int piece
    int slot  # Its slot in the hash table of seen pieces.
    int iteration  # The last iteration in which it was tried.
    int place  # The position of its first base in the graph.
    bint is_turned
    bint is_member  # It is part of the contig.
