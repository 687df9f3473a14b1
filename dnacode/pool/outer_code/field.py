"""Arithmetic in GF(2^16) = GF(2)[x] / (x^16 + x^12 + x^3 + x + 1). An element is the integer of its bits.

x generates the field, so a product is a sum of logarithms: 3 * 3 = (x + 1)^2 = x^2 + 1 = 5. Those tables
miss the first-level cache. But multiplying by a fixed f is linear, f * 0x1234 = f * 0x1200 ^ f * 0x34,
so a long run of symbols is faster through two tables of 256 products, made on the spot.
"""

from cython import (
    Py_ssize_t,
    address,
    cfunc,
    declare,
    exceptval,
    inline,
    nogil,
    p_const_ushort,
    p_ushort,
    size_t,
    uint,
    ushort,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.pool.outer_code.field import BITS, BYTE_VALUES, ELEMENTS, ORDER, TWO_PERIODS

_MODULUS = declare(uint, 0x1100B)
_ORDER = declare(uint, ORDER)
_MIN_TABLE_SYMBOLS = declare(Py_ssize_t, 200)  # Fewer symbols do not repay making the two tables.

_LOG = declare(ushort[ELEMENTS])  # entry 0 stays 0
_EXP = declare(ushort[TWO_PERIODS])  # Two periods, so that a sum of logarithms needs no reduction.


@cfunc
@inline
@nogil
@exceptval(check=False)
def _times_x(element: uint) -> uint:
    return (element << 1) ^ (_MODULUS & -(element >> BITS - 1))


@cfunc
def _fill_tables() -> void:
    element: uint = 1
    exponent: uint
    for exponent in range(_ORDER):
        _LOG[element] = exponent
        _EXP[exponent] = _EXP[exponent + _ORDER] = element
        element = _times_x(element)


_fill_tables()


@cfunc
@nogil
@exceptval(check=False)
def logarithm(element: ushort) -> uint:
    """Return the logarithm to base x. That of 0 is taken as 0, which leaves it out of a product."""
    return _LOG[element]


@cfunc
@nogil
@exceptval(check=False)
def power_of_x(exponent: uint) -> ushort:
    return _EXP[exponent % ORDER]


@cfunc
@nogil
@exceptval(check=False)
def product(a: ushort, b: ushort) -> ushort:
    return _EXP[_LOG[a] + _LOG[b]] if a and b else 0


@cfunc
@nogil
@exceptval(check=False)
def quotient(a: ushort, b: ushort) -> ushort:
    """Return a / b. The divisor must not be 0."""
    return _EXP[_LOG[a] + _ORDER - _LOG[b]] if a else 0


@cfunc
@nogil
@exceptval(check=False)
def dot(a: p_const_ushort, b: p_const_ushort, count: Py_ssize_t) -> ushort:
    total: ushort = 0
    i: Py_ssize_t
    for i in range(count):
        if a[i] and b[i]:
            total ^= _EXP[_LOG[a[i]] + _LOG[b[i]]]
    return total


@cfunc
@nogil
@exceptval(check=False)
def value_at(coefficients: p_const_ushort, degree: Py_ssize_t, point: ushort) -> ushort:
    """Evaluate a polynomial whose coefficients run from the highest power down.

    Horner's rule would be slower, since each look-up would wait for the one before.
    """
    total: ushort = coefficients[degree]
    exponent: uint = 0
    i: Py_ssize_t
    if point == 0:
        return total
    for i in range(degree - 1, -1, -1):
        exponent += _LOG[point]
        exponent = min(exponent, exponent - _ORDER)  # unsigned, so the difference wraps if it is negative
        if coefficients[i]:
            total ^= _EXP[_LOG[coefficients[i]] + exponent]
    return total


@cfunc
@nogil
@exceptval(check=False)
def scale(symbols: p_ushort, count: Py_ssize_t, factor: ushort) -> void:
    times: p_const_ushort = address(_EXP[_LOG[factor]])
    i: Py_ssize_t
    for i in range(count):
        symbols[i] = times[_LOG[symbols[i]]] if factor and symbols[i] else 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _byte_products(table: p_ushort, factor: uint) -> uint:
    """Fill in factor * byte for every byte, and return factor * x^8."""
    bit: c_int
    i: Py_ssize_t
    table[0] = 0
    for bit in range(8):
        for i in range(1 << bit):
            table[(1 << bit) + i] = table[i] ^ factor
        factor = _times_x(factor)
    return factor


@cfunc
@nogil
@exceptval(check=False)
def add_multiple(target: p_ushort, source: p_const_ushort, count: Py_ssize_t, factor: ushort) -> void:
    """Add `factor` times `source` to `target`. The two must not overlap."""
    low = declare(ushort[BYTE_VALUES])
    high = declare(ushort[BYTE_VALUES])
    times: p_const_ushort = address(_EXP[_LOG[factor]])
    symbol: size_t
    i: Py_ssize_t
    if factor == 0:
        return
    if count < _MIN_TABLE_SYMBOLS:
        for i in range(count):
            if source[i]:
                target[i] ^= times[_LOG[source[i]]]
        return
    _byte_products(high, _byte_products(low, factor))
    for i in range(count):
        symbol = source[i]
        target[i] ^= low[symbol & 255] ^ high[symbol >> 8]
