"""Lemma 3: runlength replacement, which removes long runs of 0 at a cost of two bits.

Each run of `width` + 2 zeros is cut out, and a record of the same size goes on the end:

    what is kept | 1 0 | position 1 1 | position 1 1 | ...

A position counts kept bits only, so the decoder puts all the runs back in one pass.
"""

from itertools import accumulate, pairwise

from dnacode.codes.digits import from_digits, to_digits

ADDED_BITS = 2
_NO_MORE = bytes([1, 0])
_RECORD_END = bytes([1, 1])


def replace_runs(bits: bytes, width: int) -> bytes:
    """Return a word that is two bits longer, and has no run of more than `width` + 1 zeros.

    The input may have up to 2^`width` bits.
    """
    kept = bits.split(bytes(width + 2))
    records = [to_digits(position, width) + _RECORD_END for position in accumulate(map(len, kept[:-1]))]
    return b"".join([*kept, _NO_MORE, *records])


def restore_runs(bits: bytes, width: int) -> bytes | None:
    """Undo `replace_runs`. Return None if the records make no sense."""
    end = len(bits)
    cuts = []
    while end >= width + 2 and bits[end - 1]:
        end -= width + 2
        cuts.append(from_digits(bits[end : end + width]))
    cuts = [0, *reversed(cuts), end - len(_NO_MORE)]
    if cuts != sorted(cuts):
        return None
    return bytes(width + 2).join([bits[start:stop] for start, stop in pairwise(cuts)])
