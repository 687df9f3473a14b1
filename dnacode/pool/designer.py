"""Make strands that meet the constraints, by trying one tag after another.

A strand's tag is try * strands + address, so each try whitens it anew. Most tries fail on a homopolymer,
which shows while the bases are still packed: in x ^ (x >> 2), a run of four is three zero bases in a row.
"""

from fractions import Fraction

import cython
import numpy as np
from cython.cimports.dnacode.pool.strand import (
    FILL_BASES,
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
from dnacode.pool.constraints import Constraints

TRIAL_PASSES = 256
TRIAL_TRIES = 1 << 22


@cython.final
@cython.cclass
class Designer:
    """Writes oligos, as rows of symbols. Safe to share between threads."""

    code: StrandCode
    blank: cython.uchar[::1]  # an oligo with its flanks in place
    start: cython.int
    max_run: cython.int
    min_gc: cython.int
    max_gc: cython.int
    motifs: cython.ulonglong[:, ::1]  # for each base the places that it matches, then the length
    run_starts: cython.ulonglong[::1]  # in each word, where a run that is too long could begin

    def __init__(self, code: StrandCode, constraints: Constraints) -> None:
        self.code = code
        self.blank = bytearray(constraints.left + bytes(code.length) + constraints.right)
        self.start = len(constraints.left)
        self.max_run = constraints.max_homopolymer
        self.min_gc = constraints.gc_counts.start
        self.max_gc = constraints.gc_counts.stop - 1
        rows = [
            [sum((bases >> base & 1) << i for i, bases in enumerate(motif)) for base in range(4)] + [len(motif)]
            for motif in constraints.motifs
        ]
        self.motifs = np.array(rows, np.ulonglong).reshape(-1, 5)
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
        """For each address, the oligo of the first try that passes."""
        if payloads.shape != (len(addresses), self.code.payload_bytes):
            raise ValueError("there must be one whole payload for each address")
        result = np.tile(self.blank, (len(addresses), 1))
        oligos: cython.uchar[:, ::1] = result
        rows: cython.const_uchar[:, ::1] = payloads
        first: cython.const_longlong[::1] = addresses.view(np.longlong)
        step: cython.ulonglong = strands
        limit: cython.longlong = tries
        taken: cython.longlong = 0
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(oligos.shape[0]):
                taken = self._first_pass(
                    cython.address(rows[i, 0]), first[i], step, limit, cython.address(oligos[i, 0])
                )
                if taken == limit:
                    break
        if taken == limit:
            raise OptionError(f"one strand met the constraints in none of {tries:,} tries. Loosen them a little.")
        return result

    def copies(self, payload: bytes, count: int) -> tuple[NDArray[np.uint8], int]:
        """Up to `count` distinct oligos of one payload, from the tags 0, 1, 2, ..., and the tries they took."""
        result = np.tile(self.blank, (count, 1))
        oligos: cython.uchar[:, ::1] = result
        padded: bytes = payload.ljust(self.code.payload_bytes, b"\0")
        tag = 0
        made: cython.Py_ssize_t
        for made in range(count):
            tag += self._first_pass(padded, tag, 1, TRIAL_TRIES - tag, cython.address(oligos[made, 0])) + 1
            if tag > TRIAL_TRIES:
                return result[:made], TRIAL_TRIES
        return result, tag

    def pass_rate(self) -> Fraction:
        """The share of tries that pass. Raises OptionError if it is too small to work with."""
        oligos, tries = self.copies(b"", TRIAL_PASSES)
        if len(oligos) < TRIAL_PASSES:
            raise OptionError(
                f"the constraints cannot be met: {len(oligos)} of {tries:,} trial strands passed, and "
                f"{TRIAL_PASSES} must. Raise --max-homopolymer, widen --gc, avoid fewer or longer motifs, "
                "or shorten --length."
            )
        return Fraction(TRIAL_PASSES, tries)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_pass(
        self,
        payload: cython.p_const_uchar,
        tag: cython.ulonglong,
        step: cython.ulonglong,
        tries: cython.longlong,
        oligo: cython.p_uchar,
    ) -> cython.longlong:
        """The number of the first try that passes, or `tries`."""
        shape: cython.pointer[Shape] = cython.address(self.code.shape)
        words = cython.declare(cython.ulonglong[MAX_WORDS])
        body = cython.declare(cython.ulonglong[MAX_WORDS])
        load_payload(shape, payload, words)
        mixed: cython.ulonglong = digest(shape, 0, words)
        attempt: cython.longlong
        for attempt in range(tries):
            seed: cython.ulonglong = (tag + attempt * step) ^ mixed
            whiten(shape, seed, words, body)
            if (
                not self._has_packed_run(body, shape.payload_words)
                and write_strand(shape, seed, body, oligo + self.start)
                and self._passes(oligo)
            ):
                return attempt
        return tries

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_packed_run(self, body: cython.p_const_ulonglong, count: cython.int) -> cython.bint:
        found: cython.ulonglong = 0
        i: cython.int
        for i in range(count):
            same: cython.ulonglong = ~(body[i] ^ body[i] >> 2)
            same &= same >> 1
            runs: cython.ulonglong = self.run_starts[i]
            for _ in range(min(self.max_run, 32)):
                runs &= same
                same >>= 2
            found |= runs
        return found != 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _passes(self, oligo: cython.p_const_uchar) -> cython.bint:
        end: cython.int = self.start + self.code.shape.code.length
        size: cython.int = self.blank.shape[0]
        gc: cython.int = 0
        i: cython.int
        for i in range(self.start, end):
            gc += (oligo[i] ^ oligo[i] >> 1) & 1
        if not self.min_gc <= gc <= self.max_gc:
            return False

        repeats: cython.int = 0
        most: cython.int = 0
        for i in range(max(0, self.start - self.max_run) + 1, min(size, end + self.max_run)):
            repeats = (repeats + 1) & -cython.cast(cython.int, oligo[i] == oligo[i - 1])
            most = max(most, repeats)
        if most >= self.max_run:
            return False

        motif: cython.int
        for motif in range(self.motifs.shape[0]):
            reach: cython.int = self.motifs[motif, 4] - 1
            prefixes: cython.ulonglong = 0
            for i in range(max(0, self.start - reach), min(size, end + reach)):
                prefixes = (prefixes << 1 | 1) & self.motifs[motif, oligo[i]]
                if prefixes >> reach:
                    return False
        return True
