from dnacode.sequences.vector.layouts cimport Kernels

cdef extern from "dnacode/sequences/vector/kernels.h" nogil:
    const Kernels* all_kernels
    int usable_kernels()
