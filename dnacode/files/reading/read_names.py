"""A read's title as a key that its mate shares. `files.batch` describes the key.

M1:7:FC:1:1101:9:63 2:N:0:1      Casava 1.8
run7:1101:9:63/2                 older Illumina, and MGI
SRR1.5.2 length=150              SRA, with read ids
SRR1.5 length=150                no number: both mates have this name
"""

from cython import Py_ssize_t, address, cast, cfunc, declare, exceptval, inline, nogil, p_const_uchar, uchar, ulonglong
from cython import int as c_int
from cython.cimports.libc.string import memchr, memcpy

from dnacode.files.batch import MATE_BITS

_mate_bits = declare(c_int, MATE_BITS)
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)


@cfunc
@nogil
@exceptval(check=False)
def name_key(title: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    size: Py_ssize_t = _before(title, _before(title, length, ord(" ")), ord("\t"))
    mate: c_int = 0
    if size > 2 and _mate_number(title[size - 1]):
        mark: uchar = title[size - 2]
        if mark == ord("/") or (mark == ord(".") and _before(title, size, ord(".")) < size - 2):
            mate = _mate_number(title[size - 1])
            size -= 2
    if not mate and length > size + 2 and title[size + 2] == ord(":"):
        mate = _mate_number(title[size + 1])
    return (_hash(title, size) | 1) << _mate_bits | mate if size else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _before(text: p_const_uchar, length: Py_ssize_t, stop: c_int) -> Py_ssize_t:
    found = cast(p_const_uchar, memchr(text, stop, length))
    return found - text if found else length


@cfunc
@inline
@nogil
@exceptval(check=False)
def _mate_number(digit: uchar) -> c_int:
    return digit - ord("0") if ord("0") < digit < ord("0") + (1 << _mate_bits) else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _hash(text: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    mixed: ulonglong = length
    word: ulonglong = 0
    i: Py_ssize_t
    for i in range(0, length - 7, 8):
        memcpy(address(word), text + i, 8)
        mixed = (mixed ^ mixed >> 32 ^ word) * _MIX
    word = 0
    for i in range(length & ~7, length):
        word = word << 8 | text[i]
    mixed = (mixed ^ mixed >> 32 ^ word) * _MIX
    mixed = (mixed ^ mixed >> 32) * _MIX
    return mixed ^ mixed >> 32
