from dnacode.sequences.limits cimport MAX_INSERT, Insert

cdef enum:
    MAX_SHORTLIST = 48

ctypedef struct Query:  # a read on its way through an index
    int length
    Insert codes
    int kmer_count  # the number of k-mers that the sparse index has chosen
    unsigned long long kmers[MAX_INSERT]
    int listed  # the number of entries on the shortlist
    unsigned long long shortlist[MAX_SHORTLIST]  # hits << 32 | match, the most hits first

cdef class HitCounters:
    cdef unsigned int first
    cdef unsigned char[::1] hits
    cdef unsigned int[::1] touched

cdef class Index:
    cdef readonly Py_ssize_t room
    cdef int shortlisted, assured_bases
    cdef void prepare(self, Query* query) noexcept nogil
    cdef void look_up(self, Query* query, HitCounters counters) noexcept nogil
    cdef void enter(self, Query* query, int centre) noexcept nogil

# Put a match on the query's shortlist, which keeps the `room` entries with the most hits.
cdef inline void offer(Query* query, int room, unsigned long long hits, unsigned int match) noexcept nogil:
    cdef unsigned long long entry = hits << 32 | match
    cdef int at = min(query.listed, room - 1)
    if query.listed < room or entry > query.shortlist[at]:
        query.listed = at + 1
        while at > 0 and query.shortlist[at - 1] < entry:
            query.shortlist[at] = query.shortlist[at - 1]
            at -= 1
        query.shortlist[at] = entry
