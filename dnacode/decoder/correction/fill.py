"""Find the strand in a contig, whose ends may be a little too long or too short, and which may have a gap.

    contig       ctcACGTTGCA...AGGNNCA...TTGA
    padded   NNNNctcACGTTGCA...AGGNNCA...TTGANNNN
    strand          ACGTTGCA...AGGCTCA...TTGAGC       one window, with its four unknown bases filled

Each window is first tried as it is. If none is a strand, each is tried with one edit, and with every filling of four
bases. Those are its Ns, and then bases at its ends, where a tail may have replaced the strand's own. Four bases give
256 words, which must pass 16 bits of sketch and then the tag test.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    const_longlong,
    const_uchar,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_const_int,
    p_const_uchar,
    pointer,
    uchar,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import NO_EDIT, Code, Edit, locate_edit, undo_edit
from cython.cimports.dnacode.decoder.candidates import CORRECTED, Candidates
from cython.cimports.dnacode.decoder.correction.checker import Checker
from cython.cimports.dnacode.decoder.correction.fill import MAX_PADDED, PREFIXES, Prefix
from cython.cimports.dnacode.decoder.correction.judge import NEVER, Judge
from cython.cimports.dnacode.pool.strand import MAX_BASES, header_shape
from cython.cimports.dnacode.sequences.limits import MAX_CONTIG, MAX_UNKNOWN
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, Reads
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dnacode.decoder.correction.judge import StrandsByAddress

# A contig that exceeds a strand's length by more than this has too many windows to guess at them all.
MAX_EXTRA_BASES = declare(c_int, 64)


def strands_in(
    contigs: Reads,
    sources: NDArray[np.int64],
    depths: NDArray[np.int64],
    checker: Checker,
    known: Sequence[StrandsByAddress | None],
) -> Candidates:
    """Return the candidates in the contigs, each with its contig's entry of `sources` as its source.

    Contigs with the same source are alternatives, and must be adjacent. `depths` has the number of pieces for each
    source. `known` has the strands found so far for each of the checker's pools, or None.
    """
    if len(sources) != len(contigs) or contigs.lengths.max(initial=0) > MAX_CONTIG:
        raise ValueError("each contig must have a source, and not be too long")
    owners: const_longlong[::1] = np.append(sources, -1).astype(np.longlong)
    is_lone: const_uchar[::1] = np.append(depths[sources] < 2, False).view(np.uint8)
    judge: Judge = Judge(checker, known, False)
    windows: _Windows = _Windows(judge)
    candidates: Candidates = Candidates(checker.codes)
    first: Py_ssize_t = 0
    last: Py_ssize_t
    i: Py_ssize_t
    with nogil:
        for last in range(contigs.count):
            if owners[last + 1] == owners[last]:
                continue
            before: Py_ssize_t = candidates.count
            for i in range(first, last + 1):
                windows.search(contigs.start(i), contigs.size(i), candidates, False)
            if candidates.count == before:
                judge.is_deep = is_lone[last]  # Be stricter, since most lone reads that come this far are foreign.
                judge.tried = 0
                judge.best_cost = NEVER
                for i in range(first, last + 1):
                    windows.search(contigs.start(i), contigs.size(i), candidates, True)
                if judge.best_cost < NEVER:
                    judge.best.first_choice = True
                    candidates.spare()[0] = judge.best
                    candidates.count += 1
            for i in range(before, candidates.count):
                candidates.rows[i].source = owners[last]
            first = last + 1
    return candidates


@final
@cclass
class _Windows:
    """Tries the windows of a contig. It holds the contig in one orientation and for one strand length at a time."""

    judge: Judge
    checker: Checker
    code: pointer[cython.const[Code]]
    word = declare(uchar[MAX_PADDED])  # The padded contig. Unknown bases are 0, which weighs nothing.
    size: c_int
    prefixes = declare(Prefix[PREFIXES])

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.checker = judge.checker

    @cfunc
    @nogil
    @exceptval(check=False)
    def search(self, codes: p_const_uchar, size: c_int, candidates: Candidates, is_guessing: bint) -> void:
        """Add the contig's exact strands to `candidates`. If `is_guessing`, show the judge its near misses instead."""
        i: c_int
        reverse: c_int
        start: c_int
        for i in range(self.checker.length_count):
            length: c_int = self.checker._lengths[i]
            is_near_length: bint = length - MAX_UNKNOWN <= size <= length + MAX_EXTRA_BASES
            if not (is_near_length if is_guessing else length <= size):
                continue
            self.code = address(header_shape(length).code)
            for reverse in range(2):
                self._load(codes, size, reverse)
                for start in range(self.size - length + 1):
                    if is_guessing:
                        self._try_one_edit(start)
                        self._try_fillings(start)
                    else:
                        self._try_as_it_is(start, candidates)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _load(self, codes: p_const_uchar, size: c_int, reverse: bint) -> void:
        """Store the contig in one orientation, with unknown bases added at both ends, and compute its prefix sums."""
        sums: Prefix = Prefix(0, 0, 0, 0)
        i: c_int
        self.size = size + 2 * MAX_UNKNOWN
        self.prefixes[0] = sums
        for i in range(self.size):
            at: c_int = i - MAX_UNKNOWN
            code: c_int = 0 if not 0 <= at < size else codes[size - 1 - at] ^ 3 if reverse else codes[at]
            is_known: bint = code >= FIRST_KNOWN
            self.word[i] = code & 3 if is_known else 0
            sums.weighted += (i + 1) * self.code.weights[self.word[i]]
            sums.total += self.code.weights[self.word[i]]
            sums.parities ^= is_known << self.word[i]
            sums.unknown += not is_known
            self.prefixes[i + 1] = sums

    @cfunc
    @inline
    @nogil
    @exceptval(check=False)
    def _sums(self, start: c_int, end: c_int, origin: c_int) -> Prefix:
        """Return the sums over the bases from `start` to `end`, as part of the window that begins at `origin`.

        The result's parities have a bit for each base whose count has another parity than in a codeword.
        """
        first: pointer[Prefix] = self.prefixes + start
        last: pointer[Prefix] = self.prefixes + end
        total: c_int = last.total - first.total
        parities: c_int = last.parities ^ first.parities ^ (self.code.length & 1) << 3
        return Prefix(last.weighted - first.weighted - origin * total, total, parities, last.unknown - first.unknown)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_as_it_is(self, start: c_int, candidates: Candidates) -> void:
        """Add the candidates of the window at `start`, if it is a codeword without unknown bases."""
        sums: Prefix = self._sums(start, start + self.code.length, start)
        if sums.parities or sums.unknown or sums.weighted % cast(c_int, self.code.modulus):
            return
        found: c_int = self.checker.check(self.word + start, self.code.length, CORRECTED, False, candidates)
        if found:
            candidates.rows[candidates.count - found].first_choice = True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_one_edit(self, start: c_int) -> void:
        """Show the judge each codeword that is one edit from a window at `start` without unknown bases."""
        codeword = declare(uchar[MAX_BASES])
        edit = declare(Edit)
        size: c_int
        for size in range(self.code.length - 1, min(self.code.length + 1, self.size - start) + 1):
            sums: Prefix = self._sums(start, start + size, start)
            if sums.unknown or not locate_edit(
                self.code, self.word + start, size, -sums.weighted, sums.parities, address(edit)
            ):
                continue
            if edit.kind != NO_EDIT:
                undo_edit(self.word + start, size, address(edit), codeword)
                self.judge.consider(codeword, self.code.length, 0)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _try_fillings(self, start: c_int) -> void:
        """Try each way to choose four free bases in the window at `start`.

        They are its first `head` bases, its last `tail` bases, and the unknown bases between those.
        """
        free = declare(c_int[MAX_UNKNOWN])
        length: c_int = self.code.length
        head: c_int
        tail: c_int
        i: c_int
        for head in range(MAX_UNKNOWN + 1):
            for tail in range(MAX_UNKNOWN - head, -1, -1):
                sums: Prefix = self._sums(start + head, start + length - tail, start)
                if head + tail + sums.unknown == MAX_UNKNOWN:
                    break
            else:
                continue
            if self._is_unknown(start + head) or self._is_unknown(start + length - tail - 1):
                continue  # A longer head or tail frees the same bases.
            for i in range(head):
                free[i] = i
            for i in range(tail):
                free[head + i] = length - 1 - i
            count: c_int = head + tail
            for i in range(head, length - tail if sums.unknown else 0):
                if self._is_unknown(start + i):
                    free[count] = i
                    count += 1
            self._fill(start, free, sums)

    @cfunc
    @inline
    @nogil
    @exceptval(check=False)
    def _is_unknown(self, at: c_int) -> bint:
        return self.prefixes[at + 1].unknown > self.prefixes[at].unknown

    @cfunc
    @nogil
    @exceptval(check=False)
    def _fill(self, start: c_int, free: p_const_int, sums: Prefix) -> void:
        """Show the judge each codeword that comes from filling the window's four `free` positions.

        `sums` are over the other bases. Every value of three free bases is tried, and the parities give the fourth.
        """
        codeword = declare(uchar[MAX_BASES])
        modulus: c_int = self.code.modulus
        needed: c_int = (modulus - sums.weighted % modulus) % modulus
        last: c_int = MAX_UNKNOWN - 1
        filling: c_int
        i: c_int
        for filling in range(1 << 2 * last):
            amount: c_int = 0
            parities: c_int = sums.parities
            for i in range(last):
                amount += (free[i] + 1) * self.code.weights[filling >> 2 * i & 3]
                parities ^= 1 << (filling >> 2 * i & 3)
            if parities == 0 or parities & parities - 1:
                continue
            base: c_int = (parities >> 1) - (parities >> 3)  # This turns 1, 2, 4, 8 into 0, 1, 2, 3.
            amount += (free[last] + 1) * self.code.weights[base]
            if amount == needed or amount == needed + modulus:  # Four bases add less than twice the modulus.
                memcpy(codeword, self.word + start, self.code.length)
                for i in range(last):
                    codeword[free[i]] = filling >> 2 * i & 3
                codeword[free[last]] = base
                self.judge.consider(codeword, self.code.length, 0)
