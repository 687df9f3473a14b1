"""Turn a read's title into a key whose hash the other reads of its molecule share. `files.read_keys` describes the key.

`NAMINGS` says which part of a name is the molecule's. The title may also give a mate number, a count or a duplex tag:

M1:7:FC:1:1101:9:63 2:N:0:1      Casava 1.8
run7:1:1101:9:63/2               older Illumina, and MGI
SRR1.5.2 length=150              SRA, with read ids
5_reverse/2                      SRA, with read labels
ERR1.5 M1:7:FC:1:1101:9:63/2     ENA
SRR1.5 1:1101:9:63 length=150    no number, only a lane: both mates have this title
uniq7;size=8                     USEARCH and VSEARCH, anywhere in the title: it stands for 8 reads
0f1d7e9e-... qs:f:14 dx:i:-1     Dorado: the parent of a duplex read, which has dx:i:1
"""

import re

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
    pointer,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.libc.string import memchr, memcmp, memcpy
from numpy.typing import NDArray

from dnacode.files import read_keys
from dnacode.files.batch import Batch
from dnacode.files.read_keys import CLUSTER_NAME, DUPLEX_OFFSPRING, MOLECULE_NAME, PASS, SIMPLEX

_UUID = "????????-????-????-????-????????????"
_ARCHIVED = 1  # This is no flag of a key. It says that the instrument's name for the read may be the title's next word.
# Each row has a pattern for a name without its mate number, and the flags of such a read. The first match holds.
# In a pattern, # is digits, @ is capitals, ? is any character, and * is all up to the pattern's next character.
# The molecule's name ends at |, or else with the read's name.
NAMINGS = (
    ("*:#:*:#:#:#:#|*", CLUSTER_NAME),  # Illumina and Element: instrument:run:flow cell:lane:tile:x:y, and any UMI
    (_UUID, MOLECULE_NAME | SIMPLEX),  # Oxford Nanopore
    ("?RR#.#", CLUSTER_NAME | _ARCHIVED),  # SRA, ENA and DDBJ: run.spot
    (f"{_UUID}|;{_UUID}", MOLECULE_NAME | DUPLEX_OFFSPRING),  # Dorado's duplex read: template;complement
    ("m*/#|/#_#", MOLECULE_NAME | PASS),  # PacBio's subread: movie/well/start_end
    ("m*/#/ccs/*_#", MOLECULE_NAME | PASS),  # a segment of a Kinnex array, which is a molecule of its own
    ("m*/#|/ccs*", MOLECULE_NAME | PASS),  # PacBio's consensus read, or that of one strand: ccs/fwd and ccs/rev
    ("@#L#C#R#", CLUSTER_NAME),  # MGI: flow cell, lane, column, row and spot
    ("*:#:#:#:#|*", CLUSTER_NAME),  # Illumina before Casava 1.8: instrument:lane:tile:x:y, and any index
)
# For speed, a pattern is stored as steps of two bytes: a sign, and the character that must follow it or else 0.
_SKIP = declare(uchar, 128)  # The sign for a run of ? is this plus its length, which may be 0.


def _as_steps(pattern: str) -> bytes:
    steps = re.findall(rb"(?!$)([#@*|]|\?*)([^#@*|?]?)", pattern.encode())
    return b"".join((sign.strip(b"?") or bytes([_SKIP + len(sign)])) + (after or b"\0") for sign, after in steps)


_STEPS = [_as_steps(pattern) for pattern, _ in NAMINGS]
_namings = declare(c_int, len(NAMINGS))
_patterns = declare(p_const_uchar[32])
_naming_flags = declare(ulonglong[32])
for _row in range(_namings):
    _patterns[_row], _naming_flags[_row] = _STEPS[_row], NAMINGS[_row][1]

_named = declare(ulonglong, read_keys.NAMED)
_hash_shift = declare(c_int, read_keys.HASH_SHIFT)
_hash_mask = declare(ulonglong, read_keys.HASH_MASK)
_parent = declare(ulonglong, read_keys.DUPLEX_PARENT)
_offspring = declare(ulonglong, read_keys.DUPLEX_OFFSPRING)
_simplex = declare(ulonglong, SIMPLEX)
_cluster_name = declare(ulonglong, CLUSTER_NAME)
_molecule_name = declare(ulonglong, MOLECULE_NAME)
_archived = declare(ulonglong, _ARCHIVED)
_max_mate = declare(c_int, read_keys.MAX_MATE_NUMBER)
_max_count = declare(ulonglong, read_keys.MAX_COUNT)
_MIN_NAME = declare(c_int, 12)  # A shorter word in an archive's title is only the spot's number.
_MIX = declare(ulonglong, 0x9E3779B97F4A7C15)
_UPPER_CASE = declare(ulonglong, 0xDFDFDFDFDFDFDFDF)


@cfunc
@nogil
@exceptval(check=False)
def name_key(title: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the key for a title without its @ or >, in any form that the module lists, or 0 if it has no name."""
    if counted := _size_key(title, length):
        return counted
    word: Py_ssize_t = _word_size(title, length)
    size: Py_ssize_t = word
    mate: c_int = _cut_mate_number(title, address(size))
    if not size:
        return 0
    if not mate and length > word + 4 and title[word + 2] == ord(":") and title[word + 4] == ord(":"):
        mate = _mate_number(title[word + 1]) * (title[word + 3] == ord("N") or title[word + 3] == ord("Y"))
    flags: ulonglong = _naming(title, address(size))
    name: p_const_uchar = title
    if flags & _archived and length > word + 1:
        original: p_const_uchar = title + word + 1
        original_size: Py_ssize_t = _word_size(original, length - word - 1)
        if word + 1 + original_size == length and title[length - 2] == ord("/") and _mate_number(title[length - 1]):
            mate = mate or _mate_number(title[length - 1])
            original_size -= 2
        original_flags: ulonglong = 0 if original_size < _MIN_NAME else _naming(original, address(original_size))
        if original_flags & _molecule_name:
            name, size, flags, mate = original, original_size, original_flags, 0
    elif mate and flags & _molecule_name:  # no such instrument reads mates, so the name is only alike
        flags = 0
    if not flags & _cluster_name:
        flags = _with_duplex_tag(flags, title + word, length - word)
    return flags & ~_archived | (_hash(name, size) & _hash_mask) << _hash_shift | _named | mate


@cfunc
@nogil
@exceptval(check=False)
def count_key(count: ulonglong) -> ulonglong:
    """Return the key of a record that stands for this many reads, up to `MAX_COUNT`."""
    return min(count, _max_count) << _hash_shift


@cfunc
@nogil
@exceptval(check=False)
def leading_number(text: p_const_uchar, length: Py_ssize_t, number: pointer[ulonglong]) -> Py_ssize_t:
    """Return how many digits the text begins with, and set `number` to their value, up to `MAX_COUNT`."""
    value: ulonglong = 0
    i: Py_ssize_t = 0
    while i < length and _is_digit(text[i]):
        value = min(_max_count, 10 * value + text[i] - ord("0"))
        i += 1
    number[0] = value
    return i


@cfunc
@inline
@nogil
@exceptval(check=False)
def _size_key(title: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the key for the title's size annotation, or 0 if it has none that is a whole number of reads."""
    at: Py_ssize_t = 5 if length > 5 and memcmp(title, b"size=", 5) == 0 else _after(title, length, b";size=", 6, 0)
    if not at:
        return 0
    count: ulonglong = 0
    zeros: ulonglong = 0
    at += leading_number(title + at, length - at, address(count))
    if at + 2 < length and memcmp(title + at, b"e+", 2) == 0:  # R writes 100000 as 1e+05
        at += 2 + leading_number(title + at + 2, length - at - 2, address(zeros))
    while zeros and 0 < count < _max_count:
        count, zeros = 10 * count, zeros - 1
    return count_key(count) if at == length or title[at] == ord(";") or title[at] <= ord(" ") else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _cut_mate_number(name: p_const_uchar, size: pointer[Py_ssize_t]) -> c_int:
    """Return the mate number that the name ends with, or 0, and shorten `size` by it."""
    end: Py_ssize_t = size[0]
    mate: c_int = _mate_number(name[end - 1]) if end > 2 else 0
    if mate and (name[end - 2] == ord("/") or (name[end - 2] == ord(".") and _before(name, end, ord(".")) < end - 2)):
        size[0] = _before_label(name, end - 2)
        return mate
    if end <= 8 or name[end - 8] != ord("_"):
        return 0
    mate = (memcmp(name + end - 7, b"forward", 7) == 0) + 2 * (memcmp(name + end - 7, b"reverse", 7) == 0)
    size[0] -= 8 * (mate > 0)
    return mate


@cfunc
@inline
@nogil
@exceptval(check=False)
def _naming(name: p_const_uchar, size: pointer[Py_ssize_t]) -> ulonglong:
    """Return the flags of the name's row in `NAMINGS`, or 0 if it has none. Shorten `size` to the molecule's name."""
    row: c_int
    for row in range(_namings):
        if molecule := _match(_patterns[row], name, size[0]):
            size[0] = molecule
            return _naming_flags[row]
    return 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _match(pattern: p_const_uchar, name: p_const_uchar, size: Py_ssize_t) -> Py_ssize_t:
    """Return the size of the molecule's name if the whole name matches the pattern, or else 0."""
    molecule: Py_ssize_t = size
    at: Py_ssize_t = 0
    sign: uchar
    while sign := pattern[0]:
        start: Py_ssize_t = at
        after: uchar = pattern[1]
        pattern += 2
        if sign == ord("#"):
            while at < size and _is_digit(name[at]):
                at += 1
            if at == start:
                return 0
        elif sign >= _SKIP:
            at += sign - _SKIP
        elif sign == ord("*"):
            at = at + _before(name + at, size - at, after) if after else size
        elif sign == ord("|"):
            molecule = at
        else:
            while at < size and ord("A") <= name[at] <= ord("Z"):
                at += 1
        if at + (after != 0) > size or (after and name[at] != after):
            return 0
        at += after != 0
    return molecule if at == size else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _with_duplex_tag(flags: ulonglong, tags: p_const_uchar, length: Py_ssize_t) -> ulonglong:
    """Return the flags with what Dorado's dx tag says: -1 is a duplex read's parent, 1 a duplex read, and 0 neither."""
    at: Py_ssize_t = _after(tags, length, b"dx:i:", 5, 1)
    if not 0 < at < length:
        return flags
    return flags & ~_simplex | (_parent if tags[at] == ord("-") else _offspring * (tags[at] == ord("1")))


@cfunc
@inline
@nogil
@exceptval(check=False)
def _word_size(text: p_const_uchar, length: Py_ssize_t) -> Py_ssize_t:
    return _before(text, _before(text, length, ord(" ")), ord("\t"))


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
    if length >= 8:
        memcpy(address(word), text + length - 8, 8)
    else:
        for i in range(length):
            word = word << 8 | text[i]
    mixed = (mixed ^ mixed >> 32 ^ word) * _MIX
    mixed = (mixed ^ mixed >> 32) * _MIX
    return mixed ^ mixed >> 32


def fingerprints_of(batch: Batch, letter_bits: c_int) -> NDArray[np.uint64]:
    """Return a 64-bit fingerprint of each named read, and 0 for any other read.

    The high bits are a hash of its name and mate number, where no number is the same as 1. A duplex read's differ from
    its parent's. The low `letter_bits` are a hash of its letters, ignoring case.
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
            name: ulonglong = keys[read] & (_offspring | _hash_mask << _hash_shift | _named - 1)
            name |= name & _named - 1 == 0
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
