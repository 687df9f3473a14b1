"""The likeliest strand behind a cluster, under the run's own error rates and the reads' qualities.

F[i][j] is the chance that the first i bases of a draft give the first j of a read, and B[i][j] the same
for the rest of both. Then the sum over j of F[i][j] B[i + 1][j] is the read's chance if base i is dropped,
and so on: two passes over a band price every single edit of the draft at once.
"""

import cython
import numpy as np
from cython.cimports.dnacode.reads.align import Pattern, distance, set_pattern
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Reads
from cython.cimports.dnacode.reads.members import MAX_MEMBERS, Clusters, Members, drop_strays
from cython.cimports.dnacode.reads.polish import CHOICES, DROP, INSERT
from cython.cimports.libc.string import memcpy, memset

from dnacode.reads.error_model import ErrorModel

SLACK = cython.declare(cython.int, 7)  # diagonals on each side of those between the two ends
MAX_BAND = cython.declare(cython.int, 78)
OVERHANG = cython.declare(cython.double, 0.05 / 4)  # the chance of each base left over from trimming
MAX_SAY = cython.declare(cython.double, 1e5)  # of one read, as odds: errors come in bursts
MAX_ROUNDS = cython.declare(cython.int, 12)
APART = cython.declare(cython.int, 5)  # edits nearer than this may be two names for one
Band = cython.typedef(cython.double[82])
ByReadBase = cython.typedef(cython.double[600])


@cython.cclass
class Polisher:
    """Holds scratch space, so each thread needs its own."""

    def __init__(self, model: ErrorModel) -> None:
        self.deletion = model.deletion
        for grade in range(4):
            substitution, insertion = model.by_grade(grade)
            kept = 1 - model.deletion - model.insertion
            self.same[grade] = kept * (1 - substitution)
            self.changed[grade] = kept * substitution / 3
            self.extra[grade] = insertion / 4
        self.forward = np.zeros((MAX_PIECE + 1) * (MAX_BAND + 2))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self, members: cython.pointer[Members], draft: cython.p_const_uchar, length: cython.int) -> cython.void:
        """Set `odds`: how much likelier each single edit makes the draft. A base costs 4 to 1 beforehand."""
        pattern = cython.declare(Pattern)
        edits = cython.declare(cython.int[MAX_MEMBERS])
        i: cython.int
        choice: cython.int
        if members.count > 1:
            set_pattern(cython.address(pattern), draft, length)
            for i in range(members.count):
                edits[i] = distance(cython.address(pattern), members.codes[i], members.lengths[i], cython.NULL)
            drop_strays(members, edits, length)
        for i in range(length + 1):
            for choice in range(CHOICES):
                self.odds[i][choice] = 1 if choice < DROP else 4 if choice == DROP else 0.25
        for i in range(members.count):
            if abs(members.lengths[i] - length) + 2 * SLACK < MAX_BAND:
                self._weigh_read(members.codes[i], members.lengths[i], draft, length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _weigh_read(
        self, read: cython.p_const_uchar, size: cython.int, draft: cython.p_const_uchar, length: cython.int
    ) -> cython.void:
        # Cell d of row i stands for j = i + low + d. The tables are padded, so that the band may overhang.
        low: cython.int = min(0, size - length) - SLACK
        band: cython.int = abs(size - length) + 2 * SLACK + 1
        stride: cython.int = band + 1
        emitted = cython.declare(ByReadBase[4])  # by the draft's base, the chance of read base j
        any_base = cython.declare(cython.double[2400])  # the same, with the four side by side
        extra = cython.declare(ByReadBase)
        rest = cython.declare(Band[2])  # B of two rows, with leading insertions, after a 0
        plain = cython.declare(Band[2])  # and without them
        pad: cython.int = 1 - low
        i: cython.int
        d: cython.int
        base: cython.int
        for i in range(length + band + 2):
            inside: cython.bint = 0 <= i - pad < size
            grade: cython.int = read[i - pad] >> 2 if inside else 0
            extra[i] = self.extra[grade] if inside else 0
            for base in range(4):
                emitted[base][i] = self.changed[grade] if inside else 0
            if inside:
                emitted[read[i - pad] & 3][i] = self.same[grade]
            for base in range(4):
                any_base[4 * i + base] = emitted[base][i]

        row: cython.p_double = cython.address(self.forward[0])
        memset(row, 0, stride * cython.sizeof(cython.double))
        row[-low] = 1
        for d in range(1 - low, min(band, size - low + 1)):
            row[d] = row[d - 1] * OVERHANG
        for i in range(1, length + 1):
            above: cython.p_double = row
            row += stride
            chance: cython.p_double = emitted[draft[i - 1] & 3] + i
            for d in range(band):
                row[d] = above[d] * chance[d] + above[d + 1] * self.deletion
            row[band] = 0
            if i < length:
                for d in range(1, band):
                    row[d] += row[d - 1] * extra[i + d]
        end: cython.int = size - length - low
        for d in range(1, end + 1):
            row[d] += row[d - 1] * OVERHANG
        if not row[end] > 1e-280:
            return
        scale: cython.double = 1 / row[end]
        negligible: cython.double = row[end] / MAX_SAY

        memset(rest, 0, cython.sizeof(rest))
        memset(plain, 0, cython.sizeof(plain))
        for i in range(length, -1, -1):
            now: cython.p_double = rest[i & 1] + 1
            after: cython.p_double = rest[~i & 1] + 1
            bare: cython.p_double = plain[i & 1] + 1
            bare_after: cython.p_double = plain[~i & 1] + 1
            if i == length:
                bare[end] = 1
                now[end] = 1
                for d in range(end - 1, -1, -1):
                    now[d] = now[d + 1] * OVERHANG
            else:
                chance = emitted[draft[i] & 3] + i + 1
                for d in range(band):
                    bare[d] = chance[d] * after[d] + self.deletion * after[d - 1]
                for d in range(band - 1, -1, -1):
                    now[d] = bare[d] + now[d + 1] * extra[i + 1 + d]

            # Nearly all of the chance lies on a few diagonals: leave out those that could not matter.
            first: cython.int = 0
            last: cython.int = band - 1
            while first < last and row[first] * (now[first] + now[first + 1] + after[first - 1]) < negligible:
                first += 1
            while first < last and row[last] * (now[last] + now[last + 1] + after[last - 1]) < negligible:
                last -= 1
            sums = cython.declare(cython.double[CHOICES])
            memset(sums, 0, cython.sizeof(sums))
            lost_base: cython.double = 0
            lost_insert: cython.double = 0
            for d in range(first, last + 1):
                sums[DROP] += row[d] * bare_after[d - 1]
                lost_base += row[d] * after[d - 1]
                lost_insert += row[d] * now[d]
                replaced: cython.double = row[d] * after[d]
                inserted: cython.double = row[d] * now[d + 1]
                chance = any_base + 4 * (i + 1 + d)
                for base in range(4):
                    sums[base] += replaced * chance[base]
                    sums[INSERT + base] += inserted * chance[base]
            for base in range(4):
                sums[base] += self.deletion * lost_base
                sums[INSERT + base] += self.deletion * lost_insert
            if i == length - 1:  # what was an insertion before the last base becomes an overhang
                sums[DROP] = lost_base
            elif i == 0:
                sums[DROP] = max(sums[DROP], row[-low] * after[-low - 1])
            for d in range(CHOICES):
                self.odds[i][d] *= min(max(sums[d] * scale, 1 / MAX_SAY), MAX_SAY)
            row -= stride if i else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _improve(self, draft: cython.p_uchar, length: cython.int) -> cython.int:
        """Make each edit that helps, and helps more than any near it. Returns the new length, or 0 if none."""
        result = cython.declare(cython.uchar[840])
        gains = cython.declare(cython.double[417])
        choices = cython.declare(cython.int[417])
        i: cython.int
        j: cython.int
        for i in range(length + 1):
            gains[i] = 1.05
            choices[i] = -1
            for j in range(0 if i < length else INSERT, CHOICES):
                if self.odds[i][j] > gains[i] and j != (draft[i] & 3 if i < length else -1):
                    gains[i] = self.odds[i][j]
                    choices[i] = j
        size: cython.int = 0
        last: cython.int = -1000
        for i in range(length + 1):
            choice: cython.int = choices[i] if i - last > APART else -1
            for j in range(max(0, i - APART), min(length, i + APART) + 1):
                if choice >= 0 and gains[j] > gains[i] * 1.001:
                    choice = -1
            if choice >= 0:
                last = i
            if choice >= INSERT:
                result[size] = choice - INSERT | 0xFC
                size += 1
            if i < length and choice != DROP:
                result[size] = (choice if 0 <= choice < DROP else draft[i]) | 0xFC
                size += 1
        if last < 0 or not 0 < size <= MAX_PIECE:
            return 0
        memcpy(draft, result, size)
        return size


def polish(clusters: Clusters, drafts: Reads, model: ErrorModel) -> Reads:
    """Better drafts: each is edited until no single edit makes it likelier."""
    if len(clusters) != len(drafts) or drafts.lengths.max(initial=0) > MAX_PIECE:
        raise ValueError("each cluster must have one draft")
    polisher: Polisher = Polisher(model)
    result = np.empty(drafts.count * MAX_PIECE + 1, np.uint8)
    ends = np.zeros(drafts.count + 1, np.int64)
    codes: cython.uchar[::1] = result
    offsets: cython.longlong[::1] = ends.view(np.longlong)
    members = cython.declare(Members)
    cluster: cython.Py_ssize_t
    with cython.nogil:
        for cluster in range(drafts.count):
            clusters.load(cluster, cython.address(members))
            draft: cython.p_uchar = cython.address(codes[offsets[cluster]])
            length: cython.int = drafts.size(cluster)
            memcpy(draft, drafts.start(cluster), length)
            for _ in range(MAX_ROUNDS if members.count > 1 else 0):
                polisher.weigh(cython.address(members), draft, length)
                improved: cython.int = polisher._improve(draft, length)
                if not improved:
                    break
                length = improved
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[drafts.count]].copy(), ends)
