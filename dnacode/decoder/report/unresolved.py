"""The reads of a failed run that are of no known strand: which look like a pool's, and what those are like.

Each read is judged by its contig, which has fewer errors and more bases. Contigs that only errors kept apart are one
*group*: most often, one strand.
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
    header_search_contigs: int = (
        2000  # The deepest contigs are searched for a header, which 1 strand in 512 or more is.
    )
    max_flank_bases: int = 50  # A contig may be this much longer than its strand.
    max_depth_ratio: int = 50  # No bias of synthesis or PCR makes a group this many times as deep as a typical one.
    min_references: int = 20  # This many strands show the longest homopolymer that their pool allows.
    max_judged_errors: float = 0.12  # Per base. With more, a strand's reads have nearly the homopolymers of any DNA.


TUNING = Tuning()


class ReadShape(NamedTuple):
    """Of the pieces that look like a pool's."""

    pieces: Quartiles  # of their lengths
    contigs: Quartiles
    coverage: float  # pieces at each base of a contig
    lone_share: float  # of the pieces: those that were read only once
    modal_share: float  # with the commonest length
    closed_share: float  # with primers at both ends
    merged_share: float
    linked_share: float  # with their mate in another contig
    linked_length: int  # of two such contigs together; else 0
    header_length: int  # of the strands; else 0
    unknown: float  # bases of a contig, and of the one that is linked to it


class Unresolved(NamedTuple):
    """What looks like a pool's."""

    records: float
    depths: NDArray[np.float64]  # for each group in the sample, in molecules
    lengths: NDArray[np.intc]  # its bases
    groups: NDArray[np.float64]  # and how many groups of a pool it stands for
    shape: ReadShape | None  # None if most reads were too long to be pieces


def unresolved_in(run: Run, strands: Strands, mapping: MappedReads, errors: float) -> Unresolved | None:
    """If the run was too large to map or to assemble, some of its reads stand for all that are unmapped."""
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
    left = np.flatnonzero(mapping.kinds == ReadKind.UNMAPPED).astype(np.intc)
    return left, mapping.keys[left]


def _measure(run: Run, numbers: NDArray[np.intc], keys: read_keys.Keys, errors: float) -> Unresolved | None:
    """Of these reads of the backlog. None if nothing among them looks like a pool."""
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
    """By read of the backlog; -1 if it has none."""
    order = np.argsort(assembly.pieces.sequences.lengths, kind="stable")
    longest = np.full(reads, -1)
    longest[assembly.pieces.origins[order]] = order
    return longest


def _sample_contigs(records: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Some contigs in order, and how many each stands for. One with many reads is always taken."""
    is_taken = records * TUNING.sampled_contigs > records.sum()
    others = np.flatnonzero(~is_taken)
    some = others[scattered(len(others))[: TUNING.sampled_contigs]]
    weights = is_taken.astype(np.float64)
    weights[some] = len(others) / max(1, len(some))
    return np.flatnonzero(weights), weights[weights > 0]


def _contig_sequences(run: Run, assembly: Assembly, contigs: NDArray[np.int64]) -> Packed:
    """As much of each as can be clustered."""
    count, whole = len(assembly.contigs), assembly.contigs.sequences
    reads = run.backlog.store.take(contigs[contigs >= count] - count)
    return joined([whole.take(contigs[contigs < count]).unpacked(), reads]).heads(MAX_INSERT).packed()


def _pool_chances(
    run: Run, sequences: Packed, is_contig: NDArray[np.bool_], depths: NDArray[np.float64], errors: float
) -> NDArray[np.float64]:
    """For each group, that it is of a pool."""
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
    known = [pool.packed_references() for pool in run.pools if len(pool.references) >= TUNING.min_references]
    runs = [int(np.median(strands.unpacked().composition().longest_run)) for strands in known]
    return max([DEFAULT_MAX_HOMOPOLYMER, *runs])


def _unknown_bases(assembly: Assembly, contigs: NDArray[np.intc]) -> NDArray[np.int64]:
    partners = np.full(len(assembly.contigs), -1)
    lefts, rights = assembly.scaffolds.lefts[::-1] >> 1, assembly.scaffolds.rights[::-1] >> 1
    partners[lefts], partners[rights] = rights, lefts
    unknown = np.zeros(len(partners) + 1, np.int64)
    for part in slices(0, len(partners), TUNING.sampled_contigs):
        unknown[part] = assembly.contigs.sequences.take(part).unpacked().unknown_counts()
    return np.asarray(unknown[contigs] + unknown[partners[contigs]])


def _shape(run: Run, assembly: Assembly, pieces: NDArray[np.intp], weights: NDArray[np.float64]) -> ReadShape:
    contigs, scaffolds = assembly.contigs, assembly.scaffolds
    lengths, of_piece = assembly.pieces.sequences.lengths[pieces], contigs.of_piece[pieces]
    bases = np.bincount(contigs.of_piece, assembly.pieces.sequences.lengths, len(contigs))
    linked_lengths = np.zeros(len(contigs), np.intc)
    for sides in (scaffolds.lefts, scaffolds.rights):  # the best supported come last, and stay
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
