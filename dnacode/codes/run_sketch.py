"""Sections 4 to 4.2: the VT, run and count sketches, and their list decoder.

The decoder puts a bit back at each place in turn. The VT sketch then says which bit to flip, so the
candidate is at most three slices of the received word and two single bits. Within a slice every rank moves
by the same amount: 0 1 1 0 has ranks 0 1 1 2, and after a new 1 in front they are 2 3 3 4. So prefix sums of
the ranks give a candidate's run sketches in constant time.
"""

from array import array

from cython import (
    Py_ssize_t,
    address,
    cfunc,
    declare,
    exceptval,
    inline,
    longlong,
    p_const_uchar,
    p_longlong,
    pointer,
    struct,
    void,
)
from cython import int as c_int

# The last rank of a candidate so far, and its sums of r and of r(r - 1) over the ranks. `pairs` leaves out what the
# same bits added to the received word's own sum.
RunSums = struct(rank=longlong, ranks=longlong, pairs=longlong)


def moduli(length: int) -> tuple[int, int, int, int, int]:
    """Return the moduli of the five sketches f, f_1^r, f_2^r, h and h_r, for words of this length."""
    return 3 * length + 1, 12 * length + 1, 16 * length * length + 1, 5, 13


def sketches(bits: bytes, length: int) -> tuple[int, int, int, int, int]:
    """Return the five sketches f, f_1^r, f_2^r, h and h_r.

    Only f_2^r is reduced, since it would overflow. Its modulus is that for words of `length` bits.
    """
    source: p_const_uchar = bits
    pair_modulus: longlong = moduli(length)[2]
    moment: longlong = 0
    ranks: longlong = 0
    pairs: longlong = 0
    ones: longlong = 0
    rank: longlong = 0
    i: Py_ssize_t
    for i in range(len(bits)):
        moment += (i + 1) * source[i]
        ones += source[i]
        rank = _next_rank(rank, source[i])
        ranks += rank
        pairs += rank * (rank - 1)
        if pairs >= pair_modulus:
            pairs -= pair_modulus
    return moment, ranks, pairs, ones, _runs(rank)


@cfunc
@inline
@exceptval(check=False)
def _next_rank(rank: longlong, bit: longlong) -> longlong:
    """Return the rank of a bit that follows one of rank `rank`. Since x_0 = 0, a rank's parity is its bit."""
    return rank + ((rank ^ bit) & 1)


@cfunc
@inline
@exceptval(check=False)
def _runs(last_rank: longlong) -> longlong:
    """Return the number of runs, with both sentinels, of a word whose last bit has this rank."""
    return _next_rank(last_rank, 1) + 1


@cfunc
@inline
@exceptval(check=False)
def _add_bit(totals: pointer[RunSums], bit: longlong) -> void:
    totals.rank = _next_rank(totals.rank, bit)
    totals.ranks += totals.rank
    totals.pairs += totals.rank * (totals.rank - 1)


@cfunc
@inline
@exceptval(check=False)
def _add_slice(totals: pointer[RunSums], sums: p_longlong, start: Py_ssize_t, stop: Py_ssize_t) -> void:
    """Append a slice of the received word to the candidate. `sums` are the prefix sums of that word's ranks."""
    if start < stop:
        first: longlong = sums[start + 1] - sums[start]
        shift: longlong = _next_rank(totals.rank, first) - first
        total: longlong = sums[stop] - sums[start]
        totals.rank = sums[stop] - sums[stop - 1] + shift
        totals.ranks += total + shift * (stop - start)
        totals.pairs += 2 * shift * total + shift * (shift - 1) * (stop - start)


@cfunc
@inline
@exceptval(check=False)
def _add_slice_with_flip(
    totals: pointer[RunSums], sums: p_longlong, start: Py_ssize_t, stop: Py_ssize_t, flip: Py_ssize_t
) -> void:
    """Append a slice of the received word to the candidate, with the bit at `flip` inverted if it is in the slice."""
    if start <= flip < stop:
        old_rank: longlong = sums[flip + 1] - sums[flip]
        _add_slice(totals, sums, start, flip)
        _add_bit(totals, old_rank + 1)
        totals.pairs -= old_rank * (old_rank - 1)
        start = flip + 1
    _add_slice(totals, sums, start, stop)


def list_decode(received: bytes, wanted: list[int]) -> set[bytes]:
    """Return every word with the `wanted` sketches that gives `received` by a deletion and at most one flip."""
    bits: p_const_uchar = received
    size: Py_ssize_t = len(received)
    moment_now, _, pairs_now, ones_now, _ = sketches(received, size + 1)
    moment_modulus: longlong = moduli(size + 1)[0]
    rank_modulus: longlong = moduli(size + 1)[1]
    pair_modulus: longlong = moduli(size + 1)[2]
    shortfall: longlong = (wanted[0] - moment_now) % moduli(size + 1)[0]
    ranks: longlong = wanted[1]
    pairs: longlong = wanted[2] - pairs_now
    ones: longlong = (wanted[3] - ones_now) % 5
    runs: longlong = wanted[4]

    storage: longlong[::1] = array("q", [0]) * (size + 1)
    sums: p_longlong = address(storage[0])
    rank: longlong = 0
    at: Py_ssize_t
    for at in range(size):
        rank = _next_rank(rank, bits[at])
        sums[at + 1] = sums[at] + rank

    found = set()
    totals = declare(RunSums)
    ones_after: longlong = 0
    bit: c_int
    for at in range(size, -1, -1):
        ones_after += bits[at] if at < size else 0
        # A bit put into a run gives the same word anywhere in it, so only the run's start is tried.
        for bit in range(2):
            if at > 0 and bits[at - 1] == bit:
                continue
            # A flip to 1 at position e adds e, and a flip to 0 takes e away.
            rest: longlong = shortfall - bit * (at + 1) - ones_after
            if rest > size + 1:
                rest -= moment_modulus
            gained: c_int = (rest > 0) - (rest < 0)
            place: Py_ssize_t = abs(rest) - 1
            if (bit + gained - ones) % 5 or place > size or place == at:
                continue
            flip: Py_ssize_t = place - (place > at)  # in the received word, or -1
            if gained and bits[flip] != (gained < 0):
                continue
            totals.rank = totals.ranks = totals.pairs = 0
            _add_slice_with_flip(address(totals), sums, 0, at, flip)
            _add_bit(address(totals), bit)
            _add_slice_with_flip(address(totals), sums, at, size, flip)
            if (
                _runs(totals.rank) % 13 == runs
                and (totals.ranks - ranks) % rank_modulus == 0
                and (totals.pairs - pairs) % pair_modulus == 0
            ):
                # Each word on the list is reached from a bounded number of places.
                word = bytearray(received)
                word.insert(at, bit)
                if gained:
                    word[place] ^= 1
                found.add(bytes(word))
    return found
