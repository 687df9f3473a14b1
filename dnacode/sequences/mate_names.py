"""Which reads are mates, going by the keys of their names."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.read_keys import NAMED, Keys, has, mate_numbers, name_hashes

LONGEST_INDEX = 26  # bases of a sample index with its UMI. Such a read has the name of the mates that it goes with.
SAMPLED_HASHES = 4096
_MIX = np.uint64(0x9E3779B97F4A7C15)


class MatePairs(NamedTuple):
    firsts: NDArray[np.intp]
    seconds: NDArray[np.intp]


class HashSample:
    """The lowest of all the hashes added, sorted. Those that begin alike are in it together or not at all."""

    def __init__(self) -> None:
        self.values = np.zeros(0, np.uint64)
        self._highest = np.uint64(2**64 - 1)

    def chosen(self, hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
        return hashes[hashes <= self._highest]

    def add(self, hashes: NDArray[np.uint64]) -> None:
        values = np.append(self.values, self.chosen(hashes))
        while len(values) > SAMPLED_HASHES and self._highest:
            self._highest >>= np.uint64(1)
            values = self.chosen(values)
        self.values = np.sort(values[:SAMPLED_HASHES], kind="stable")


def named_pairs(keys: Keys, lengths: NDArray[np.integer]) -> MatePairs:
    """Reads that share a name, two by two: by their numbers, or else in order.

    Of three or more, those as short as an index are left out.
    """
    hashes = name_hashes(keys)
    named = np.flatnonzero(hashes)
    reads = named[np.argsort(hashes[named], kind="stable")]
    _, sizes = _places_in_groups(hashes[reads])
    reads = reads[(sizes <= 2) | (lengths[reads] > LONGEST_INDEX)]
    places, sizes = _places_in_groups(hashes[reads])
    firsts = np.flatnonzero((places % 2 == 0) & (places + 1 < sizes))
    is_swapped = mate_numbers(keys[reads[firsts]]) > mate_numbers(keys[reads[firsts + 1]])
    return MatePairs(reads[firsts + is_swapped], reads[firsts + ~is_swapped])


def in_share(keys: Keys, share: int, shares: int) -> NDArray[np.bool_]:
    """Splits named reads into about equal shares, with mates together."""
    hashes = name_hashes(keys) >> np.uint64(1)  # the lowest bit is always set
    return np.asarray(has(keys, NAMED) & (hashes % np.uint64(shares) == share))


def draws(keys: Keys, numbers: NDArray[np.integer]) -> NDArray[np.float64]:
    """For each read a number from 0 to 1, as if at random, which its mate shares."""
    mixed = np.where(has(keys, NAMED), name_hashes(keys), numbers.astype(np.uint64)) * _MIX
    return np.asarray(((mixed ^ mixed >> np.uint64(32)) * _MIX) / 2.0**64)


def _places_in_groups(hashes: Keys) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For sorted hashes, each one's place among its equals, and how many those are."""
    _, starts, sizes = np.unique(hashes, return_index=True, return_counts=True)
    return np.arange(len(hashes)) - np.repeat(starts, sizes), np.repeat(sizes, sizes)
