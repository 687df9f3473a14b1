"""How many strands a pool has, what each holds, and which form a block. Integers only."""

from collections.abc import Iterator
from dataclasses import dataclass

from dnacode.errors import OptionError
from dnacode.pool.limits import FILL_BASES, MAX_LENGTH, MIN_LENGTH
from dnacode.pool.outer_code.reed_solomon import MAX_ROWS

MAX_STRANDS = (1 << 28) - 1  # The limit applies to data strands and to parity strands separately.
MAX_FILE_BYTES = 1 << 31
MAX_REDUNDANCY = 1000
MAX_TAG_BITS = 64
MIN_CHECK_BITS = 6


def check_length(length: int) -> None:
    if not MIN_LENGTH <= length <= MAX_LENGTH:
        raise OptionError(f"--length must be from {MIN_LENGTH} to {MAX_LENGTH}, not {length}")


def longest_strand(longest_oligo: int, primer_bases: int, limit: str, length: int | None = None) -> int:
    """Return the greatest strand length that fits between the primers in an oligo of `longest_oligo` bases.

    Raise OptionError if no length fits, or if `length` is given and does not. `limit` begins that message, and says
    who sets the limit.
    """
    room = longest_oligo - primer_bases
    if room < MIN_LENGTH:
        raise OptionError(
            f"{limit} oligos of {longest_oligo} nt at most. With {primer_bases} nt of primers no --length fits, "
            f"as the shortest is {MIN_LENGTH}."
        )
    if length is not None and length > room:
        raise OptionError(
            f"{limit} oligos of {longest_oligo} nt at most, and these would have {length + primer_bases}. "
            f"The longest that fits{' with these primers' if primer_bases else ''} is --length {room}."
        )
    return min(room, MAX_LENGTH)


def free_bits(length: int) -> int:
    """Return the number of bits of a strand that its payload and its tag share."""
    return 2 * (length - FILL_BASES)


@dataclass(frozen=True)
class Block:
    """The addresses of one Reed-Solomon block."""

    data: range
    parity: range


@dataclass(frozen=True)
class Geometry:
    """The sizes of a pool. Each strand has `length` bases, and was chosen from 2^`try_bits` possible tries."""

    length: int
    payload_bytes: int
    data_strands: int
    parity_strands: int
    try_bits: int

    @property
    def strands(self) -> int:
        """Return the number of strands that have an address, which is all but the header strands."""
        return self.data_strands + self.parity_strands

    @property
    def tag_bits(self) -> int:
        return free_bits(self.length) - 8 * self.payload_bytes

    @property
    def is_valid(self) -> bool:
        return (
            self.payload_bytes >= 2
            and MIN_CHECK_BITS <= self.tag_bits <= MAX_TAG_BITS
            and 1 <= self.data_strands <= MAX_STRANDS
            and self.data_strands * self.payload_bytes <= MAX_FILE_BYTES + 1024
            and 0 <= self.parity_strands <= min(MAX_STRANDS, MAX_REDUNDANCY * self.data_strands)
            and self.strands << (self.try_bits + MIN_CHECK_BITS) <= 1 << self.tag_bits
        )

    @property
    def block_count(self) -> int:
        """Return the fewest Reed-Solomon blocks among which the data and the parity can be divided evenly."""
        count = -(-self.strands // MAX_ROWS)
        while -(-self.data_strands // count) + -(-self.parity_strands // count) > MAX_ROWS:
            count += 1
        return count

    def blocks(self) -> Iterator[Block]:
        count, data, parity = self.block_count, self.data_strands, self.parity_strands
        for i in range(count):
            yield Block(
                range(i * data // count, (i + 1) * data // count),
                range(data + i * parity // count, data + (i + 1) * parity // count),
            )
