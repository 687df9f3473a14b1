cdef enum:  # the fate of a base: flags, and above them the count of bases inserted before it
    SUBSTITUTED = 1
    DELETED = 2
    UNCALLED = 4
    SWAPPED = 8  # with the next base
    INSERTED = 16

ctypedef struct Rates:  # the fields of a Channel
    Py_ssize_t edits
    double substitution
    double deletion
    double insertion
    double swap
    double no_call
    double deletion_burst
    double insertion_burst
    double read_spread

ctypedef struct EventCounts:
    long long source_bases
    long long reads_reversed
    long long reads_with_errors
    long long substitutions
    long long deletions
    long long insertions
    long long swaps
    long long no_calls
