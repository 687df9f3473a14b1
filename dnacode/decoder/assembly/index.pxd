from dnacode.sequences.reads cimport Packed

# A hit is one occurrence of a k-mer, in 64 bits. From the top, these are: the k-mer's `check`, the piece's number, the
# position of the k-mer's last base in the piece, and `is_turned`.
cdef enum:
    END_BITS = 9
    PIECE_SHIFT = END_BITS + 1
    CHECK_SHIFT = PIECE_SHIFT + 32

ctypedef struct Kmer:
    unsigned int bucket
    unsigned int check  # More bits of the hash, which tell apart the k-mers of one bucket.
    short end  # The position of its last base.
    bint is_turned  # The index has its reverse complement.

cdef class PieceIndex:
    cdef readonly Packed pieces
    cdef readonly int k
    cdef int telling_bases  # A match of this length is seldom chance.
    cdef int bucket_bits
    cdef unsigned long long skip_mask  # A k-mer is indexed only if its hash has none of these bits.
    cdef unsigned int[::1] starts  # For each bucket, where its hits begin.
    cdef unsigned long long[::1] hits
    cdef int kmers(self, const unsigned char* codes, int length, Kmer* kmers) noexcept nogil
    cdef void _fill_buckets(self, unsigned short* counts, bint is_counting) noexcept nogil
