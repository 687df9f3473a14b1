"""A quick consensus: align a cluster's reads to one of them, let each place vote, and repeat.

draft   ACG-TA
read    ACGGTA
read    AGGGTA
read    ACGG-A      gives ACGGTA
"""

import cython
import numpy as np
from cython import (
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
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.consensus.vote import COMPARED, CONTENDERS, Ballot
from cython.cimports.dnacode.decoder.sketches import is_exact
from cython.cimports.dnacode.sequences.align import EXTRA, MAX_STEPS, SKIPPED, Step, kinship_limit
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members, drop_strays
from cython.cimports.dnacode.sequences.limits import GRADES, MAX_EDITED, MAX_GAPS, MAX_INSERT
from cython.cimports.dnacode.sequences.pairs import Pairs
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, TOP_QUALITY, Reads
from cython.cimports.dnacode.sequences.vector.lanes import LANES
from cython.cimports.libc.string import memcmp, memcpy, memset

MAX_ROUNDS = declare(c_int, 4)
# A read's weight in the vote, by the grade of its base: unknown, below Q10, below Q20, the rest.
WEIGHTS = declare(c_int[GRADES], [0, 2, 3, 4])
# One vote in so many carries an addition, or a skip, in an eager round. In others it takes a majority.
EAGER_ADDITION = declare(c_int, 4)
EAGER_SKIP = declare(c_int, 3)
VOTERS_PER_WEIGHT = declare(c_int, 2)  # a place with less stays unknown, as at a failed cycle


@cfunc
@nogil
@exceptval(check=False)
def _most_typical(members: pointer[cython.const[Members]], pairs: Pairs) -> c_int:
    """Of the first few members, the one with the closest kin. A chimera is only half close to twice as many."""
    closeness = declare(c_int[COMPARED])
    firsts = declare(c_int[LANES])
    seconds = declare(c_int[LANES])
    count: c_int = min(members.count, COMPARED)
    contenders: c_int = min(count - 1, CONTENDERS)
    best: c_int = 0
    i: c_int
    j: c_int
    lane: c_int
    memset(closeness, 0, sizeof(closeness))
    for i in range(contenders):
        for j in range(i + 1, count):
            firsts[pairs.count], seconds[pairs.count] = i, j
            is_full: bint = pairs.add(members.codes[i], members.lengths[i], members.codes[j], members.lengths[j])
            for lane in range(pairs.compare() if is_full or (i == contenders - 1 and j == count - 1) else 0):
                limit: c_int = kinship_limit(pairs.pattern_lengths[lane], pairs.text_lengths[lane])
                near: c_int = max(0, limit - pairs.edits[lane])
                closeness[firsts[lane]] += near * near
                closeness[seconds[lane]] += near * near
    for i in range(min(count, CONTENDERS)):
        if closeness[i] > closeness[best]:
            best = i
    return best


@cfunc
@nogil
@exceptval(check=False)
def _cast_votes(pairs: Pairs, lane: c_int, votes: pointer[Ballot]) -> void:
    steps = declare(Step[MAX_STEPS])
    i: c_int
    for i in range(pairs.steps_of(lane, steps)):
        place: pointer[Ballot] = votes + steps[i].position
        if steps[i].kind == SKIPPED:
            place.skips += 1
        elif steps[i].kind != EXTRA:
            place.bases[steps[i].code & 3] += WEIGHTS[steps[i].code >> 2]
        elif i == 0 or steps[i - 1].kind != EXTRA:
            place.added_bases[steps[i].code & 3] += WEIGHTS[steps[i].code >> 2]
            place.additions += 1


@cfunc
@nogil
@exceptval(check=False)
def _vote(members: pointer[Members], draft: p_uchar, length: p_int, eager: bint, pairs: Pairs) -> bint:
    """Replace the draft by the vote on it, and return whether that changed it.

    Reads disagree on just where a gap lies, which splits its votes. So an `eager` round acts on a
    minority, and a later round takes back what the majority does not want.
    """
    edits = declare(c_int[MAX_MEMBERS])
    votes = declare(Ballot[MAX_GAPS])
    result = declare(uchar[MAX_EDITED])
    voters: c_int = 0
    i: c_int
    j: c_int
    memset(votes, 0, (length[0] + 1) * sizeof(votes[0]))
    for i in range(members.count):
        if pairs.add(draft, length[0], members.codes[i], members.lengths[i]) or i == members.count - 1:
            for j in range(pairs.compare()):
                edits[i - i % LANES + j] = pairs.edits[j]
                if pairs.edits[j] <= kinship_limit(length[0], pairs.text_lengths[j]):
                    voters += 1
                    _cast_votes(pairs, j, votes)

    size: c_int = 0
    best: c_int
    for i in range(length[0] + 1):
        place: pointer[Ballot] = votes + i
        if (EAGER_ADDITION if eager else 2) * place.additions > voters and place.additions > 1:
            best = 0
            for j in range(1, 4):
                best = j if place.added_bases[j] > place.added_bases[best] else best
            result[size] = best | FIRST_KNOWN
            size += 1
        if i < length[0]:
            best = draft[i] & 3
            weight: c_int = 0
            for j in range(4):
                weight += place.bases[j]
                best = j if place.bases[j] > place.bases[best] else best
            if (EAGER_SKIP if eager else 2) * place.skips <= voters or place.skips <= 1:
                result[size] = best | FIRST_KNOWN * (VOTERS_PER_WEIGHT * weight >= voters)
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
    pairs: Pairs = Pairs(aligns=True)
    cluster: Py_ssize_t
    i: c_int
    with nogil:
        for cluster in range(count):
            clusters.load(cluster, address(members))
            first: c_int = _most_typical(address(members), pairs) if members.count > 2 else 0
            draft: p_uchar = address(codes[offsets[cluster]])
            length: c_int = members.lengths[first]
            for i in range(length):
                draft[i] = members.codes[first][i] & 3 | FIRST_KNOWN * (members.codes[first][i] >= FIRST_KNOWN)
            for i in range(MAX_ROUNDS if members.count > 2 else 0):
                is_changed: bint = _vote(address(members), draft, address(length), i < MAX_ROUNDS // 2, pairs)
                if not is_changed or is_exact(draft, length):
                    break
            for i in range(length):
                draft[i] |= (draft[i] >= FIRST_KNOWN) * TOP_QUALITY << 2
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[count]].copy(), ends)
