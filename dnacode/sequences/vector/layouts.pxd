from dnacode.sequences.vector.lanes cimport Reals, Words

cdef extern from "dnacode/sequences/vector/layouts.h" nogil:
    ctypedef struct Bases:
        Words low, high, present
    ctypedef struct Carry:
        pass
    ctypedef struct Traceback:
        Words down, level
    ctypedef struct Scan:
        int lanes, words, columns
        const Bases* patterns
        const Bases* texts
        const int* lengths
        Carry* carries
        Traceback* tracebacks
        int* changes

    ctypedef struct PrimerGroup:
        Words matches[2][4]
        Words sizes, labels
    ctypedef struct PrimerColumn:
        pass
    ctypedef struct PrimerScan:
        const unsigned char* codes
        long long length, start
        int columns, base_worth, edit_price, cut_short_price
        Words* scores

    ctypedef struct BaseChances:
        Reals emitted[4]
        Reals extra, gap
    ctypedef struct EditChances:
        Reals put[4]
        Reals dropped
        Reals added[4]
    ctypedef struct Bands:
        const unsigned char* draft
        int length, width
        const BaseChances* bases
        Reals* forward
        Reals* rest[2]
        Reals* plain[2]
        EditChances* edits

    ctypedef struct Kernels:
        const char* name
        void (*scan_pairs)(const Scan*) noexcept nogil
        void (*scan_diagonals)(const Scan*, const unsigned int*) noexcept nogil
        void (*scan_primers)(const PrimerScan*, const PrimerGroup*, PrimerColumn*) noexcept nogil
        void (*forward)(const Bands*) noexcept nogil
        void (*backward)(const Bands*) noexcept nogil
