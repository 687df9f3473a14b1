"""One pool of a run: its header, the strands that were found of it, and its file."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from dnacode.decoder.recovery.restore import Restored, block_surpluses, restore_file, strands_needed
from dnacode.decoder.recovery.strand_table import StrandTable
from dnacode.pool.header import Header
from dnacode.sequences.reads import Packed, from_symbols

REFERENCE_STRANDS = 4096  # The strands of this many lowest addresses are kept as bases, to compare reads with.
MAX_SAMPLED_READS = 6000
STRAND_BYTES = 26  # A strand's memory beside its payload: in the table, the file's flags and the census's filter.
MAX_TOUCHED_BYTES = 8 * 4096  # One strand may cause a page of each of those arrays to be written.


class Route(IntEnum):
    """How a strand was found."""

    SINGLE_READ = 0
    CONSENSUS = 1
    GUESS = 2
    ASSEMBLY = 3


@dataclass(eq=False)
class Pool:
    header: Header
    table: StrandTable
    header_tags: set[int] = field(default_factory=set)
    references: dict[int, bytes] = field(default_factory=dict)  # The bases of the reference strands, by address.
    _file: Restored | None = None
    _file_changes: int = 0  # The table's count of changes when `_file` was restored.

    @property
    def id(self) -> str:
        return self.header.pool_id.hex()

    @property
    def length(self) -> int:
        return self.header.geometry.length

    @property
    def memory(self) -> int:
        """The bytes that the pool's strands and its file take once all strands are found."""
        geometry = self.header.geometry
        file_bytes = geometry.data_strands * geometry.payload_bytes
        return geometry.strands * (geometry.payload_bytes + STRAND_BYTES) + file_bytes

    @property
    def memory_so_far(self) -> int:
        """A bound on the bytes in use. A header may claim far more than was read, but unwritten pages are free."""
        return min(self.memory, self.table.found * MAX_TOUCHED_BYTES)

    @property
    def is_complete(self) -> bool:
        """Whether every strand has been found."""
        return bool(self.table.trust.all())

    def packed_references(self) -> Packed:
        return from_symbols(list(self.references.values())).packed()

    @property
    def strands_per_reference(self) -> float:
        """The number of strands found for each reference strand found, which is at least 1."""
        return float(max(1, self.table.found / max(1, np.count_nonzero(self.table.trust[:REFERENCE_STRANDS]))))

    def sample_size(self, aligned: int) -> int:
        """Return how many reads to sample so that about `aligned` are of reference strands, within a limit."""
        return min(MAX_SAMPLED_READS, int(aligned * self.strands_per_reference))

    def restored(self, threads: int) -> Restored:
        """Return the file as far as it is known. It is restored again only if the table has changed."""
        if self._file is None or self._file_changes != self.table.changes:
            # Keep only a file that has passed its hash, in case strands found since are wrong and spoil a block.
            self._file = self._file if self._file and self._file.verified else None
            latest = restore_file(self.header, self.table, threads)
            self._file = self._file if self._file and not latest.verified else latest
            self._file_changes = self.table.changes
        return self._file

    def shortfall(self, threads: int) -> int:
        """Return the least number of further strands that could complete the file, or 0 once its hash matches."""
        return self.lacking() or int(not self.restored(threads).verified)

    def lacking(self) -> int:
        """Return the number of strands that the blocks lack, without checking the file's hash."""
        return strands_needed(block_surpluses(self.header, self.table))
