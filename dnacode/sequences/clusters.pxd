from dnacode.sequences.limits cimport Insert
from dnacode.sequences.pair_aligner cimport PairAligner
from dnacode.sequences.reads cimport Packed

cdef enum:
    MAX_MEMBERS = 48  # the most distinct reads that a consensus uses
    MAX_LOOKED_AT = 4 * MAX_MEMBERS  # They are taken from this many reads at the start of the cluster.
    DISTANCE_BINS = 64  # of two edits each

ctypedef struct Members:  # the unpacked reads of one cluster, all in one orientation
    int count
    int lengths[MAX_MEMBERS]
    Insert codes[MAX_MEMBERS]

cdef class Clusters:
    cdef readonly Packed reads
    cdef readonly object members, starts, sizes, bounds
    cdef const int[::1] _members
    cdef const long long[::1] _starts, _sizes
    cdef void preload(self, Py_ssize_t cluster) noexcept nogil
    cdef void load(self, Py_ssize_t cluster, Members* members, int max_count) noexcept nogil

cdef void measure_edits(
    PairAligner pairs, const Members* members, const unsigned char* draft, int length, int* edits
) noexcept nogil
cdef void drop_strays(Members* members, const int* edits, int length) noexcept nogil
