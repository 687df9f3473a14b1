"""What is known of a run so far: its pools, their strands, its primers and its strand lengths."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dnacode.pool.geometry import MAX_LENGTH, MIN_LENGTH
from dnacode.pool.header import Header, NewerHeader, parse_header
from dnacode.reads.bases import Packed, from_symbols
from dnacode.reads.finds import Checker, Finds
from dnacode.reads.tally import Tally
from dnacode.reads.trim import Trimmer

SINGLE_READ, CONSENSUS, GUESS = range(3)
MAX_POOLS = 256
MAX_PRIMERS = 8
MAX_NEWER_HEADERS = 4096
REFERENCE_STRANDS = 4096
BOLD_PASS = 0.27 * 5 / 32  # of wrong codewords: those with the first fill, and a try number that a bold guess takes


@dataclass(eq=False)
class Pool:
    header: Header
    tally: Tally | None  # None if there is not enough memory for the strands that the header claims
    header_tags: set[int] = field(default_factory=set)
    references: dict[int, bytes] = field(default_factory=dict)  # the strands at the lowest addresses

    def packed_references(self) -> Packed:
        return from_symbols(list(self.references.values())).packed()


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the kernels need. It is replaced, never changed, so threads may go on using an old one."""

    trimmer: Trimmer
    checker: Checker

    @property
    def gist(self) -> object:
        """Equal for two that would place any read alike."""
        return self.checker.headers, self.checker.lengths, self.trimmer.primers


class Pools:
    def __init__(self, primers: Iterable[bytes] = (), length: int | None = None) -> None:
        self.pools: list[Pool] = []
        self.header_reads = np.zeros(4, np.int64)  # by kind of edit
        self._by_header: dict[Header, Pool] = {}
        self._newer: dict[bytes, set[int]] = {}
        self._primers = [primer for primer in primers if primer]
        self._hinted = [] if length is None else [length]
        self._trial_lengths: list[int] = []
        self._refresh()

    def _refresh(self) -> None:
        checker = Checker([pool.header for pool in self.pools], self._hinted + self._trial_lengths)
        self.knowledge = Knowledge(Trimmer(self._primers, checker.lengths), checker)

    @property
    def newer_version(self) -> int | None:
        """A later format version, if two distinct strands agree on a header of it. One could be chance."""
        return max((payload[2] for payload, tags in self._newer.items() if len(tags) > 1), default=None)

    def false_guess_rate(self) -> float:
        """About how often a wrong codeword from a bold guess fills an empty address."""
        geometries = [(pool.header.geometry, pool.tally.found) for pool in self.pools if pool.tally]
        return sum(
            BOLD_PASS * (shape.strands - found) * 2.0 ** (shape.try_bits - shape.tag_bits)
            for shape, found in geometries
        )

    def add_primers(self, primers: Iterable[bytes]) -> None:
        known = len(self._primers)
        for primer in primers:
            # The same primer, learned twice, may end a base or two apart.
            if not any(primer[-14:-3] in old or (len(old) >= 14 and old[-14:-3] in primer) for old in self._primers):
                self._primers.append(primer)
        del self._primers[MAX_PRIMERS:]
        if len(self._primers) > known:
            self._refresh()

    def try_lengths(self, lengths: Iterable[int]) -> None:
        """Look for headers at these lengths too, until the next pool is found."""
        wanted = [length for length in lengths if MIN_LENGTH <= length <= MAX_LENGTH]
        if wanted != self._trial_lengths:
            self._trial_lengths = wanted
            self._refresh()

    def learn_headers(self, finds: Finds) -> bool:
        """Take in any new pools, and return whether there were some. The finds are then out of date."""
        known = len(self.pools)
        for length, payload in dict.fromkeys((found.length, found.payload) for found in finds.headers()):
            header = parse_header(payload, length)
            if isinstance(header, Header) and header not in self._by_header and len(self.pools) < MAX_POOLS:
                try:
                    tally = Tally(header.geometry)
                except MemoryError:
                    tally = None
                self.pools.append(self._by_header.setdefault(header, Pool(header, tally)))
        if len(self.pools) > known:
            self._trial_lengths = []
            self._refresh()
        return len(self.pools) > known

    def add(self, finds: Finds, step: int, sizes: NDArray[np.int64] | None = None, every: bool = False) -> list[bytes]:
        """Enter finds made with the present knowledge. With `every`, return the strands not seen before."""
        checker = self.knowledge.checker
        novel: list[bytes] = []
        for found in finds.headers():
            header = parse_header(found.payload, found.length)
            self.header_reads[found.kind] += found.first_choice and sizes is None
            if isinstance(header, NewerHeader) and len(self._newer) < MAX_NEWER_HEADERS:
                tags = self._newer.setdefault(found.payload, set())
            else:
                tags = self._by_header[header].header_tags if header in self._by_header else set()
            if every and found.tag not in tags:
                novel += checker.strands(finds, [found.row])
            tags.add(found.tag)
        for number, pool in enumerate(self.pools):
            if pool.tally:
                wanted = pool.header.geometry.strands if every else REFERENCE_STRANDS
                rows = pool.tally.add(finds, number, step, sizes, wanted)
                strands = checker.strands(finds, [row for row, _, _ in rows])
                if every:
                    novel += strands
                else:
                    pool.references.update(
                        (at, strand) for (_, at, stays), strand in zip(rows, strands, strict=True) if stays
                    )
        return novel
