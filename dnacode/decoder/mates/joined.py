"""Find where to split records that hold both mates.

    MATE-1 MATE-2                   as an archive stores them
    MATE-1 NNNNNNNNNN 2-ETAM        as VSEARCH or DADA2 joins them

Mates that overlap are merged. The others stay one record, which is cut for assembly. A run of Ns is called a pad.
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

MAX_PAIR_LENGTH = 2 * MAX_INSERT
SCANNED_RECORDS = 48  # In the search for a joint, this many records are split at every position.
MAX_LIKELY_JOINTS = 12  # The best positions of that search, per orientation, are tried on the whole sample.
MISMATCH_PRICE = 4  # In shared bases. It makes a stretch of chance matches count against a joint.
MIN_SAME_LENGTH_SHARE = 0.8  # More than this share of the records have one length, unless a tool has trimmed them.


class Joint(NamedTuple):
    """How the two mates lie in each record."""

    is_turned: bool  # The second mate was reverse-complemented.
    first_length: int = 0  # The first mate's length, for records without a pad. 0 stands for half the record.


def find_joint(sample: Reads, tries_every_place: bool) -> Joint | None:
    """Return how the sample's records hold two mates, or None if too few have mates that overlap.

    The joint at which most mates overlap picks the records. The result is the joint at which those records' mates agree
    best, which may lie beside it. Without `tries_every_place`, records are split only at a pad or in the middle.
    """
    joints = [Joint(False), Joint(True)]
    if tries_every_place and may_be_untrimmed_pairs(sample):
        joints += [near for joint in joints for near in _likely_joints(sample.take(slice(SCANNED_RECORDS)), joint)]
    merges = (merge(*_split_at(sample, joint)) for joint in joints)
    overlapping = max((np.flatnonzero(_is_pair_merged(merged))[_could_be_oligos(merged)] for merged in merges), key=len)
    if len(overlapping) < pairing.TUNING.min_facing:
        return None
    return max(joints, key=partial(_agreement, sample.take(overlapping)))


def _agreement(records: Reads, joint: Joint) -> int:
    """Return a score for the joint: the bases in the mates' overlaps, less a price for each mismatch."""
    merged = merge(*_split_at(records, joint))
    return merged.shared_bases - MISMATCH_PRICE * merged.mismatches


def _could_be_oligos(merged: Merged) -> NDArray[np.bool_]:
    """Return for each merged pair whether it is long enough for a strand and has no long homopolymer.

    This leaves out primer dimers and poly-G tails, which overlap wherever they are split.
    """
    reads = merged.reads
    return np.asarray((reads.lengths >= MIN_LENGTH) & (reads.composition().longest_run < LONG_RUN))[merged.is_merged]


def are_of_one_length(sample: Reads) -> bool:
    """Return whether most of the records have the same length."""
    return bool(np.bincount(sample.lengths, minlength=1).max() > MIN_SAME_LENGTH_SHARE * len(sample))


def may_be_untrimmed_pairs(sample: Reads) -> bool:
    """Return whether most records have one length, and none is too long for two mates."""
    return are_of_one_length(sample) and bool(sample.lengths.max() <= MAX_PAIR_LENGTH)


def merge_within(records: Reads, joint: Joint) -> Merged:
    """Return an insert for each record whose mates overlap, followed by the other records unchanged."""
    merged = merge(*_split_at(records, joint))
    is_merged = _is_pair_merged(merged)
    inserts, keys = merged.reads.take(np.flatnonzero(merged.is_merged)), records.keys[is_merged]
    inserts = Reads(inserts.codes, inserts.offsets, unnamed(keys))  # Each still counts as one record.
    whole = Merged(inserts, np.ones(len(inserts), np.bool_))
    return pairing.followed_by(whole, records.take(np.flatnonzero(~is_merged)))


def parted(records: Reads, joint: Joint) -> Reads:
    """Return the first mates and then the second mates, each as a read of its own."""
    return joined(_split_at(records, joint))


def _is_pair_merged(merged: Merged) -> NDArray[np.bool_]:
    """Return for each pair that was given to `merge` whether it became one read."""
    return np.delete(merged.is_merged, np.flatnonzero(~merged.is_merged)[1::2])


def _split_at(records: Reads, joint: Joint) -> tuple[Reads, Reads]:
    """Return the first and the second mates. A record is split at the pad nearest the joint, or else at the joint."""
    middles = records.offsets[:-1] + np.minimum(joint.first_length or records.lengths // 2, records.lengths)
    owners, pad_starts, pad_ends = records.unknown_stretches()
    nearest_last = np.argsort(-np.abs(pad_starts + pad_ends - 2 * middles[owners]), kind="stable")
    ends, starts = middles.copy(), middles.copy()
    ends[owners[nearest_last]], starts[owners[nearest_last]] = pad_starts[nearest_last], pad_ends[nearest_last]
    return _split(records, ends, starts, joint.is_turned)


def _split(records: Reads, ends: NDArray[np.int64], starts: NDArray[np.int64], is_turned: bool) -> tuple[Reads, Reads]:
    """Return the first mates, which stop at `ends`, and the second mates as sequenced, which begin at `starts`."""
    firsts = records.stretches(records.offsets[:-1], ends - records.offsets[:-1])
    seconds = records.stretches(starts, records.offsets[1:] - starts)
    return firsts, seconds.turned() if is_turned else seconds


def _likely_joints(records: Reads, joint: Joint) -> list[Joint]:
    """Return the joints at which merging saves the most bases, for mates of unequal lengths.

    Merging tolerates a few mismatches, so the first of these may lie a little beyond the true joint.
    """
    places = np.arange(MIN_PIECE, int(records.lengths.min()) - MIN_PIECE)
    copies, cuts = records.take(np.tile(np.arange(len(records)), len(places))), np.repeat(places, len(records))
    merged = merge(*_split(copies, copies.offsets[:-1] + cuts, copies.offsets[:-1] + cuts, joint.is_turned))
    is_merged = _is_pair_merged(merged)
    saved = (copies.lengths[is_merged] - merged.reads.lengths[merged.is_merged]) * _could_be_oligos(merged)
    by_place = np.bincount(cuts[is_merged], saved)
    best_first = np.argsort(-by_place, kind="stable")[: min(MAX_LIKELY_JOINTS, np.count_nonzero(by_place))]
    return [joint._replace(first_length=place) for place in best_first.tolist()]
