"""Find the likeliest strand of a cluster: make the edits to its draft that the reads favour, until there are none.

draft   ACG-TAAGGCTTAC       adding G has odds 30, and dropping the last T has odds 8
better  ACGGTAAGGCT-AC       they are far enough apart to be made in one iteration
"""

import numpy as np
from cython import Py_ssize_t, address, cfunc, declare, double, exceptval, longlong, nogil, p_uchar, pointer, uchar
from cython import int as c_int
from cython.cimports.dnacode.decoder.sketches import is_exact
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members
from cython.cimports.dnacode.sequences.edit_odds import ADD, CHOICES, DROP, Choices, EditOdds
from cython.cimports.dnacode.sequences.limits import MAX_EDITED, MAX_GAPS, MAX_INSERT
from cython.cimports.dnacode.sequences.reads import TOP_QUALITY, Reads
from cython.cimports.libc.string import memcpy

from dnacode.sequences.error_model import ErrorModel

MAX_ITERATIONS = declare(c_int, 12)
EDIT_SPACING = declare(c_int, 5)  # Two edits within this many bases may be two ways to make the same change.
MIN_ODDS = declare(double, 1.05)  # With lower odds, two equally likely drafts could take turns.
TIE_RATIO = declare(double, 1.001)  # Of edits whose odds differ by less than this factor, the first is made.


def polish(clusters: Clusters, drafts: Reads, model: ErrorModel) -> Reads:
    """Return the drafts, each edited until it is a codeword or no single edit makes it likelier."""
    if len(clusters) != len(drafts) or drafts.lengths.max(initial=0) > MAX_INSERT:
        raise ValueError("each cluster must have one draft")
    edit_odds: EditOdds = EditOdds(model)
    result = np.empty(drafts.count * MAX_INSERT + 1, np.uint8)
    ends = np.zeros(drafts.count + 1, np.int64)
    codes: uchar[::1] = result
    offsets: longlong[::1] = ends.view(np.longlong)
    members = declare(Members)
    cluster: Py_ssize_t
    with nogil:
        for cluster in range(drafts.count):
            clusters.load(cluster, address(members), MAX_MEMBERS)
            draft: p_uchar = address(codes[offsets[cluster]])
            length: c_int = drafts.size(cluster)
            memcpy(draft, drafts.start(cluster), length)
            for _ in range(MAX_ITERATIONS if members.count > 1 else 0):
                edit_odds.weigh(address(members), draft, length)
                improved: c_int = _improve(draft, length, edit_odds.odds)
                if not improved:
                    break
                length = improved
                if is_exact(draft, length):
                    break
            offsets[cluster + 1] = offsets[cluster] + length
    return Reads(result[: offsets[drafts.count]].copy(), ends)


@cfunc
@nogil
@exceptval(check=False)
def _improve(draft: p_uchar, length: c_int, odds: pointer[Choices]) -> c_int:
    """Make each edit that helps, and helps more than any near it, in place.

    Return the draft's new length, or 0 if it is unchanged.
    """
    result = declare(uchar[MAX_EDITED])
    gains = declare(double[MAX_GAPS])
    choices = declare(c_int[MAX_GAPS])
    i: c_int
    j: c_int
    for i in range(length + 1):
        gains[i] = MIN_ODDS
        choices[i] = -1
        for j in range(0 if i < length else ADD, CHOICES):
            if odds[i][j] > gains[i] and j != (draft[i] & 3 if i < length else -1):
                gains[i] = odds[i][j]
                choices[i] = j
    size: c_int = 0
    last: c_int = -EDIT_SPACING - 1
    for i in range(length + 1):
        choice: c_int = choices[i] if i - last > EDIT_SPACING else -1
        for j in range(max(0, i - EDIT_SPACING), min(length, i + EDIT_SPACING) + 1):
            if choice >= 0 and gains[j] > gains[i] * TIE_RATIO:
                choice = -1
        if choice >= 0:
            last = i
        if choice >= ADD:
            result[size] = choice - ADD | TOP_QUALITY << 2
            size += 1
        if i < length and choice != DROP:
            result[size] = choice | TOP_QUALITY << 2 if 0 <= choice < DROP else draft[i]
            size += 1
    if last < 0 or not 0 < size <= MAX_INSERT:
        return 0
    memcpy(draft, result, size)
    return size
