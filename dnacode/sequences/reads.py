"""Reads as the kernels take them.

A base is one code, symbol | quality << 2, where quality 0 means unknown: G at Q30 is 2 | 30 << 2. Reads
that wait for clustering are packed two bases to a byte, with the quality cut down to one of four grades.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    const_longlong,
    const_uchar,
    exceptval,
    inline,
    longlong,
    nogil,
    p_const_uchar,
    p_uchar,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.limits import MIN_PAD
from cython.cimports.dnacode.sequences.reads import (
    DEFAULT_QUALITY,
    FAIR_QUALITY,
    FIRST_KNOWN,
    GOOD_QUALITY,
    PHRED_OFFSET,
    TOP_QUALITY,
)
from cython.cimports.dnacode.sequences.vector.lanes import prefetch
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dnacode.files.batch import Batch


class BaseContent(NamedTuple):
    gc: NDArray[np.float64]  # each read's share of G and C
    longest_run: NDArray[np.int64]  # the length of each read's longest homopolymer


@cfunc
@nogil
@exceptval(check=False)
def flip(codes: p_const_uchar, length: Py_ssize_t, flipped: p_uchar) -> void:
    """Write the reverse complement of `codes` to `flipped`."""
    eight: ulonglong = 0
    i: Py_ssize_t
    for i in range(0, length - 7, 8):
        memcpy(address(eight), codes + length - 8 - i, 8)
        eight = _turned(eight)
        memcpy(flipped + i, address(eight), 8)
    for i in range(length & ~7, length):
        flipped[i] = codes[length - 1 - i] ^ 3


@cfunc
@inline
@nogil
@exceptval(check=False)
def _turned(eight: ulonglong) -> ulonglong:
    """Return the reverse complement of 8 codes in one word. Compilers make one instruction of the reversal."""
    bytes_mask: ulonglong = 0x00FF00FF00FF00FF
    pairs_mask: ulonglong = 0x0000FFFF0000FFFF
    eight = (eight & bytes_mask) << 8 | eight >> 8 & bytes_mask
    eight = (eight & pairs_mask) << 16 | eight >> 16 & pairs_mask
    return (eight << 32 | eight >> 32) ^ cast(ulonglong, 0x0303030303030303)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _spread(nibbles: ulonglong) -> ulonglong:
    """Unpack 8 bases of four bits each into one byte each."""
    nibbles = (nibbles | nibbles << 16) & cast(ulonglong, 0x0000FFFF0000FFFF)
    nibbles = (nibbles | nibbles << 8) & cast(ulonglong, 0x00FF00FF00FF00FF)
    return (nibbles | nibbles << 4) & cast(ulonglong, 0x0F0F0F0F0F0F0F0F)


def offsets_of(lengths: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return where items of these lengths start if they lie end to end, and then where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


@cclass
class Reads:
    """Reads end to end: number i is `codes[offsets[i]:offsets[i + 1]]`. Their keys are as in a `Batch`."""

    def __init__(
        self, codes: NDArray[np.uint8], offsets: NDArray[np.int64], keys: NDArray[np.uint64] | None = None
    ) -> None:
        if offsets[0] < 0 or offsets[len(offsets) - 1] > len(codes):
            raise ValueError("the offsets lie outside the codes")
        self.codes = codes
        self.offsets = offsets
        self._keys = keys
        self._codes = codes if len(codes) else np.zeros(1, np.uint8)
        self._offsets = offsets.view(np.longlong)
        self.count = len(offsets) - 1

    def __len__(self) -> int:
        return self.count

    @cfunc
    @nogil
    @exceptval(check=False)
    def start(self, i: Py_ssize_t) -> p_const_uchar:
        return address(self._codes[0]) + self._offsets[i]

    @cfunc
    @nogil
    @exceptval(check=False)
    def size(self, i: Py_ssize_t) -> Py_ssize_t:
        return self._offsets[i + 1] - self._offsets[i]

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @property
    def keys(self) -> NDArray[np.uint64]:
        return np.zeros(self.count, np.uint64) if self._keys is None else self._keys

    def stretches(
        self,
        starts: NDArray[np.int64],
        lengths: NDArray[np.int64],
        key_sources: NDArray[np.integer] | slice | None = None,
    ) -> Reads:
        """Copy stretches of `codes` into new reads.

        New read i gets the key of read `key_sources[i]`. Without `key_sources`, the new reads have no keys.
        """
        offsets = offsets_of(lengths)
        result = np.empty(offsets[len(lengths)] + 1, np.uint8)
        copy: uchar[::1] = result
        source: const_longlong[::1] = np.ascontiguousarray(starts, np.longlong)
        target: const_longlong[::1] = offsets.view(np.longlong)
        i: Py_ssize_t
        with nogil:
            for i in range(source.shape[0]):
                if source[i] < 0 or source[i] + target[i + 1] - target[i] > self._codes.shape[0]:
                    raise ValueError("a stretch lies outside the reads")
                memcpy(address(copy[target[i]]), address(self._codes[0]) + source[i], target[i + 1] - target[i])
        keys = None if key_sources is None or self._keys is None else self._keys[key_sources]
        return Reads(result[: len(result) - 1], offsets, keys)

    def take(self, which: NDArray[np.integer] | slice) -> Reads:
        return self.stretches(self.offsets[: self.count][which], self.lengths[which], which)

    def heads(self, max_length: int) -> Reads:
        """Return the first `max_length` bases of each read."""
        return self.stretches(self.offsets[: self.count], self.lengths.clip(max=max_length), slice(None))

    def turned(self) -> Reads:
        """Return the reverse complement of each read, without keys."""
        flipped = Reads(self.codes[::-1] ^ np.uint8(3), len(self.codes) - self.offsets[::-1])
        return flipped.take(slice(None, None, -1))

    def unknown_counts(self) -> NDArray[np.int64]:
        """Return the number of unknown bases in each read."""
        return np.diff(np.searchsorted(np.flatnonzero(self.codes < FIRST_KNOWN), self.offsets))

    def unknown_stretches(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """Find the runs of MIN_PAD or more unknown bases. Return their reads, and their starts and ends in `codes`."""
        places = np.flatnonzero(self.codes < FIRST_KNOWN)
        owners = np.searchsorted(self.offsets, places, side="right") - 1
        firsts = np.flatnonzero(np.diff(places + owners, prepend=-2) != 1)
        sizes = np.diff(firsts, append=len(places))
        firsts, sizes = firsts[sizes >= MIN_PAD], sizes[sizes >= MIN_PAD]
        return owners[firsts], places[firsts], places[firsts] + sizes

    def to_batch(self) -> Batch:
        letters = np.frombuffer(b"ACGT", np.uint8)[self.codes & 3]
        letters[self.codes < FIRST_KNOWN] = ord("N")
        return Batch(letters, (self.codes >> 2) + PHRED_OFFSET, self.offsets, self._keys)

    def packed(self) -> Packed:
        """Return these reads with two bases per byte. Each quality is reduced to one of GRADES grades."""
        lengths = self.lengths.astype(np.intc)
        starts = offsets_of((lengths + 1) // 2)
        result = np.zeros(starts[self.count] + 1, np.uint8)
        data: uchar[::1] = result
        at: Py_ssize_t = 0
        i: Py_ssize_t
        j: Py_ssize_t
        with nogil:
            for i in range(self.count):
                codes: p_const_uchar = self.start(i)
                length: Py_ssize_t = self.size(i)
                pairs: p_uchar = address(data[at])
                for j in range(length // 2):
                    pairs[j] = _graded(codes[2 * j]) | _graded(codes[2 * j + 1]) << 4
                if length & 1:
                    pairs[length // 2] = _graded(codes[length - 1])
                at += (length + 1) // 2
        return Packed(result[:at], starts[: self.count], lengths)

    def composition(self) -> BaseContent:
        """Return each read's count of G and C, and its longest homopolymer."""
        result = np.zeros((2, self.count), np.longlong)
        counts: longlong[:, ::1] = result
        i: Py_ssize_t
        j: Py_ssize_t
        with nogil:
            for i in range(self.count):
                codes: p_const_uchar = self.start(i)
                gc: Py_ssize_t = 0
                run: Py_ssize_t = 0
                longest: Py_ssize_t = 0
                for j in range(self.size(i)):
                    gc += (codes[j] ^ codes[j] >> 1) & 1
                    run = 1 + run * (j > 0 and (codes[j] ^ codes[j - 1]) & 3 == 0 and codes[j] >= FIRST_KNOWN)
                    longest = max(longest, run)
                counts[0, i] = gc
                counts[1, i] = longest
        return BaseContent(result[0] / np.maximum(self.lengths, 1), result[1].view(np.int64))


@cfunc
@inline
@nogil
@exceptval(check=False)
def _graded(code: uchar) -> uchar:
    """Return a code with its quality reduced to a grade, so that it fits four bits."""
    return code & 3 | ((code >= FIRST_KNOWN) + (code >= FAIR_QUALITY << 2) + (code >= GOOD_QUALITY << 2)) << 2


@cclass
class Packed:
    """Packed reads, in any order: number i has `lengths[i]` bases from byte `starts[i]` of `data`."""

    def __init__(self, data: NDArray[np.uint8], starts: NDArray[np.int64], lengths: NDArray[np.intc]) -> None:
        self.data = data
        self.starts = starts
        self.lengths = lengths
        self._data = data if len(data) else np.zeros(1, np.uint8)
        self._starts = np.ascontiguousarray(starts).view(np.longlong)
        self._lengths = np.ascontiguousarray(lengths)
        self.count = len(lengths)

    def __len__(self) -> int:
        return self.count

    @cfunc
    @nogil
    @exceptval(check=False)
    def unpack(self, i: Py_ssize_t, reverse: bint, codes: p_uchar) -> c_int:
        """Write read i or its reverse complement to `codes`, with grades for qualities, and return its length."""
        pairs: p_const_uchar = address(self._data[0]) + self._starts[i]
        length: c_int = self._lengths[i]
        four: uint = 0
        j: Py_ssize_t
        for j in range(0, length - 7, 8):
            memcpy(address(four), pairs + j // 2, 4)
            eight: ulonglong = _spread(four)
            if reverse:
                eight = _turned(eight)
            memcpy(codes + (length - 8 - j if reverse else j), address(eight), 8)
        for j in range(length & ~7, length):
            codes[length - 1 - j if reverse else j] = pairs[j >> 1] >> 4 * (j & 1) & 15 ^ 3 * reverse
        return length

    @cfunc
    @nogil
    @exceptval(check=False)
    def preload(self, i: Py_ssize_t) -> void:
        """Prefetch read i, which will soon be unpacked. Calls in a row overlap their cache misses."""
        pairs: p_const_uchar = address(self._data[0]) + self._starts[i]
        prefetch(pairs)
        prefetch(pairs + self._lengths[i] // 4)
        prefetch(pairs + self._lengths[i] // 2)

    def take(self, which: NDArray[np.integer] | slice) -> Packed:
        """Return some of the reads, without copying their bases."""
        return Packed(self.data, self.starts[which], self.lengths[which])

    def compacted(self) -> Packed:
        """Return a copy that holds only these reads, end to end."""
        sizes = (self.lengths.astype(np.int64) + 1) // 2
        stretches = Reads(self.data, np.zeros(1, np.int64)).stretches(self.starts, sizes)
        return Packed(stretches.codes, stretches.offsets[: self.count], self.lengths)

    def unpacked(self, keys: NDArray[np.uint64] | None = None) -> Reads:
        """Return the reads unpacked. Each grade becomes a quality that packs to the same grade again."""
        offsets = offsets_of(self.lengths)
        result = np.zeros(offsets[self.count] + 1, np.uint8)
        codes: uchar[::1] = result
        at: Py_ssize_t = 0
        i: Py_ssize_t
        with nogil:
            first: p_uchar = address(codes[0])
            for i in range(self.count):
                at += self.unpack(i, False, first + at)
            for i in range(at):
                first[i] = first[i] & 3 | (first[i] & 12) * 8
        return Reads(result[:at], offsets, keys)


def from_batch(batch: Batch) -> Reads:
    """Convert a batch of letters to codes. Any letter but A, C, G, T and U, in either case, is unknown."""
    count: Py_ssize_t = len(batch.letters)
    result = np.empty(count, np.uint8)
    if count:
        codes: uchar[::1] = result
        letters: const_uchar[::1] = batch.letters
        phred: const_uchar[::1] = batch.letters if batch.qualities is None else batch.qualities
        if phred.shape[0] != count:
            raise ValueError("there must be one quality for each letter")
        has_quality: bint = batch.qualities is not None
        with nogil:
            _code(address(letters[0]), address(phred[0]), has_quality, count, address(codes[0]))
    return Reads(result, batch.offsets, batch.keys)


@cfunc
@nogil
@exceptval(check=False)
def _code(letters: p_const_uchar, phred: p_const_uchar, has_quality: bint, count: Py_ssize_t, codes: p_uchar) -> void:
    """Write the code of each of `count` letters. `phred` is ignored without `has_quality`."""
    # Arithmetic in place of a table, so that the compiler can work on 16 letters at once.
    lowest: uchar = PHRED_OFFSET + (1 if has_quality else DEFAULT_QUALITY)
    highest: uchar = PHRED_OFFSET + (TOP_QUALITY if has_quality else DEFAULT_QUALITY)
    i: Py_ssize_t
    for i in range(count):
        letter: uchar = letters[i] | 32
        known: uchar = (letter == 97) | (letter == 99) | (letter == 103) | (letter | 1 == 117)
        quality: uchar = min(max(phred[i], lowest), highest) - PHRED_OFFSET
        codes[i] = ((letter >> 1 ^ letter >> 2) & 3 | quality << 2) & -known


def heads_of(batch: Batch | Reads, numbers: NDArray[np.intp], max_length: int) -> Reads:
    """Return up to `max_length` bases of each of these reads. The rest of the batch is not converted."""
    starts = batch.offsets[numbers]
    lengths = np.minimum(batch.offsets[numbers + 1] - starts, max_length)
    if isinstance(batch, Reads):
        return batch.stretches(starts, lengths, numbers)
    letters = Reads(batch.letters, batch.offsets, batch.keys).stretches(starts, lengths, numbers)
    qualities = None if batch.qualities is None else Reads(batch.qualities, batch.offsets).stretches(starts, lengths)
    return from_batch(Batch(letters.codes, qualities.codes if qualities else None, letters.offsets, letters.keys))


def from_symbols(strands: Sequence[bytes]) -> Reads:
    """Convert strings of symbols to reads of the default quality."""
    codes = np.frombuffer(b"".join(strands), np.uint8) | np.uint8(DEFAULT_QUALITY << 2)
    return Reads(codes, offsets_of(np.array([len(strand) for strand in strands], np.int64)))


def from_rows(strands: NDArray[np.uint8]) -> Reads:
    """Convert rows of symbols to reads of the default quality."""
    offsets = np.arange(len(strands) + 1, dtype=np.int64) * strands.shape[1]
    return Reads(strands.ravel() | np.uint8(DEFAULT_QUALITY << 2), offsets)


def joined_packed(parts: Sequence[Packed]) -> Packed:
    """Concatenate sets of packed reads. There must be at least one set."""
    firsts = np.cumsum([0, *[len(part.data) for part in parts]])
    return Packed(
        np.concatenate([part.data for part in parts]),
        np.concatenate([part.starts + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.lengths for part in parts]),
    )


def joined(parts: Sequence[Reads]) -> Reads:
    if not parts:
        return from_symbols([])
    codes = np.concatenate([part.codes[part.offsets[0] : part.offsets[len(part)]] for part in parts])
    offsets = offsets_of(np.concatenate([part.lengths for part in parts]))
    return Reads(codes, offsets, np.concatenate([part.keys for part in parts]))
