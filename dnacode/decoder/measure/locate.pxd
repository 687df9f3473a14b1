cdef enum:
    MAX_RIVALS = 16  # strands that one piece has k-mers of
    LOOK_AHEAD = 4  # k-mers, whose cache misses overlap
    MAX_HITS = 64  # of one k-mer. With more, it is of a stretch that many strands share, and tells none apart.

ctypedef struct Seeded:  # the hits of a piece in one strand
    int match
    int covered  # bases of the piece
    int lowest  # diagonals
    int highest
    int first_end  # places in the piece where the first and the last k-mer end
    int last_end
