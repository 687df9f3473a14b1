"""Each read alone: trim it, try both orientations, and correct one edit with the paper's decoder.

The sketch of the reverse complement needs no second pass. Complementing turns weight w into W - w, with
W = w(3), and reversing turns place i into m + 1 - i, so f' = W m (m + 1) / 2 - (m + 1) sum(w) + f.
"""

import cython
import numpy as np
from cython.cimports.dnacode.codes.weighted_vt import (
    NO_EDIT,
    SUBSTITUTION,
    Code,
    Edit,
    Sketch,
    locate_edit,
    sketch_of,
    undo_edit,
)
from cython.cimports.dnacode.pool.strand import MAX_BASES
from cython.cimports.dnacode.reads.bases import MIN_PIECE, Reads, flip
from cython.cimports.dnacode.reads.finds import (
    CLEAN,
    CORRECTED,
    LOOSE_END,
    Checker,
    Find,
    Finds,
    header_shape,
)
from cython.cimports.dnacode.reads.trim import Cut, Scan, Trimmer
from numpy.typing import NDArray

from dnacode.pool.geometry import MAX_LENGTH, MIN_LENGTH

SAMPLE_READS = 300
SAMPLE_BASES = 600
REVERSED_NIBBLES = cython.declare(cython.ulonglong, 0xF7B3D591E6A2C480)
MAX_UNKNOWN = cython.declare(cython.int, 4)  # Ns whose every filling is tried
RIVAL_PRICE = cython.declare(cython.int, 12)  # bits of trust, where a read fits more than one strand


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _turned(code: cython.pointer[cython.const[Code]], sketch: Sketch, size: cython.int) -> Sketch:
    """The sketch of the reverse complement."""
    sketch.weighted += code.weights[3] * (size * (size + 1) // 2) - (size + 1) * sketch.total
    sketch.parities = REVERSED_NIBBLES >> 4 * sketch.parities & 15
    return sketch


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_codeword(code: cython.pointer[cython.const[Code]], sketch: Sketch) -> cython.bint:
    return (
        sketch.parities & 7 == 0
        and cython.cast(cython.int, sketch.weighted) % cython.cast(cython.int, code.modulus) == 0
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _next_codeword(
    codes: cython.p_const_uchar, start: cython.Py_ssize_t, end: cython.Py_ssize_t, length: cython.int
) -> cython.Py_ssize_t:
    """Slide along a read to the first window that is a codeword in either orientation; else `end`."""
    if end - start < length:
        return end
    code: cython.pointer[cython.const[Code]] = cython.address(header_shape(length).code)
    word = cython.declare(cython.uchar[MAX_BASES])
    i: cython.Py_ssize_t
    for i in range(length):
        word[i] = codes[start + i] & 3
    sketch: Sketch = sketch_of(code, word, length)
    for i in range(start, end - length + 1):
        if _is_codeword(code, sketch) or _is_codeword(code, _turned(code, sketch, length)):
            return i
        if i + length < end:
            leaving: cython.int = codes[i] & 3
            entering: cython.int = codes[i + length] & 3
            sketch.weighted += length * code.weights[entering] - sketch.total
            sketch.total += code.weights[entering] - code.weights[leaving]
            sketch.parities ^= 1 << leaving ^ 1 << entering
    return end


def codeword_lengths(reads: Reads) -> list[int]:
    """The lengths at which far more of the reads hold an exact codeword than chance would give."""
    picks = np.arange(0, reads.count, max(1, reads.count // SAMPLE_READS))
    sizes = np.minimum(reads.lengths[picks], SAMPLE_BASES)
    reads = reads.stretches(reads.offsets[picks], sizes)
    found = []
    length: cython.int
    i: cython.Py_ssize_t
    for length in range(MIN_LENGTH, MAX_LENGTH + 1):
        hits: cython.int = 0
        for i in range(reads.count):
            hits += _next_codeword(reads.start(i), 0, reads.size(i), length) < reads.size(i)
        by_chance = np.maximum(sizes - length + 1, 0).sum() / (4 * header_shape(length).code.modulus)
        if hits >= 6 + 3 * by_chance:
            found.append((hits, length))
    return [length for _, length in sorted(found, reverse=True)[:4]]


def place(reads: Reads, trimmer: Trimmer, checker: Checker, correct: bool = True) -> tuple[Finds, Reads]:
    """The strands found, and what is left: reads without any, and long stretches between those found."""
    placer: _Placer = _Placer(reads, trimmer, checker, correct)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(reads.count):
            placer.place(i)
    left: NDArray[np.int64] = np.asarray(placer.left)[: placer.left_count]
    return placer.finds, reads.stretches(left[:, 0], left[:, 1])


@cython.final
@cython.cclass
class _Placer:
    reads: Reads
    trimmer: Trimmer
    checker: Checker
    finds: Finds
    correct: cython.bint
    scratch: cython.schar[::1]
    left: cython.longlong[:, ::1]
    left_count: cython.Py_ssize_t
    shortest: cython.int  # that a stretch between two strands must be, to hold a third
    recent: Cut[2]  # the last cuts that worked: in most runs, all reads have one of two layouts
    settled: cython.Py_ssize_t  # how many finds belong to earlier cuts
    last_was_clean: cython.bint
    # The read in hand:
    index: cython.Py_ssize_t
    codes: cython.p_const_uchar
    size: cython.Py_ssize_t
    done: cython.Py_ssize_t  # where the last strand found in it ends

    def __init__(self, reads: Reads, trimmer: Trimmer, checker: Checker, correct: bool) -> None:
        self.reads = reads
        self.trimmer = trimmer
        self.checker = checker
        self.correct = correct
        self.finds = Finds()
        longest: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(reads.count):
            longest = max(longest, reads.size(i))
        self.scratch = np.empty(4 * (longest + 1), np.byte)
        self.left = np.empty((reads.count + len(reads.codes) // MIN_PIECE + 1, 2), np.longlong)
        self.shortest = max(MIN_PIECE, min(checker.lengths, default=0) * 5 // 6)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, index: cython.Py_ssize_t) -> cython.void:
        self.index = index
        self.codes = self.reads.start(index)
        self.size = self.reads.size(index)
        self.done = 0
        if self.size >= MIN_PIECE and not self._try_usual_cuts():
            self._try_primers()
            if not self.done:
                self._walk()
        if not self.done or self.size - self.done >= self.shortest:
            self._leave(self.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _leave(self, end: cython.Py_ssize_t) -> cython.void:
        self.left[self.left_count, 0] = self.reads._offsets[self.index] + self.done
        self.left[self.left_count, 1] = end - self.done
        self.left_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_usual_cuts(self) -> cython.bint:
        i: cython.int
        for i in range(self.checker.length_count):
            self._try(0, self.size, self.checker._lengths[i], CORRECTED)
        if self._settle(Cut(0, self.size, -1, -1)):
            return True
        for i in range(2):
            cut: Cut = self.recent[i]
            if cut.end and 0 <= self.size - cut.end < self.shortest:
                self._try(cut.start, cut.end, cut.end - cut.start, CLEAN)
                if self._settle(cut):
                    return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_primers(self) -> cython.void:
        scan = cython.declare(Scan)
        cut = cython.declare(Cut)
        i: cython.int
        self.trimmer.scan(self.codes, self.size, cython.address(self.scratch[0]), cython.address(scan))
        while self.trimmer.next_cut(cython.address(scan), cython.address(cut)):
            if scan.bare_strands:
                return  # their ends are only estimates, and `_walk` finds the true ones
            size: cython.int = cut.end - cut.start
            for i in range(size - 1, size + 2):  # at lengths not yet known, this finds headers
                if size < self.size or not self._is_known(i):
                    self._try(cut.start, cut.end, i, CORRECTED)
            if self._settle(cut):
                if self.last_was_clean and cut.start < self.shortest:
                    self.recent[1] = self.recent[0]
                    self.recent[0] = cut
            elif not self._try_from(cut, True) and (cut.closed_by >= 0 or size < self.size):
                self._try_from(cut, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_known(self, length: cython.int) -> cython.bint:
        i: cython.int
        for i in range(self.checker.length_count):  # noqa: SIM110 - no generators without the GIL
            if self.checker._lengths[i] == length:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_from(self, cut: Cut, from_start: cython.bint) -> cython.bint:
        """Trust one end of a cut only: the strand may stop short of the other, or pass it."""
        window: Cut = cut
        i: cython.int
        change: cython.int
        for i in range(self.checker.length_count):
            length: cython.int = self.checker._lengths[i]
            for change in range(3):
                size: cython.int = length + (-1 if change == 2 else change)
                if from_start:
                    window.end = cut.start + size
                else:
                    window.start = cut.end - size
                if size != cut.end - cut.start and window.start >= self.done and window.end <= self.size:
                    self._try(window.start, window.end, length, LOOSE_END)
                    if self._settle(window):
                        return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self) -> cython.void:
        """Without primers to go by: slide to an exact strand, and go on from the end of each one found."""
        i: cython.int
        for i in range(self.checker.length_count):
            length: cython.int = self.checker._lengths[i]
            if self.size <= length + 1:
                continue
            at: cython.Py_ssize_t = self.done
            missed: cython.Py_ssize_t = -8
            while at < self.size:
                if at == self.done and self._try_from(Cut(at, at, -1, -1), True):
                    at = self.done
                    continue
                at = _next_codeword(self.codes, at, self.size, length)
                if at < self.size:
                    self._try(at, at + length, length, CLEAN)
                    if self._settle(Cut(at, at + length, -1, -1)):
                        at = self.done
                    else:  # in a long repeat, such as poly-A, every window may have a sketch of 0
                        at += length // 2 if at - missed < 8 else 1
                        missed = at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try(
        self, start: cython.Py_ssize_t, end: cython.Py_ssize_t, length: cython.int, trust: cython.int
    ) -> cython.void:
        """Add the strands of `length` within one edit of a window, at this trust; or, with CLEAN, within none."""
        if not length - 1 <= end - start <= length + 1 or header_shape(length) == cython.NULL:
            return
        word = cython.declare(cython.uchar[MAX_BASES])
        unknown_at = cython.declare(cython.int[4])
        codes: cython.p_const_uchar = self.codes + start
        size: cython.int = end - start
        lowest: cython.uchar = 255
        i: cython.int
        for i in range(size):
            word[i] = codes[i] & 3
            lowest = min(lowest, codes[i])
        exact_only: cython.bint = trust == CLEAN or not self.correct
        if lowest >= 4:
            self._decode(word, size, length, trust, exact_only, -1)
            return

        unknown: cython.int = 0
        for i in range(size):
            if codes[i] < 4:
                if unknown == MAX_UNKNOWN:
                    return
                unknown_at[unknown] = i
                unknown += 1
        before: cython.Py_ssize_t = self.finds.count
        bold: cython.int
        filling: cython.int
        for bold in range(1 if exact_only or unknown > 2 else 2):  # an edit besides the Ns is the last resort
            for filling in range(1 << 2 * unknown):
                for i in range(unknown):
                    word[unknown_at[i]] = filling >> 2 * i & 3
                self._decode(word, size, length, LOOSE_END if bold else CORRECTED, not bold, unknown_at[0])
            if self.finds.count > before:
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _decode(
        self,
        word: cython.p_const_uchar,
        size: cython.int,
        length: cython.int,
        trust: cython.int,
        exact_only: cython.bint,
        unknown_at: cython.int,
    ) -> cython.void:
        code: cython.pointer[cython.const[Code]] = cython.address(header_shape(length).code)
        turned = cython.declare(cython.uchar[MAX_BASES])
        codeword = cython.declare(cython.uchar[MAX_BASES])
        sketches = cython.declare(Sketch[2])
        edit = cython.declare(Edit)
        sketches[0] = sketch_of(code, word, size)
        sketches[1] = _turned(code, sketches[0], size)
        exact: cython.bint = size == length and (_is_codeword(code, sketches[0]) or _is_codeword(code, sketches[1]))
        if exact_only and not exact:
            return
        reverse: cython.int
        i: cython.Py_ssize_t
        for reverse in range(2):
            # The parities of 0, 1 and 2 are even in a codeword, so that of 3 is the length's.
            flipped: cython.ulonglong = sketches[reverse].parities ^ (length & 1) << 3
            if exact_only and flipped:
                continue
            if reverse:
                if size == length and not flipped and not exact:
                    continue
                flip(word, size, turned)
                word = turned
            if not locate_edit(code, word, size, -sketches[reverse].weighted, flipped, cython.address(edit)):
                continue
            as_read: cython.bint = edit.kind == NO_EDIT and unknown_at < 0
            undo_edit(word, size, cython.address(edit), codeword)
            found: cython.int = self.checker.check(codeword, length, CLEAN if as_read else trust, as_read, self.finds)
            if edit.kind == NO_EDIT and unknown_at >= 0:
                edit.kind = SUBSTITUTION
                edit.position = size - 1 - unknown_at if reverse else unknown_at
            for i in range(self.finds.count - found, self.finds.count):
                self.finds.rows[i].kind = edit.kind
                self.finds.rows[i].position = min(edit.position, length - 1)
                self.finds.rows[i].reverse = reverse

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, cut: Cut) -> cython.bint:
        """Close the finds made for a cut, if there are any, and name the first choice among them."""
        if self.finds.count <= self.settled:
            return False
        best: cython.pointer[Find] = self.finds.rows + self.settled
        i: cython.Py_ssize_t
        for i in range(self.settled, self.finds.count):
            find: cython.pointer[Find] = self.finds.rows + i
            find.source = self.index
            find.forward_primer = cut.closed_by if find.reverse else cut.opened_by
            find.reverse_primer = cut.opened_by if find.reverse else cut.closed_by
            if self.finds.count - self.settled > 1:
                find.trust -= RIVAL_PRICE
            if self.checker.evidence(find) > self.checker.evidence(best):
                best = find
        best.first_choice = True
        self.last_was_clean = best.kind == NO_EDIT
        self.settled = self.finds.count
        if cut.start - self.done >= self.shortest:
            self._leave(cut.start)
        self.done = cut.end
        return True
