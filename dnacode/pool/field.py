"""Arithmetic in GF(2^16) = GF(2)[x] / (x^16 + x^12 + x^3 + x + 1). An element is the integer of its bits.

x generates the field, so a product is a sum of logarithms: 3 * 3 = (x + 1)^2 = x^2 + 1 = 5. Those tables
miss the first-level cache. But multiplying by a fixed f is linear, f * 0x1234 = f * 0x1200 ^ f * 0x34,
so a long run of symbols is faster through two tables of 256 products, made on the spot.
"""

import cython

_MODULUS = cython.declare(cython.uint, 0x1100B)
_ORDER = cython.declare(cython.uint, 65535)
_LONG_RUN = cython.declare(cython.Py_ssize_t, 200)  # symbols that repay making the two tables

_LOG = cython.declare(cython.ushort[65536])  # entry 0 stays 0
_EXP = cython.declare(cython.ushort[131070])  # two periods, so that a sum of logarithms needs no reduction


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _times_x(element: cython.uint) -> cython.uint:
    return (element << 1) ^ (_MODULUS & -(element >> 15))


@cython.cfunc
def _fill_tables() -> cython.void:
    element: cython.uint = 1
    exponent: cython.uint
    for exponent in range(_ORDER):
        _LOG[element] = exponent
        _EXP[exponent] = _EXP[exponent + _ORDER] = element
        element = _times_x(element)


_fill_tables()


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def logarithm(element: cython.ushort) -> cython.uint:
    """To base x. That of 0 is taken as 0, which leaves it out of a product."""
    return _LOG[element]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def power_of_x(exponent: cython.uint) -> cython.ushort:
    return _EXP[exponent % 65535]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def product(a: cython.ushort, b: cython.ushort) -> cython.ushort:
    return _EXP[_LOG[a] + _LOG[b]] if a and b else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def quotient(a: cython.ushort, b: cython.ushort) -> cython.ushort:
    """a / b, for b other than 0."""
    return _EXP[_LOG[a] + _ORDER - _LOG[b]] if a else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def dot(a: cython.p_const_ushort, b: cython.p_const_ushort, count: cython.Py_ssize_t) -> cython.ushort:
    total: cython.ushort = 0
    i: cython.Py_ssize_t
    for i in range(count):
        if a[i] and b[i]:
            total ^= _EXP[_LOG[a[i]] + _LOG[b[i]]]
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def value_at(coefficients: cython.p_const_ushort, degree: cython.Py_ssize_t, point: cython.ushort) -> cython.ushort:
    """A polynomial's value, highest power first. Not by Horner's rule, where each look-up waits."""
    total: cython.ushort = coefficients[degree]
    exponent: cython.uint = 0
    i: cython.Py_ssize_t
    if point == 0:
        return total
    for i in range(degree - 1, -1, -1):
        exponent += _LOG[point]
        exponent = min(exponent, exponent - _ORDER)  # unsigned, so the difference wraps if it is negative
        if coefficients[i]:
            total ^= _EXP[_LOG[coefficients[i]] + exponent]
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def scale(symbols: cython.p_ushort, count: cython.Py_ssize_t, factor: cython.ushort) -> cython.void:
    times: cython.p_const_ushort = cython.address(_EXP[_LOG[factor]])
    i: cython.Py_ssize_t
    for i in range(count):
        symbols[i] = times[_LOG[symbols[i]]] if factor and symbols[i] else 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _byte_products(table: cython.p_ushort, factor: cython.uint) -> cython.uint:
    """Fill in factor * byte for every byte, and return factor * x^8."""
    bit: cython.int
    i: cython.Py_ssize_t
    table[0] = 0
    for bit in range(8):
        for i in range(1 << bit):
            table[(1 << bit) + i] = table[i] ^ factor
        factor = _times_x(factor)
    return factor


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_multiple(
    target: cython.p_ushort, source: cython.p_const_ushort, count: cython.Py_ssize_t, factor: cython.ushort
) -> cython.void:
    """target += factor * source, for runs that do not overlap."""
    low = cython.declare(cython.ushort[256])
    high = cython.declare(cython.ushort[256])
    times: cython.p_const_ushort = cython.address(_EXP[_LOG[factor]])
    symbol: cython.size_t
    i: cython.Py_ssize_t
    if factor == 0:
        return
    if count < _LONG_RUN:
        for i in range(count):
            if source[i]:
                target[i] ^= times[_LOG[source[i]]]
        return
    _byte_products(high, _byte_products(low, factor))
    for i in range(count):
        symbol = source[i]
        target[i] ^= low[symbol & 255] ^ high[symbol >> 8]
