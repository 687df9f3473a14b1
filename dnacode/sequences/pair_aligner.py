"""Edit distances and alignments of several pairs at once, each in a lane of a vector. They equal those of `align`."""

from collections.abc import Sequence

from cython import (
    NULL,
    address,
    bint,
    cast,
    cclass,
    cfunc,
    declare,
    exceptval,
    final,
    inline,
    nogil,
    p_const_uchar,
    p_uchar,
    pointer,
    sizeof,
    uchar,
    uint,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.align import CHANGED, EXTRA, MAX_STEPS, SAME, SKIPPED, Step
from cython.cimports.dnacode.sequences.limits import MAX_INSERT
from cython.cimports.dnacode.sequences.pair_aligner import INSERT_WORDS, MAX_TRACEBACKS, PADDED_INSERT, PADDED_WORDS
from cython.cimports.dnacode.sequences.vector.bits import bit_of_each, top_zero_bytes
from cython.cimports.dnacode.sequences.vector.dispatch import kernels
from cython.cimports.dnacode.sequences.vector.lanes import LANES, WORD_BITS
from cython.cimports.dnacode.sequences.vector.layouts import Bases, Carry, Scan, Traceback
from cython.cimports.libc.string import memcpy, memset

from dnacode.sequences.align import Alignment
from dnacode.sequences.vector.dispatch import aligned_zeros

# While the narrow scan keeps failing, up to this many comparisons skip it, so that it costs a very noisy run little.
LONGEST_PAUSE = declare(c_int, 16)


@final
@cclass
class PairAligner:
    """Compares up to LANES pairs of sequences at once: `add` them, then `compare`. Each thread needs its own.

    The sequences are not copied, so they must stay in place meanwhile. `gaps_of` works only with `aligns`.
    """

    def __init__(self, aligns: bool = False) -> None:
        self.memory = aligned_zeros((MAX_INSERT * sizeof(Carry) + aligns * MAX_TRACEBACKS * sizeof(Traceback),))
        self.carries = cast(pointer[Carry], address(self.memory[0]))
        self.tracebacks = cast(pointer[Traceback], self.carries + MAX_INSERT) if aligns else NULL

    @cfunc
    @nogil
    @exceptval(check=False)
    def add(self, pattern: p_const_uchar, length: c_int, text: p_const_uchar, other: c_int) -> bint:
        """Put a pattern of `length` bases and a text of `other` bases in the next lane. Return whether all are full."""
        self.patterns[self.count] = pattern
        self.pattern_lengths[self.count] = length
        self.texts[self.count] = text
        self.text_lengths[self.count] = other
        self.count += 1
        return self.count == LANES

    @cfunc
    @nogil
    @exceptval(check=False)
    def compare(self) -> c_int:
        """Set `edits` to the edit distance in each lane, and return the number of lanes used. They are then free."""
        texts = declare(Bases[INSERT_WORDS])
        scan = declare(Scan)
        lane: c_int
        scan.lanes = self.count
        self.count = self.columns = scan.words = 0
        for lane in range(scan.lanes):
            scan.words = max(scan.words, _words_for(self.pattern_lengths[lane]))
            self.columns = max(self.columns, self.text_lengths[lane])
        memset(texts, 0, _words_for(self.columns) * sizeof(Bases))
        for lane in range(scan.lanes):
            _set_lane(texts, lane, 0, self.texts[lane], self.text_lengths[lane])
        scan.columns, scan.texts, scan.lengths = self.columns, texts, self.text_lengths
        scan.carries, scan.tracebacks, scan.changes = self.carries, self.tracebacks, self.edits
        self.is_narrow = False
        if self.narrow_pause:
            self.narrow_pause -= 1
        else:
            self.is_narrow = self._scan_narrowly(address(scan))
            self.narrow_pause = 0 if self.is_narrow else self.narrow_misses
            self.narrow_misses = 0 if self.is_narrow else min(self.narrow_misses + 1, LONGEST_PAUSE)
        if not self.is_narrow:
            self._scan_fully(address(scan))
        return scan.lanes

    @cfunc
    @nogil
    @exceptval(check=False)
    def _scan_narrowly(self, scan: pointer[Scan]) -> bint:
        """Compute only the WORD_BITS diagonals around each table's corners. Return whether that was exact for all.

        To leave those diagonals and come back takes WORD_BITS edits. So with fewer edits, every cheapest alignment
        lies within them.
        """
        patterns = declare(Bases[PADDED_WORDS])
        last_diagonals = declare(uint[LANES])
        lane: c_int
        memset(patterns, 0, (_words_for(scan.columns) + 1) * sizeof(Bases))
        memset(last_diagonals, 0, sizeof(last_diagonals))
        for lane in range(scan.lanes):
            excess: c_int = self.pattern_lengths[lane] - self.text_lengths[lane]
            if not -WORD_BITS < excess < WORD_BITS:
                return False
            self.paddings[lane] = (WORD_BITS - 1 - excess) // 2
            last_diagonals[lane] = cast(uint, 1) << self.paddings[lane] + excess
            _set_lane(patterns, lane, self.paddings[lane], self.patterns[lane], self.pattern_lengths[lane])
        scan.patterns = patterns
        kernels().scan_diagonals(scan, last_diagonals)
        for lane in range(scan.lanes):
            self.edits[lane] += max(0, self.pattern_lengths[lane] - self.text_lengths[lane])
            if self.edits[lane] >= WORD_BITS:
                return False
        return True

    @cfunc
    @nogil
    @exceptval(check=False)
    def _scan_fully(self, scan: pointer[Scan]) -> void:
        """Compute the whole table of every lane, and set `edits`."""
        patterns = declare(Bases[INSERT_WORDS])
        lane: c_int
        memset(patterns, 0, scan.words * sizeof(Bases))
        for lane in range(scan.lanes):
            self.paddings[lane] = scan.words * WORD_BITS - self.pattern_lengths[lane]
            _set_lane(patterns, lane, self.paddings[lane], self.patterns[lane], self.pattern_lengths[lane])
        scan.patterns = patterns
        kernels().scan_pairs(scan)
        for lane in range(scan.lanes):
            self.edits[lane] += self.pattern_lengths[lane]

    @cfunc
    @nogil
    @exceptval(check=False)
    def gaps_of(self, lane: c_int, gaps: pointer[Step], facing: p_uchar) -> c_int:
        """Write the gaps of a cheapest alignment of a pair just compared, the last first, and return their number.

        `facing` gets the text's code at each place of the pattern, or 0 where it has none.
        """
        pattern: p_const_uchar = self.patterns[lane]
        text: p_const_uchar = self.texts[lane]
        i: c_int = self.pattern_lengths[lane] - 1
        j: c_int = self.text_lengths[lane] - 1
        count: c_int = 0
        eights = declare(ulonglong[2])
        while True:
            same: c_int = 8
            while same == 8 and min(i, j) >= 7:
                memcpy(eights, pattern + i - 7, 8)
                memcpy(eights + 1, text + j - 7, 8)
                memcpy(facing + i - 7, eights + 1, 8)  # those before the first difference are written again
                same = top_zero_bytes((eights[0] ^ eights[1]) & cast(ulonglong, 0x0303030303030303))
                i -= same
                j -= same
            while i | j >= 0 and (pattern[i] ^ text[j]) & 3 == 0:
                facing[i] = text[j]
                i -= 1
                j -= 1
            if i & j < 0:
                return count
            kind: c_int = EXTRA if i < 0 else SKIPPED
            if i | j >= 0:
                row: c_int = i + self.paddings[lane] - j * self.is_narrow
                traceback: pointer[Traceback] = self.tracebacks + row // WORD_BITS * self.columns + j
                bit: c_int = row % WORD_BITS
                if not traceback.down[lane] >> bit & 1:
                    kind = EXTRA if traceback.level[lane] >> bit & 1 else CHANGED
            code: uchar = 0 if kind == SKIPPED else text[j]
            if i >= 0:  # after an extra base, this place comes again
                facing[i] = code
            gaps[count] = Step(kind, i + (kind == EXTRA), code)
            count += kind != CHANGED
            i -= kind != EXTRA
            j -= kind != SKIPPED


@cfunc
@inline
@nogil
@exceptval(check=False)
def _words_for(bases: c_int) -> c_int:
    return (bases + WORD_BITS - 1) // WORD_BITS


@cfunc
@nogil
@exceptval(check=False)
def _set_lane(words: pointer[Bases], lane: c_int, padding: c_int, codes: p_const_uchar, length: c_int) -> void:
    """Write a sequence into one lane as bit planes, after `padding` empty positions."""
    padded = declare(uchar[PADDED_INSERT])
    count: c_int = _words_for(padding + length)
    word: c_int
    memset(padded, 0, count * WORD_BITS)
    memcpy(padded + padding, codes, length)
    for word in range(padding // WORD_BITS, count):
        words[word].low[lane] = bit_of_each(padded + word * WORD_BITS, 0)
        words[word].high[lane] = bit_of_each(padded + word * WORD_BITS, 1)
        words[word].present[lane] = ~cast(uint, 0) << max(0, padding - word * WORD_BITS)


def alignments(pairs: Sequence[tuple[bytes, bytes]]) -> list[Alignment]:
    """Return a cheapest alignment of each of up to LANES pairs of strings of symbols."""
    if len(pairs) > LANES or any([max(map(len, pair)) > MAX_INSERT for pair in pairs]):
        raise ValueError("too many pairs, or too long to be strands")
    lanes: PairAligner = PairAligner(aligns=True)
    gaps = declare(Step[MAX_STEPS])
    facing = declare(uchar[MAX_INSERT])
    for pattern, read in pairs:
        lanes.add(pattern, len(pattern), read, len(read))
    found = []
    for lane in range(lanes.compare()):
        steps = [(gaps[i].kind, gaps[i].position) for i in range(lanes.gaps_of(lane, gaps, facing))]
        for place, base in enumerate(pairs[lane][0]):
            if (SKIPPED, place) not in steps:
                steps.append((SAME if facing[place] == base else CHANGED, place))
        found.append(Alignment(lanes.edits[lane], sorted(steps, key=_order)))
    return found


def _order(step: tuple[int, int]) -> tuple[int, bool]:
    """Return the sort key of a step: by position, with an extra base before the position's own step."""
    return step[1], step[0] != EXTRA
