"""Cut a batch of reads down to the inserts between their flanks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from cython import Py_ssize_t, address, bint, const_uchar, declare, longlong, nogil
from cython.cimports.dnacode.decoder.cuts import MAX_PRIMERS, NO_PRIMER, UNCUT, Cut, Cutter
from cython.cimports.dnacode.sequences.limits import MIN_INSERT
from cython.cimports.dnacode.sequences.reads import Reads
from numpy.typing import NDArray

from dnacode.decoder.flanks.cutting import PrimerCutter, length_prices
from dnacode.decoder.flanks.primer_search import PrimerSearch


class Trimmed(NamedTuple):
    inserts: Reads
    sources: NDArray[np.int64]  # For each insert, the number of its read.
    primers: NDArray[np.int64]  # For each insert, the numbers of the primers at its two ends, or -1 for none.


class Trimmer:
    """Cuts reads, given the primers and strand lengths known so far. Safe to share between threads."""

    def __init__(self, primers: Iterable[bytes], lengths: Iterable[int]) -> None:
        self.primers = tuple(primers)[:MAX_PRIMERS]
        self.lengths = tuple(lengths)
        self._search = PrimerSearch(self.primers, lacks_lengths=not self.lengths)
        self._prices = length_prices(self.lengths, bool(self.primers))

    def cutter(self, reads: Reads) -> Cutter:
        """Return a cutter for one thread, with room for the longest of these reads."""
        usual_length = self.lengths[0] if self.lengths else 0
        return PrimerCutter(self._search, self._prices, usual_length, int(reads.lengths.max(initial=0)))

    def first_sizes(self, reads: Reads) -> NDArray[np.int64]:
        """Return the length of each read's first insert, or 0 if it has none."""
        trimmed, sizes = self.trim(reads), np.zeros(len(reads), np.int64)
        sources, firsts = np.unique(trimmed.sources, return_index=True)
        sizes[sources] = trimmed.inserts.lengths[firsts]
        return sizes

    def trim(self, reads: Reads, flanks: NDArray[np.uint8] | None = None) -> Trimmed:
        """Return the inserts of the reads. A read may have none, or several.

        `flanks` has for each read the number of bases before and after its insert, as an equal trimmer found them
        earlier, or UNCUT. Reads with known flanks are not searched again, and their primers are given as -1.
        """
        known: const_uchar[:, ::1] = np.full((len(reads), 2), UNCUT, np.uint8) if flanks is None else flanks
        cutter: Cutter = self.cutter(reads)
        max_inserts = reads.lengths.sum() // MIN_INSERT + 1
        starts: longlong[::1] = np.empty(max_inserts, np.longlong)
        sizes: longlong[::1] = np.empty(max_inserts, np.longlong)
        sources: longlong[::1] = np.empty(max_inserts, np.longlong)
        primers: longlong[:, ::1] = np.empty((max_inserts, 2), np.longlong)
        cut = declare(Cut)
        count: Py_ssize_t = 0
        i: Py_ssize_t
        with nogil:
            for i in range(reads.count):
                is_known: bint = known[i, 0] != UNCUT
                if is_known:
                    cut = Cut(known[i, 0], reads.size(i) - known[i, 1], NO_PRIMER, NO_PRIMER)
                else:
                    cutter.begin(reads.start(i), reads.size(i))
                while is_known or cutter.next_cut(address(cut)):
                    starts[count] = reads._offsets[i] + cut.start
                    sizes[count] = cut.end - cut.start
                    sources[count] = i
                    primers[count, 0] = cut.opened_by
                    primers[count, 1] = cut.closed_by
                    count += 1
                    if is_known:
                        break
        inserts = reads.stretches(np.asarray(starts)[:count], np.asarray(sizes)[:count])
        return Trimmed(inserts, np.asarray(sources)[:count], np.asarray(primers)[:count])
