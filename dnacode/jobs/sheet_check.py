"""Check that an order sheet's oligos would amplify with the primers that `verify` was given.

The decoder takes primers only as a hint, and finds the strands without them. So this check looks at the oligos
themselves, as they are read. It says nothing of a sequencer's reads, whose primers may have errors or be trimmed off.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from dnacode.pool.letters import reverse_complement
from dnacode.pool.limits import MIN_LENGTH
from dnacode.pool.primers import BUILT_IN, PrimerPair, primer_pair
from dnacode.reports import DecodeReport
from dnacode.sequences.reads import Reads

SITE_BASES = 15  # A primer binds where this much of its 3' end matches. The rest may be a tail.
# In a sheet, at least this share of the strands are there just once, and this share of the oligos have a pool's length.
MIN_REGULAR_SHARE = 0.9
_UNKNOWN = 4


class SheetCheck:
    """Counts the oligos that lack a site for the primers. Give it all the input, and then ask for the warnings."""

    def __init__(self, primers: PrimerPair) -> None:
        self._primers = primers
        self._may_be_sheet = primers.bases > 0
        self._lengths: Counter[int] = Counter()
        self._failures = 0
        self._first_failure = b""

    def add(self, reads: Reads) -> None:
        """Check one batch, unless qualities that vary have shown that the input comes from a sequencer."""
        if not self._may_be_sheet:
            return
        qualities = reads.codes >> 2
        if qualities.min(where=qualities > 0, initial=255) < qualities.max(initial=0):
            self._may_be_sheet = False
            return
        symbols = np.where(qualities > 0, reads.codes & 3, _UNKNOWN).astype(np.uint8).tobytes()
        self._lengths.update(reads.lengths.tolist())
        sites = _sites(self._primers)
        for start, end in pairwise(reads.offsets.tolist()):
            if not _amplifies(oligo := symbols[start:end], sites):
                self._failures += 1
                self._first_failure = self._first_failure or oligo

    def warnings(self, report: DecodeReport) -> list[str]:
        """Return a warning if the input is a sheet, and some of its oligos would not amplify."""
        if not (self._may_be_sheet and self._failures and self._is_regular(report)):
            return []
        own = (name for name in BUILT_IN if _amplifies(self._first_failure, _sites(primer_pair(name))))
        hint = next((f" The first of them has the primers {name}." for name in own), "")
        return [
            f"{self._failures:,} of the {self._lengths.total():,} oligos would not amplify with these --primers, since "
            f"they lack a site for one or both.{hint} Before you order, encode with the primers that you will buy."
        ]

    def _is_regular(self, report: DecodeReport) -> bool:
        """Return whether the input has each strand once, and one length for each pool, as a designed pool does."""
        found = sum(sum(pool.reads_per_strand[1:]) for pool in report.pools)
        found_once = sum(sum(pool.reads_per_strand[1:2]) for pool in report.pools)
        of_usual_length = sum(count for _, count in self._lengths.most_common(max(1, len(report.pools))))
        return found_once >= MIN_REGULAR_SHARE * found and of_usual_length >= MIN_REGULAR_SHARE * self._lengths.total()


def _sites(primers: PrimerPair) -> list[tuple[bytes, bytes]]:
    """Return the two sites that an oligo needs, for each way round that it may lie. One primer alone has none."""
    ends = primers.forward[-SITE_BASES:], primers.reverse[-SITE_BASES:]
    return [(first, reverse_complement(second)) for first, second in (ends, ends[::-1]) if all(ends)]


def _amplifies(oligo: bytes, sites: list[tuple[bytes, bytes]]) -> bool:
    """Return whether the oligo has both sites, facing each other, with room for a strand between them."""
    return any(
        (at := oligo.find(left)) >= 0 and oligo.rfind(right) >= at + len(left) + MIN_LENGTH for left, right in sites
    )
