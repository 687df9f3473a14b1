"""The additive FFT of Lin, Chung and Han over the points 0 .. 2^m - 1, on every column of an array at once.

Let W_j vanish on the points below 2^j and be 1 at 2^j. It is linear, so it is constant on each aligned
run of 2^j points. Coefficient i stands for the product of the W_j over the bits j of i, of degree i.
With four points, f = low + W_1 * high, where W_1 is 0 on {0, 1} and 1 on {2, 3}: evaluate `low` on the first
pair and `low + high` on the second. On other runs W_j is t and t + 1, so a step costs one product.

Arrays have a power of two of rows, and are changed in place.
"""

from cython import Py_ssize_t, address, cfunc, declare, exceptval, inline, nogil, p_const_ushort, p_ushort, ushort, void
from cython import int as c_int
from cython.cimports.dnacode.pool.outer_code.field import BITS, ELEMENTS, LEVELS, add_multiple, product, quotient, scale

_TERMS = declare(ushort[LEVELS][LEVELS])  # [j][t]: x^(2^t)'s coefficient in W_j made monic
_LEADS = declare(ushort[BITS])  # W_j's leading coefficient
_SLOPES = declare(ushort[ELEMENTS])  # the product of W_j' over the bits j of the index
_TWIDDLES = declare(ushort[ELEMENTS])  # W_j on the 2^j points before an odd multiple of 2^j


@cfunc
def _fill_tables() -> void:
    """Compute the tables of the subspace polynomials W_j, once, at import."""
    at_bit = declare(ushort[BITS])  # the monic W_j at 1, 2, 4, ...
    j: c_int
    t: c_int
    middle: c_int
    for t in range(BITS):
        at_bit[t] = 1 << t
    _TERMS[0][0] = _SLOPES[0] = 1
    for j in range(BITS):
        norm: ushort = at_bit[j]
        _LEADS[j] = quotient(1, norm)
        add_multiple(address(_SLOPES[1 << j]), _SLOPES, 1 << j, quotient(_TERMS[j][0], norm))
        for t in range(j + 1):  # the next monic W is W * (W + norm)
            _TERMS[j + 1][t] ^= product(_TERMS[j][t], norm)
            _TERMS[j + 1][t + 1] = product(_TERMS[j][t], _TERMS[j][t])
        for t in range(j + 1, BITS):
            step: ushort = quotient(at_bit[t], norm)
            middle = 1 << j
            while middle < 1 << t:
                _TWIDDLES[middle + (1 << t)] = _TWIDDLES[middle] ^ step
                middle += 2 << j
            at_bit[t] = product(at_bit[t], at_bit[t] ^ norm)


_fill_tables()


@cfunc
@inline
@nogil
@exceptval(check=False)
def _add(target: p_ushort, source: p_const_ushort, count: Py_ssize_t) -> void:
    i: Py_ssize_t
    for i in range(count):
        target[i] ^= source[i]


@cfunc
@nogil
@exceptval(check=False)
def _interpolate(rows: p_ushort, columns: Py_ssize_t, first: Py_ssize_t, half: Py_ssize_t, used: Py_ssize_t) -> void:
    """Interpolate the 2 * `half` rows from `first` on, recursively."""
    # Depth first, so that all but the top levels run in cache.
    if first >= used:
        return
    if half > 1:
        _interpolate(rows, columns, first, half >> 1, used)
        _interpolate(rows, columns, first + half, half >> 1, used)
    low: p_ushort = rows + first * columns
    count: Py_ssize_t = half * columns
    _add(low + count, low, count)
    add_multiple(low, low + count, count, _TWIDDLES[first + half])


@cfunc
@nogil
@exceptval(check=False)
def _evaluate(
    rows: p_ushort,
    columns: Py_ssize_t,
    first: Py_ssize_t,
    half: Py_ssize_t,
    start: Py_ssize_t,
    stop: Py_ssize_t,
) -> void:
    """Evaluate the 2 * `half` rows from `first` on, recursively, unless they all lie outside `start` to `stop`."""
    if first >= stop or first + 2 * half <= start:
        return
    low: p_ushort = rows + first * columns
    count: Py_ssize_t = half * columns
    add_multiple(low, low + count, count, _TWIDDLES[first + half])
    _add(low + count, low, count)
    if half > 1:
        _evaluate(rows, columns, first, half >> 1, start, stop)
        _evaluate(rows, columns, first + half, half >> 1, start, stop)


def interpolate(rows: ushort[:, ::1], used: Py_ssize_t) -> None:
    """Turn a polynomial's values into its coefficients. The rows from `used` on must be zero."""
    if rows.shape[0] > 1:
        with nogil:
            _interpolate(address(rows[0, 0]), rows.shape[1], 0, rows.shape[0] >> 1, used)


def evaluate(rows: ushort[:, ::1], start: Py_ssize_t, stop: Py_ssize_t) -> None:
    """Turn a polynomial's coefficients into its values. Only the rows from `start` up to `stop` are finished."""
    if rows.shape[0] > 1:
        with nogil:
            _evaluate(address(rows[0, 0]), rows.shape[1], 0, rows.shape[0] >> 1, start, stop)


def add_derivative(rows: ushort[:, ::1]) -> None:
    """Turn the coefficients of f into those of f + f', which equals f' at the roots of f."""
    columns: Py_ssize_t = rows.shape[1]
    i: Py_ssize_t
    with nogil:
        # Each W_j has a constant derivative. Rescale so that it is 1, and the product rule only adds.
        for i in range(rows.shape[0]):
            scale(address(rows[i, 0]), columns, _SLOPES[i])
        for i in range(1, rows.shape[0]):
            run: Py_ssize_t = i & -i
            _add(address(rows[i - run, 0]), address(rows[i, 0]), run * columns)
        for i in range(rows.shape[0]):
            scale(address(rows[i, 0]), columns, quotient(1, _SLOPES[i]))


def expand_at_infinity(rows: ushort[:, ::1]) -> None:
    """Turn the coefficients of f into the first terms of f / W = S_0 / x + S_1 / x^2 + ..., with S_0 in the last row.

    W is the monic polynomial that vanishes on as many points as there are rows.
    """
    size: Py_ssize_t = rows.shape[0]
    columns: Py_ssize_t = rows.shape[1]
    i: Py_ssize_t
    j: c_int = 0
    with nogil:
        while 1 << j < size:  # multiply out low + W_j * high, to reach plain powers of x
            for i in range(size):
                if i >> j & 1:
                    scale(address(rows[i, 0]), columns, _LEADS[j])
                    _add_lower_terms(address(rows[0, 0]), columns, i, j)
            j += 1
        for i in range(size - 1, -1, -1):  # long division
            _add_lower_terms(address(rows[0, 0]), columns, i, j)


@cfunc
@nogil
@exceptval(check=False)
def _add_lower_terms(rows: p_ushort, columns: Py_ssize_t, i: Py_ssize_t, j: c_int) -> void:
    """Take row i as the leading term of a multiple of W_j, and add that multiple's other terms."""
    t: c_int
    for t in range(j):
        target: Py_ssize_t = i - (1 << j) + (1 << t)
        if target >= 0:
            add_multiple(rows + target * columns, rows + i * columns, columns, _TERMS[j][t])
