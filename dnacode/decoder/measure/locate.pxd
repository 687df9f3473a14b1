cdef enum:
    MAX_RIVALS = 16  # The strands whose hits are kept for one piece.
    LOOK_AHEAD = 4  # The k-mers that are prefetched, so that their cache misses overlap.
    MAX_HITS = 64  # A k-mer with more hits is in a stretch that many strands share, and tells none of them apart.

ctypedef struct Seeded:  # The k-mer hits of a piece in one strand.
    int match
    int covered  # The piece's bases that lie in the hits.
    int lowest  # The range of the hits' diagonals.
    int highest
    int first_end  # The positions in the piece at which the first and the last k-mer end.
    int last_end
