"""How much likelier each single edit makes a draft, given its reads, their qualities and the run's errors.

F[i][j] is the chance that the first i bases of a draft give the first j of a read, and B[i][j] the same
for the rest of both. Then the sum over j of F[i][j] B[i + 1][j] is the read's chance if base i is dropped,
and so on: two passes over a band price every single edit of the draft at once.
"""

import cython
from cython import (
    address,
    cast,
    cclass,
    cfunc,
    declare,
    double,
    exceptval,
    final,
    inline,
    nogil,
    p_const_int,
    p_const_uchar,
    pointer,
    sizeof,
    void,
)
from cython import int as c_int
from cython.cimports.dnacode.sequences.clusters import MAX_MEMBERS, Clusters, Members, drop_strays, measure_edits
from cython.cimports.dnacode.sequences.edit_odds import (
    CHOICES,
    DROP,
    MAX_BAND,
    PADDED_BAND,
    PADDED_READ,
    SLACK,
    Chances,
    Choices,
    Lane,
)
from cython.cimports.dnacode.sequences.limits import GRADES, MAX_GAPS
from cython.cimports.dnacode.sequences.pair_aligner import PairAligner
from cython.cimports.dnacode.sequences.vector.dispatch import allot, kernels
from cython.cimports.dnacode.sequences.vector.lanes import REAL_LANES, Reals
from cython.cimports.dnacode.sequences.vector.layouts import Bands, BaseChances, EditChances
from cython.cimports.libc.string import memset

from dnacode.sequences.error_model import ErrorModel

OVERHANG = declare(double, 0.05 / 4)  # the chance of each base left over from trimming
# One read may change the odds by this factor at most, since errors come in bursts.
MAX_READ_ODDS = declare(double, 1e5)
UNDERFLOW = declare(double, 1e-280)  # A read that is less likely than this cannot be scaled, and is ignored.


@final
@cclass
class EditOdds:
    """Computes the odds of every single edit of a draft. It holds scratch space, so each thread needs its own."""

    def __init__(self, model: ErrorModel) -> None:
        for grade in range(GRADES):
            for change, chance in enumerate(model.emissions_at(grade)):
                self.chances.emitted[grade][change] = chance
            self.chances.extra[grade] = model.insertion_at(grade) / 4
            self.chances.gap[grade] = model.deletion_at(grade)
        self.pairs = PairAligner()
        self.scratch = list[object]()
        self.bases = cast(pointer[BaseChances], allot(self.scratch, PADDED_READ * sizeof(BaseChances)))
        self.bands.bases = self.bases
        self.bands.forward = cast(pointer[Reals], allot(self.scratch, MAX_GAPS * PADDED_BAND * sizeof(Reals)))
        self.bands.edits = cast(pointer[EditChances], allot(self.scratch, MAX_GAPS * sizeof(EditChances)))
        for row in range(2):
            self.bands.rest[row] = cast(pointer[Reals], allot(self.scratch, PADDED_BAND * sizeof(Reals))) + 1
            self.bands.plain[row] = cast(pointer[Reals], allot(self.scratch, PADDED_BAND * sizeof(Reals))) + 1

    def of_draft(self, clusters: Clusters, draft: bytes) -> list[list[float]]:
        """Return the odds by position and choice for a draft in symbols, given the first cluster. Tests use this."""
        if not len(clusters) or len(draft) >= MAX_GAPS:
            raise ValueError("there must be a cluster, and a draft that could be a strand")
        members = declare(Members)
        clusters.load(0, address(members), MAX_MEMBERS)
        self.weigh(address(members), draft, len(draft))
        return [self.odds[i] for i in range(len(draft) + 1)]

    @cfunc
    @nogil
    @exceptval(check=False)
    def weigh(self, members: pointer[Members], draft: p_const_uchar, length: c_int) -> void:
        """Set `odds[position][choice]` to how much likelier that edit makes the draft, given the members.

        The prior odds are 4 to 1 against each further base. Strays are dropped from `members`, and a read whose band
        would be wider than MAX_BAND is ignored.
        """
        edits = declare(c_int[MAX_MEMBERS])
        # Reads are sorted by band width, since those in one vector all take the widest.
        order = declare(c_int[MAX_MEMBERS])
        count: c_int = 0
        i: c_int
        choice: c_int
        if members.count > 1:
            measure_edits(self.pairs, members, draft, length, edits)
            drop_strays(members, edits, length)
        for i in range(length + 1):
            for choice in range(CHOICES):
                self.odds[i][choice] = 1 if choice < DROP else 4 if choice == DROP else 0.25
        for i in range(members.count):
            if _width(members.lengths[i], length) <= MAX_BAND:
                at: c_int = count
                while at and _width(members.lengths[order[at - 1]], length) > _width(members.lengths[i], length):
                    order[at] = order[at - 1]
                    at -= 1
                order[at] = i
                count += 1
        self.bands.draft = draft
        self.bands.length = length
        for i in range((count + REAL_LANES - 1) // REAL_LANES):
            self._weigh_reads(members, order + i * REAL_LANES, min(count - i * REAL_LANES, REAL_LANES))

    @cfunc
    @nogil
    @exceptval(check=False)
    def _weigh_reads(self, members: pointer[cython.const[Members]], chosen: p_const_int, count: c_int) -> void:
        """Multiply the odds by the evidence of the `chosen` members, one per lane. The last has the widest band."""
        lanes = declare(Lane[REAL_LANES])
        bands: pointer[Bands] = address(self.bands)
        i: c_int
        bands.width = _width(members.lengths[chosen[count - 1]], bands.length)
        memset(self.bases, 0, (bands.length + bands.width + 1) * sizeof(BaseChances))
        memset(bands.forward, 0, (bands.width + 1) * sizeof(Reals))
        for i in range(2):
            memset(bands.rest[i] - 1, 0, (bands.width + 2) * sizeof(Reals))
            memset(bands.plain[i] - 1, 0, (bands.width + 2) * sizeof(Reals))
        for i in range(count):
            size: c_int = members.lengths[chosen[i]]
            low: c_int = (size - bands.length - bands.width + 1) // 2
            lanes[i] = Lane(size, low, size - bands.length - low, 0)
            _set_bases(self.bases, i, lanes + i, members.codes[chosen[i]], address(self.chances))
            _set_end_rows(bands, i, lanes + i)
        kernels().forward(bands)
        for i in range(count):
            lanes[i].chance = _end_last_row(bands, i, lanes + i)
        kernels().backward(bands)
        for i in range(count):
            if lanes[i].chance > UNDERFLOW:
                _multiply_odds(bands, i, lanes + i, self.odds)


@cfunc
@inline
@nogil
@exceptval(check=False)
def _width(size: c_int, length: c_int) -> c_int:
    """Return the width of the band for a read of `size` bases and a draft of `length` bases."""
    return abs(size - length) + 2 * SLACK + 1


@cfunc
@inline
@nogil
@exceptval(check=False)
def _set_bases(
    bases: pointer[BaseChances], at: c_int, lane: pointer[Lane], read: p_const_uchar, chances: pointer[Chances]
) -> void:
    """Write the chances of each base of a read into lane `at`.

    Zeros stay on both sides, so that the band may overhang the read.
    """
    j: c_int
    base: c_int
    bases -= lane.low
    bases.gap[at] = chances.gap[read[0] >> 2 if lane.size else 0]
    bases += 1
    for j in range(lane.size):
        grade: c_int = read[j] >> 2
        bases[j].extra[at] = chances.extra[grade]
        bases[j].gap[at] = chances.gap[min(grade, read[min(j + 1, lane.size - 1)] >> 2)]
        for base in range(4):
            bases[j].emitted[base][at] = chances.emitted[grade][read[j] & 3 ^ base]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _set_end_rows(bands: pointer[Bands], at: c_int, lane: pointer[Lane]) -> void:
    """Set the first row of F and the last row of B in lane `at`. The read may overhang the draft at both ends."""
    first: pointer[Reals] = bands.forward
    last: pointer[Reals] = bands.rest[bands.length & 1]
    d: c_int
    first[-lane.low][at] = last[lane.end][at] = bands.plain[bands.length & 1][lane.end][at] = 1
    for d in range(1 - lane.low, min(bands.width, lane.size - lane.low + 1)):
        first[d][at] = first[d - 1][at] * OVERHANG
    for d in range(lane.end - 1, -1, -1):
        last[d][at] = last[d + 1][at] * OVERHANG


@cfunc
@inline
@nogil
@exceptval(check=False)
def _end_last_row(bands: pointer[Bands], at: c_int, lane: pointer[Lane]) -> double:
    """Add the overhang to the last row of F, and return the read's chance."""
    row: pointer[Reals] = bands.forward + bands.length * (bands.width + 1)
    d: c_int
    for d in range(1, lane.end + 1):
        row[d][at] += row[d - 1][at] * OVERHANG
    return row[lane.end][at]


@cfunc
@inline
@nogil
@exceptval(check=False)
def _multiply_odds(bands: pointer[Bands], at: c_int, lane: pointer[Lane], odds: pointer[Choices]) -> void:
    """Multiply the odds of each edit by the likelihood ratio of the read in lane `at`, within MAX_READ_ODDS."""
    scale: double = 1 / lane.chance
    most: double = MAX_READ_ODDS
    least: double = 1 / MAX_READ_ODDS
    i: c_int
    choice: c_int
    if bands.length > 1:  # without the first base, insertions after it are an overhang
        bands.edits.dropped[at] = max(bands.edits.dropped[at], bands.rest[1][-lane.low - 1][at])
    for i in range(bands.length + 1):
        chances: pointer[Reals] = cast(pointer[Reals], bands.edits + i)  # Its fields are in the order of the choices.
        for choice in range(CHOICES):
            odds[i][choice] *= min(max(chances[choice][at] * scale, least), most)
