from dnacode.sequences.reads cimport Packed

cdef enum:  # a hit is, from the top: bits of the k-mer's hash, the piece, where the k-mer ends in it, and its side
    END_BITS = 9
    PIECE_SHIFT = END_BITS + 1
    CHECK_SHIFT = PIECE_SHIFT + 32

ctypedef struct Kmer:
    unsigned int bucket
    unsigned int check
    short end  # the place of its last base
    bint is_turned  # its reverse complement is the one that is filed

cdef class PieceIndex:
    cdef readonly Packed pieces
    cdef readonly int k
    cdef int telling_bases
    cdef int bucket_bits
    cdef unsigned long long skip_mask
    cdef unsigned int[::1] starts  # by bucket
    cdef unsigned long long[::1] hits
    cdef int kmers(self, const unsigned char* codes, int length, Kmer* kmers) noexcept nogil
    cdef void _file(self, unsigned short* counts, bint is_counting) noexcept nogil
