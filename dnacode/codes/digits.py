"""Numbers as words, most significant digit first."""

from collections.abc import Iterable

DIGITS = b"0123456789abcdefghijklmnopqrstuvwxyz"
_VALUES = bytes(range(len(DIGITS)))
_TO_TEXT = bytes.maketrans(_VALUES, DIGITS)
_FROM_TEXT = bytes.maketrans(DIGITS, _VALUES)


def digits_for(values: int, base: int = 2) -> int:
    """Return the number of digits that it takes to tell this many values apart, and at least 1."""
    count = 1
    while base**count < values:
        count += 1
    return count


def to_digits(number: int, count: int, base: int = 2) -> bytes:
    if base == 2:
        return f"{number:0{count}b}".encode().translate(_FROM_TEXT)
    digits = bytearray(count)
    for place in reversed(range(count)):
        number, digits[place] = divmod(number, base)
    return bytes(digits)


def from_digits(digits: bytes, base: int = 2) -> int:
    return int(digits.translate(_TO_TEXT), base)


def pack(parts: Iterable[int], moduli: Iterable[int]) -> int:
    """Reduce each part of a sketch, and join them in mixed radix so that no part wastes a digit."""
    number = 0
    for part, modulus in zip(parts, moduli, strict=True):
        number = number * modulus + part % modulus
    return number


def unpack(number: int, moduli: tuple[int, ...]) -> list[int]:
    """Split a number that `pack` made into its reduced parts."""
    parts = []
    for modulus in reversed(moduli):
        number, part = divmod(number, modulus)
        parts.append(part)
    return parts[::-1]


def centred(residue: int, modulus: int) -> int:
    """Return the number nearest to 0 that is congruent to `residue`. The modulus must be odd."""
    return (residue + modulus // 2) % modulus - modulus // 2
