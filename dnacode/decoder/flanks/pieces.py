"""Cut reads into pieces: the stretches that are left without primers, adapters, pads of N and long homopolymers.

    read     junk PRIMER ACGTTGCA...GTCA ADAPTER GGGGGGGGGGGGGG
    pieces   junk        ACGTTGCA...GTCA

Nothing is assumed about the strands' length. Junk assembles with nothing, so it does no harm.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    longlong,
    nogil,
    p_const_uchar,
    p_schar,
    p_uchar,
    schar,
    uchar,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.flanks.primer_search import Marks, PrimerSearch, is_peak
from cython.cimports.dnacode.sequences.limits import LONG_RUN, MAX_INSERT, MIN_PAD, MIN_PIECE
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Reads
from cython.cimports.libc.string import memset
from numpy.typing import NDArray

ANY_LENGTH = sys.maxsize
# A false cut would break every read of a strand at the same position, so this asks for more evidence than trimming.
CERTAIN_PRIMER = declare(c_int, 20)  # In bits.
# The kinds of base: part of a piece, of a primer, or of a long homopolymer or a pad.
KEPT = declare(uchar, 0)
PRIMER = declare(uchar, 1)
RUN = declare(uchar, 2)


class Cuts(NamedTuple):
    """The pieces that were cut from some reads."""

    pieces: Reads  # Each has the key of its read.
    sources: NDArray[np.int64]  # For each piece, the number of its read.
    is_closed: NDArray[np.bool_]  # For each piece, whether it has a primer at both ends.


def cut_pieces(
    reads: Reads, primers: Sequence[bytes], shortest: Py_ssize_t = MIN_PIECE, longest: Py_ssize_t = MAX_INSERT
) -> Cuts:
    """Return the pieces of the reads that have from `shortest` to `longest` bases."""
    max_bases = reads.lengths.max(initial=0)
    marker: _PrimerMarker = _PrimerMarker(primers, max_bases)
    kinds: uchar[::1] = np.empty(max_bases + 1, np.uint8)  # The kind of each base of the current read.
    table = np.empty((4, reads.lengths.sum() // shortest + 1), np.longlong)
    rows: longlong[:, ::1] = table
    count: Py_ssize_t = 0
    read: Py_ssize_t
    end: Py_ssize_t
    with nogil:
        for read in range(reads.count):
            size: Py_ssize_t = reads.size(read)
            _mark_runs(reads.start(read), size, address(kinds[0]))
            if marker.search.count:
                marker.mark(reads.start(read), size, address(kinds[0]))
            start: Py_ssize_t = 0
            for end in range(size + 1):
                if kinds[end] == KEPT:
                    continue
                if shortest <= end - start <= longest:
                    rows[0, count] = reads._offsets[read] + start
                    rows[1, count] = end - start
                    rows[2, count] = read
                    rows[3, count] = start > 0 and kinds[start - 1] == PRIMER and kinds[end] == PRIMER
                    count += 1
                start = end + 1
    starts, sizes, sources, is_closed = table[:, :count]
    return Cuts(reads.stretches(starts, sizes, sources), sources, is_closed.astype(np.bool_))


def cut_halves(reads: Reads, primers: Sequence[bytes]) -> Cuts:
    """Return the pieces of the reads, after each read has been cut in the middle too."""
    starts = np.stack([reads.offsets[: reads.count], reads.offsets[1:] - reads.lengths // 2], axis=1).ravel()
    halves = reads.stretches(starts, np.diff(starts, append=reads.offsets[reads.count]), np.arange(len(starts)) // 2)
    cuts = cut_pieces(halves, primers)
    return cuts._replace(sources=cuts.sources // 2)


@cfunc
@nogil
@exceptval(check=False)
def _mark_runs(codes: p_const_uchar, size: Py_ssize_t, kinds: p_uchar) -> void:
    """Set `kinds` to RUN in long homopolymers, in pads and just past the read's end, and to KEPT elsewhere."""
    run: c_int = 0
    unknown: c_int = 0
    i: Py_ssize_t
    memset(kinds, KEPT, size)
    kinds[size] = RUN
    for i in range(1, size):
        run = (run + 1) * ((codes[i] ^ codes[i - 1]) & 3 == 0) * (min(codes[i], codes[i - 1]) >= FIRST_KNOWN)
        if run + 1 >= LONG_RUN:
            memset(kinds + i + 1 - LONG_RUN, RUN, LONG_RUN)
        unknown = (unknown + 1) * (codes[i] < FIRST_KNOWN)
        if unknown >= MIN_PAD:
            memset(kinds + i + 1 - MIN_PAD, RUN, MIN_PAD)


@final
@cclass
class _PrimerMarker:
    """Finds the bases that primers cover, in reads of up to `longest` bases. Each thread needs its own."""

    search: PrimerSearch
    sizes: c_int[::1]  # The length of each primer.
    scratch: schar[:, ::1]
    marks = declare(Marks[2])  # One for each orientation.
    strongest: p_schar  # For each base, the evidence for the best primer that covers it.

    def __init__(self, primers: Sequence[bytes], longest: int) -> None:
        self.search = PrimerSearch(primers)
        self.sizes = np.array([len(primer) for primer in primers] + [0], np.intc)
        self.scratch = np.empty((5, longest + 1), np.byte)
        self.marks[0] = Marks(address(self.scratch[0, 0]), address(self.scratch[1, 0]))
        self.marks[1] = Marks(address(self.scratch[2, 0]), address(self.scratch[3, 0]))
        self.strongest = address(self.scratch[4, 0])

    @cfunc
    @nogil
    @exceptval(check=False)
    def mark(self, codes: p_const_uchar, size: Py_ssize_t, kinds: p_uchar) -> void:
        """Set `kinds` to PRIMER at the bases of each certain match of a primer, in either orientation.

        A match that overlaps a better one is left out, since half of it may be the better primer's own end.
        """
        is_final: c_int
        reverse: c_int
        gap: Py_ssize_t
        i: Py_ssize_t
        memset(self.strongest, 0, size)
        self.search.mark(codes, size, size, self.marks)
        for is_final in range(2):
            for reverse in range(2):
                evidence: p_schar = self.marks[reverse].evidence
                for gap in range(size + 1):
                    if evidence[gap] < CERTAIN_PRIMER or not is_peak(evidence, gap, size):
                        continue
                    bases: Py_ssize_t = min(gap, self.sizes[self.marks[reverse].primer[gap]])
                    start: Py_ssize_t = size - gap if reverse else gap - bases
                    rival: schar = 0
                    for i in range(start, start + bases):
                        rival = max(rival, self.strongest[i])
                        self.strongest[i] = max(self.strongest[i], evidence[gap])
                    if is_final and rival == evidence[gap]:
                        memset(kinds + start, PRIMER, bases)
