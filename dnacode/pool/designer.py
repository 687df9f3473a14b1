"""Make strands that meet the constraints, by trying one tag after another.

A strand's tag is try * strands + address, so each try whitens it anew. Most tries fail on a homopolymer,
which shows while the bases are still packed: in x ^ (x >> 2), a run of four is three zero bases in a row.
"""

from fractions import Fraction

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
    longlong,
    nogil,
    p_const_uchar,
    p_const_ulonglong,
    p_uchar,
    pointer,
    uchar,
    uint,
    ulonglong,
)
from cython import int as c_int
from cython.cimports.dnacode.pool.limits import FILL_BASES
from cython.cimports.dnacode.pool.strand import (
    MAX_WORDS,
    Shape,
    StrandCode,
    digest,
    load_payload,
    whiten,
    write_strand,
)
from numpy.typing import NDArray

from dnacode.errors import OptionError
from dnacode.pool.constraints import END_BASES, SCREENED_BASES, Constraints

Tries = int | NDArray[np.int64]  # one try number for all strands, or one for each

TRIAL_PASSES = 256
TRIAL_TRIES = 1 << 22
_END_BASES = declare(c_int, END_BASES)
_SCREENED_BASES = declare(c_int, SCREENED_BASES)
_WORD_MASK = declare(uint, 4**SCREENED_BASES - 1)
# Few screened words share their last 8 bases, and a table of those stays in the cache.
_SUFFIX_MASK = declare(uint, 4**8 - 1)


def _motif_table(motifs: tuple[bytes, ...]) -> NDArray[np.ulonglong]:
    """Return a row per motif: for each of the four bases a mask of the positions that it matches, then the length."""
    rows = [
        [sum((bases >> base & 1) << i for i, bases in enumerate(motif)) for base in range(4)] + [len(motif)]
        for motif in motifs
    ]
    return np.array(rows, np.ulonglong).reshape(-1, 5)


@cfunc
@nogil
@exceptval(check=False)
def _has_motif(motif: p_const_ulonglong, oligo: p_const_uchar, start: c_int, stop: c_int) -> bint:
    """Return whether a row of `_motif_table` matches anywhere in `oligo[start:stop]`, by the shift-and algorithm."""
    last: c_int = motif[4] - 1
    prefixes: ulonglong = 0
    i: c_int
    for i in range(start, stop):
        prefixes = (prefixes << 1 | 1) & motif[oligo[i]]
        if prefixes >> last:
            return True
    return False


@final
@cclass
class Designer:
    """Writes oligos, as rows of symbols. Safe to share between threads."""

    code: StrandCode
    blank: uchar[::1]  # an oligo with its flanks in place
    start: c_int  # of the strand in the oligo
    max_run: c_int
    min_gc: c_int
    max_gc: c_int
    motifs: ulonglong[:, ::1]  # as `_motif_table` makes them
    end_motifs: ulonglong[:, ::1]
    screened: uint[::1]  # packed at two bits per base
    is_suspect: uchar[::1]  # for each 8-mer, whether a screened word ends with it
    run_starts: ulonglong[::1]  # for each 64-bit word of the body, where a homopolymer that is too long could begin

    def __init__(self, code: StrandCode, constraints: Constraints) -> None:
        self.code = code
        self.blank = bytearray(constraints.left + bytes(code.length) + constraints.right)
        self.start = len(constraints.left)
        self.max_run = constraints.max_homopolymer
        self.min_gc = constraints.gc_counts.start
        self.max_gc = constraints.gc_counts.stop - 1
        self.motifs = _motif_table(constraints.motifs)
        self.end_motifs = _motif_table(constraints.end_motifs)
        words = np.frombuffer(b"".join(constraints.screened), np.uint8).reshape(-1, SCREENED_BASES)
        packed = words @ 4 ** np.arange(SCREENED_BASES)[::-1]
        is_suspect = np.zeros(_SUFFIX_MASK + 1, np.uint8)
        is_suspect[packed & _SUFFIX_MASK] = 1
        self.screened = packed.astype(np.uintc)
        self.is_suspect = is_suspect
        fill_at = [code.shape.fill_at[i] for i in range(FILL_BASES)]
        places = [i for i in range(code.length) if i not in fill_at]
        starts = [0] * MAX_WORDS
        run = constraints.max_homopolymer
        for first in range(4 * code.payload_bytes - run):
            if first % 32 + run < 32 and places[first + run] == places[first] + run:
                starts[first // 32] |= 1 << 2 * (first % 32)
        self.run_starts = np.array(starts, np.ulonglong)

    def design(
        self, payloads: NDArray[np.uint8], addresses: NDArray[np.int64], strands: int, tries: int
    ) -> NDArray[np.uint8]:
        """Return for each address the oligo of the first try that meets the constraints.

        `strands` is the number of addresses in the pool. Raise OptionError if a strand fails all its `tries`.
        """
        oligos, taken = self.first_passes(payloads, addresses, strands, 0, tries)
        if (taken == tries).any():
            raise OptionError(f"one strand met the constraints in none of {tries:,} tries. Loosen them a little.")
        return oligos

    def first_passes(
        self, payloads: NDArray[np.uint8], addresses: NDArray[np.int64], strands: int, start: Tries, stop: Tries
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Return for each address the oligo and the number of the first try from `start` that meets the constraints.

        If no try before `stop` does, the number is `stop` and the oligo is not valid.
        """
        if payloads.shape != (len(addresses), self.code.payload_bytes):
            raise ValueError("there must be one whole payload for each address")
        result = np.tile(self.blank, (len(addresses), 1))
        numbers = np.full(len(addresses), np.minimum(start, stop), np.int64)
        oligos: uchar[:, ::1] = result
        rows: const_uchar[:, ::1] = payloads
        first: const_longlong[::1] = (addresses + numbers * strands).view(np.longlong)
        left: const_longlong[::1] = (stop - numbers).view(np.longlong)
        taken: longlong[::1] = numbers.view(np.longlong)
        step: ulonglong = strands
        i: Py_ssize_t
        with nogil:
            for i in range(oligos.shape[0]):
                taken[i] += self._first_pass(address(rows[i, 0]), first[i], step, left[i], address(oligos[i, 0]))
        return result, numbers

    def copies(self, payload: bytes, count: int, first_tag: int = 0) -> tuple[NDArray[np.uint8], int]:
        """Return up to `count` distinct oligos of one payload, made from successive tags, and the next unused tag.

        There are fewer oligos if the tags reach TRIAL_TRIES.
        """
        result = np.tile(self.blank, (count, 1))
        oligos: uchar[:, ::1] = result
        padded: bytes = payload.ljust(self.code.payload_bytes, b"\0")
        tag = first_tag
        made: Py_ssize_t
        for made in range(count):
            tag += self._first_pass(padded, tag, 1, TRIAL_TRIES - tag, address(oligos[made, 0])) + 1
            if tag > TRIAL_TRIES:
                return result[:made], TRIAL_TRIES
        return result, tag

    def pass_rate(self) -> Fraction:
        """Return the share of tries that meet the constraints. Raise OptionError if it is too small to work with."""
        oligos, tries = self.copies(b"", TRIAL_PASSES)
        if len(oligos) < TRIAL_PASSES:
            raise OptionError(
                f"the constraints cannot be met: {len(oligos)} of {tries:,} trial strands passed, and "
                f"{TRIAL_PASSES} must. Raise --max-homopolymer, widen --gc, avoid fewer or longer motifs, "
                "or shorten --length."
            )
        return Fraction(TRIAL_PASSES, tries)

    @cfunc
    @nogil
    @exceptval(check=False)
    def _first_pass(
        self,
        payload: p_const_uchar,
        tag: ulonglong,
        step: ulonglong,
        tries: longlong,
        oligo: p_uchar,
    ) -> longlong:
        """Try the tags `tag`, `tag + step`, ... until a strand meets the constraints, and leave it in `oligo`.

        Return the number of that try, or `tries` if all failed.
        """
        shape: pointer[Shape] = address(self.code.shape)
        words = declare(ulonglong[MAX_WORDS])
        body = declare(ulonglong[MAX_WORDS])
        load_payload(shape, payload, words)
        mixed: ulonglong = digest(shape, 0, words)
        attempt: longlong
        for attempt in range(tries):
            seed: ulonglong = (tag + attempt * step) ^ mixed
            whiten(shape, seed, words, body)
            if (
                not self._has_packed_run(body, shape.payload_words)
                and write_strand(shape, seed, body, oligo + self.start)
                and self._passes(oligo)
            ):
                return attempt
        return tries

    @cfunc
    @nogil
    @exceptval(check=False)
    def _has_packed_run(self, body: p_const_ulonglong, count: c_int) -> bint:
        """Return True if the packed body already shows a homopolymer that is too long. `_passes` finds the rest."""
        found: ulonglong = 0
        i: c_int
        for i in range(count):
            same: ulonglong = ~(body[i] ^ body[i] >> 2)
            same &= same >> 1
            runs: ulonglong = self.run_starts[i]
            for _ in range(min(self.max_run, 32)):
                runs &= same
                same >>= 2
            found |= runs
        return found != 0

    @cfunc
    @nogil
    @exceptval(check=False)
    def _passes(self, oligo: p_const_uchar) -> bint:
        """Return whether an oligo meets all the constraints."""
        end: c_int = self.start + self.code.shape.code.length
        size: c_int = self.blank.shape[0]
        gc: c_int = 0
        i: c_int
        for i in range(self.start, end):
            gc += (oligo[i] ^ oligo[i] >> 1) & 1
        if not self.min_gc <= gc <= self.max_gc:
            return False

        repeats: c_int = 0
        most: c_int = 0
        for i in range(max(0, self.start - self.max_run) + 1, min(size, end + self.max_run)):
            repeats = (repeats + 1) & -cast(c_int, oligo[i] == oligo[i - 1])
            most = max(most, repeats)
        if most >= self.max_run:
            return False

        motif: p_const_ulonglong
        for i in range(self.end_motifs.shape[0]):
            motif = address(self.end_motifs[i, 0])
            if _has_motif(motif, oligo, self.start, self.start + _END_BASES):
                return False
            if _has_motif(motif, oligo, end - _END_BASES, end):
                return False
        reach: c_int
        for i in range(self.motifs.shape[0]):
            motif = address(self.motifs[i, 0])
            reach = motif[4] - 1
            if _has_motif(motif, oligo, max(0, self.start - reach), min(size, end + reach)):
                return False
        reach = _SCREENED_BASES - 1
        return not (
            self.screened.shape[0]
            and self._has_screened_word(oligo, max(0, self.start - reach), min(size, end + reach))
        )

    @cfunc
    @nogil
    @exceptval(check=False)
    def _has_screened_word(self, oligo: p_const_uchar, start: c_int, stop: c_int) -> bint:
        """Return whether `oligo[start:stop]` holds the 3' end of a screened primer."""
        is_suspect: p_const_uchar = address(self.is_suspect[0])
        word: uint = 0
        matches: c_int = 0
        i: c_int
        j: c_int
        for i in range(start, stop):
            word = word << 2 | oligo[i]
            if is_suspect[word & _SUFFIX_MASK] and i + 1 - start >= _SCREENED_BASES:
                for j in range(self.screened.shape[0]):
                    matches += self.screened[j] == word & _WORD_MASK
        return matches > 0
