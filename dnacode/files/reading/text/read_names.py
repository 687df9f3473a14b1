"""Turn a read's title into a key whose hash its mate shares. `files.read_keys` describes the key.

M1:7:FC:1:1101:9:63 2:N:0:1      Casava 1.8
run7:1101:9:63/2                 older Illumina, and MGI
SRR1.5.2 length=150              SRA, with read ids
5_reverse/2                      SRA, with read labels
SRR1.5 length=150                no number: both mates have this name
uniq7;size=8                     USEARCH and VSEARCH: it stands for 8 reads
0f1d7e9e-... qs:f:14 dx:i:-1     Dorado: the parent of a duplex read, which has dx:i:1
"""

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cfunc,
    const_longlong,
    const_uchar,
    const_ulonglong,
    declare,
    exceptval,
    inline,
    nogil,
    p_const_char,
    p_const_uchar,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.libc.string import memchr, memcmp, memcpy
from numpy.typing import NDArray

from dnacode.files import read_keys
from dnacode.files.batch import Batch

_named = declare(ulonglong, read_keys.NAMED)
_hash_shift = declare(c_int, read_keys.HASH_SHIFT)
_hash_mask = declare(ulonglong, read_keys.HASH_MASK)
_parent = declare(ulonglong, read_keys.DUPLEX_PARENT)
_offspring = declare(ulonglong, read_keys.DUPLEX_OFFSPRING)
_max_mate = declare(c_int, read_keys.MAX_MATE_NUMBER)
_max_count = declare(ulonglong, read_keys.MAX_COUNT)
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)
_UPPER_CASE = declare(ulonglong, 0xDFDFDFDFDFDFDFDF)


@cfunc
@nogil
@exceptval(check=False)
def name_key(title: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the key for a title without its @ or >, in any form that the module lists, or 0 if it has no name."""
    size: Py_ssize_t = _before(title, _before(title, length, ord(" ")), ord("\t"))
    count_at: Py_ssize_t = _after(title, size, b";size=", 6, 0)
    if count_at:
        return count_key(title + count_at, size - count_at)
    flags: ulonglong = _duplex_flag(title + size, length - size)
    mate: c_int = 0
    if size > 2 and _mate_number(title[size - 1]):
        mark: uchar = title[size - 2]
        if mark == ord("/") or (mark == ord(".") and _before(title, size, ord(".")) < size - 2):
            mate = _mate_number(title[size - 1])
            size = _before_label(title, size - 2)
    if not mate and size > 8 and title[size - 8] == ord("_"):
        mate = (memcmp(title + size - 7, b"forward", 7) == 0) + 2 * (memcmp(title + size - 7, b"reverse", 7) == 0)
        size -= 8 * (mate > 0)
    if not mate and length > size + 2 and title[size + 2] == ord(":"):
        mate = _mate_number(title[size + 1])
    return flags | (_hash(title, size) & _hash_mask) << _hash_shift | _named | mate if size else 0


@cfunc
@nogil
@exceptval(check=False)
def count_key(digits: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the key of a record that stands for as many reads as the leading digits say, up to `MAX_COUNT`."""
    count: ulonglong = 0
    i: Py_ssize_t = 0
    while i < length and _is_digit(digits[i]):
        count = min(_max_count, 10 * count + digits[i] - ord("0"))
        i += 1
    return count << _hash_shift


@cfunc
@nogil
@exceptval(check=False)
def is_plain_count(text: p_const_uchar, length: Py_ssize_t) -> bint:
    """Return whether the text is only digits, and does not start with 0."""
    i: Py_ssize_t = 0
    while i < length and _is_digit(text[i]):
        i += 1
    return 0 < i == length and text[0] != ord("0")


@cfunc
@inline
@nogil
@exceptval(check=False)
def _duplex_flag(tags: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the key's flag for Dorado's dx tag: a duplex read's parent for -1, a duplex read for 1, or else 0."""
    at: Py_ssize_t = _after(tags, length, b"dx:i:", 5, 1)
    if not 0 < at < length:
        return 0
    return _parent if tags[at] == ord("-") else _offspring * (tags[at] == ord("1"))


@cfunc
@inline
@nogil
@exceptval(check=False)
def _after(text: p_const_uchar, length: Py_ssize_t, word: p_const_char, size: c_int, rarest: c_int) -> Py_ssize_t:
    """Return where `word`, of `size` bytes, first ends in the text, or 0 if it is not there.

    `rarest` is the index of the word's rarest letter, by which it is searched for.
    """
    at: Py_ssize_t = 0
    while at + size <= length:
        at += _before(text + at + rarest, length - at - rarest, word[rarest])
        if at + size <= length and memcmp(text + at, word, size) == 0:
            return at + size
        at += 1
    return 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _is_digit(char: uchar) -> bint:
    return ord("0") <= char <= ord("9")


@cfunc
@inline
@nogil
@exceptval(check=False)
def _before(text: p_const_uchar, length: Py_ssize_t, stop: c_int) -> Py_ssize_t:
    """Return the number of bytes before the first `stop` character, or `length` if there is none."""
    found = cast(p_const_uchar, memchr(text, stop, length))
    return found - text if found else length


@cfunc
@inline
@nogil
@exceptval(check=False)
def _mate_number(digit: uchar) -> c_int:
    """Return the digit's value if it can be a mate number, or else 0."""
    return digit - ord("0") if ord("0") < digit <= ord("0") + _max_mate else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _before_label(name: p_const_uchar, size: Py_ssize_t) -> Py_ssize_t:
    """Return the name's size without a read label, which is a final word that follows a digit and an underscore."""
    at: Py_ssize_t = size - 1
    while at > 1 and ord("a") <= name[at] | 32 <= ord("z"):
        at -= 1
    return at if 0 < at < size - 1 and name[at] == ord("_") and _is_digit(name[at - 1]) else size


@cfunc
@inline
@nogil
@exceptval(check=False)
def _hash(text: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return a 64-bit hash of the text."""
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


def fingerprints_of(batch: Batch, letter_bits: c_int) -> NDArray[np.uint64]:
    """Return a 64-bit fingerprint of each named read, and 0 for any other read.

    The high bits are a hash of its name and mate number. The low `letter_bits` are a hash of its letters, ignoring
    case.
    """
    keys: const_ulonglong[::1] = np.ascontiguousarray(batch.keys, np.ulonglong)
    result = np.zeros(len(batch) + 1, np.ulonglong)
    hashes: ulonglong[::1] = result
    letters: const_uchar[::1] = batch.letters
    offsets: const_longlong[::1] = np.ascontiguousarray(batch.offsets, np.longlong)
    word: ulonglong = 0
    read: Py_ssize_t
    i: Py_ssize_t
    with nogil:
        for read in range(offsets.shape[0] - 1):
            if not keys[read] & _named:
                continue
            name: ulonglong = keys[read] & (_hash_mask << _hash_shift | _named - 1)
            name = (name ^ name >> 32) * _MIX >> letter_bits << letter_bits
            end: Py_ssize_t = offsets[read + 1]
            tail: Py_ssize_t = end - (end - offsets[read]) % 8
            folded: ulonglong = 0
            for i in range(offsets[read], tail, 8):  # no product depends on the last one, so the CPU overlaps them
                memcpy(address(word), address(letters[i]), 8)
                folded = (folded << 7 | folded >> 57) + (word & _UPPER_CASE) * _MIX
            for i in range(tail, end):
                folded = (folded << 7 | folded >> 57) + (letters[i] & _UPPER_CASE)
            hashes[read] = name | (folded ^ folded >> 32) * _MIX >> 64 - letter_bits
    return result[: len(batch)].view(np.uint64)
