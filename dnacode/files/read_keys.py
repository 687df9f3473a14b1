"""A read's key holds what its title says about it, in 64 bits.

    flags (9 bits) | hash of the name (51) | is named (1) | mate number (3)

The reads of one molecule share the hash. A record that stands for many reads has their count in place of the hash, and
is not named. A key of 0 means that nothing is known about the read.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import MATE_BITS

Keys: TypeAlias = NDArray[np.uint64]

NAMED = 1 << MATE_BITS
HASH_SHIFT = MATE_BITS + 1
HASH_BITS = 51
HASH_MASK = (1 << HASH_BITS) - 1
MAX_MATE_NUMBER = 4  # one cluster on a flow cell gives up to two mates and two index reads
# The title gives these flags.
CLUSTER_NAME = 1 << 55  # the name is that of a cluster on a flow cell, which may have two mates
MOLECULE_NAME = 1 << 56  # the name is that of a single molecule, and no other molecule in any run has it
PASS = 1 << 57  # one of PacBio's passes over a molecule, or their consensus
SIMPLEX = 1 << 58  # a Nanopore read whose title does not say whether it is a duplex read's parent
DUPLEX_PARENT = 1 << 59  # a Nanopore simplex read from which a duplex read was also called
DUPLEX_OFFSPRING = 1 << 60  # the duplex read itself, which has the hash of its first parent
# The decoder sets these.
REPEAT = 1 << 61  # another read counts for its molecule, so this one only helps to decode
MERGED = 1 << 62  # two mates merged into one read, which needs no name since it has no mate left
REST = 1 << 63  # a further part of a read whose record is already counted, as when it has given a strand
MAY_BE_MATE = NAMED - 1 | CLUSTER_NAME  # any mate number, or a name that mates share without one
PARTIAL = MAY_BE_MATE | SIMPLEX | DUPLEX_PARENT
MATELESS = PASS | DUPLEX_OFFSPRING  # the other reads with such a read's hash are not its mates
_NAME = (1 << HASH_BITS + HASH_SHIFT) - 1
MAX_COUNT = 10**9


def has(keys: Keys, flag: int) -> NDArray[np.bool_]:
    """Return for each key whether any bit of `flag` is set."""
    return np.asarray(keys & np.uint64(flag) != 0)


def molecule_hashes(keys: Keys) -> Keys:
    """Return a nonzero hash of each read's name, which all reads of its molecule share, or 0 if it has no name."""
    return np.asarray(((keys & np.uint64(_NAME)) >> np.uint64(MATE_BITS)) * has(keys, NAMED))


def name_hashes(keys: Keys) -> Keys:
    """Return a nonzero hash for each read, which its mate shares, or 0 if no name can lead to a mate.

    A repeat shares its hash only with repeats, so that a trimmed read is not taken for the raw read's mate.
    """
    may_have_mate = keys & np.uint64(NAMED | MATELESS) == NAMED
    return np.asarray((molecule_hashes(keys) | keys & np.uint64(REPEAT)) * may_have_mate)


def unnamed(keys: Keys) -> Keys:
    """Return the keys without names and mate numbers, for reads that have lost their mates. Flags and counts stay."""
    return np.where(has(keys, NAMED), keys & ~np.uint64(_NAME), keys)


def are_single_ended(keys: Keys) -> NDArray[np.bool_]:
    """Return for each read whether it is from an instrument that reads no mates, and has not been given a number."""
    return np.asarray(keys & np.uint64(MOLECULE_NAME | NAMED - 1) == MOLECULE_NAME)


def merged_keys(firsts: Keys, seconds: Keys) -> Keys:
    """Return the key that each pair has once it is merged.

    If one mate is a repeat, the molecule has been counted. If one of a single molecule's two reads is, it may be the
    other that counts.
    """
    flags = np.where(has(firsts, MOLECULE_NAME), firsts & seconds, firsts | seconds)
    return np.asarray(flags & np.uint64(REPEAT) | np.uint64(MERGED))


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
    """Return the number of reads that each record counts as: 0 for a repeat, else 1 unless the input gave a count."""
    given = (keys >> np.uint64(HASH_SHIFT) & np.uint64(HASH_MASK)).view(np.int64)
    return np.where(has(keys, NAMED | REPEAT) | (given == 0), ~has(keys, REPEAT), given)


def records(keys: Keys) -> NDArray[np.int64]:
    """Return how many input records each read counts as: 2 for merged mates, and otherwise 1.

    A `REST` and a repeat count as none, since their records were counted before.
    """
    return np.where(has(keys, REST | REPEAT), 0, 1 + has(keys, MERGED))


def are_partial(keys: Keys) -> NDArray[np.bool_]:
    """Return for each read whether other reads may count for its molecule too: a mate, or a duplex read."""
    return has(keys, PARTIAL)
