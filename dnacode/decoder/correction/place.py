"""Decode each read alone: find the windows of it that are strands, trying the cheapest ways first.

1. The whole read, and the cuts that worked for the reads before it.
2. The cuts that its primers give; then each with one end loose, which means that only the other end is trusted.
3. Every window, by sliding to an exact codeword.

A *plain* cut is a read's only one, and about as long as a strand. If it fails, three fallbacks seldom help: loose ends,
sliding, and the search for a header with an indel at a length not yet known. So such reads draw on a credit for their
fallbacks, which each success tops up. Once it is used up, the fallbacks are rationed.
"""

from typing import NamedTuple, Protocol

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    inline,
    longlong,
    nogil,
    p_const_uchar,
    pointer,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import NO_EDIT
from cython.cimports.dnacode.decoder.candidates import CLEAN, CORRECTED, LOOSE_END, Candidate, Candidates
from cython.cimports.dnacode.decoder.correction.checker import Checker
from cython.cimports.dnacode.decoder.correction.codewords import next_codeword
from cython.cimports.dnacode.decoder.correction.single_edit import WordDecoder
from cython.cimports.dnacode.decoder.cuts import NO_PRIMER, UNCUT, Cut, Cutter
from cython.cimports.dnacode.sequences.limits import MIN_INSERT
from cython.cimports.dnacode.sequences.reads import Reads
from numpy.typing import NDArray

from dnacode.files.read_keys import REST

RIVAL_PRICE = declare(c_int, 12)  # The bits of trust that each candidate loses if a cut gives more than one.
REPEAT_PERIOD = declare(c_int, 8)  # False codewords nearer together than this come from a repeat, such as poly-A.
PLAIN_LEEWAY = declare(c_int, 12)  # A plain cut may miss a strand's length by this many bases.
# The credit that a batch starts with, in reads. Drafts and lone reads come in smaller batches, so they never run out.
FALLBACK_CREDIT = declare(c_int, 512)
CREDIT_PER_HIT = declare(c_int, 32)
RATION_PERIOD = declare(c_int, 16)  # Without credit, one read in this many still gets the fallbacks.
FLANK_BASES = declare(c_int, 16)  # A recent cut's primers are recognised by this many bases on each side of it.
MAX_FLANK_ERRORS = declare(c_int, 3)  # The mismatches that are allowed among those bases.


class CutterSource(Protocol):
    def cutter(self, reads: Reads) -> Cutter: ...


class Placement(NamedTuple):
    candidates: Candidates
    left: Reads  # The reads that gave no candidate, and the long stretches beside the strands that were found.
    flanks: NDArray[np.uint8]  # For each of `left`, the number of bases before and after its plain cut, or UNCUT.


def place(reads: Reads, trimmer: CutterSource, checker: Checker, correct: bool = True) -> Placement:
    """Return the candidates in the reads, and what is left of the reads. Without `correct`, no edit is corrected."""
    placer: _Placer = _Placer(reads, trimmer.cutter(reads), WordDecoder(checker, correct))
    i: Py_ssize_t
    with nogil:
        for i in range(reads.count):
            placer.place(reads.start(i), reads.size(i), i)
    return placer.ledger.placement()


@final
@cclass
class _Ledger:
    """Records for each read which candidates came from which cut of it, and what is left of it."""

    reads: Reads
    checker: Checker
    candidates: Candidates
    settled: Py_ssize_t  # The number of candidates that belong to earlier cuts.
    left: longlong[:, ::1]  # A row for each stretch that is left: its start in `reads.codes`, its length and its read.
    left_count: Py_ssize_t
    flanks: uchar[:, ::1]  # For each read, the number of bases before and after its plain cut, or UNCUT.
    min_room: c_int  # A stretch beside a strand must be this long to hold another strand.
    last_was_clean: bint  # The latest first choice needed no correction.
    read: Py_ssize_t  # The number of the current read.
    done: Py_ssize_t  # Where the last strand found in that read ends, or 0.

    def __init__(self, reads: Reads, decoder: WordDecoder) -> None:
        self.reads = reads
        self.checker = decoder.checker
        self.candidates = decoder.candidates
        self.left = np.empty((reads.count + len(reads.codes) // MIN_INSERT + 1, 3), np.longlong)
        self.flanks = np.full((reads.count, 2), UNCUT, np.uint8)
        self.min_room = max(MIN_INSERT, min(self.checker.lengths, default=0) * 5 // 6)

    def placement(self) -> Placement:
        """Return the result for the whole batch. What is left of a read that gave a strand is flagged as REST."""
        starts, lengths, sources = np.asarray(self.left)[: self.left_count].T
        left = self.reads.stretches(starts, lengths)
        is_rest = lengths < self.reads.lengths[sources]
        keys = self.reads.keys[sources] | np.uint64(REST) * is_rest
        flanks = np.asarray(self.flanks)[sources]
        flanks[is_rest] = UNCUT
        return Placement(self.candidates, Reads(left.codes, left.offsets, keys), flanks)

    @cfunc
    @nogil
    @exceptval(check=False)
    def note_flanks(self, before: Py_ssize_t, after: Py_ssize_t) -> void:
        """Record the sizes of the current read's flanks, so that trimming need not search it again."""
        if max(before, after) < MIN_INSERT:  # Neither flank can hold a second cut.
            self.flanks[self.read, 0] = before
            self.flanks[self.read, 1] = after

    @cfunc
    @nogil
    @exceptval(check=False)
    def leave(self, end: Py_ssize_t) -> void:
        """Record the current read's stretch from the end of its last strand to `end` as left over."""
        self.left[self.left_count, 0] = self.reads._offsets[self.read] + self.done
        self.left[self.left_count, 1] = end - self.done
        self.left[self.left_count, 2] = self.read
        self.left_count += 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def settle(self, cut: Cut) -> bint:
        """Assign the new candidates to this cut and mark their first choice. Return whether there were any."""
        if self.candidates.count <= self.settled:
            return False
        best: pointer[Candidate] = self.candidates.rows + self.settled
        i: Py_ssize_t
        for i in range(self.settled, self.candidates.count):
            candidate: pointer[Candidate] = self.candidates.rows + i
            candidate.source = self.read
            candidate.forward_primer = cut.closed_by if candidate.reverse else cut.opened_by
            candidate.reverse_primer = cut.opened_by if candidate.reverse else cut.closed_by
            if self.candidates.count - self.settled > 1:
                candidate.trust -= RIVAL_PRICE
            if self.checker.evidence(candidate) > self.checker.evidence(best):
                best = candidate
        best.first_choice = True
        self.last_was_clean = best.kind == NO_EDIT
        self.settled = self.candidates.count
        if cut.start - self.done >= self.min_room:
            self.leave(cut.start)
        self.done = cut.end
        return True


@final
@cclass
class _Placer:
    """Chooses the windows of each read to decode."""

    cutter: Cutter
    decoder: WordDecoder
    checker: Checker
    ledger: _Ledger
    recent: Cut[2]  # The last two cuts that gave an exact strand. In most runs, all reads have one of two layouts.
    recent_flanks: ulonglong[2]  # What `_flank_bases` gave for each of those cuts.
    credit: Py_ssize_t  # The number of reads with a plain cut that may still get the fallbacks.
    codes: p_const_uchar  # The current read.
    size: Py_ssize_t

    def __init__(self, reads: Reads, cutter: Cutter, decoder: WordDecoder) -> None:
        self.cutter = cutter
        self.decoder = decoder
        self.checker = decoder.checker
        self.ledger = _Ledger(reads, decoder)
        self.credit = FALLBACK_CREDIT

    @cfunc
    @nogil
    @exceptval(check=False)
    def place(self, codes: p_const_uchar, size: Py_ssize_t, read: Py_ssize_t) -> void:
        """Find the strands in one read, and enter them and what is left of the read in the ledger."""
        self.codes = codes
        self.size = size
        self.ledger.read = read
        self.ledger.done = 0
        if size >= MIN_INSERT and not self._try_usual_cuts() and self._try_primers() and self._has_room():
            done: Py_ssize_t = self.ledger.done
            self._slide()
            self.credit += CREDIT_PER_HIT * (self.ledger.done > done)
        if self._has_room():
            self.ledger.leave(size)

    @cfunc
    @inline
    @nogil
    @exceptval(check=False)
    def _has_room(self) -> bint:
        """Return whether the read has given no strand yet, or has room for one more after its last."""
        return not self.ledger.done or self.size - self.ledger.done >= self.ledger.min_room

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try(self, cut: Cut, length: c_int, trust: c_int) -> bint:
        """Decode a cut as a strand of `length` bases, and return whether that gave a candidate."""
        self.decoder.decode(self.codes + cut.start, cut.end - cut.start, length, trust)
        return self.ledger.settle(cut)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_usual_cuts(self) -> bint:
        """Try the whole read, and then the two recent cuts where its flanks match theirs. Return whether one worked."""
        i: c_int
        for i in range(self.checker.length_count):
            self.decoder.decode(self.codes, self.size, self.checker._lengths[i], CORRECTED)
        if self.ledger.settle(_cut_without_primers(0, self.size)):
            return True
        for i in range(2):
            cut: Cut = self.recent[i]
            if (
                cut.end
                and 0 <= self.size - cut.end < self.ledger.min_room
                and _are_alike(self._flank_bases(cut), self.recent_flanks[i])
                and self._try(cut, cut.end - cut.start, CLEAN)
            ):
                return True
        return False

    @cfunc
    @nogil
    @exceptval(check=False)
    def _flank_bases(self, cut: Cut) -> ulonglong:
        """Return the bases on both sides of a cut, packed into one word.

        A recent cut names its primers, but its position would fit the other orientation or another pool as well. These
        bases tell those cases apart.
        """
        bases: ulonglong = 0
        i: Py_ssize_t
        for i in range(max(0, cut.start - FLANK_BASES), cut.start):
            bases = bases << 2 | self.codes[i] & 3
        for i in range(cut.end, cut.end + FLANK_BASES):
            bases = bases << 2 | (self.codes[i] & 3 if i < self.size and cut.closed_by != NO_PRIMER else 0)
        return bases

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_primers(self) -> bint:
        """Try each cut that the read's primers give. Return False if rationing denies the read its fallbacks."""
        cut = declare(Cut)
        length: c_int
        self.cutter.begin(self.codes, self.size)
        while self.cutter.next_cut(address(cut)):
            size: c_int = cut.end - cut.start
            is_plain: bint = self._is_plain(cut)
            is_rationed: bint = is_plain and self.credit <= 0 and self.ledger.read % RATION_PERIOD != 0
            # The whole read was already tried at the known lengths. At other lengths, this finds headers.
            for length in range(size - 1, size + 2):
                if size < self.size if self._is_known_length(length, 0) else length == size or not is_rationed:
                    self.decoder.decode(self.codes + cut.start, size, length, CORRECTED)
            if self.ledger.settle(cut):
                if self.ledger.last_was_clean and cut.start < self.ledger.min_room:
                    self.recent[1] = self.recent[0]
                    self.recent[0] = cut
                    self.recent_flanks[1] = self.recent_flanks[0]
                    self.recent_flanks[0] = self._flank_bases(cut)
                continue
            if is_plain:
                self.ledger.note_flanks(cut.start, self.size - cut.end)
                if is_rationed:
                    return False
                self.credit -= self.credit > 0
            is_hit: bint = self._try_loose_end(cut, True)
            if not is_hit and (cut.closed_by != NO_PRIMER or size < self.size):
                is_hit = self._try_loose_end(cut, False)
            self.credit += CREDIT_PER_HIT * is_hit
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_plain(self, cut: Cut) -> bint:
        """Return whether a cut is the read's only one, and about as long as a strand.

        It must lie between two primers, or span the whole read.
        """
        size: c_int = cut.end - cut.start
        is_closed: bint = cut.opened_by != NO_PRIMER and cut.closed_by != NO_PRIMER
        is_only: bint = size == self.size or (is_closed and self.size - size < self.ledger.min_room)
        return is_only and self._is_known_length(size, PLAIN_LEEWAY)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_known_length(self, length: c_int, leeway: c_int) -> bint:
        """Return whether one of the checker's strand lengths is within `leeway` bases of `length`."""
        known: bint = False
        i: c_int
        for i in range(self.checker.length_count):
            known |= abs(self.checker._lengths[i] - length) <= leeway
        return known

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_loose_end(self, cut: Cut, from_start: bint) -> bint:
        """Try the strand-sized windows that share only the cut's start, or only its end. Return whether one worked.

        The strand may stop short of the cut's other end, or pass it.
        """
        window: Cut = cut
        i: c_int
        change: c_int
        for i in range(self.checker.length_count):
            length: c_int = self.checker._lengths[i]
            for change in range(3):
                size: c_int = length + (-1 if change == 2 else change)
                if from_start:
                    window.end = cut.start + size
                else:
                    window.start = cut.end - size
                is_free: bint = window.start >= self.ledger.done and window.end <= self.size
                if size != cut.end - cut.start and is_free and self._try(window, length, LOOSE_END):
                    return True
        return False

    @cfunc
    @nogil
    @exceptval(check=False)
    def _slide(self) -> void:
        """Find strands without the help of primers: slide to an exact strand, and go on from the end of each one."""
        i: c_int
        for i in range(self.checker.length_count):
            length: c_int = self.checker._lengths[i]
            if self.size <= length + 1:
                continue
            at: Py_ssize_t = self.ledger.done
            missed: Py_ssize_t = -REPEAT_PERIOD
            while at < self.size:
                if at == self.ledger.done and self._try_loose_end(_cut_without_primers(at, at), True):
                    at = self.ledger.done
                    continue
                at = next_codeword(self.codes, at, self.size, length)
                if at == self.size:
                    break
                if self._try(_cut_without_primers(at, at + length), length, CLEAN):
                    at = self.ledger.done
                else:
                    at += length // 2 if at - missed < REPEAT_PERIOD else 1
                    missed = at


@cfunc
@inline
@nogil
@exceptval(check=False)
def _are_alike(flanks: ulonglong, others: ulonglong) -> bint:
    """Return whether two words of packed bases differ in at most MAX_FLANK_ERRORS bases."""
    differences: ulonglong = flanks ^ others
    differences = (differences | differences >> 1) & cast(ulonglong, 0x5555555555555555)
    for _ in range(MAX_FLANK_ERRORS):
        differences &= differences - 1
    return differences == 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _cut_without_primers(start: Py_ssize_t, end: Py_ssize_t) -> Cut:
    return Cut(start, end, NO_PRIMER, NO_PRIMER)
