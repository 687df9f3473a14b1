"""Recognise a header strand by 32 correct bases in a row, whatever the rest of it is like.

A header's payload ends in zeros, so there its body is the whitening stream itself. One whole 64-bit word of that stream
gives the seed back. A true seed has under 30 bits, so chance passes less than once in 2^34 tries. Where the word lies,
and which fill bases lie in it, depends on the strand's length, and so reveals that length. Strands under 116 nt have no
such word.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    bint,
    cast,
    cfunc,
    const_int,
    declare,
    exceptval,
    inline,
    longlong,
    nogil,
    p_const_int,
    p_const_uchar,
    p_int,
    pointer,
    sizeof,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.correction.header_pattern import WORD_BASES
from cython.cimports.dnacode.pool.limits import FILL_BASES, MAX_LENGTH, MIN_LENGTH
from cython.cimports.dnacode.pool.strand import MAX_BASES, MAX_WORDS, Shape, header_shape, seed_of_zeros, whiten
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_UNKNOWN
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Reads, flip
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

from dnacode.pool.header import HEADER_BYTES

_first_zero_word = declare(c_int, -(-HEADER_BYTES // 8))  # The first 64-bit word of a payload that is all padding.


def has_pattern_at(length: int) -> bool:
    """Return whether a header strand of this length has a whole word of padding."""
    return bool(MIN_LENGTH <= length <= MAX_LENGTH and header_shape(length).payload_bytes // 8 > _first_zero_word)


def may_be_headers(words: Reads, lengths: Sequence[int], drift: c_int) -> NDArray[np.bool_]:
    """Return for each sequence whether it shows the padding of a header strand of one of these lengths.

    Edits may have moved its bases by up to `drift` positions. If any of the lengths is too short for a whole word of
    padding, every sequence may be a header.
    """
    if not all([MIN_LENGTH <= length <= MAX_LENGTH for length in lengths]) or words.lengths.max(initial=0) > MAX_CONTIG:
        raise ValueError("no strand or contig has such a length")
    if not all(map(has_pattern_at, lengths)):
        return np.ones(words.count, np.bool_)
    result = np.zeros(words.count + 1, np.uint8)
    has_pattern: uchar[::1] = result
    tried: const_int[::1] = np.array([*lengths, 0], np.intc)
    other_side = declare(uchar[MAX_CONTIG])
    word: Py_ssize_t
    i: c_int
    with nogil:
        for word in range(words.count):
            size: c_int = words.size(word)
            flip(words.start(word), size, other_side)
            for i in range(tried.shape[0] - 1):
                has_pattern[word] |= _shows_padding(header_shape(tried[i]), words.start(word), size, drift)
                has_pattern[word] |= _shows_padding(header_shape(tried[i]), other_side, size, drift)
    return result[: words.count].view(np.bool_)


@cfunc
@nogil
@exceptval(check=False)
def _shows_padding(shape: pointer[cython.const[Shape]], codes: p_const_uchar, size: c_int, drift: c_int) -> bint:
    """Return whether the sequence has a word of a header's padding, within `drift` of where that word could lie.

    Unknown bases are tried with every value only if each word of the padding has some.
    """
    spare: c_int = size - shape.code.length
    places = declare(c_int[WORD_BASES])
    has_clear_word: bint = False
    fills: c_int
    number: c_int
    start: c_int
    for fills in range(2):
        for number in range(_first_zero_word, shape.payload_bytes // 8):
            _word_positions(shape, number, places)
            first: c_int = max(min(0, spare) - drift, -places[0])
            end: c_int = min(max(0, spare) + drift + 1, size - places[WORD_BASES - 1])
            for start in range(first, end):
                unknown: ulonglong = _unknown_bits(codes, start, places) if fills else 0
                if _may_be_zeros(shape, number, _word_at(codes, start, places), unknown):
                    return True
            if first < end and not has_clear_word:
                has_clear_word = _are_known(codes + first + places[0], end - first + places[WORD_BASES - 1] - places[0])
        if has_clear_word:
            break
    return False


@cfunc
@inline
@nogil
@exceptval(check=False)
def _are_known(codes: p_const_uchar, size: c_int) -> bint:
    lowest: uchar = FIRST_KNOWN
    i: c_int
    for i in range(size):
        lowest = min(lowest, codes[i])
    return lowest == FIRST_KNOWN


@cfunc
@inline
@nogil
@exceptval(check=False)
def _unknown_bits(codes: p_const_uchar, start: c_int, places: p_const_int) -> ulonglong:
    """Return a mask of the unknown bases in the word that `_word_at` gives, or 0 if they are too many to fill."""
    bits: ulonglong = 0
    count: c_int = 0
    i: c_int
    for i in range(WORD_BASES):
        if codes[start + places[i]] < FIRST_KNOWN:
            bits |= cast(ulonglong, 3) << 2 * i
            count += 1
    return bits if count <= MAX_UNKNOWN else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _may_be_zeros(shape: pointer[cython.const[Shape]], number: c_int, word: ulonglong, unknown: ulonglong) -> bint:
    """Return whether `word` could be word `number` of a header's whitened padding, with any `unknown` bits flipped."""
    filling: ulonglong = unknown
    while seed_of_zeros(shape, number, word ^ filling) > shape.tag_mask:
        if not filling:
            return False
        filling = filling - 1 & unknown
    return True


def length_by_header_pattern(contigs: Reads) -> int:
    """Return the strand length that the header padding in these contigs shows, or 0 if they show none.

    A contig counts only if it is shorter than the strand, begins or ends where a header strand does, and covers a whole
    word of the padding.
    """
    votes = np.zeros(MAX_LENGTH + 1, np.longlong)
    agreeing: longlong[::1] = votes
    other_side = declare(uchar[MAX_BASES])
    contig: Py_ssize_t
    length: c_int
    reverse: c_int
    with nogil:
        for contig in range(contigs.count):
            size: Py_ssize_t = contigs.size(contig)
            if size >= MAX_LENGTH:
                continue
            flip(contigs.start(contig), size, other_side)
            for reverse in range(2):
                codes: p_const_uchar = cast(p_const_uchar, other_side) if reverse else contigs.start(contig)
                for length in range(max(MIN_LENGTH, size + 1), MAX_LENGTH + 1):
                    agreeing[length] += _agreement(header_shape(length), codes, 0, size)
                    agreeing[length] += _agreement(header_shape(length), codes, length - size, size)
    return int(votes.argmax())


@cfunc
@nogil
@exceptval(check=False)
def _agreement(shape: pointer[cython.const[Shape]], codes: p_const_uchar, start: c_int, size: c_int) -> c_int:
    """Return a score for the contig being a header strand from base `start` on, or 0 if it cannot be shown to be.

    The score is the number of its bases that agree with the padding, less the number that do not, and at least 1.
    """
    first: c_int = _body_bases_before(shape, start)
    end: c_int = min(_body_bases_before(shape, start + size), 4 * shape.payload_bytes)
    number: c_int = max(_first_zero_word, (first + WORD_BASES - 1) // WORD_BASES)
    if WORD_BASES * (number + 1) > end:
        return 0
    places = declare(c_int[WORD_BASES])
    _word_positions(shape, number, places)
    seed: ulonglong = seed_of_zeros(shape, number, _word_at(codes, -start, places))
    if seed > shape.tag_mask:
        return 0
    stream = declare(ulonglong[MAX_WORDS])
    memset(stream, 0, sizeof(stream))
    whiten(shape, seed, stream, stream)
    score: c_int = 0
    i: c_int
    for i in range(max(first, WORD_BASES * _first_zero_word), end):
        expected: c_int = stream[i // WORD_BASES] >> 2 * (i % WORD_BASES) & 3
        score += 1 if codes[_strand_position(shape, i) - start] & 3 == expected else -1
    return max(score, 1)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _word_positions(shape: pointer[cython.const[Shape]], number: c_int, places: p_int) -> void:
    """Write to `places` the positions in the strand of the bases of the body's word `number`, skipping fill bases."""
    place: c_int = _strand_position(shape, WORD_BASES * number)
    fill: c_int = place - WORD_BASES * number
    i: c_int
    for i in range(WORD_BASES):
        if fill < FILL_BASES and place == shape.fill_at[fill]:
            fill += 1
            place += 1
        places[i] = place
        place += 1


@cfunc
@inline
@nogil
@exceptval(check=False)
def _word_at(codes: p_const_uchar, start: c_int, places: p_const_int) -> ulonglong:
    """Return the bases at `places`, each counted from `start`, as one 64-bit word."""
    word: ulonglong = 0
    i: c_int
    for i in range(WORD_BASES):
        word |= cast(ulonglong, codes[start + places[i]] & 3) << 2 * i
    return word


@cfunc
@inline
@nogil
@exceptval(check=False)
def _body_bases_before(shape: pointer[cython.const[Shape]], place: c_int) -> c_int:
    """Return how many bases before this position of the strand are not fill bases."""
    fills: c_int = 0
    i: c_int
    for i in range(FILL_BASES):
        fills += shape.fill_at[i] < place
    return place - fills


@cfunc
@inline
@nogil
@exceptval(check=False)
def _strand_position(shape: pointer[cython.const[Shape]], body_base: c_int) -> c_int:
    """Return the position in the strand of a base of the body, whose numbering leaves out the fill bases."""
    i: c_int
    for i in range(FILL_BASES):
        body_base += shape.fill_at[i] <= body_base
    return body_base
