"""A quick consensus: align a cluster's reads to one of them, let each place vote, and repeat.

draft   ACG-TA
read    ACGGTA
read    AGGGTA
read    ACGG-A      gives ACGGTA
"""

import cython
import numpy as np
from cython.cimports.dnacode.reads.align import (
    EXTRA,
    SKIPPED,
    Pattern,
    Step,
    align,
    distance,
    kinship_limit,
    set_pattern,
)
from cython.cimports.dnacode.reads.bases import MAX_PIECE, Reads
from cython.cimports.dnacode.reads.members import MAX_MEMBERS, Clusters, Members, drop_strays
from cython.cimports.libc.string import memcmp, memcpy, memset

MAX_ROUNDS = cython.declare(cython.int, 4)
# A read's weight in the vote, by the grade of its base: unknown, below Q10, below Q20, the rest.
WEIGHTS = cython.declare(cython.int[4], [0, 2, 3, 4])
Ballot = cython.typedef(cython.short[10])  # four bases, none; four bases to insert before, any


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _most_typical(members: cython.pointer[cython.const[Members]]) -> cython.int:
    """Of the first few members, the one with the closest kin. A chimera is only half close to twice as many."""
    pattern = cython.declare(Pattern)
    closeness = cython.declare(cython.int[8])
    count: cython.int = min(members.count, 8)
    best: cython.int = 0
    i: cython.int
    j: cython.int
    memset(closeness, 0, cython.sizeof(closeness))
    for i in range(min(count, 3)):
        set_pattern(cython.address(pattern), members.codes[i], members.lengths[i])
        for j in range(i + 1, count):
            edits: cython.int = distance(cython.address(pattern), members.codes[j], members.lengths[j], cython.NULL)
            near: cython.int = max(0, kinship_limit(pattern.length, members.lengths[j]) - edits)
            closeness[i] += near * near
            closeness[j] += near * near
        if closeness[i] > closeness[best]:
            best = i
    return best


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _vote(
    members: cython.pointer[Members], draft: cython.p_uchar, length: cython.p_int, eager: cython.bint
) -> cython.bint:
    """Replace the draft by the vote on it, and return whether that changed it.

    Reads disagree on just where a gap lies, which splits its votes. So an `eager` round inserts on a
    quarter of them and deletes on a third, and a later round takes back what the majority does not want.
    """
    pattern = cython.declare(Pattern)
    steps = cython.declare(Step[832])
    edits = cython.declare(cython.int[MAX_MEMBERS])
    votes = cython.declare(Ballot[417])
    result = cython.declare(cython.uchar[840])
    voters: cython.int = 0
    i: cython.int
    j: cython.int
    set_pattern(cython.address(pattern), draft, length[0])
    memset(votes, 0, (length[0] + 1) * cython.sizeof(votes[0]))
    for i in range(members.count):
        count: cython.int = align(cython.address(pattern), members.codes[i], members.lengths[i], steps, edits + i)
        if edits[i] > kinship_limit(length[0], members.lengths[i]):
            continue
        voters += 1
        for j in range(count):
            place: cython.p_short = votes[steps[j].position]
            if steps[j].kind == SKIPPED:
                place[4] += 1
            elif steps[j].kind != EXTRA:
                place[steps[j].code & 3] += WEIGHTS[steps[j].code >> 2]
            elif j == 0 or steps[j - 1].kind != EXTRA:
                place[5 + (steps[j].code & 3)] += WEIGHTS[steps[j].code >> 2]
                place[9] += 1

    size: cython.int = 0
    best: cython.int
    for i in range(length[0] + 1):
        place = votes[i]
        if (4 if eager else 2) * place[9] > voters and place[9] > 1:
            best = 0
            for j in range(1, 4):
                best = j if place[5 + j] > place[5 + best] else best
            result[size] = best
            size += 1
        if i < length[0]:
            best = draft[i]
            for j in range(4):
                best = j if place[j] > place[best] else best
            if (3 if eager else 2) * place[4] <= voters or place[4] <= 1:
                result[size] = best
                size += 1
    drop_strays(members, edits, length[0])
    if not 0 < size <= MAX_PIECE or (size == length[0] and memcmp(result, draft, size) == 0):
        return False
    memcpy(draft, result, size)
    length[0] = size
    return True


def vote(clusters: Clusters) -> Reads:
    """A draft of each cluster's strand."""
    count: cython.Py_ssize_t = len(clusters)
    result = np.empty(count * MAX_PIECE + 1, np.uint8)
    ends = np.zeros(count + 1, np.int64)
    codes: cython.uchar[::1] = result
    offsets: cython.longlong[::1] = ends.view(np.longlong)
    members = cython.declare(Members)
    cluster: cython.Py_ssize_t
    i: cython.int
    with cython.nogil:
        for cluster in range(count):
            clusters.load(cluster, cython.address(members))
            first: cython.int = _most_typical(cython.address(members)) if members.count > 2 else 0
            draft: cython.p_uchar = cython.address(codes[offsets[cluster]])
            length: cython.int = members.lengths[first]
            for i in range(length):
                draft[i] = members.codes[first][i] & 3
            for i in range(MAX_ROUNDS if members.count > 2 else 0):
                if not _vote(cython.address(members), draft, cython.address(length), i < MAX_ROUNDS // 2):
                    break
            for i in range(length):
                draft[i] |= 0xFC  # any quality but unknown
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[count]].copy(), ends)
