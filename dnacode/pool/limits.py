"""The bases of a strand. limits.pxd has the values, so that Python and the kernels' buffers share them."""

MIN_LENGTH: int
MAX_LENGTH: int
FILL_BASES: int
