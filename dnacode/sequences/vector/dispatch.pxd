from dnacode.sequences.vector.layouts cimport Kernels

cdef void* allot(list[object] owner, size_t size)
cdef const Kernels* kernels() noexcept nogil
