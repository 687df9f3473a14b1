from dnacode.sequences.vector.layouts cimport Kernels

cdef const Kernels* kernels() noexcept nogil
