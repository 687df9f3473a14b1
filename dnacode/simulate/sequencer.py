"""Molecules become reads: first mark each base's fate, then spell the read out.

Say ACGTA has its C marked as deleted, and one base inserted before its T. The read is AGcTA. The G after
the gap and the inserted c draw their qualities as wrong bases, and the others as right ones. All marks
are positions in the molecule, so no edit shifts or overwrites another.
"""

from dataclasses import asdict

import numpy as np
from cython import (
    Py_ssize_t,
    address,
    bint,
    cast,
    cfunc,
    declare,
    double,
    exceptval,
    inline,
    longlong,
    nogil,
    p_const_char,
    pointer,
    sizeof,
    typedef,
    uchar,
    ulonglong,
    void,
)
from cython import int as c_int
from cython.cimports.cpython.pyport import PY_SSIZE_T_MAX
from cython.cimports.dnacode.simulate.dice import Dice, below, lognormal, misses, random_bits, uniform
from cython.cimports.dnacode.simulate.sequencer import (
    DELETED,
    INSERTED,
    SUBSTITUTED,
    SWAPPED,
    UNCALLED,
    EventCounts,
    Rates,
)
from cython.cimports.libc.math import log10
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dnacode.files.batch import Batch
from dnacode.simulate.channels import Channel
from dnacode.simulate.molecules import Molecules
from dnacode.simulate.qualities import LOWEST_SCORE

_BASES = declare(p_const_char, b"ACGT")
_ADAPTER = declare(p_const_char, b"AGATCGGAAGAGC")  # how both Illumina adapters begin
_UNCALLED_QUALITY = declare(uchar, 33 + LOWEST_SCORE)
ByteTable = typedef(uchar[256])  # an entry for each value of a byte
_SPELLING = declare(ByteTable[2])  # each letter in upper-case DNA, and its complement
MAX_BURST = declare(Py_ssize_t, 1000)  # of inserted bases, so that their count fits a fate


@cfunc
def _fill_spelling() -> void:
    memset(_SPELLING, ord("N"), sizeof(_SPELLING))
    for letter, plain, complement in zip(b"ACGTURYKMSWBDHV", b"ACGTTRYKMSWBDHV", b"TGCAAYRMKSWVHDB", strict=True):
        for either_case in (letter, letter + 32):
            _SPELLING[0][either_case], _SPELLING[1][either_case] = plain, complement


_fill_spelling()


@cfunc
@nogil
@exceptval(check=False)
def _mark_deletions(fates: c_int[::1], length: Py_ssize_t, rate: double, burst: double, dice: pointer[Dice]) -> void:
    """Mark bases as deleted. Runs of deleted and of kept bases take turns, so that `rate` of all bases are deleted."""
    if rate <= 0:
        return
    ending: double = 1 - max(burst, rate)
    starting: double = rate * ending / (1 - rate) if rate < 1 else 1
    at: Py_ssize_t = 0 if uniform(dice) < rate else 1 + misses(dice, starting, length)
    while at < length:
        stop: Py_ssize_t = at + 1 + misses(dice, ending, length - at - 1)
        while at < stop:
            fates[at] |= DELETED
            at += 1
        at += 1 + misses(dice, starting, length)


@cfunc
@nogil
@exceptval(check=False)
def _mark_unmarked(fates: c_int[::1], length: Py_ssize_t, fate: c_int, chance: double, dice: pointer[Dice]) -> void:
    """Give each base that has no fate yet this `fate`, with this chance."""
    at: Py_ssize_t = misses(dice, chance, length)
    while at < length:
        fates[at] = fates[at] or fate
        at += 1 + misses(dice, chance, length)


@cfunc
@nogil
@exceptval(check=False)
def _mark_at_rates(
    fates: c_int[::1],
    length: Py_ssize_t,
    rates: pointer[Rates],
    factor: double,
    dice: pointer[Dice],
) -> void:
    """Mark errors of every kind, at the channel's rates times this read's `factor`."""
    # Each kind of edit takes its share from the bases that the kinds before it left.
    _mark_deletions(fates, length, factor * rates.deletion, rates.deletion_burst, dice)
    left: double = max(1 - factor * rates.deletion, 1e-12)
    _mark_unmarked(fates, length, SUBSTITUTED, factor * rates.substitution / left, dice)
    left = max(left - factor * rates.substitution, 1e-12)
    _mark_unmarked(fates, length, UNCALLED, factor * rates.no_call / left, dice)
    left = max(left - factor * rates.no_call, 1e-12)
    _mark_unmarked(fates, length - 1, SWAPPED, factor * rates.swap / left, dice)

    starting: double = factor * rates.insertion * (1 - rates.insertion_burst)
    room: Py_ssize_t = length  # the output has space for a read of twice the length
    at: Py_ssize_t = misses(dice, starting, length)
    while at < length and room:
        count: Py_ssize_t = 1 + misses(dice, 1 - rates.insertion_burst, min(room - 1, MAX_BURST))
        fates[at] += count * INSERTED
        room -= count
        at += 1 + misses(dice, starting, length)


@cfunc
@nogil
@exceptval(check=False)
def _mark_edits(fates: c_int[::1], length: Py_ssize_t, edits: Py_ssize_t, dice: pointer[Dice]) -> void:
    """Mark exactly `edits` more edits, of the three kinds with equal chance. If no base is left to change, insert."""
    taken: c_int = SUBSTITUTED | DELETED | UNCALLED | SWAPPED
    free: Py_ssize_t = 0
    at: Py_ssize_t
    _: Py_ssize_t
    for at in range(length):
        free += not fates[at] & taken
    for _ in range(edits):
        kind: Py_ssize_t = below(dice, 3)
        if kind == 0 or free == 0:
            fates[below(dice, length + 1)] += INSERTED
            continue
        at = below(dice, length)
        while fates[at] & taken:
            at = below(dice, length)
        fates[at] |= SUBSTITUTED if kind == 1 else DELETED
        free -= 1


@cfunc
@nogil
@exceptval(check=False)
def _spell_read(
    bases: uchar[::1],
    fates: c_int[::1],
    length: Py_ssize_t,
    read: uchar[::1],
    wrong: uchar[::1],
    end: Py_ssize_t,
    limit: Py_ssize_t,
    events: pointer[EventCounts],
    dice: pointer[Dice],
) -> Py_ssize_t:
    """Apply the fates to `bases`, append the result to `read` at `end`, and return the new end.

    The read stops at `limit` at the latest. Its errors are flagged in `wrong`, which must be zeroed.
    """
    start: Py_ssize_t = end
    suspect: bint = False  # the next base follows a gap, or was swapped
    changed: bint = False
    at: Py_ssize_t = 0
    _: c_int
    for at in range(length + 1):
        if end == limit:
            break
        fate: c_int = fates[at]
        letter: uchar = bases[at]
        if not (fate | suspect) and at < length:
            read[end] = letter
            end += 1
            continue
        for _ in range(min(fate // INSERTED, limit - end)):
            read[end], wrong[end] = _BASES[below(dice, 4)], True
            end += 1
            events.insertions += 1
            changed = True
        if at == length or end == limit:
            break
        if fate & DELETED:
            events.deletions += 1
            changed = suspect = True
            continue
        wrong[end], suspect = suspect, False
        if fate & SUBSTITUTED:
            while letter == bases[at]:
                letter = _BASES[below(dice, 4)]
            events.substitutions += 1
        elif fate & UNCALLED and letter != ord("N"):
            letter = ord("N")
            events.no_calls += 1
        elif fate & SWAPPED and letter != bases[at + 1]:
            letter, bases[at + 1] = bases[at + 1], letter
            events.swaps += 1
            suspect = True
        if letter != bases[at]:
            wrong[end] = changed = True
        read[end] = letter
        end += 1
    if suspect and end > start:
        wrong[end - 1] = True
    events.source_bases += at
    events.reads_with_errors += changed
    return end


@cfunc
@nogil
@exceptval(check=False)
def _score(
    read: uchar[::1],
    wrong: uchar[::1],
    start: Py_ssize_t,
    end: Py_ssize_t,
    tables: uchar[:, :, ::1],
    error_rate: double,
    dice: pointer[Dice],
) -> void:
    """Replace the flags in `wrong` by qualities."""
    phred: double = 0.5 - 10 * log10(min(max(error_rate, 1e-9), 1))
    level: Py_ssize_t = min(cast(Py_ssize_t, phred), tables.shape[0] - 1)
    bits: ulonglong = 0
    at: Py_ssize_t
    for at in range(start, end):
        bits = bits >> 8 if (at - start) & 7 else random_bits(dice)
        wrong[at] = _UNCALLED_QUALITY if read[at] == ord("N") else tables[level, wrong[at], bits & 255]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _set_template(
    bases: uchar[::1],
    size: Py_ssize_t,
    letters: uchar[::1],
    start: Py_ssize_t,
    length: Py_ssize_t,
    flipped: bint,
    dice: pointer[Dice],
) -> void:
    """Write the first `size` bases of one side of a molecule. Past its end come the adapter, then random bases."""
    at: Py_ssize_t
    for at in range(min(size, length)):
        bases[at] = _SPELLING[flipped][letters[start + (length - 1 - at if flipped else at)]]
    adapter: p_const_char = _ADAPTER
    for at in range(length, size):
        bases[at] = adapter[0] or _BASES[below(dice, 4)]
        adapter += adapter[0] != 0


def sequence(
    molecules: Molecules,
    channel: Channel,
    reverse: float,
    quality_tables: NDArray[np.uint8] | None,
    cycles: Py_ssize_t = 0,
    mates: c_int = 1,
) -> tuple[Batch, dict[str, int]]:
    """Return a read of each molecule, and the counts of what happened to them.

    The share `reverse` of the reads are reverse complements. With `cycles`, every read has that many bases. With two
    `mates`, each read is followed by one from the other end. Without `quality_tables`, reads have no qualities.
    """
    rates: Rates = asdict(channel)
    events = declare(EventCounts)
    memset(address(events), 0, sizeof(events))
    total_rate: double = rates.substitution + rates.deletion + rates.insertion + 1.5 * rates.swap
    reverse_share: double = reverse
    scored: bint = quality_tables is not None
    tables: uchar[:, :, ::1] = quality_tables

    strands: uchar[::1] = np.require(molecules.letters, requirements=["C", "W"])
    starts: longlong[:] = molecules.starts
    lengths: longlong[:] = molecules.lengths
    seeds: ulonglong[:] = molecules.seeds
    capacity = mates * (len(molecules) * cycles or 2 * int(molecules.lengths.sum()) + len(molecules) * channel.edits)
    letters, qualities = np.empty(capacity, np.uint8), np.zeros(capacity, np.uint8)
    offsets = np.zeros(mates * len(molecules) + 1, np.int64)
    reads: uchar[::1] = letters
    wrong: uchar[::1] = qualities
    ends: longlong[::1] = offsets
    bases: uchar[::1] = np.zeros((2 * cycles or molecules.lengths.max(initial=0)) + 1, np.uint8)
    fates: c_int[::1] = np.empty(len(bases), np.intc)
    dice = declare(Dice)
    i: Py_ssize_t
    mate: c_int
    with nogil:
        for i in range(seeds.shape[0]):
            dice = seeds[i]
            flipped: bint = uniform(address(dice)) < reverse_share
            events.reads_reversed += flipped * mates
            for mate in range(mates):
                number: Py_ssize_t = mates * i + mate
                # Errors fall within the cycles; the bases after them only make up for deletions.
                length: Py_ssize_t = cycles or lengths[i]
                template: Py_ssize_t = 2 * cycles or lengths[i]
                _set_template(bases, template, strands, starts[i], lengths[i], flipped ^ mate, address(dice))
                memset(address(fates[0]), 0, (template + 1) * sizeof(c_int))
                factor: double = lognormal(address(dice), rates.read_spread)
                _mark_at_rates(fates, length, address(rates), factor, address(dice))
                if rates.edits:
                    _mark_edits(fates, length, rates.edits, address(dice))
                start: Py_ssize_t = ends[number]
                limit: Py_ssize_t = start + cycles if cycles else PY_SSIZE_T_MAX
                end: Py_ssize_t = _spell_read(
                    bases, fates, template, reads, wrong, start, limit, address(events), address(dice)
                )
                ends[number + 1] = end
                if scored:
                    error_rate: double = factor * total_rate + rates.edits / (length + 0.5)
                    _score(reads, wrong, start, end, tables, error_rate, address(dice))
    size = offsets[mates * len(molecules)]
    return Batch(letters[:size], qualities[:size] if scored else None, offsets), events


def end_to_end(molecules: Molecules) -> NDArray[np.uint8]:
    """Return the molecules' letters, one molecule after another."""
    joined = np.empty(molecules.lengths.sum(), np.uint8)
    target: uchar[::1] = joined
    source: uchar[::1] = np.require(molecules.letters, requirements=["C", "W"])
    starts: longlong[:] = molecules.starts
    lengths: longlong[:] = molecules.lengths
    end: Py_ssize_t = 0
    i: Py_ssize_t
    with nogil:
        for i in range(starts.shape[0]):
            if lengths[i]:
                memcpy(address(target[end]), address(source[starts[i]]), lengths[i])
                end += lengths[i]
    return joined
