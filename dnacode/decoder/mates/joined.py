"""Records that hold both mates, and where to part them.

    MATE-1 MATE-2                   as an archive stores them
    MATE-1 NNNNNNNNNN 2-ETAM        as VSEARCH or DADA2 joins them

Mates that overlap are merged. Others stay one record, which assembly cuts.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates import pairing
from dnacode.decoder.mates.overlap import Merged, merge
from dnacode.files.read_keys import unnamed
from dnacode.pool.limits import MIN_LENGTH
from dnacode.sequences.limits import LONG_RUN, MAX_INSERT, MIN_PIECE
from dnacode.sequences.reads import Reads, joined

LONGEST_PAIR = 2 * MAX_INSERT
SCANNED_RECORDS = 48  # that are parted at every place
LIKELY_PLACES = 12
MISMATCH_PRICE = 4  # in shared bases, so that a stretch of chance matches counts against a joint
ONE_LENGTH = 0.8  # of the records, if no tool has trimmed them


class Joint(NamedTuple):
    is_turned: bool  # the second mate was reverse-complemented
    first_length: int = 0  # where there is no pad; 0 for half the record


def find_joint(sample: Reads, tries_every_place: bool) -> Joint | None:
    """The one at which most mates overlap, or one beside it at which they agree better."""
    joints = [Joint(False), Joint(True)]
    if tries_every_place and may_be_untrimmed_pairs(sample):
        joints += [near for joint in joints for near in _likely_places(sample.take(slice(SCANNED_RECORDS)), joint)]
    merges = (merge(*_mates(sample, joint)) for joint in joints)
    overlapping = max((np.flatnonzero(_by_pair(merged))[_could_be_oligos(merged)] for merged in merges), key=len)
    if len(overlapping) < pairing.TUNING.least_facing:
        return None
    return max(joints, key=partial(_agreement, sample.take(overlapping)))


def _agreement(records: Reads, joint: Joint) -> int:
    merged = merge(*_mates(records, joint))
    return merged.shared_bases - MISMATCH_PRICE * merged.mismatches


def _could_be_oligos(merged: Merged) -> NDArray[np.bool_]:
    """By merged pair. Dimers overlap wherever they are parted, and so do tails of G."""
    reads = merged.reads
    return np.asarray((reads.lengths >= MIN_LENGTH) & (reads.composition().longest_run < LONG_RUN))[merged.is_merged]


def are_of_one_length(sample: Reads) -> bool:
    return bool(np.bincount(sample.lengths, minlength=1).max() > ONE_LENGTH * len(sample))


def may_be_untrimmed_pairs(sample: Reads) -> bool:
    return are_of_one_length(sample) and bool(sample.lengths.max() <= LONGEST_PAIR)


def merge_within(records: Reads, joint: Joint) -> Merged:
    merged = merge(*_mates(records, joint))
    is_merged = _by_pair(merged)
    inserts, keys = merged.reads.take(np.flatnonzero(merged.is_merged)), records.keys[is_merged]
    inserts = Reads(inserts.codes, inserts.offsets, unnamed(keys))  # each is still one record
    whole = Merged(inserts, np.ones(len(inserts), np.bool_))
    return pairing.followed_by(whole, records.take(np.flatnonzero(~is_merged)))


def parted(records: Reads, joint: Joint) -> Reads:
    """Return the first mates and then the second mates, each as a read of its own."""
    return joined(_mates(records, joint))


def _by_pair(merged: Merged) -> NDArray[np.bool_]:
    return np.delete(merged.is_merged, np.flatnonzero(~merged.is_merged)[1::2])


def _mates(records: Reads, joint: Joint) -> tuple[Reads, Reads]:
    """Parted at the pad that is nearest the joint, or else at the joint."""
    middles = records.offsets[:-1] + np.minimum(joint.first_length or records.lengths // 2, records.lengths)
    owners, pad_starts, pad_ends = records.unknown_stretches()
    nearest_last = np.argsort(-np.abs(pad_starts + pad_ends - 2 * middles[owners]), kind="stable")
    ends, starts = middles.copy(), middles.copy()
    ends[owners[nearest_last]], starts[owners[nearest_last]] = pad_starts[nearest_last], pad_ends[nearest_last]
    return _parted(records, ends, starts, joint.is_turned)


def _parted(records: Reads, ends: NDArray[np.int64], starts: NDArray[np.int64], is_turned: bool) -> tuple[Reads, Reads]:
    firsts = records.stretches(records.offsets[:-1], ends - records.offsets[:-1])
    seconds = records.stretches(starts, records.offsets[1:] - starts)
    return firsts, seconds.turned() if is_turned else seconds


def _likely_places(records: Reads, joint: Joint) -> list[Joint]:
    """For mates of two lengths: where merging saves the most bases. That may be a few mismatches too far."""
    places = np.arange(MIN_PIECE, int(records.lengths.min()) - MIN_PIECE)
    copies, cuts = records.take(np.tile(np.arange(len(records)), len(places))), np.repeat(places, len(records))
    merged = merge(*_parted(copies, copies.offsets[:-1] + cuts, copies.offsets[:-1] + cuts, joint.is_turned))
    is_merged = _by_pair(merged)
    saved = (copies.lengths[is_merged] - merged.reads.lengths[merged.is_merged]) * _could_be_oligos(merged)
    by_place = np.bincount(cuts[is_merged], saved)
    best_first = np.argsort(-by_place, kind="stable")[: min(LIKELY_PLACES, np.count_nonzero(by_place))]
    return [joint._replace(first_length=place) for place in best_first.tolist()]
