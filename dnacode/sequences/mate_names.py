"""Which reads are mates, going by the keys of their names."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import MATE_BITS

LONGEST_INDEX = 26  # bases of a sample index with its UMI. Such a read has the name of the mates that it goes with.


class Pairs(NamedTuple):
    firsts: NDArray[np.intp]
    seconds: NDArray[np.intp]


def named_pairs(names: NDArray[np.uint64], lengths: NDArray[np.integer]) -> Pairs:
    """Reads that share a name, two by two in their order. Of three or more, those as short as an index are left out."""
    named = np.flatnonzero(has_name(names))
    reads = named[np.argsort(names[named] >> np.uint64(MATE_BITS), kind="stable")]
    _, sizes = _places_in_groups(names[reads])
    reads = reads[(sizes <= 2) | (lengths[reads] > LONGEST_INDEX)]
    places, sizes = _places_in_groups(names[reads])
    firsts = np.flatnonzero((places % 2 == 0) & (places + 1 < sizes))
    return Pairs(reads[firsts], reads[firsts + 1])


def has_name(names: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """A mate may have a number without a name."""
    return np.asarray(names >> np.uint64(MATE_BITS) != 0)


def in_share(names: NDArray[np.uint64], share: int, shares: int) -> NDArray[np.bool_]:
    """Splits named reads into about equal shares, with mates together."""
    hashes = names >> np.uint64(MATE_BITS + 1)  # the lowest bit is always set
    return np.asarray(has_name(names) & (hashes % np.uint64(shares) == share))


def _places_in_groups(names: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For sorted names, each one's place among its equals, and how many those are."""
    _, starts, sizes = np.unique(names >> np.uint64(MATE_BITS), return_index=True, return_counts=True)
    return np.arange(len(names)) - np.repeat(starts, sizes), np.repeat(sizes, sizes)
