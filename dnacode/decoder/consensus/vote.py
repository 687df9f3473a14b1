"""A quick consensus: align a cluster's reads to one of them, let each place vote, and repeat.

draft   ACG-TA
read    ACGGTA
read    AGGGTA
read    ACGG-A      gives ACGGTA
"""

import cython
import numpy as np
from cython import (
    NULL,
    Py_ssize_t,
    address,
    bint,
    cfunc,
    declare,
    exceptval,
    longlong,
    nogil,
    p_int,
    p_uchar,
    pointer,
    sizeof,
    uchar,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.consensus.vote import COMPARED, CONTENDERS, Ballot
from cython.cimports.dnacode.sequences.align import (
    EXTRA,
    MAX_STEPS,
    SKIPPED,
    Pattern,
    Step,
    align,
    distance,
    kinship_limit,
    set_pattern,
)
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members, drop_strays
from cython.cimports.dnacode.sequences.limits import GRADES, MAX_EDITED, MAX_GAPS, MAX_INSERT
from cython.cimports.dnacode.sequences.reads import TOP_QUALITY, Reads
from cython.cimports.libc.string import memcmp, memcpy, memset

MAX_ROUNDS = declare(c_int, 4)
# A read's weight in the vote, by the grade of its base: unknown, below Q10, below Q20, the rest.
WEIGHTS = declare(c_int[GRADES], [0, 2, 3, 4])
# One vote in so many carries an addition, or a skip, in an eager round. In others it takes a majority.
EAGER_ADDITION = declare(c_int, 4)
EAGER_SKIP = declare(c_int, 3)


@cfunc
@nogil
@exceptval(check=False)
def _most_typical(members: pointer[cython.const[Members]]) -> c_int:
    """Of the first few members, the one with the closest kin. A chimera is only half close to twice as many."""
    pattern = declare(Pattern)
    closeness = declare(c_int[COMPARED])
    count: c_int = min(members.count, COMPARED)
    best: c_int = 0
    i: c_int
    j: c_int
    memset(closeness, 0, sizeof(closeness))
    for i in range(min(count, CONTENDERS)):
        set_pattern(address(pattern), members.codes[i], members.lengths[i])
        for j in range(i + 1, count):
            edits: c_int = distance(address(pattern), members.codes[j], members.lengths[j], NULL)
            near: c_int = max(0, kinship_limit(pattern.length, members.lengths[j]) - edits)
            closeness[i] += near * near
            closeness[j] += near * near
        if closeness[i] > closeness[best]:
            best = i
    return best


@cfunc
@nogil
@exceptval(check=False)
def _vote(members: pointer[Members], draft: p_uchar, length: p_int, eager: bint) -> bint:
    """Replace the draft by the vote on it, and return whether that changed it.

    Reads disagree on just where a gap lies, which splits its votes. So an `eager` round acts on a
    minority, and a later round takes back what the majority does not want.
    """
    pattern = declare(Pattern)
    steps = declare(Step[MAX_STEPS])
    edits = declare(c_int[MAX_MEMBERS])
    votes = declare(Ballot[MAX_GAPS])
    result = declare(uchar[MAX_EDITED])
    voters: c_int = 0
    i: c_int
    j: c_int
    set_pattern(address(pattern), draft, length[0])
    memset(votes, 0, (length[0] + 1) * sizeof(votes[0]))
    for i in range(members.count):
        count: c_int = align(address(pattern), members.codes[i], members.lengths[i], steps, edits + i)
        if edits[i] > kinship_limit(length[0], members.lengths[i]):
            continue
        voters += 1
        for j in range(count):
            place: pointer[Ballot] = votes + steps[j].position
            if steps[j].kind == SKIPPED:
                place.skips += 1
            elif steps[j].kind != EXTRA:
                place.bases[steps[j].code & 3] += WEIGHTS[steps[j].code >> 2]
            elif j == 0 or steps[j - 1].kind != EXTRA:
                place.added_bases[steps[j].code & 3] += WEIGHTS[steps[j].code >> 2]
                place.additions += 1

    size: c_int = 0
    best: c_int
    for i in range(length[0] + 1):
        place = votes + i
        if (EAGER_ADDITION if eager else 2) * place.additions > voters and place.additions > 1:
            best = 0
            for j in range(1, 4):
                best = j if place.added_bases[j] > place.added_bases[best] else best
            result[size] = best
            size += 1
        if i < length[0]:
            best = draft[i]
            for j in range(4):
                best = j if place.bases[j] > place.bases[best] else best
            if (EAGER_SKIP if eager else 2) * place.skips <= voters or place.skips <= 1:
                result[size] = best
                size += 1
    drop_strays(members, edits, length[0])
    if not 0 < size <= MAX_INSERT or (size == length[0] and memcmp(result, draft, size) == 0):
        return False
    memcpy(draft, result, size)
    length[0] = size
    return True


def vote(clusters: Clusters) -> Reads:
    """A draft of each cluster's strand."""
    count: Py_ssize_t = len(clusters)
    result = np.empty(count * MAX_INSERT + 1, np.uint8)
    ends = np.zeros(count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    members = declare(Members)
    cluster: Py_ssize_t
    i: c_int
    with nogil:
        for cluster in range(count):
            clusters.load(cluster, address(members))
            first: c_int = _most_typical(address(members)) if members.count > 2 else 0
            draft: p_uchar = address(codes[offsets[cluster]])
            length: c_int = members.lengths[first]
            for i in range(length):
                draft[i] = members.codes[first][i] & 3
            for i in range(MAX_ROUNDS if members.count > 2 else 0):
                if not _vote(address(members), draft, address(length), i < MAX_ROUNDS // 2):
                    break
            for i in range(length):
                draft[i] |= TOP_QUALITY << 2
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[count]].copy(), ends)
