"""The list of candidates, which `correction` fills and `recovery` reads.

A candidate is a codeword that passed the checks for a strand, or for a header. One read may give several candidates for
the same stretch, of which one is its first choice.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cython import (
    NULL,
    Py_ssize_t,
    address,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    nogil,
    p_void,
    pointer,
    sizeof,
    uchar,
    ulonglong,
)
from cython.cimports.dnacode.decoder.candidates import HEADER, Candidate
from cython.cimports.dnacode.pool.strand import (
    MAX_BASES,
    MAX_WORDS,
    Shape,
    StrandCode,
    digest,
    header_shape,
    load_payload,
    whiten,
    write_strand,
)
from cython.cimports.dnacode.sequences.reads import flip
from cython.cimports.libc.stdlib import calloc, free, realloc
from numpy.typing import NDArray

GROWTH_FACTOR = declare(Py_ssize_t, 4)
MIN_GROWTH = declare(Py_ssize_t, 64)


class HeaderCandidate(NamedTuple):
    """A candidate for a header: its row in the list, and some of its fields as candidates.pxd describes them."""

    row: int
    length: int
    tag: int
    payload: bytes
    kind: int
    first_choice: int


class FirstChoices(NamedTuple):
    """The candidates that are first choices: their rows in the list, their sources, and the kinds of their edits."""

    rows: NDArray[np.int64]
    sources: NDArray[np.int64]
    kinds: NDArray[np.int64]


@cclass
class Candidates:
    """A growing list of candidates. `codes` has each pool's `StrandCode`, in the order of the pools' numbers."""

    def __init__(self, codes: Iterable[StrandCode]) -> None:
        self._codes = tuple(codes)

    def __cinit__(self) -> None:
        self.capacity = 1
        self.rows = cast(pointer[Candidate], calloc(1, sizeof(Candidate)))
        if self.rows == NULL:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.rows)

    def __len__(self) -> int:
        if self.out_of_memory:
            raise MemoryError
        return self.count

    @cfunc
    @nogil
    @exceptval(check=False)
    def spare(self) -> pointer[Candidate]:
        """Return the row after the last, for the caller to fill in and then keep with `count += 1`.

        If memory runs out, the last row is reused, and `len` later raises MemoryError.
        """
        if self.count >= self.capacity:
            capacity: Py_ssize_t = GROWTH_FACTOR * self.capacity + MIN_GROWTH
            grown: p_void = realloc(self.rows, capacity * sizeof(Candidate))
            if grown == NULL:
                self.out_of_memory = True
                self.count = self.capacity - 1
            else:
                self.rows = cast(pointer[Candidate], grown)
                self.capacity = capacity
        return self.rows + self.count

    def headers(self) -> list[HeaderCandidate]:
        headers = []
        row: Py_ssize_t
        for row in range(len(self)):
            found: pointer[Candidate] = self.rows + row
            if found.pool == HEADER:
                payload = found.payload[: header_shape(found.length).payload_bytes]
                headers.append(HeaderCandidate(row, found.length, found.tag, payload, found.kind, found.first_choice))
        return headers

    def first_choices(self) -> FirstChoices:
        rows = [(i, self.rows[i].source, self.rows[i].kind) for i in range(len(self)) if self.rows[i].first_choice]
        return FirstChoices(*np.array(rows, np.int64).reshape(-1, 3).T)

    def strand_ids(self, rows: Iterable[int]) -> NDArray[np.intc]:
        """Return the pool's number (negative for a header) and the address of each candidate in these rows."""
        pairs = [(self.rows[row].pool, self.rows[row].address) for row in map(self._checked, rows)]
        return np.array(pairs, np.intc).reshape(-1, 2)

    def _checked(self, row: int) -> int:
        if not 0 <= row < self.count:
            raise IndexError("no such candidate")
        return row

    def strands(self, rows: Iterable[int], as_read: bool = False) -> list[bytes]:
        """Return the strands of the candidates in these rows, as symbols.

        With `as_read`, each is in the orientation in which its source had it.
        """
        turned = declare(uchar[MAX_BASES])
        words = declare(ulonglong[MAX_WORDS])
        strand = declare(uchar[MAX_BASES])
        result = []
        row: Py_ssize_t
        for row in map(self._checked, rows):
            found: pointer[Candidate] = self.rows + row
            code: StrandCode = StrandCode(found.length) if found.pool == HEADER else self._codes[found.pool]
            shape: pointer[Shape] = address(code.shape)
            load_payload(shape, found.payload, words)
            seed: ulonglong = found.tag ^ digest(shape, 0, words)
            whiten(shape, seed, words, words)
            write_strand(shape, seed, words, strand)
            if as_read and found.reverse:
                flip(strand, found.length, turned)
                result.append(turned[: found.length])
            else:
                result.append(strand[: found.length])
        return result
