"""Locator polynomials, whose roots are the numbers of a block's absent rows or of its wrong rows.

Absent rows: the locator at i is the product of i ^ e over the absent e. With 1 and 2 absent, it is
(3 ^ 1) * (3 ^ 2) = 2 at 3. In logarithms that is an XOR convolution, which Walsh transforms do at once.

Wrong rows: one at row 5 makes each column's syndromes a, 5a, 5^2 a, ..., with its own a. So all columns
obey one recurrence, here S_(j+1) = 5 S_j, and the shortest has the wrong rows as its roots.
"""

from typing import Any

import numpy as np
from cython import Py_ssize_t, address, cfunc, exceptval, gil, longlong, nogil, p_longlong, uchar, uint, ushort, void
from cython.cimports.dnacode.pool.outer_code.field import (
    ELEMENTS,
    ORDER,
    add_multiple,
    dot,
    logarithm,
    power_of_x,
    quotient,
    scale,
    value_at,
)
from cython.cimports.libc.string import memcpy


@cfunc
@nogil
@exceptval(check=False)
def _walsh(values: p_longlong, size: Py_ssize_t) -> void:
    """Apply the Walsh-Hadamard transform in place. `size` must be a power of two."""
    half: Py_ssize_t = size >> 1
    i: Py_ssize_t
    if half > 1:
        _walsh(values, half)
        _walsh(values + half, half)
    for i in range(half):
        values[i], values[half + i] = values[i] + values[half + i], values[i] - values[half + i]


def erasure_weights(known: uchar[::1], size: Py_ssize_t) -> Any:
    """Return a uint16 weight for each row of `known`, from the locator of the unknown points below `size`.

    The weight is the locator's value at a known row, and the inverse of its derivative at any other.
    """
    weights = np.empty(known.shape[0], np.uint16)
    weight: ushort[::1] = weights
    sums: longlong[::1] = np.empty(size, np.longlong)
    logarithms: longlong[::1] = np.empty(size, np.longlong)
    i: Py_ssize_t
    with nogil:
        for i in range(size):
            sums[i] = i >= known.shape[0] or not known[i]
            logarithms[i] = logarithm(i)
        _walsh(address(sums[0]), size)
        _walsh(address(logarithms[0]), size)
        for i in range(size):
            sums[i] *= logarithms[i]
        _walsh(address(sums[0]), size)
        inverse_size: longlong = ELEMENTS // size  # modulo ORDER
        for i in range(known.shape[0]):
            exponent: uint = sums[i] * inverse_size % ORDER
            weight[i] = power_of_x(exponent if known[i] else ORDER - exponent)
    return weights


def scale_rows(rows: ushort[:, ::1], factors: ushort[::1]) -> None:
    """Multiply the first rows by one factor each."""
    i: Py_ssize_t
    with nogil:
        for i in range(min(rows.shape[0], factors.shape[0])):
            scale(address(rows[i, 0]), rows.shape[1], factors[i])


def error_locator(syndromes: ushort[:, ::1], max_length: Py_ssize_t) -> Any:
    """Return the shortest recurrence that all sequences obey, as uint16 coefficients from the highest power down.

    Each row is one sequence, last term first. Return None if the recurrence is longer than `max_length`, or is not the
    only one of its length. This is Berlekamp-Massey for many sequences, after Schmidt and Sidorenko.
    """
    sequences: Py_ssize_t = syndromes.shape[0]
    terms: Py_ssize_t = syndromes.shape[1]
    coefficients = np.zeros(max_length + 1, np.uint16)
    locator: ushort[::1] = coefficients
    before: ushort[::1] = np.zeros(max_length + 1, np.uint16)
    # For each sequence, the last recurrence that it forced to grow: its length, and where and how it failed.
    failed: ushort[:, ::1] = np.zeros((sequences, max_length + 1), np.uint16)
    failed_length: Py_ssize_t[::1] = np.zeros(sequences, np.intp)
    failed_at: Py_ssize_t[::1] = np.zeros(sequences, np.intp)
    failed_by: ushort[::1] = np.ones(sequences, np.uint16)
    length: Py_ssize_t = 0
    at: Py_ssize_t
    s: Py_ssize_t
    locator[0] = 1
    with nogil:
        for at in range(1, terms + 1):
            for s in range(sequences):
                if at <= length:
                    break
                miss: ushort = dot(address(locator[0]), address(syndromes[s, terms - at]), length + 1)
                if miss == 0:
                    continue
                shift: Py_ssize_t = at - failed_at[s]
                needed: Py_ssize_t = shift + failed_length[s]
                if needed > max_length:
                    with gil:
                        return None
                if needed > length:
                    memcpy(address(before[0]), address(locator[0]), 2 * (length + 1))
                add_multiple(
                    address(locator[shift]),
                    address(failed[s, 0]),
                    failed_length[s] + 1,
                    quotient(miss, failed_by[s]),
                )
                if needed > length:
                    memcpy(address(failed[s, 0]), address(before[0]), 2 * (length + 1))
                    failed_length[s], failed_at[s], failed_by[s] = length, at, miss
                    length = needed
    for s in range(sequences):
        if terms + 1 - failed_at[s] + failed_length[s] <= length:
            return None  # a failed recurrence can be added so that it fails only past the last term
    return coefficients[: length + 1]


def polynomial_values(coefficients: ushort[::1], count: Py_ssize_t) -> Any:
    """Return a polynomial's uint16 values at 0 .. count - 1. Its coefficients run from the highest power down."""
    degree: Py_ssize_t = coefficients.shape[0] - 1
    values = np.empty(count, np.uint16)
    value: ushort[::1] = values
    point: Py_ssize_t
    with nogil:
        for point in range(count):
            value[point] = value_at(address(coefficients[0]), degree, point)
    return values
