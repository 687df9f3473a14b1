"""Know a header strand by a glimpse of it: 32 bases in a row that are right, whatever the rest is like.

A header's payload ends in zeros, so there its body is the whitening stream itself. One whole word of that gives
the seed back. A true seed has under 30 bits, so chance passes less than once in 2^34 tries. Where the word lies,
and which fill bases lie in it, depends on the length, and so tells it. Strands under 116 nt have no such word.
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

_first_zero_word = declare(c_int, -(-HEADER_BYTES // 8))


def may_be_headers(words: Reads, lengths: Sequence[int], drift: c_int) -> NDArray[np.bool_]:
    """For strands of these lengths, whose bases edits have moved by `drift` at most. All may, if some are too short."""
    if not all([MIN_LENGTH <= length <= MAX_LENGTH for length in lengths]) or words.lengths.max(initial=0) > MAX_CONTIG:
        raise ValueError("no strand or contig has such a length")
    if not all([header_shape(length).payload_bytes // 8 > _first_zero_word for length in lengths]):
        return np.ones(words.count, np.bool_)
    result = np.zeros(words.count + 1, np.uint8)
    is_glimpsed: uchar[::1] = result
    tried: const_int[::1] = np.array([*lengths, 0], np.intc)
    other_side = declare(uchar[MAX_CONTIG])
    word: Py_ssize_t
    i: c_int
    with nogil:
        for word in range(words.count):
            size: c_int = words.size(word)
            flip(words.start(word), size, other_side)
            for i in range(tried.shape[0] - 1):
                is_glimpsed[word] |= _shows_zeros(header_shape(tried[i]), words.start(word), size, drift)
                is_glimpsed[word] |= _shows_zeros(header_shape(tried[i]), other_side, size, drift)
    return result[: words.count].view(np.bool_)


@cfunc
@nogil
@exceptval(check=False)
def _shows_zeros(shape: pointer[cython.const[Shape]], codes: p_const_uchar, size: c_int, drift: c_int) -> bint:
    """Unknown bases are filled only if every word has some."""
    spare: c_int = size - shape.code.length
    places = declare(c_int[WORD_BASES])
    has_clear_word: bint = False
    fills: c_int
    number: c_int
    start: c_int
    for fills in range(2):
        for number in range(_first_zero_word, shape.payload_bytes // 8):
            _find_word(shape, number, places)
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
    """Of a word; none, if they are too many to fill."""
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
    """With any values of the unknown bits."""
    filling: ulonglong = unknown
    while seed_of_zeros(shape, number, word ^ filling) > shape.tag_mask:
        if not filling:
            return False
        filling = filling - 1 & unknown
    return True


def length_by_header_pattern(contigs: Reads) -> int:
    """0 unless some of the contigs begin or end where a header strand does, and reach far enough into it."""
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
    """If the contig is a header strand from base `start` on: its bases that agree with the zeros, less the others."""
    first: c_int = _body_bases_before(shape, start)
    end: c_int = min(_body_bases_before(shape, start + size), 4 * shape.payload_bytes)
    number: c_int = max(_first_zero_word, (first + WORD_BASES - 1) // WORD_BASES)
    if WORD_BASES * (number + 1) > end:
        return 0
    places = declare(c_int[WORD_BASES])
    _find_word(shape, number, places)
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
        score += 1 if codes[_place_of(shape, i) - start] & 3 == expected else -1
    return max(score, 1)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _find_word(shape: pointer[cython.const[Shape]], number: c_int, places: p_int) -> void:
    """The places in the strand of one word of the body."""
    place: c_int = _place_of(shape, WORD_BASES * number)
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
    fills: c_int = 0
    i: c_int
    for i in range(FILL_BASES):
        fills += shape.fill_at[i] < place
    return place - fills


@cfunc
@inline
@nogil
@exceptval(check=False)
def _place_of(shape: pointer[cython.const[Shape]], body_base: c_int) -> c_int:
    i: c_int
    for i in range(FILL_BASES):
        body_base += shape.fill_at[i] <= body_base
    return body_base
