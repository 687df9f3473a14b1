"""Decide whether a codeword is a strand of a known pool, or a header, and keep the ones that are.

A wrong codeword has a random tag, so its try number is uniform, while true ones are nearly all small.
A find's trust therefore falls with its try number: by 32 bits from the first try to the last allowed.
"""

from collections.abc import Iterable
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.cpython.mem import PyMem_RawCalloc, PyMem_RawFree, PyMem_RawRealloc
from cython.cimports.dnacode.pool.strand import (
    MAX_BASES,
    MAX_PAYLOAD,
    MAX_WORDS,
    Shape,
    StrandCode,
    digest,
    has_first_fill,
    load_payload,
    open_strand,
    pack_strand,
    set_header_shape,
    whiten,
    write_strand,
)
from cython.cimports.dnacode.reads.finds import HEADER, Find, Pool
from numpy.typing import NDArray

from dnacode.pool.geometry import MAX_LENGTH, MIN_LENGTH
from dnacode.pool.header import MAGIC, Header

_header_shapes = cython.declare(Shape[351])
_magic = cython.declare(cython.uchar[2], list(MAGIC))
for _length in range(MIN_LENGTH, MAX_LENGTH + 1):
    set_header_shape(cython.address(_header_shapes[_length]), _length)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def header_shape(length: cython.int) -> cython.pointer[cython.const[Shape]]:
    """NULL if no strand has this length."""
    return cython.address(_header_shapes[length]) if 80 <= length <= 350 else cython.NULL


class HeaderFind(NamedTuple):
    row: int
    length: int
    tag: int
    payload: bytes
    kind: int
    first_choice: int


@cython.cclass
class Finds:
    """A growing list of strands found. One read may give several, of which one is its first choice."""

    def __cinit__(self) -> None:
        self.capacity = 1
        self.rows = cython.cast(cython.pointer[Find], PyMem_RawCalloc(1, cython.sizeof(Find)))
        if self.rows == cython.NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        PyMem_RawFree(self.rows)

    def __len__(self) -> int:
        if self.out_of_memory:
            raise MemoryError
        return self.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spare(self) -> cython.pointer[Find]:
        """The row after the last, to fill in; `count += 1` keeps it."""
        if self.count >= self.capacity:
            grown: cython.p_void = PyMem_RawRealloc(self.rows, (4 * self.capacity + 64) * cython.sizeof(Find))
            if grown == cython.NULL:
                self.out_of_memory = True
                self.count = self.capacity - 1
            else:
                self.rows = cython.cast(cython.pointer[Find], grown)
                self.capacity = 4 * self.capacity + 64
        return self.rows + self.count

    def headers(self) -> list[HeaderFind]:
        found = []
        row: cython.Py_ssize_t
        for row in range(len(self)):
            find: cython.pointer[Find] = self.rows + row
            if find.pool == HEADER:
                payload = find.payload[: header_shape(find.length).payload_bytes]
                found.append(HeaderFind(row, find.length, find.tag, payload, find.kind, find.first_choice))
        return found

    def first_choices(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The rows that are a first choice, and their sources."""
        pairs = [(i, self.rows[i].source) for i in range(len(self)) if self.rows[i].first_choice]
        rows, sources = np.array(pairs, np.int64).reshape(-1, 2).T
        return rows, sources


@cython.cclass
class Checker:
    """Knows some pools, and the lengths at which to look for more. Safe to share between threads."""

    def __init__(self, headers: Iterable[Header], more_lengths: Iterable[int] = ()) -> None:
        self.headers = tuple(headers)
        self.lengths = tuple(dict.fromkeys([*[header.geometry.length for header in self.headers], *more_lengths]))
        if not all([MIN_LENGTH <= length <= MAX_LENGTH for length in self.lengths]):
            raise ValueError("no strand has such a length")
        self._lengths = np.array(self.lengths, np.intc)
        self.length_count = len(self.lengths)
        self._codes = []
        self.pools = cython.cast(cython.pointer[Pool], PyMem_RawCalloc(len(self.headers) + 1, cython.sizeof(Pool)))
        if self.pools == cython.NULL:
            raise MemoryError
        for header in self.headers:
            geometry = header.geometry
            code: StrandCode = StrandCode(geometry.length, geometry.payload_bytes, header.key)
            self._codes.append(code)
            check_bits = geometry.tag_bits - geometry.try_bits - geometry.strands.bit_length()
            self.pools[self.pool_count] = Pool(
                cython.address(code.shape), geometry.strands, geometry.try_bits, check_bits
            )
            self.pool_count += 1

    def __dealloc__(self) -> None:
        PyMem_RawFree(self.pools)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check(
        self,
        codeword: cython.p_const_uchar,
        length: cython.int,
        trust: cython.int,
        exact: cython.bint,
        finds: Finds,
    ) -> cython.int:
        """Add a find for each pool that the codeword fits, and return how many. `exact`: it was read as is."""
        packed = cython.declare(cython.uchar[MAX_PAYLOAD])
        pack_strand(header_shape(length), codeword, packed)
        find: cython.pointer[Find] = finds.spare()
        find.tag = open_strand(header_shape(length), packed, find.payload)
        found: cython.int = _is_header(find.payload, header_shape(length).payload_bytes)
        if found:
            _keep(finds, HEADER, length, trust)
            if find.payload[2] == 1 and length >= 100:  # so much padding that it cannot be chance
                return 1
        i: cython.int
        for i in range(self.pool_count):
            pool: cython.pointer[Pool] = self.pools + i
            if pool.shape.code.length != length or not (exact or has_first_fill(pool.shape, codeword)):
                continue
            find = finds.spare()
            find.tag = open_strand(pool.shape, packed, find.payload)
            if find.tag >> pool.try_bits < pool.strands:
                attempt: cython.ulonglong = find.tag // pool.strands
                find.address = find.tag - attempt * pool.strands
                _keep(finds, i, length, trust - (32 * attempt >> pool.try_bits))
                found += 1
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def evidence(self, find: cython.pointer[cython.const[Find]]) -> cython.int:
        """Trust, made comparable between pools."""
        if find.pool == HEADER:
            return find.trust + (24 if find.payload[2] == 1 else 0)
        return find.trust + self.pools[find.pool].check_bits

    def strands(self, finds: Finds, rows: Iterable[int]) -> list[bytes]:
        """The strands of some finds, as symbols."""
        words = cython.declare(cython.ulonglong[MAX_WORDS])
        strand = cython.declare(cython.uchar[MAX_BASES])
        result = []
        row: cython.Py_ssize_t
        for row in rows:
            if not 0 <= row < finds.count or finds.rows[row].pool >= self.pool_count:
                raise IndexError("no such find")
            find: cython.pointer[Find] = finds.rows + row
            code: StrandCode = StrandCode(find.length) if find.pool == HEADER else self._codes[find.pool]
            shape: cython.pointer[Shape] = cython.address(code.shape)
            load_payload(shape, find.payload, words)
            seed: cython.ulonglong = find.tag ^ digest(shape, 0, words)
            whiten(shape, seed, words, words)
            write_strand(shape, seed, words, strand)
            result.append(strand[: find.length])
        return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_header(payload: cython.p_const_uchar, size: cython.int) -> cython.bint:
    """The magic number, and version 1 with its padding of zeros. Of later versions only the magic is known."""
    if payload[0] != _magic[0] or payload[1] != _magic[1] or not 1 <= payload[2] < 16:
        return False
    i: cython.int
    for i in range(15, size if payload[2] == 1 else 0):  # noqa: SIM110 - no generators without the GIL
        if payload[i]:
            return False
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _keep(finds: Finds, pool: cython.int, length: cython.int, trust: cython.int) -> cython.void:
    find: cython.pointer[Find] = finds.rows + finds.count
    find.pool = pool
    find.length = length
    find.trust = trust
    find.source = find.position = find.kind = find.first_choice = find.reverse = 0
    find.forward_primer = find.reverse_primer = -1
    finds.count += 1
