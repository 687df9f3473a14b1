"""Each read alone: find the windows of it that are strands, trying the cheapest ways first.

1. The whole read, and the cuts that worked for the reads before it.
2. The cuts that its primers give; then each with one end loose.
3. Every window, by sliding to an exact codeword.

Where a read's cut is plain, these are long shots: loose ends, sliding, and a header with a gap at a length not yet
known. They are rationed there once they stop paying.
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

RIVAL_PRICE = declare(c_int, 12)  # bits of trust, where a read fits more than one strand
REPEAT_PERIOD = declare(c_int, 8)  # false codewords nearer than this come from a repeat, such as poly-A
PLAIN_LEEWAY = declare(c_int, 12)  # bases by which a plain cut may miss a strand's length
FREE_SHOTS = declare(c_int, 512)  # in a batch. Drafts and lone reads come in smaller ones, and so get every shot.
SHOTS_PER_HIT = declare(c_int, 32)
RATION = declare(c_int, 16)  # without credit, one read in so many still gets them
FLANK_BASES = declare(c_int, 16)  # on each side of a cut, by which its primers are known again
FLANK_ERRORS = declare(c_int, 3)  # among those


class CutterSource(Protocol):
    def cutter(self, reads: Reads) -> Cutter: ...


class Placement(NamedTuple):
    candidates: Candidates
    left: Reads  # reads without any, and long stretches between the strands found
    flanks: NDArray[np.uint8]  # of each of those: the bases before and after its one plain cut, or UNCUT


def place(reads: Reads, trimmer: CutterSource, checker: Checker, correct: bool = True) -> Placement:
    """Without `correct`, only exact codewords count."""
    placer: _Placer = _Placer(reads, trimmer.cutter(reads), WordDecoder(checker, correct))
    i: Py_ssize_t
    with nogil:
        for i in range(reads.count):
            placer.place(reads.start(i), reads.size(i), i)
    return placer.ledger.placement()


@final
@cclass
class _Ledger:
    """Keeps account of each read: which candidates came from which cut of it, and what is left."""

    reads: Reads
    checker: Checker
    candidates: Candidates
    settled: Py_ssize_t  # how many candidates belong to earlier cuts
    left: longlong[:, ::1]  # starts, lengths and reads
    left_count: Py_ssize_t
    flanks: uchar[:, ::1]  # by read
    shortest: c_int  # that a stretch between two strands must be, to hold a third
    last_was_clean: bint
    read: Py_ssize_t
    done: Py_ssize_t  # where the last strand found in that read ends

    def __init__(self, reads: Reads, decoder: WordDecoder) -> None:
        self.reads = reads
        self.checker = decoder.checker
        self.candidates = decoder.candidates
        self.left = np.empty((reads.count + len(reads.codes) // MIN_INSERT + 1, 3), np.longlong)
        self.flanks = np.full((reads.count, 2), UNCUT, np.uint8)
        self.shortest = max(MIN_INSERT, min(self.checker.lengths, default=0) * 5 // 6)

    def placement(self) -> Placement:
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
        if max(before, after) < MIN_INSERT:  # so there is no second cut
            self.flanks[self.read, 0] = before
            self.flanks[self.read, 1] = after

    @cfunc
    @nogil
    @exceptval(check=False)
    def leave(self, end: Py_ssize_t) -> void:
        self.left[self.left_count, 0] = self.reads._offsets[self.read] + self.done
        self.left[self.left_count, 1] = end - self.done
        self.left[self.left_count, 2] = self.read
        self.left_count += 1

    @cfunc
    @nogil
    @exceptval(check=False)
    def settle(self, cut: Cut) -> bint:
        """Close the candidates made for a cut, if there are any, and name the first choice among them."""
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
        if cut.start - self.done >= self.shortest:
            self.leave(cut.start)
        self.done = cut.end
        return True


@final
@cclass
class _Placer:
    """Chooses the windows to decode."""

    cutter: Cutter
    decoder: WordDecoder
    checker: Checker
    ledger: _Ledger
    recent: Cut[2]  # the last cuts that worked: in most runs, all reads have one of two layouts
    recent_flanks: ulonglong[2]
    shots_left: Py_ssize_t
    codes: p_const_uchar  # the read in hand
    size: Py_ssize_t

    def __init__(self, reads: Reads, cutter: Cutter, decoder: WordDecoder) -> None:
        self.cutter = cutter
        self.decoder = decoder
        self.checker = decoder.checker
        self.ledger = _Ledger(reads, decoder)
        self.shots_left = FREE_SHOTS

    @cfunc
    @nogil
    @exceptval(check=False)
    def place(self, codes: p_const_uchar, size: Py_ssize_t, read: Py_ssize_t) -> void:
        self.codes = codes
        self.size = size
        self.ledger.read = read
        self.ledger.done = 0
        if size >= MIN_INSERT and not self._try_usual_cuts() and self._try_primers() and self._has_room():
            done: Py_ssize_t = self.ledger.done
            self._slide()
            self.shots_left += SHOTS_PER_HIT * (self.ledger.done > done)
        if self._has_room():
            self.ledger.leave(size)

    @cfunc
    @inline
    @nogil
    @exceptval(check=False)
    def _has_room(self) -> bint:
        """For one more strand."""
        return not self.ledger.done or self.size - self.ledger.done >= self.ledger.shortest

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try(self, cut: Cut, length: c_int, trust: c_int) -> bint:
        self.decoder.decode(self.codes + cut.start, cut.end - cut.start, length, trust)
        return self.ledger.settle(cut)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_usual_cuts(self) -> bint:
        i: c_int
        for i in range(self.checker.length_count):
            self.decoder.decode(self.codes, self.size, self.checker._lengths[i], CORRECTED)
        if self.ledger.settle(_bare(0, self.size)):
            return True
        for i in range(2):
            cut: Cut = self.recent[i]
            if (
                cut.end
                and 0 <= self.size - cut.end < self.ledger.shortest
                and _are_alike(self._flanks(cut), self.recent_flanks[i])
                and self._try(cut, cut.end - cut.start, CLEAN)
            ):
                return True
        return False

    @cfunc
    @nogil
    @exceptval(check=False)
    def _flanks(self, cut: Cut) -> ulonglong:
        """Its primers' inner bases. A cut names its primers, and would fit the other orientation or pool as well."""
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
        """Returns whether the read is still worth a long shot."""
        cut = declare(Cut)
        length: c_int
        self.cutter.begin(self.codes, self.size)
        while self.cutter.next_cut(address(cut)):
            size: c_int = cut.end - cut.start
            is_plain: bint = self._is_plain(cut)
            is_rationed: bint = is_plain and self.shots_left <= 0 and self.ledger.read % RATION != 0
            for length in range(size - 1, size + 2):  # at lengths not yet known, this finds headers
                if size < self.size if self._is_known(length, 0) else length == size or not is_rationed:
                    self.decoder.decode(self.codes + cut.start, size, length, CORRECTED)
            if self.ledger.settle(cut):
                if self.ledger.last_was_clean and cut.start < self.ledger.shortest:
                    self.recent[1] = self.recent[0]
                    self.recent[0] = cut
                    self.recent_flanks[1] = self.recent_flanks[0]
                    self.recent_flanks[0] = self._flanks(cut)
                continue
            if is_plain:
                self.ledger.note_flanks(cut.start, self.size - cut.end)
                if is_rationed:
                    return False
                self.shots_left -= self.shots_left > 0
            is_hit: bint = self._try_from(cut, True)
            if not is_hit and (cut.closed_by != NO_PRIMER or size < self.size):
                is_hit = self._try_from(cut, False)
            self.shots_left += SHOTS_PER_HIT * is_hit
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_plain(self, cut: Cut) -> bint:
        """The read's only one, between two primers or from end to end, and about as long as a strand."""
        size: c_int = cut.end - cut.start
        is_closed: bint = cut.opened_by != NO_PRIMER and cut.closed_by != NO_PRIMER
        is_only: bint = size == self.size or (is_closed and self.size - size < self.ledger.shortest)
        return is_only and self._is_known(size, PLAIN_LEEWAY)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _is_known(self, length: c_int, leeway: c_int) -> bint:
        known: bint = False
        i: c_int
        for i in range(self.checker.length_count):
            known |= abs(self.checker._lengths[i] - length) <= leeway
        return known

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_from(self, cut: Cut, from_start: bint) -> bint:
        """Trust one end of a cut only: the strand may stop short of the other, or pass it."""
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
        """Without primers to go by: slide to an exact strand, and go on from the end of each one found."""
        i: c_int
        for i in range(self.checker.length_count):
            length: c_int = self.checker._lengths[i]
            if self.size <= length + 1:
                continue
            at: Py_ssize_t = self.ledger.done
            missed: Py_ssize_t = -REPEAT_PERIOD
            while at < self.size:
                if at == self.ledger.done and self._try_from(_bare(at, at), True):
                    at = self.ledger.done
                    continue
                at = next_codeword(self.codes, at, self.size, length)
                if at == self.size:
                    break
                if self._try(_bare(at, at + length), length, CLEAN):
                    at = self.ledger.done
                else:
                    at += length // 2 if at - missed < REPEAT_PERIOD else 1
                    missed = at


@cfunc
@inline
@nogil
@exceptval(check=False)
def _are_alike(flanks: ulonglong, others: ulonglong) -> bint:
    differences: ulonglong = flanks ^ others
    differences = (differences | differences >> 1) & cast(ulonglong, 0x5555555555555555)
    for _ in range(FLANK_ERRORS):
        differences &= differences - 1
    return differences == 0


@cfunc
@inline
@nogil
@exceptval(check=False)
def _bare(start: Py_ssize_t, end: Py_ssize_t) -> Cut:
    return Cut(start, end, NO_PRIMER, NO_PRIMER)
