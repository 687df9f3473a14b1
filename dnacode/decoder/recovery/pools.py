"""The pools of a run. Headers say which pools there are, and each candidate is added to its own pool."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.recovery.pool import REFERENCE_STRANDS, Pool, Route
from dnacode.decoder.recovery.strand_table import EDIT_KINDS, Sources, StrandTable
from dnacode.files import read_keys
from dnacode.files.read_keys import Keys
from dnacode.pool.header import Header, NewerHeader, parse_header
from dnacode.pool.limits import MAX_LENGTH
from dnacode.sequences.reads import from_symbols

MAX_POOLS = 256
MAX_EXCESS_IDS = 10_000  # Of the pools past MAX_POOLS, this many are remembered, to be named in the report.
MAX_NEWER_HEADERS = 4096
MAX_MINOR_SHARE = 0.02  # A minor pool has less than this share of the reads that the largest pool has.
# The header does not store the limit on homopolymers, so it is read from the strands.
HOMOPOLYMER_SAMPLE = 64  # Strands per pool.
MIN_HOMOPOLYMER_SAMPLE = 10
HOMOPOLYMER_QUANTILE = 0.9  # A few of the strands may be false guesses.


class Pools:
    """The pools in the order in which they were found. A pool's *number* is its place in that order."""

    def __init__(self) -> None:
        self._pools: dict[Header, Pool] = {}
        self.too_large: dict[Header, set[int]] = {}  # The header tags of each pool that memory cannot hold.
        self.excess_ids: set[str] = set()  # These pools are not decoded, since MAX_POOLS others came first.
        self._header_reads = np.zeros(EDIT_KINDS, np.int64)
        # The tags of the headers in a later format, by their version and payload.
        self._newer_tags: dict[tuple[int, bytes], set[int]] = {}
        self.codeword_length = 0  # The length of the codewords that were seen while there was no header, or 0.

    def __len__(self) -> int:
        return len(self._pools)

    def __iter__(self) -> Iterator[Pool]:
        return iter(self._pools.values())

    @property
    def headers(self) -> list[Header]:
        """Every header. The pools that are too large come last, and are listed to keep their reads off the backlog."""
        return [*self._pools, *self.too_large]

    def tables(self, headers: Iterable[Header]) -> list[StrandTable | None]:
        """Return the table of each of these pools, or None for a pool that is too large."""
        return [self._pools[header].table if header in self._pools else None for header in headers]

    @property
    def newer_version(self) -> int | None:
        """A later format version, if two distinct strands agree on a header of it. One could be chance."""
        return max((version for (version, _), tags in self._newer_tags.items() if len(tags) > 1), default=None)

    @property
    def strands_found(self) -> int:
        return sum(pool.table.found for pool in self)

    def single_reads(self) -> NDArray[np.int64]:
        """Return how many reads were placed alone: clean, with a substitution, a deletion, and an insertion."""
        return sum((pool.table.records for pool in self), self._header_reads)

    def max_homopolymer(self) -> int:
        """Return the limit on homopolymers that the strands seem to keep. With few strands, any length is possible."""
        strands = [strand for pool in self for strand in islice(pool.references.values(), HOMOPOLYMER_SAMPLE)]
        if len(strands) < MIN_HOMOPOLYMER_SAMPLE:
            return MAX_LENGTH
        return int(np.quantile(from_symbols(strands).composition().longest_run, HOMOPOLYMER_QUANTILE, method="higher"))

    def vacant_tag_share(self) -> float:
        """Return the share of all tags that name an address which has no strand yet."""
        geometries = [(pool.header.geometry, pool.table.found) for pool in self]
        return sum((shape.strands - found) * 2.0 ** (shape.try_bits - shape.tag_bits) for shape, found in geometries)

    def present(self, threads: int) -> list[Pool]:
        """Return all pools but the minor ones, which have few of the reads and are not recovered."""
        return self._without_minor_pools(lambda pool: not pool.shortfall(threads))

    def promising(self) -> list[Pool]:
        """Return the pools with many reads, and the minor pools that have at least half of the strands they need."""
        return self._without_minor_pools(
            lambda pool: min(pool.table.reads, pool.table.found) >= pool.header.geometry.data_strands / 2
        )

    def _without_minor_pools(self, is_kept: Callable[[Pool], bool]) -> list[Pool]:
        """Return the pools that have many reads, and those others for which `is_kept` is true."""
        min_reads = MAX_MINOR_SHARE * max((pool.table.reads for pool in self), default=0)
        return [pool for pool in self if pool.table.reads >= min_reads or is_kept(pool)]

    def learn_headers(self, candidates: Candidates, wanted_id: str | None = None) -> bool:
        """Add the pools of any new headers among the candidates, and return whether there were any.

        Past MAX_POOLS, only the pool with `wanted_id` is added.
        """
        known = len(self.headers)
        for length, payload in dict.fromkeys((found.length, found.payload) for found in candidates.headers()):
            header = parse_header(payload, length)
            if not isinstance(header, Header) or header in self._pools or header in self.too_large:
                continue
            if len(self.headers) < MAX_POOLS or header.pool_id.hex() == wanted_id:
                try:
                    self.add_pool(header)
                except MemoryError:
                    self.too_large[header] = set()
            elif len(self.excess_ids) < MAX_EXCESS_IDS:
                self.excess_ids.add(header.pool_id.hex())
        return len(self.headers) > known

    def note_codewords(self, lengths: list[int]) -> None:
        """Remember the first of these lengths of codewords, if there is one."""
        self.codeword_length = lengths[0] if lengths else self.codeword_length

    def add_reads(self, strand_ids: NDArray[np.intc], counts: NDArray[np.int64]) -> None:
        """Count more reads of known strands, each given by its pool's number and its address."""
        for number, pool in enumerate(self):
            is_its_own = strand_ids[:, 0] == number
            pool.table.add_reads(strand_ids[is_its_own, 1], counts[is_its_own])

    def add_pool(self, header: Header) -> Pool:
        """Return the pool with this header, which is added if it is new. Raise MemoryError if it is too large."""
        if header not in self._pools:
            self._pools[header] = Pool(header, StrandTable(header.geometry))
        return self._pools[header]

    def add_single_reads(self, candidates: Candidates, keys: Keys) -> None:
        self.add(candidates, Route.SINGLE_READ, _single_read_sources(keys))

    def add(self, candidates: Candidates, route: Route, sources: Sources) -> None:
        """Add each candidate to its pool, and keep the bases of the new reference strands."""
        self._add_headers(candidates, are_single=route is Route.SINGLE_READ)
        for number, pool in enumerate(self):
            kept = [new for new in pool.table.add(candidates, number, route, sources, REFERENCE_STRANDS) if new.stays]
            strands = candidates.strands([new.row for new in kept])
            pool.references.update(zip((new.address for new in kept), strands, strict=True))

    def add_and_list_new(self, candidates: Candidates, keys: Keys) -> list[bytes]:
        """Add the candidates of single reads, and return the strands not seen before, header strands included."""
        rows, sources = self._add_headers(candidates, are_single=True), _single_read_sources(keys)
        for number, pool in enumerate(self):
            every = pool.header.geometry.strands
            rows += [new.row for new in pool.table.add(candidates, number, Route.SINGLE_READ, sources, every)]
        return candidates.strands(rows)

    def _add_headers(self, candidates: Candidates, are_single: bool) -> list[int]:
        """Count the header strands among the candidates, and return the rows of those not seen before."""
        rows = []
        for found in candidates.headers():
            header = parse_header(found.payload, found.length)
            self._header_reads[found.kind] += found.first_choice and are_single
            if isinstance(header, NewerHeader) and len(self._newer_tags) < MAX_NEWER_HEADERS:
                tags = self._newer_tags.setdefault((header.version, found.payload), set())
            elif isinstance(header, Header):
                tags = self._pools[header].header_tags if header in self._pools else self.too_large.get(header, set())
            else:
                tags = set()
            if found.tag not in tags:
                rows.append(found.row)
            tags.add(found.tag)
        return rows


def _single_read_sources(keys: Keys) -> Sources:
    return Sources(read_keys.counts(keys), read_keys.are_partial(keys))
