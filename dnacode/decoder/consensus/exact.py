"""Whether a draft is a codeword. Few are by chance, so it needs no more work, whichever pool it is of."""

from cython import address, bint, cfunc, declare, exceptval, nogil, p_const_uchar
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import Code, Sketch, quaternary_code, sketch_of
from cython.cimports.dnacode.sequences.limits import Insert


@cfunc
@nogil
@exceptval(check=False)
def is_exact(draft: p_const_uchar, length: c_int) -> bint:
    """Either way round."""
    code = declare(Code)
    word = declare(Insert)
    reverse: c_int
    i: c_int
    quaternary_code(address(code), length)
    for reverse in range(2):
        for i in range(length):
            word[i] = draft[length - 1 - i] & 3 ^ 3 if reverse else draft[i] & 3
        sketch: Sketch = sketch_of(address(code), word, length)
        if sketch.parities & 7 == 0 and sketch.weighted % code.modulus == 0:
            return True
    return False
