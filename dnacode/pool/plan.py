"""The encoder's choice of geometry. Exact arithmetic, so that every machine makes the same pool."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dnacode.errors import OptionError
from dnacode.pool.geometry import MAX_REDUNDANCY, MAX_STRANDS, MAX_TAG_BITS, Geometry, free_bits

MIN_HEADER_COPIES = 8
MAX_HEADER_COPIES = 4096
STRANDS_PER_HEADER = 512  # With a header strand this often, the first reads of a large run already hold one.
HEADER_LOSS_ODDS = 100_000  # to 1 against losing every header strand in a loss that the data survives
SAFE_RISK = 0.01  # A loss of strands counts as safe if the chance of losing the file is below this.


@dataclass(frozen=True)
class Plan:
    geometry: Geometry
    header_copies: int

    @property
    def strands(self) -> int:
        return self.geometry.strands + self.header_copies


def parity_for_redundancy(data: int, redundancy: Fraction) -> int:
    """Return the number of parity strands: `redundancy` per data strand, or more in a small pool, where chance counts.

    At three quarters of the loss that the redundancy stands for, the parity must cover the mean number
    lost, three standard deviations, and two strands more.
    """
    if redundancy == 0:
        return 0
    loss = Fraction(3, 4) * redundancy / (1 + redundancy)
    parity = math.ceil(redundancy * data)
    while True:
        strands = data + parity
        spare = parity - loss * strands - 2
        if spare >= 0 and spare * spare >= 9 * loss * (1 - loss) * strands:
            return parity
        parity += 1


def header_copies(data: int, parity: int) -> int:
    """Return the number of header strands: enough that the worst loss that the data survives rarely takes them all."""
    copies, all_lost = 0, 1 << 64
    while all_lost * HEADER_LOSS_ODDS > 1 << 64 and copies < MAX_HEADER_COPIES:
        copies, all_lost = copies + 1, all_lost * parity // (data + parity)
    return min(MAX_HEADER_COPIES, max(MIN_HEADER_COPIES, copies, (data + parity) // STRANDS_PER_HEADER))


def _parity_within(data: int, strands: int) -> int:
    """Return the most parity strands that fit among `strands` with the data and the headers, or -1 if those do not."""
    choices = range(min(strands, 2 * MAX_STRANDS))
    return bisect_right(choices, strands, key=lambda parity: data + parity + header_copies(data, parity)) - 1


def _try_bits(strands: int, pass_rate: Fraction) -> int:
    """Return the bits of a try number: enough that under one pool in a million has a strand that fails all tries."""
    tries = math.ceil(Fraction(7, 10) * (strands.bit_length() + 20) / pass_rate)
    return (tries - 1).bit_length()


def _payloads(stored_bytes: int, length: int) -> Iterator[tuple[int, int]]:
    """Yield each size that a payload can have, longest first, with the number of data strands that it takes."""
    for tag_bits in range(free_bits(length) % 16, MAX_TAG_BITS + 1, 16):
        payload_bytes = (free_bits(length) - tag_bits) // 8
        yield payload_bytes, -(-stored_bytes // payload_bytes)


def _geometry(length: int, payload_bytes: int, data: int, parity: int, pass_rate: Fraction) -> Geometry:
    return Geometry(length, payload_bytes, data, parity, _try_bits(data + parity, pass_rate))


def plan_pool(
    size: int,
    manifest_bytes: int,
    length: int,
    pass_rate: Fraction,
    redundancy: Fraction,
    rate: Fraction | None,
) -> Plan:
    """Choose the geometry with the longest payload that leaves the tag its check bits.

    The parity follows from `rate`, in bits/nt, if that is given, and else from `redundancy`.
    """
    for payload_bytes, data in _payloads(size + manifest_bytes, length):
        fewest = data + header_copies(data, 0)
        if rate is None:
            parity = parity_for_redundancy(data, redundancy)
        else:
            parity = _parity_within(data, math.floor(8 * size / (rate * length)))
        if max(data, parity) > MAX_STRANDS or parity > MAX_REDUNDANCY * data:
            break
        geometry = _geometry(length, payload_bytes, data, max(parity, 0), pass_rate)
        if not geometry.is_valid:
            continue
        if parity < 0:
            highest = 8000 * size // (fewest * length) / 1000
            raise OptionError(
                f"a file of {size:,} bytes reaches {highest:.3f} bits/nt at most in strands of {length} nt, "
                "with no parity at all. Lower --rate, or use --redundancy."
            )
        return Plan(geometry, header_copies(data, parity))
    raise OptionError("the pool would have more strands than the format can address. Ask for less parity.")


def fill_pool(size: int, manifest_bytes: int, length: int, pass_rate: Fraction, oligos: int) -> Plan | None:
    """Return the pool of at most `oligos` strands that has the most parity per data strand, or None if none fits.

    More strands need a longer tag, and so a shorter payload. Just past such a step, a smaller pool is the better one.
    """

    def most_parity(payload_bytes: int, data: int) -> Geometry:
        """Return the largest valid geometry with this payload, or an invalid one if the data alone does not fit."""
        choices = range(_parity_within(data, oligos) + 1)
        valid = bisect_right(
            choices, False, key=lambda parity: not _geometry(length, payload_bytes, data, parity, pass_rate).is_valid
        )
        return _geometry(length, payload_bytes, data, valid - 1, pass_rate)

    geometries = (most_parity(*payload) for payload in _payloads(size + manifest_bytes, length))
    valid = [geometry for geometry in geometries if geometry.is_valid]
    best = max(valid, key=lambda geometry: Fraction(geometry.parity_strands, geometry.data_strands), default=None)
    return Plan(best, header_copies(best.data_strands, best.parity_strands)) if best else None


def survives(geometry: Geometry, loss: float) -> bool:
    """Return whether the file is recovered 99 times in 100 if each strand is lost with the chance `loss`.

    This may use floating point, since the strands of no pool depend on it.
    """
    block = next(geometry.blocks())
    strands, fatal = len(block.data) + len(block.parity), len(block.parity) + 1
    if loss * strands >= fatal:
        return False
    lost = np.arange(fatal, min(strands + 1, fatal + 2000))  # The binomial tail past this is negligible.
    log_ways = math.lgamma(strands + 1) - math.lgamma(fatal) - math.lgamma(strands - fatal + 2)
    log_odds = log_ways + np.log((strands - lost + 1) / lost).cumsum()
    log_odds += lost * math.log(loss) + (strands - lost) * math.log1p(-loss)
    return bool(np.exp(log_odds).sum() * geometry.block_count < SAFE_RISK)


def safe_loss(geometry: Geometry) -> float:
    """Return the highest chance of loss per strand that the pool survives 99 times in 100."""
    block = next(geometry.blocks())
    if not block.parity:
        return 0.0
    low, high = 0.0, len(block.parity) / (len(block.data) + len(block.parity))
    for _ in range(16):
        loss = (low + high) / 2
        low, high = (loss, high) if survives(geometry, loss) else (low, loss)
    return low
