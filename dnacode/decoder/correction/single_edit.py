"""Find one word's candidates, in both orientations: fill its Ns, and correct one edit by the paper's decoder."""

import cython
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    nogil,
    p_const_uchar,
    pointer,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.codes.weighted_vt import (
    NO_EDIT,
    SUBSTITUTION,
    Code,
    Edit,
    Sketch,
    locate_edit,
    undo_edit,
)
from cython.cimports.dnacode.decoder.candidates import CLEAN, CORRECTED, LOOSE_END, Candidates
from cython.cimports.dnacode.decoder.correction.checker import Checker
from cython.cimports.dnacode.decoder.correction.single_edit import MAX_UNKNOWN_WITH_EDIT
from cython.cimports.dnacode.decoder.sketches import is_codeword, sketch_of_codes, turned
from cython.cimports.dnacode.pool.strand import MAX_BASES, header_shape
from cython.cimports.dnacode.sequences.limits import MAX_UNKNOWN
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, flip


@final
@cclass
class WordDecoder:
    """Decodes words and collects their `candidates`, for one thread. Without `correct`, it corrects no edit."""

    def __init__(self, checker: Checker, correct: bool) -> None:
        self.checker = checker
        self.candidates = Candidates(checker.codes)
        self.correct = correct

    @cfunc
    @nogil
    @exceptval(check=False)
    def decode(self, codes: p_const_uchar, size: Py_ssize_t, length: c_int, trust: c_int) -> void:
        """Add the candidates of `length` bases that lie within one edit of the word.

        `trust` is what a corrected word gets, and CLEAN means that no edit is to be corrected. A word that is exact, or
        has unknown bases, gets the trust of its own case.
        """
        if not length - 1 <= size <= length + 1 or header_shape(length) == NULL:
            return
        word = declare(uchar[MAX_BASES])
        unknown_at = declare(c_int[MAX_UNKNOWN])
        lowest: uchar = 0xFF
        i: c_int
        for i in range(size):
            word[i] = codes[i] & 3
            lowest = min(lowest, codes[i])
        exact_only: bint = trust == CLEAN or not self.correct
        if lowest >= FIRST_KNOWN:
            self._decode_known(word, size, length, trust, exact_only, -1)
            return

        unknown: c_int = 0
        for i in range(size):
            if codes[i] < FIRST_KNOWN:
                if unknown == MAX_UNKNOWN:
                    return
                unknown_at[unknown] = i
                word[i] = 0
                unknown += 1
        before: Py_ssize_t = self.candidates.count
        code: pointer[cython.const[Code]] = address(header_shape(length).code)
        unfilled: Sketch = sketch_of_codes(code, word, size)
        edits: c_int
        filling: c_int
        # An edit besides the Ns is the last resort.
        for edits in range(size != length, 1 if exact_only or unknown > MAX_UNKNOWN_WITH_EDIT else 2):
            for filling in range(1 << 2 * unknown):
                sketch: Sketch = unfilled
                for i in range(unknown):
                    base: c_int = filling >> 2 * i & 3
                    word[unknown_at[i]] = base
                    sketch.weighted += (unknown_at[i] + 1) * code.weights[base]
                    sketch.total += code.weights[base]
                    sketch.parities ^= 1 ^ 1 << base
                if not edits and not is_codeword(code, sketch) and not is_codeword(code, turned(code, sketch, size)):
                    continue
                self._decode_known(word, size, length, LOOSE_END if edits else CORRECTED, not edits, unknown_at[0])
            if self.candidates.count > before:
                return

    @cfunc
    @nogil
    @exceptval(check=False)
    def _decode_known(
        self, word: p_const_uchar, size: c_int, length: c_int, trust: c_int, exact_only: bint, unknown_at: c_int
    ) -> void:
        """Add the candidates of a word without unknown bases, in both orientations.

        `unknown_at` is the position of the first N that the caller filled, or -1. It is recorded as a substitution.
        """
        code: pointer[cython.const[Code]] = address(header_shape(length).code)
        other_side = declare(uchar[MAX_BASES])
        codeword = declare(uchar[MAX_BASES])
        sketches = declare(Sketch[2])
        edit = declare(Edit)
        sketches[0] = sketch_of_codes(code, word, size)
        sketches[1] = turned(code, sketches[0], size)
        exact: bint = size == length and (is_codeword(code, sketches[0]) or is_codeword(code, sketches[1]))
        if exact_only and not exact:
            return
        reverse: c_int
        i: Py_ssize_t
        for reverse in range(2):
            # A codeword has even counts of 0, 1 and 2, so its count of 3 has the parity of its length.
            flipped: ulonglong = sketches[reverse].parities ^ (length & 1) << 3
            if exact_only and flipped:
                continue
            if reverse:
                if size == length and not flipped and not exact:
                    continue
                flip(word, size, other_side)
                word = other_side
            if not locate_edit(code, word, size, -sketches[reverse].weighted, flipped, address(edit)):
                continue
            as_read: bint = edit.kind == NO_EDIT and unknown_at < 0
            undo_edit(word, size, address(edit), codeword)
            found: c_int = self.checker.check(codeword, length, CLEAN if as_read else trust, as_read, self.candidates)
            if edit.kind == NO_EDIT and unknown_at >= 0:
                edit.kind = SUBSTITUTION
                edit.position = size - 1 - unknown_at if reverse else unknown_at
            for i in range(self.candidates.count - found, self.candidates.count):
                self.candidates.rows[i].kind = edit.kind
                self.candidates.rows[i].position = min(edit.position, length - 1)
                self.candidates.rows[i].reverse = reverse
