"""The limits on a strand's length, and its number of fill bases.

limits.pxd has the values, so that Python and the kernels' buffers share them.
"""

MIN_LENGTH: int
MAX_LENGTH: int
FILL_BASES: int
