"""A read's key holds what its title says about it, in 64 bits.

    flags (4 bits) | hash of the name (56) | is named (1) | mate number (3)

Mates share the hash. A record that stands for many reads has their count in place of the hash, and is not named.
A key of 0 means that nothing is known about the read.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import MATE_BITS

Keys: TypeAlias = NDArray[np.uint64]

NAMED = 1 << MATE_BITS
HASH_SHIFT = MATE_BITS + 1
HASH_MASK = (1 << 56) - 1
MAX_MATE_NUMBER = 4  # one cluster on a flow cell gives up to two mates and two index reads
DUPLEX_PARENT = 1 << 60  # a Nanopore simplex read from which a duplex read was also called
DUPLEX_OFFSPRING = 1 << 61  # the duplex read itself
MERGED = 1 << 62  # two mates merged into one read, which needs no name since it has no mate left
REST = 1 << 63  # a further part of a read whose record is already counted, as when it has given a strand
PARTIAL = NAMED - 1 | DUPLEX_PARENT  # any mate number, or a duplex read's parent
MAX_COUNT = 10**9


def has(keys: Keys, flag: int) -> NDArray[np.bool_]:
    """Return for each key whether any bit of `flag` is set."""
    return np.asarray(keys & np.uint64(flag) != 0)


def name_hashes(keys: Keys) -> Keys:
    """Return a nonzero hash of each read's name, which its mate shares, or 0 for a read without a name."""
    return np.asarray((keys >> np.uint64(MATE_BITS) & np.uint64(2 * HASH_MASK + 1)) * has(keys, NAMED))


def unnamed(keys: Keys) -> Keys:
    """Return the keys without names and mate numbers, for reads that have lost their mates. Flags and counts stay."""
    return np.where(has(keys, NAMED), keys & ~np.uint64(DUPLEX_PARENT - 1), keys)


def named_by(numbers: Keys) -> Keys:
    """Return keys for reads that are named by these numbers. Equal numbers give equal names."""
    return (numbers * np.uint64(0x9E3779B97F4A7C15) & np.uint64(HASH_MASK)) << np.uint64(HASH_SHIFT) | np.uint64(NAMED)


def mate_numbers(keys: Keys) -> NDArray[np.uint8]:
    """Return each read's mate number, or 0 if its title gives none."""
    return (keys & np.uint64(NAMED - 1)).astype(np.uint8)


def as_mate(keys: Keys, number: int) -> Keys:
    """Return the keys with `number` as the mate number of each read that had none."""
    return np.where(mate_numbers(keys) > 0, keys, keys | np.uint64(number))


def counts(keys: Keys) -> NDArray[np.int64]:
    """Return the number of reads that each record stands for, which is 1 unless the input gave a count."""
    given = (keys >> np.uint64(HASH_SHIFT) & np.uint64(HASH_MASK)).view(np.int64)
    return np.where(has(keys, NAMED) | (given == 0), 1, given)


def records(keys: Keys) -> NDArray[np.int64]:
    """Return how many input records each read counts as: 2 for merged mates, 0 for a `REST`, and otherwise 1."""
    return np.where(has(keys, REST), 0, 1 + has(keys, MERGED))


def are_partial(keys: Keys) -> NDArray[np.bool_]:
    """Return for each read whether its molecule may have other reads: it is a mate, or a duplex read's parent."""
    return has(keys, PARTIAL)
