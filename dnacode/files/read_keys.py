"""A read's key: what its title says of it, in 64 bits.

    flags (4 bits) | hash of the name (56) | is named (1) | mate's number (3)

Mates share the hash. A record that stands for many reads has their count in place of it, and is not named.
A key of 0 says nothing.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import MATE_BITS

Keys: TypeAlias = NDArray[np.uint64]

NAMED = 1 << MATE_BITS
HASH_SHIFT = MATE_BITS + 1
HASH_MASK = (1 << 56) - 1
MAX_MATE_NUMBER = 4  # the reads of one cluster: two mates and two indexes
DUPLEX_PARENT = 1 << 60
DUPLEX_OFFSPRING = 1 << 61
MERGED = 1 << 62  # a pair, which has no name since it has no mate
REST = 1 << 63  # of a read that has given a strand
PARTIAL = NAMED - 1 | DUPLEX_PARENT
MAX_COUNT = 10**9


def has(keys: Keys, flag: int) -> NDArray[np.bool_]:
    return np.asarray(keys & np.uint64(flag) != 0)


def name_hashes(keys: Keys) -> Keys:
    """0 where there is no name."""
    return np.asarray((keys >> np.uint64(MATE_BITS) & np.uint64(2 * HASH_MASK + 1)) * has(keys, NAMED))


def unnamed(keys: Keys) -> Keys:
    """For reads that have no mate any more. Flags and counts stay."""
    return np.where(has(keys, NAMED), keys & ~np.uint64(DUPLEX_PARENT - 1), keys)


def named_by(numbers: Keys) -> Keys:
    """Keys for reads that have these numbers in place of names."""
    return (numbers * np.uint64(0x9E3779B97F4A7C15) & np.uint64(HASH_MASK)) << np.uint64(HASH_SHIFT) | np.uint64(NAMED)


def mate_numbers(keys: Keys) -> NDArray[np.uint8]:
    """0 where a name has no number."""
    return (keys & np.uint64(NAMED - 1)).astype(np.uint8)


def as_mate(keys: Keys, number: int) -> Keys:
    """The keys of reads that are known to be mates, with this number where they had none."""
    return np.where(mate_numbers(keys) > 0, keys, keys | np.uint64(number))


def counts(keys: Keys) -> NDArray[np.int64]:
    """The reads that each record stands for."""
    given = (keys >> np.uint64(HASH_SHIFT) & np.uint64(HASH_MASK)).view(np.int64)
    return np.where(has(keys, NAMED) | (given == 0), 1, given)


def records(keys: Keys) -> NDArray[np.int64]:
    """The records of the input that each read is to be counted as."""
    return np.where(has(keys, REST), 0, 1 + has(keys, MERGED))


def are_partial(keys: Keys) -> NDArray[np.bool_]:
    """Whether each is one of the reads of a molecule that may have others: a mate, or a duplex read's parent."""
    return has(keys, PARTIAL)
