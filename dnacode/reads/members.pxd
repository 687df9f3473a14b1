from dnacode.reads.bases cimport MAX_PIECE, Packed

cdef enum:
    MAX_MEMBERS = 48

ctypedef struct Members:
    int count
    int lengths[MAX_MEMBERS]
    unsigned char codes[MAX_MEMBERS][MAX_PIECE]

cdef class Clusters:
    cdef readonly Packed reads
    cdef readonly object members, starts, sizes
    cdef const int[::1] _members
    cdef const long long[::1] _starts, _sizes
    cdef void load(self, Py_ssize_t cluster, Members* members) noexcept nogil

cdef void drop_strays(Members* members, const int* edits, int length) noexcept nogil
