"""Measure the unmapped reads of a failed run: which of them look like a pool's, and what those are like.

Such reads are *unresolved*. Each read is judged by its contig, which has fewer errors and more bases. Contigs that only
errors kept apart are one *group*, which is most often one strand.
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.correction.header_pattern import length_by_header_pattern
from dnacode.decoder.measure.mapping import ReadKind
from dnacode.decoder.measure.store_mapping import MappedReads, Strands
from dnacode.decoder.policy.fragmentation import Quartiles, length_quartiles
from dnacode.decoder.report.backlog_mapping import map_sample
from dnacode.decoder.report.homopolymers import designed_chances
from dnacode.decoder.state.assembly import Assembly
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.pieces import assembly_of
from dnacode.files import read_keys
from dnacode.pool.constraints import DEFAULT_MAX_HOMOPOLYMER
from dnacode.pool.limits import MAX_LENGTH
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.matching.match import cluster
from dnacode.sequences.reads import Packed, joined
from dnacode.sequences.store import scattered
from dnacode.workers import slices


class Tuning(NamedTuple):
    sampled_contigs: int = 10_000
    # The deepest contigs are searched for a header, which 1 strand in 512 or more is.
    header_search_contigs: int = 2000
    max_flank_bases: int = 50  # A contig may be this much longer than its strand.
    max_depth_ratio: int = 50  # Over the 90th percentile of the groups' depths. No bias of synthesis or PCR gives more.
    min_references: int = 20  # This many strands show the longest homopolymer that their pool allows.
    max_judged_errors: float = 0.12  # Per base. With more, a strand's reads have nearly the homopolymers of any DNA.


TUNING = Tuning()


class ReadShape(NamedTuple):
    """What the unresolved reads cover. Each piece counts by its bases in the means and shares."""

    pieces: Quartiles  # Of their lengths, as for the contigs.
    contigs: Quartiles
    coverage: float  # The mean number of pieces at a base of a contig.
    lone_share: float  # The pieces that were read only once: no other in their contig has their length.
    modal_share: float  # The pieces that have the commonest length.
    closed_share: float  # The pieces that have primers at both ends.
    merged_share: float  # The pieces that are of merged mates.
    linked_share: float  # The pieces whose contig is linked to another by mates.
    linked_length: int  # The commonest length of two such contigs together, or 0 if there are none.
    header_length: int  # The strands' length as a header's pattern shows it; 0 if none does, or if it was known.
    unknown: float  # The mean number of unknown bases in a contig together with the one that is linked to it.


class Unresolved(NamedTuple):
    """The unmapped reads that look like a pool's. The arrays have an entry for each group of a sample."""

    records: float
    depths: NDArray[np.float64]  # In molecules.
    lengths: NDArray[np.intc]  # In bases.
    groups: NDArray[np.float64]  # The number of a pool's groups that each stands for.
    shape: ReadShape | None  # None if most reads were too long to be pieces


def unresolved_in(run: Run, strands: Strands, mapping: MappedReads, errors: float) -> Unresolved | None:
    """Measure the unmapped reads that look like a pool's, or return None if there are none.

    If the run was too large to map or to assemble, a sample stands for them all. `errors` is the rate per base.
    """
    left, keys = _unmapped(mapping)
    if run.assembly and not mapping.is_sample:
        return _measure(run, left, keys, errors)
    records = mapping.scale * read_keys.records(keys).sum()
    if run.assembly:
        keys = run.backlog.store.all_keys()[left := run.backlog.unplaced()]
        rest = _measure(run, left, keys, errors)
    else:
        with closing(run.with_some_reads(run.unsolved_sample.reads, run.options)) as part:
            part.assembly = assembly_of(part)
            part.assembly.link_mates(is_turned=False)
            every_read = np.arange(len(part.backlog), dtype=np.intc)
            left, keys = _unmapped(map_sample(part, strands, joined([]), every_read).mapping)
            rest = _measure(part, left, keys, errors)
    scale = float(records / max(1, read_keys.records(keys).sum()))
    return rest._replace(records=scale * rest.records, groups=scale * rest.groups) if rest and scale else None


def _unmapped(mapping: MappedReads) -> tuple[NDArray[np.intc], read_keys.Keys]:
    """Return the numbers and the keys of the reads that did not map."""
    left = np.flatnonzero(mapping.kinds == ReadKind.UNMAPPED).astype(np.intc)
    return left, mapping.keys[left]


def _measure(run: Run, numbers: NDArray[np.intc], keys: read_keys.Keys, errors: float) -> Unresolved | None:
    """Group these reads of the backlog by their contigs, and measure the groups that look like a pool's, if any."""
    assembly = run.assembly
    if not assembly or not len(numbers):
        return None
    pieces = _longest_pieces(assembly, len(run.backlog))[numbers]
    # A read that gave no piece is a contig of its own, with a number past the assembly's.
    of_read = np.where(pieces >= 0, np.append(assembly.contigs.of_piece, 0)[pieces], len(assembly.contigs) + numbers)
    contigs, of_read = np.unique(of_read, return_inverse=True)
    records, molecules = (_sums(of_read, each) for each in (read_keys.records(keys), run.intake.molecules(keys)))
    sample, weights = _sample_contigs(records)
    sequences = _contig_sequences(run, assembly, contigs[sample])
    deepest_first = np.argsort(-molecules[sample], kind="stable")
    sample, weights, sequences = sample[deepest_first], weights[deepest_first], sequences.take(deepest_first)
    matches = cluster(sequences.take(slice(0)), sequences, 0, run.options.threads, sparse=True).reads
    _, centres, group_of = np.unique(matches >> 1, return_index=True, return_inverse=True)
    depths = _sums(group_of, molecules[sample])
    is_contig = contigs[sample[centres]] < len(assembly.contigs)
    chances = _pool_chances(run, sequences.take(centres), is_contig, depths, errors)
    if not chances.any():
        return None
    stands_for = np.zeros(len(contigs))
    stands_for[sample] = weights * chances[group_of]
    is_measured = (pieces >= 0) & (stands_for[of_read] > 0)
    bases = stands_for[of_read] * run.backlog.store.lengths[numbers]
    are_too_long = bases[(pieces < 0) & (run.backlog.store.lengths[numbers] > MAX_INSERT)].sum() > bases.sum() / 2
    has_shape = is_measured.any() and not are_too_long
    shape = _shape(run, assembly, pieces[is_measured], stands_for[of_read][is_measured]) if has_shape else None
    pool_records = float(stands_for @ records)
    return Unresolved(pool_records, depths, sequences.lengths[centres], stands_for[sample[centres]], shape)


def _sums(groups: NDArray[np.integer], values: NDArray[np.integer] | NDArray[np.floating]) -> NDArray[np.float64]:
    return np.bincount(groups, values).astype(np.float64)


def _longest_pieces(assembly: Assembly, reads: int) -> NDArray[np.intp]:
    """Return the number of each read's longest piece, or -1 for a read that has none."""
    order = np.argsort(assembly.pieces.sequences.lengths, kind="stable")
    longest = np.full(reads, -1)
    longest[assembly.pieces.origins[order]] = order
    return longest


def _sample_contigs(records: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return a sorted sample of the contigs, and how many each stands for. One with many records is always taken."""
    is_taken = records * TUNING.sampled_contigs > records.sum()
    others = np.flatnonzero(~is_taken)
    some = others[scattered(len(others))[: TUNING.sampled_contigs]]
    weights = is_taken.astype(np.float64)
    weights[some] = len(others) / max(1, len(some))
    return np.flatnonzero(weights), weights[weights > 0]


def _contig_sequences(run: Run, assembly: Assembly, contigs: NDArray[np.int64]) -> Packed:
    """Return as much of each contig as can be clustered. A number past the assembly's stands for a whole read."""
    count, whole = len(assembly.contigs), assembly.contigs.sequences
    reads = run.backlog.store.take(contigs[contigs >= count] - count)
    return joined([whole.take(contigs[contigs < count]).unpacked(), reads]).heads(MAX_INSERT).packed()


def _pool_chances(
    run: Run, sequences: Packed, is_contig: NDArray[np.bool_], depths: NDArray[np.float64], errors: float
) -> NDArray[np.float64]:
    """Return each group's chance of being a pool's, by its homopolymers. It is 0 if it is too long or too deep."""
    longest = max((pool.length for pool in run.pools), default=run.pools.codeword_length or MAX_LENGTH)
    chances = np.zeros(len(sequences))
    possible = np.flatnonzero(~is_contig | (sequences.lengths <= longest + TUNING.max_flank_bases))
    is_too_noisy_to_judge = errors > TUNING.max_judged_errors
    chances[possible] = 1 if is_too_noisy_to_judge else designed_chances(sequences.take(possible), _longest_run(run))
    if chances.any():
        typical = np.quantile(depths, 0.9, weights=chances, method="inverted_cdf")
        chances[depths > TUNING.max_depth_ratio * max(1, typical)] = 0
    return chances


def _longest_run(run: Run) -> int:
    """Return the longest homopolymer to expect in a strand: the default limit, or more if the pools show more."""
    known = [pool.packed_references() for pool in run.pools if len(pool.references) >= TUNING.min_references]
    runs = [int(np.median(strands.unpacked().composition().longest_run)) for strands in known]
    return max([DEFAULT_MAX_HOMOPOLYMER, *runs])


def _unknown_bases(assembly: Assembly, contigs: NDArray[np.intc]) -> NDArray[np.int64]:
    """Return the unknown bases of each of these contigs, plus those of the contig that is best linked to it."""
    partners = np.full(len(assembly.contigs), -1)
    lefts, rights = assembly.scaffolds.lefts[::-1] >> 1, assembly.scaffolds.rights[::-1] >> 1
    partners[lefts], partners[rights] = rights, lefts
    unknown = np.zeros(len(partners) + 1, np.int64)
    for part in slices(0, len(partners), TUNING.sampled_contigs):
        unknown[part] = assembly.contigs.sequences.take(part).unpacked().unknown_counts()
    return np.asarray(unknown[contigs] + unknown[partners[contigs]])


def _shape(run: Run, assembly: Assembly, pieces: NDArray[np.intp], weights: NDArray[np.float64]) -> ReadShape:
    """Measure these pieces, each of which stands for as many pieces as its weight says."""
    contigs, scaffolds = assembly.contigs, assembly.scaffolds
    lengths, of_piece = assembly.pieces.sequences.lengths[pieces], contigs.of_piece[pieces]
    bases = np.bincount(contigs.of_piece, assembly.pieces.sequences.lengths, len(contigs))
    linked_lengths = np.zeros(len(contigs), np.intc)
    for sides in (scaffolds.lefts, scaffolds.rights):  # The best supported links are written last, so they stay.
        linked_lengths[sides[::-1] >> 1] = scaffolds.lengths(contigs.sequences)[::-1]
    linked = linked_lengths[of_piece]
    _, alike, copies = np.unique(of_piece * np.int64(MAX_INSERT + 1) + lengths, return_inverse=True, return_counts=True)
    deepest = np.argsort(-np.bincount(of_piece, weights), kind="stable")[: TUNING.header_search_contigs]
    is_length_known = run.pools or run.pools.codeword_length

    def mean(values: NDArray[np.generic]) -> float:
        return float(np.average(values.astype(np.float64), weights=weights * lengths))

    return ReadShape(
        pieces=length_quartiles(lengths, weights),
        contigs=length_quartiles(contigs.sequences.lengths[of_piece], weights),
        coverage=mean(bases[of_piece] / contigs.sequences.lengths[of_piece]),
        lone_share=mean(copies[alike] == 1),
        modal_share=mean(lengths == np.bincount(lengths, weights * lengths).argmax()),
        closed_share=mean(assembly.pieces.is_closed[pieces]),
        merged_share=mean(read_keys.has(assembly.pieces.keys[pieces], read_keys.MERGED)),
        linked_share=mean(linked > 0),
        linked_length=int(np.bincount(linked, weights * (linked > 0)).argmax()),
        unknown=mean(_unknown_bases(assembly, of_piece)),
        header_length=0 if is_length_known else length_by_header_pattern(contigs.sequences.take(deepest).unpacked()),
    )
