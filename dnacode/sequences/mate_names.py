"""Which reads are mates, going by the keys of their names."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.read_keys import NAMED, Keys, has, mate_numbers, molecule_hashes, name_hashes

# The most bases of a sample index with its UMI. An index read has the same name as the mates that it goes with.
LONGEST_INDEX = 26
SAMPLED_HASHES = 4096
_MIX = np.uint64(0x9E3779B97F4A7C15)


class MatePairs(NamedTuple):
    firsts: NDArray[np.intp]
    seconds: NDArray[np.intp]


class HashSample:
    """A sample of a stream of hashes: the lowest, up to SAMPLED_HASHES of them, sorted in `values`.

    Hashes with the same leading bits are sampled together or not at all.
    """

    def __init__(self) -> None:
        self.values = np.zeros(0, np.uint64)
        self._highest = np.uint64(2**64 - 1)

    def chosen(self, hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """Return those of the hashes that are low enough to be sampled."""
        return hashes[hashes <= self._highest]

    def add(self, hashes: NDArray[np.uint64]) -> None:
        values = np.append(self.values, self.chosen(hashes))
        while len(values) > SAMPLED_HASHES and self._highest:
            self._highest >>= np.uint64(1)
            values = self.chosen(values)
        self.values = np.sort(values[:SAMPLED_HASHES], kind="stable")


def named_pairs(keys: Keys, lengths: NDArray[np.integer]) -> MatePairs:
    """Pair the reads that share a name, and return their indices.

    The mates' numbers decide which is first, or else their order does. Where three or more reads share a name, those
    as short as an index read are left out.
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
    """Return a mask of the named reads in part number `share` of `shares` about equal parts. Mates stay together."""
    hashes = molecule_hashes(keys) >> np.uint64(1)  # the lowest bit is always set
    return np.asarray(has(keys, NAMED) & (hashes % np.uint64(shares) == share))


def draws(keys: Keys, numbers: NDArray[np.integer]) -> NDArray[np.float64]:
    """Return a pseudo-random number from 0 to 1 for each read, for downsampling.

    It comes from the read's name, so a molecule's reads get the same. Without a name, it comes from `numbers`.
    """
    mixed = np.where(has(keys, NAMED), molecule_hashes(keys), numbers.astype(np.uint64)) * _MIX
    return np.asarray(((mixed ^ mixed >> np.uint64(32)) * _MIX) / 2.0**64)


def _places_in_groups(hashes: Keys) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return, for each of the sorted hashes, its index among those that equal it, and how many those are."""
    _, starts, sizes = np.unique(hashes, return_index=True, return_counts=True)
    return np.arange(len(hashes)) - np.repeat(starts, sizes), np.repeat(sizes, sizes)
