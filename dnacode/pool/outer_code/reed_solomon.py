"""The outer code: systematic Reed-Solomon over GF(2^16), on blocks of up to 65,536 rows.

Each pair of bytes of a row is a symbol, low byte first. In each column of symbols, row i is P(i), where
P is the polynomial of degree below k through the first k rows.

Let L vanish at the unknown rows, up to the next power of two. Then L * P is known at every point, and one
transform gives its coefficients. The highest are zero, one for each surplus row, unless some rows are
wrong; then they say which. At an unknown row, P = (L * P)' / L'.
"""

import numpy as np
from numpy.typing import NDArray

from dnacode.pool.outer_code import fft, locators

MAX_ROWS = 65_536
MAX_WRONG_ROWS = 4_096
"""The most wrong rows that `restore` finds in a block. The search is quadratic, and this bounds its time."""

_STORED_SYMBOL = np.dtype("<u2")


def parity_rows(data: NDArray[np.uint8], count: int) -> NDArray[np.uint8]:
    """Return the `count` parity rows that follow the rows of `data` in their block."""
    k = len(data)
    _check_block(data, k, k + count)
    if count == 0:
        return np.empty((0, data.shape[1]), np.uint8)
    return _Interpolation(data, np.arange(k + count) < k).unknown_rows(np.arange(k, k + count))


def restore(rows: NDArray[np.uint8], present: NDArray[np.bool_], k: int) -> NDArray[np.int64] | None:
    """Repair the first k rows in place, and return the numbers of the present rows that were wrong.

    With s present rows more than k, any s / 2 wrong rows are found. If they are wrong at random in all c
    columns, so are up to s * c / (c + 1). Both counts stop at MAX_WRONG_ROWS. A repair agrees with every
    row that it kept. If there is none, the result is None and the rows are untouched.
    """
    _check_block(rows, k, len(rows))
    if present.shape != (len(rows),):
        raise ValueError(f"{len(rows)} rows need as many presence flags, not {present.shape}")
    kept = present.astype(np.bool_)
    surplus = int(np.count_nonzero(kept)) - k
    wrong = np.empty(0, np.int64)
    if surplus < 0:
        return None
    if surplus == 0 and kept[:k].all():
        return wrong

    interpolation = _Interpolation(rows, kept)
    if not interpolation.is_consistent(surplus):
        syndromes = interpolation.syndromes(min(surplus, 2 * MAX_WRONG_ROWS))
        locator = locators.error_locator(syndromes, min(surplus - 1, MAX_WRONG_ROWS))
        if locator is None:
            return None
        wrong = np.flatnonzero(kept & (locators.polynomial_values(locator, len(rows)) == 0)).astype(np.int64)
        if len(wrong) != len(locator) - 1:
            return None
        kept[wrong] = False
        interpolation = _Interpolation(rows, kept)
        if not interpolation.is_consistent(surplus - len(wrong)):
            return None

    lost = np.flatnonzero(~kept[:k])
    if len(lost):
        rows[lost] = interpolation.unknown_rows(lost)
    return wrong


def _check_block(rows: NDArray[np.uint8], k: int, n: int) -> None:
    if rows.dtype != np.uint8 or rows.ndim != 2 or rows.shape[1] == 0 or rows.shape[1] % 2:
        raise ValueError(f"rows must be uint8 of an even width, not {rows.dtype} of shape {rows.shape}")
    if not 1 <= k <= n <= MAX_ROWS:
        raise ValueError(f"a block needs 1 <= data rows <= rows <= {MAX_ROWS}, not {k} of {n}")


def _next_power_of_two(count: int) -> int:
    return 1 << (count - 1).bit_length()


class _Interpolation:
    """The coefficients of L * P in every column, from the known rows."""

    def __init__(self, rows: NDArray[np.uint8], known: NDArray[np.bool_]) -> None:
        size, used = _next_power_of_two(len(known)), len(rows)
        self._weights = locators.erasure_weights(known.view(np.uint8), size)
        self._coefficients = np.zeros((size, rows.shape[1] // 2), np.uint16)
        self._coefficients[:used] = rows.view(_STORED_SYMBOL)
        locators.scale_rows(self._coefficients, self._weights[:used] * known[:used])
        fft.interpolate(self._coefficients, used)

    def is_consistent(self, surplus: int) -> bool:
        """Return whether the known rows agree with one codeword, given that there are `surplus` more of them than k."""
        return surplus == 0 or not self._coefficients[-surplus:].any()

    def syndromes(self, count: int) -> NDArray[np.uint16]:
        """Return, for each column, the sums of L(i) * row i * i^j for j = count - 1 down to 0, times a constant."""
        highest = self._coefficients[-_next_power_of_two(count) :].copy()  # no lower one affects them
        fft.expand_at_infinity(highest)
        return np.ascontiguousarray(highest[-count:].T)

    def unknown_rows(self, numbers: NDArray[np.intp]) -> NDArray[np.uint8]:
        """Compute the unknown rows with these ascending numbers. This destroys the coefficients."""
        fft.add_derivative(self._coefficients)
        fft.evaluate(self._coefficients, numbers[0], numbers[-1] + 1)
        symbols = self._coefficients.take(numbers, axis=0)
        locators.scale_rows(symbols, self._weights[numbers])
        return symbols.astype(_STORED_SYMBOL, copy=False).view(np.uint8)
