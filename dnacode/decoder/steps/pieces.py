"""Steps that cut the backlog into pieces, and assemble those into contigs."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.assemble import assemble
from dnacode.decoder.assembly.index import index_memory
from dnacode.decoder.flanks.pieces import Cuts, cut_halves, cut_pieces
from dnacode.decoder.mates.joined import MAX_PAIR_LENGTH, are_of_one_length
from dnacode.decoder.policy.fragmentation import needs_assembly
from dnacode.decoder.policy.stopping import is_far_off
from dnacode.decoder.state.assembly import Assembly, Pieces
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.contig_search import solve_contigs
from dnacode.errors import OptionError
from dnacode.sequences.limits import MAX_INSERT, MIN_PIECE
from dnacode.sequences.reads import Reads
from dnacode.sequences.store import Numbered, ReadStore
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    sample_records: int = 300
    max_chance_share: float = 0.002  # Chance alone places a smaller share of the pieces, or of the scaffolds.
    min_doubled_share: float = 0.25  # Of the records, for a run to be taken as reads of both sides of each molecule.
    max_unrelated_reads: int = 4000  # So few records are cheap to cut in halves, even if no two overlap.
    min_related_share: float = 0.01  # Of the other records. Chance alone relates fewer.
    max_length_error: float = 0.08  # Of the strands' length, for a read to count as whole.
    max_whole_yield: float = 0.01  # Of the groups of whole reads that consensus has left, assembly solves no more.
    # The memory of an assembly:
    piece_bytes: int = 55
    base_bytes: float = 0.6  # For each base, in the pieces and in their contigs.
    link_bytes: int = 130  # For each piece while mates are linked, by which time the index is gone.


TUNING = Tuning()


def is_assembled(run: Run) -> bool:
    return run.assembly is not None


def may_complete_whole_reads(run: Run) -> bool:
    """Return whether to assemble a run of mostly whole reads, now that the other cheap steps have failed.

    Once the strands' length is known, assembly can add little but the strands of reads that have another length, and
    those of clusters that fail for a common cause, which leaves the file far off.
    """
    clustering = run.clustering
    if run.assembly or clustering.scope.is_shard or not len(run.backlog) or not run.shortfall():
        return False
    if not run.pools:
        return True
    lengths = clustering.reads.lengths
    is_whole = np.any([abs(lengths - pool.length) <= TUNING.max_length_error * pool.length for pool in run.pools], 0)
    is_partial = np.ones(len(run.backlog), np.bool_)
    is_partial[clustering.origins[is_whole | clustering.is_placed]] = False
    partial = np.count_nonzero(is_partial[run.backlog.unplaced()])
    failed_clusters = len(clustering.drafts) * is_far_off(run)
    return bool(run.shortfall() <= partial + failed_clusters + TUNING.max_whole_yield * clustering.groups)


def have_links_failed(run: Run) -> bool:
    """Return whether the scaffolds gave no more strands than chance would, as happens if one mate was turned round."""
    if not (assembly := run.assembly):
        return False
    solved = assembly.is_solved[assembly.scaffolds.lefts >> 1].sum()
    return bool(solved < TUNING.max_chance_share * len(assembly.scaffolds))


def may_hold_two_mates(run: Run) -> bool:
    """Return whether each record may be two mates end to end, or both sides of a molecule, as a pore may read them."""
    if run.intake.is_paired or run.clustering.scope.is_shard or not is_far_off(run):
        return False
    sample = run.backlog.sample(TUNING.sample_records)
    are_doubled = (sample.lengths > MAX_INSERT) & (sample.lengths <= MAX_PAIR_LENGTH)
    # The mates of a dimer have merged, so they are far shorter.
    no_dimers = sample.take(np.flatnonzero(2 * sample.lengths > sample.lengths.max(initial=0)))
    if are_doubled.sum() > TUNING.min_doubled_share * len(sample):
        return True
    return are_of_one_length(no_dimers) and not _are_all_unrelated(run)


def _are_all_unrelated(run: Run) -> bool:
    """Return whether a large backlog has hardly two reads that overlap, as the reads of a whole pool would."""
    sizes = run.assembly.contigs.depths if run.assembly else run.clustering.clusters.sizes
    related = sizes[sizes > 1].sum()
    return bool(related < TUNING.min_related_share * (len(run.backlog) - TUNING.max_unrelated_reads))


def has_placed_pieces(run: Run) -> bool:
    return bool(run.assembly and run.assembly.is_placed.sum() > TUNING.max_chance_share * len(run.assembly.pieces))


def memory_shortage(run: Run) -> str | None:
    """Return a message that says how much memory an assembly of the backlog needs, or None if it fits.

    If it fits only with fewer threads, the job uses fewer from now on.
    """
    store, room = run.backlog.store, run.room - run.clustering.memory
    if _assembly_memory(store.bases / MIN_PIECE, store.bases) <= room:
        return None
    sample, scale = run.backlog.unspent_sample()
    pieces = cut_pieces(sample, run.structure.flanks).pieces
    size = _assembly_memory(scale * len(pieces), scale * len(pieces.codes))
    task = f"assembling the {scale * len(pieces):,.0f} pieces of these reads"
    size += run.held + run.clustering.memory
    return None if run.options.budget.claim(size) else run.options.budget.shortage(task, size)


def _assembly_memory(pieces: float, bases: float) -> float:
    passing = max(index_memory(int(bases)), TUNING.link_bytes * pieces)
    return TUNING.piece_bytes * pieces + TUNING.base_bytes * bases + passing


def assemble_backlog(run: Run) -> None:
    """Assemble the backlog if that fits in memory. If it does not, refuse the job unless clustering may be enough."""
    run.note_placed_inserts()
    if not (shortage := memory_shortage(run)):
        run.assembly = assembly_of(run)
        solve_contigs(run, run.assembly)
    elif not run.clustering.rounds and needs_assembly(run):
        raise OptionError(shortage)


def link_mates(run: Run, is_turned: bool = False) -> None:
    """Take the contigs that mates link as the two ends of a strand."""
    assert run.assembly
    run.assembly.link_mates(is_turned)
    solve_contigs(run, run.assembly, in_scaffolds=True)


def link_halves(run: Run) -> None:
    """Take each record's halves as mates. If mates hardly overlap and have no pad, only the code can show that."""
    run.note_placed_inserts()
    if memory_shortage(run):
        return
    assembly = assembly_of(run, cut_halves)
    solve_contigs(run, assembly)
    for is_turned in (False, True):
        assembly.link_mates(is_turned)
        solve_contigs(run, assembly, in_scaffolds=True)


def assemble_again(run: Run) -> None:
    """Assemble the pieces that are left. They are fewer, so shorter overlaps count, and other seeds undo chimeras."""
    assert run.assembly
    pieces = run.assembly.pieces.take(np.flatnonzero(run.assembly.is_open))
    lengths = pieces.sequences.lengths
    solve_contigs(run, _assembled(run, pieces, np.abs(lengths - np.median(lengths if len(pieces) else 0))))


def assembly_of(run: Run, cut: Callable[[Reads, Sequence[bytes]], Cuts] = cut_pieces) -> Assembly:
    """Cut the backlog's unspent reads into pieces, and assemble them with the longest pieces as the first seeds."""
    pieces = _cut_backlog(run, cut)
    return _assembled(run, pieces, -pieces.sequences.lengths)


def _cut_backlog(run: Run, cut: Callable[[Reads, Sequence[bytes]], Cuts]) -> Pieces:
    """Cut the backlog's unspent reads into pieces, and note which read each piece is of."""
    origins, is_closed = [np.zeros(0, np.intc)], [np.zeros(0, np.bool_)]

    def job(batch: Numbered) -> tuple[NDArray[np.intc], Cuts]:
        return batch.numbers, cut(batch.unpacked(), run.structure.flanks)

    with closing(ReadStore(run.options.memory, keeps_keys=True)) as store:
        for numbers, cuts in ordered_map(job, run.backlog.unspent_batches(), run.options.threads):
            store.append(cuts.pieces)
            origins.append(numbers[cuts.sources])
            is_closed.append(cuts.is_closed)
        return Pieces(store.all(), store.all_keys(), np.concatenate(origins), np.concatenate(is_closed))


def _assembled(run: Run, pieces: Pieces, seed_ranks: NDArray[np.number]) -> Assembly:
    """Assemble the pieces. Contigs grow first from the pieces with the lowest ranks."""
    seeds = np.argsort(seed_ranks, kind="stable").astype(np.intc)
    return Assembly(pieces, assemble(pieces.sequences, seeds, run.options.threads, run.options.progress))
