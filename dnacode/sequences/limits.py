"""Sizes of reads. limits.pxd has the values, so that Python and the kernels' buffers share them."""

MIN_INSERT: int
MAX_INSERT: int
MIN_PIECE: int
MAX_UNKNOWN: int
MIN_PAD: int
LONG_RUN: int
GRADES: int
