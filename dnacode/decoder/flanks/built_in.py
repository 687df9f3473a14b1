"""Look for the built-in primers in a sample. In a tube of many pools, each primer is too rare to be learned."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from dnacode.pool.letters import primer_symbols, reverse_complement
from dnacode.pool.primers import PAIRS
from dnacode.sequences.reads import Reads

# A primer is found by an exact match of this many bases at its inner end. They fit 32 bits, and are hardly ever chance.
WORD_BASES = 16
HALF_BASES = WORD_BASES // 2
MIN_SIGHTINGS = 3


def built_in_primers(reads: Reads) -> list[bytes]:
    """Return the built-in primers that occur several times in the reads, in either orientation, as symbols."""
    primers, wanted = _primers_and_words()
    halves = _half_words(reads.codes)
    could_be = np.zeros(1 << 16, np.bool_)  # It is indexed by the low half of a word.
    could_be[wanted.astype(np.uint16)] = True
    seen = np.sort(_words_at(halves, np.flatnonzero(could_be.take(halves[HALF_BASES:]))))
    sightings = (np.searchsorted(seen, wanted, "right") - np.searchsorted(seen, wanted)).reshape(-1, 2).sum(axis=1)
    return [primer for primer, count in zip(primers, sightings, strict=True) if count >= MIN_SIGHTINGS]


@cache
def _primers_and_words() -> tuple[list[bytes], NDArray[np.uint32]]:
    """Return the built-in primers, and two words per primer: its inner end in each orientation."""
    primers = [primer_symbols(primer) for pair in PAIRS for primer in pair]
    ends = [side for primer in primers for side in (primer[-WORD_BASES:], reverse_complement(primer[-WORD_BASES:]))]
    halves = _half_words(np.frombuffer(b"".join(ends), np.uint8))
    return primers, _words_at(halves, WORD_BASES * np.arange(len(ends)))


def _half_words(codes: NDArray[np.uint8]) -> NDArray[np.uint16]:
    """Return the 8-mer that starts at each base, as a number. The k-mers are built by doubling k."""
    halves, bases = (codes & 3).astype(np.uint16), 1
    while bases < HALF_BASES:
        halves, bases = halves[:-bases] * np.uint16(4**bases) | halves[bases:], 2 * bases
    return halves


def _words_at(halves: NDArray[np.uint16], starts: NDArray[np.intp]) -> NDArray[np.uint32]:
    """Return the 16-mers that begin at `starts`, each made of two of the 8-mers in `halves`."""
    return halves[starts].astype(np.uint32) << np.uint32(2 * HALF_BASES) | halves[starts + HALF_BASES]
