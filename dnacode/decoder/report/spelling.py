"""Spell out strands from their payloads: by the try number that was read, or else by the first few that could pass."""

from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cfunc,
    const_uchar,
    const_ulonglong,
    declare,
    exceptval,
    longlong,
    nogil,
    p_const_uchar,
    p_uchar,
    pointer,
    uchar,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.pool.strand import MAX_WORDS, Shape, StrandCode, digest, load_payload, whiten, write_strand
from numpy.typing import NDArray


class Bounds(NamedTuple):
    """The limits on a strand's homopolymers and GC content."""

    longest_run: int
    min_gc: int  # In bases.
    max_gc: int


class Spelled(NamedTuple):
    strands: NDArray[np.uint8]  # One row of symbols per strand.
    rows: NDArray[np.int64]  # For each strand, the row of the payload that it holds.


def spell(code: StrandCode, payloads: NDArray[np.uint8], tags: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """Return the strand of each payload with its tag, as rows of symbols."""
    anything = Bounds(code.length, 0, code.length)
    return first_passes(code, payloads, tags, step=0, tries=1, count=1, bounds=anything, keeps_all=True).strands


def first_passes(
    code: StrandCode,
    payloads: NDArray[np.uint8],
    tags: NDArray[np.uint64],
    *,
    step: ulonglong,
    tries: longlong,
    count: c_int,
    bounds: Bounds,
    keeps_all: bint = False,
) -> Spelled:
    """Return, for each payload, the first `count` of its strands that are codewords within the bounds.

    At most `tries` tags are tried, from the payload's own tag on and `step` apart. With `keeps_all`, every try passes.
    """
    if payloads.shape != (len(tags), code.payload_bytes):
        raise ValueError("there must be one whole payload for each tag")
    strands, owners = (
        np.empty((len(tags) * count + 1, code.length), np.uint8),
        np.empty(len(tags) * count + 1, np.int64),
    )
    out: uchar[:, ::1] = strands
    rows: longlong[::1] = owners.view(np.longlong)
    contents: const_uchar[:, ::1] = np.ascontiguousarray(payloads)
    firsts: const_ulonglong[::1] = np.ascontiguousarray(tags, np.ulonglong)
    shape: pointer[Shape] = address(code.shape)
    longest_run: c_int = bounds.longest_run
    min_gc: c_int = bounds.min_gc
    max_gc: c_int = bounds.max_gc
    words = declare(ulonglong[MAX_WORDS])
    body = declare(ulonglong[MAX_WORDS])
    made: Py_ssize_t = 0
    row: Py_ssize_t
    attempt: longlong
    with nogil:
        for row in range(firsts.shape[0]):
            load_payload(shape, address(contents[row, 0]), words)
            mixed: ulonglong = digest(shape, 0, words)
            wanted: Py_ssize_t = made + count
            for attempt in range(tries):
                seed: ulonglong = (firsts[row] + attempt * step) ^ mixed
                whiten(shape, seed, words, body)
                strand: p_uchar = address(out[made, 0])
                is_codeword: bint = write_strand(shape, seed, body, strand)
                if keeps_all or (is_codeword and _is_within(strand, shape.code.length, longest_run, min_gc, max_gc)):
                    rows[made] = row
                    made += 1
                    if made == wanted:
                        break
    return Spelled(strands[:made], owners[:made])


@cfunc
@nogil
@exceptval(check=False)
def _is_within(strand: p_const_uchar, length: c_int, longest_run: c_int, min_gc: c_int, max_gc: c_int) -> bint:
    """Return whether a strand keeps the limits on homopolymers and on its count of G and C."""
    gc: c_int = 0
    run: c_int = 0
    i: c_int
    for i in range(length):
        gc += (strand[i] ^ strand[i] >> 1) & 1
        run = 1 + run * (i > 0 and strand[i] == strand[i - 1])
        if run > longest_run:
            return False
    return min_gc <= gc <= max_gc
