"""Make a quick consensus: align a cluster's reads to one of them, take a vote at each position, and repeat.

draft   ACG-TA
read    ACGGTA
read    AGGGTA
read    ACGG-A      gives ACGGTA

A *poll* comes first, which is the same vote among only as many reads as fill the vector lanes. If it gives a codeword,
the other reads are not needed.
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
    inline,
    longlong,
    nogil,
    p_const_uchar,
    p_int,
    p_uchar,
    pointer,
    short,
    sizeof,
    uchar,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.decoder.consensus.vote import COMPARED_MEMBERS, CONTENDERS, Ballots
from cython.cimports.dnacode.decoder.sketches import is_exact
from cython.cimports.dnacode.sequences.align import EXTRA, MAX_STEPS, SKIPPED, Step, max_same_strand_edits
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members, drop_strays
from cython.cimports.dnacode.sequences.limits import MAX_EDITED, MAX_INSERT
from cython.cimports.dnacode.sequences.pair_aligner import PairAligner
from cython.cimports.dnacode.sequences.reads import FIRST_KNOWN, TOP_QUALITY, Reads
from cython.cimports.dnacode.sequences.vector.lanes import LANES
from cython.cimports.libc.string import memcmp, memcpy, memset

MAX_ITERATIONS = declare(c_int, 4)
EAGER_ITERATIONS = declare(c_int, 2)
POLL_ITERATIONS = declare(c_int, 3)
MIN_POLL_MEMBERS = declare(c_int, 6)  # A smaller cluster is not polled.
POLL_CREDIT = declare(c_int, 4)  # `vote` stops polling once failed polls outnumber the others by this many.
# In an eager iteration, an insertion or a deletion needs more than one vote in this many. Later it needs a majority.
EAGER_ADDITION = declare(c_int, 4)
EAGER_SKIP = declare(c_int, 3)
MAX_VOTERS_PER_WEIGHT = declare(c_int, 2)  # A position with less weight stays unknown, as at a failed cycle.


@cfunc
@nogil
@exceptval(check=False)
def _most_typical(members: pointer[cython.const[Members]], pairs: PairAligner) -> c_int:
    """Return the number of the member, among the first few, that is closest to the others.

    Closeness is squared, since a chimera is half as close to twice as many reads.
    """
    closeness = declare(c_int[COMPARED_MEMBERS])
    firsts = declare(c_int[LANES])
    seconds = declare(c_int[LANES])
    count: c_int = min(members.count, COMPARED_MEMBERS)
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
                limit: c_int = max_same_strand_edits(pairs.pattern_lengths[lane], pairs.text_lengths[lane])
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
def _cast_votes(pairs: PairAligner, lane: c_int, votes: pointer[Ballots]) -> void:
    """Add the votes of the read that `pairs` has aligned to the draft in this lane."""
    gaps = declare(Step[MAX_STEPS])
    facing = declare(uchar[MAX_INSERT])
    i: c_int
    base: c_int
    for i in range(pairs.gaps_of(lane, gaps, facing)):
        place: c_int = gaps[i].position
        if gaps[i].kind == SKIPPED:
            votes.skips[place] += 1
        elif i == 0 or gaps[i - 1].kind != EXTRA or gaps[i - 1].position != place:
            votes.added_bases[place][gaps[i].code & 3] += _weight(gaps[i].code)
            votes.additions[place] += 1
    for i in range(pairs.pattern_lengths[lane]):
        for base in range(4):
            votes.bases[base][i] += cython.cast(uchar, _weight(facing[i]) & -(facing[i] & 3 == base))


@cfunc
@inline
@nogil
@exceptval(check=False)
def _weight(code: uchar) -> uchar:
    """Return a base's weight in the vote, by its grade: 0 if it is unknown, 2 below Q10, 3 below Q20, and else 4."""
    return (code >> 2) + (code >= FIRST_KNOWN)


@cfunc
@nogil
@exceptval(check=False)
def _choose_bases(votes: pointer[Ballots], draft: p_const_uchar, length: c_int, voters: short, chosen: p_uchar) -> void:
    """Write the winning base at each position to `chosen`, marked as unknown if the votes weigh too little.

    A tie goes to the draft's base. The loop has no branches, so that it is vectorised.
    """
    i: c_int
    base: short
    for i in range(length):
        best: short = 0
        weight: short = 0
        for base in range(4):
            weight += votes.bases[base][i]
            best = max(best, cython.cast(short, votes.bases[base][i] << 3 | (draft[i] & 3 == base) << 2 | 3 - base))
        chosen[i] = 3 - (best & 3) | FIRST_KNOWN * (cython.cast(short, MAX_VOTERS_PER_WEIGHT * weight) >= voters)


@cfunc
@nogil
@exceptval(check=False)
def _vote_once(members: pointer[Members], draft: p_uchar, length: p_int, eager: bint, pairs: PairAligner) -> bint:
    """Replace the draft by the members' vote on it, and return whether that changed it. Stray members are dropped.

    Reads disagree on just where a gap lies, which splits its votes. So an `eager` iteration acts on a minority, and a
    later iteration takes back what the majority does not want.
    """
    edits = declare(c_int[MAX_MEMBERS])
    votes = declare(Ballots)
    chosen = declare(uchar[MAX_INSERT])
    result = declare(uchar[MAX_EDITED])
    voters: c_int = 0
    i: c_int
    j: c_int
    memset(address(votes), 0, sizeof(votes))
    for i in range(members.count):
        if pairs.add(draft, length[0], members.codes[i], members.lengths[i]) or i == members.count - 1:
            for j in range(pairs.compare()):
                edits[i - i % LANES + j] = pairs.edits[j]
                if pairs.edits[j] <= max_same_strand_edits(length[0], pairs.text_lengths[j]):
                    voters += 1
                    _cast_votes(pairs, j, address(votes))

    size: c_int = 0
    best: c_int
    most_additions: c_int = max(1, voters // (EAGER_ADDITION if eager else 2))
    most_skips: c_int = max(1, voters // (EAGER_SKIP if eager else 2))
    _choose_bases(address(votes), draft, length[0], voters, chosen)
    for i in range(length[0] + 1):
        if votes.additions[i] > most_additions:
            best = 0
            for j in range(1, 4):
                best = j if votes.added_bases[i][j] > votes.added_bases[i][best] else best
            result[size] = best | FIRST_KNOWN
            size += 1
        if i < length[0] and votes.skips[i] <= most_skips:
            result[size] = chosen[i]
            size += 1
    drop_strays(members, edits, length[0])
    if not 0 < size <= MAX_INSERT or (size == length[0] and memcmp(result, draft, size) == 0):
        return False
    memcpy(draft, result, size)
    length[0] = size
    return True


@cfunc
@nogil
@exceptval(check=False)
def _is_fully_known(draft: p_const_uchar, length: c_int) -> bint:
    lowest: uchar = 0xFF
    i: c_int
    for i in range(length):
        lowest = min(lowest, draft[i])
    return lowest >= FIRST_KNOWN


@cfunc
@nogil
@exceptval(check=False)
def _draft(members: pointer[Members], first: c_int, iterations: c_int, draft: p_uchar, pairs: PairAligner) -> c_int:
    """Write a draft that starts as member `first` and is voted on up to `iterations` times. Return its length."""
    length: c_int = members.lengths[first]
    i: c_int
    for i in range(length):
        draft[i] = members.codes[first][i] & 3 | FIRST_KNOWN * (members.codes[first][i] >= FIRST_KNOWN)
    for i in range(iterations):
        if not _vote_once(members, draft, address(length), i < EAGER_ITERATIONS, pairs) or is_exact(draft, length):
            break
    return length


def vote(clusters: Clusters) -> Reads:
    """Return a draft of each cluster's strand."""
    count: Py_ssize_t = len(clusters)
    result = np.empty(count * MAX_INSERT + 1, np.uint8)
    ends = np.zeros(count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    members = declare(Members)
    pairs: PairAligner = PairAligner(aligns=True)
    credit: c_int = POLL_CREDIT
    cluster: Py_ssize_t
    i: c_int
    with nogil:
        for cluster in range(count):
            draft: p_uchar = address(codes[offsets[cluster]])
            length: c_int = 0
            if credit > 0 and clusters._sizes[cluster] >= MIN_POLL_MEMBERS:
                clusters.load(cluster, address(members), LANES)
                length = _draft(address(members), 0, POLL_ITERATIONS, draft, pairs)
                length *= is_exact(draft, length) and _is_fully_known(draft, length)
                credit += 1 if length else -1
            if not length:
                clusters.load(cluster, address(members), MAX_MEMBERS)
                first: c_int = _most_typical(address(members), pairs) if members.count > 2 else 0
                length = _draft(address(members), first, MAX_ITERATIONS if members.count > 2 else 0, draft, pairs)
            for i in range(length):
                draft[i] |= (draft[i] >= FIRST_KNOWN) * TOP_QUALITY << 2
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[count]].copy(), ends)
