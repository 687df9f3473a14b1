"""Take the decoder's steps from reads to consensus, and compare each consensus with the design, not with the code.

The design has no say in how reads are trimmed, clustered or voted on. It only saves work: a draft is not polished if
its strand is near enough already, and the rounds end once nearly all strands are within one edit.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.scaffolds import joins
from dnacode.decoder.consensus.drafts import polished, voted
from dnacode.decoder.measure.mapping import MAX_COUNTED_EDITS, Mapper, Nearest
from dnacode.decoder.pipeline import Group, Step, take_steps
from dnacode.decoder.policy import pacing, stopping
from dnacode.decoder.policy.fragmentation import is_in_pieces
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.shards import scheduler
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps import consensus, pieces
from dnacode.decoder.steps.error_model import error_model
from dnacode.decoder.steps.loops import Turns
from dnacode.sequences.reads import Packed
from dnacode.workers import ordered_map, slices

CHUNK = 512  # This many drafts, contigs or scaffolds are worth handing to a thread.
MAX_UNREACHED_SHARE = 0.005  # The rounds end once only this share of the deep strands is over one edit away.
NO_STRAND = -1


class BestEdits:
    """For each strand of the design, the fewest edits to any read or consensus so far.

    A strand that is within `target_edits` needs no more polishing.
    """

    def __init__(self, mapper: Mapper, target_edits: int) -> None:
        self.mapper, self.target_edits = mapper, target_edits
        self.edits = np.full(len(mapper.strands), MAX_COUNTED_EDITS, np.uint8)
        # The route by which each strand first came within one edit, or else came nearest.
        self.routes = np.zeros(len(mapper.strands), np.uint8)

    def note(self, strands: NDArray[np.intc], edits: NDArray[np.integer], route: Route) -> None:
        """Record that this route has come within these numbers of edits of these strands."""
        self.routes[strands[(edits < self.edits[strands]) & (self.edits[strands] > 1)]] = route
        np.minimum.at(self.edits, strands, edits.clip(max=MAX_COUNTED_EDITS).astype(np.uint8))

    def compare(self, sequences: Packed, route: Route) -> NDArray[np.intc]:
        """Record how near these sequences come to their strands, and return the strand of each, or NO_STRAND."""
        chunks, strands = list(slices(0, len(sequences), CHUNK)), np.full(len(sequences), NO_STRAND, np.intc)

        def job(chunk: slice) -> Nearest:
            return self.mapper.nearest(sequences.take(chunk).unpacked())

        for chunk, found in zip(chunks, ordered_map(job, chunks, self.mapper.setup.threads), strict=True):
            self.note(found.references, found.edits, route)
            strands[chunk.start + found.reads] = found.references
        return strands


def compare_consensus(run: Run, best: BestEdits, deep_strands: NDArray[np.intp]) -> None:
    """Assemble and cluster the run's backlog, and record in `best` how near each consensus comes to its strand.

    `deep_strands` have enough reads for a consensus, so they decide whether another round is needed.
    """

    def rounds(run: Run) -> Turns:
        yield
        while np.count_nonzero(best.edits[deep_strands] > 1) > MAX_UNREACHED_SHARE * len(deep_strands):
            if not (stopping.rounds_pay(run) and pacing.is_wanted(run, Cost.CHEAP)):
                return
            yield

    cluster_steps = Group(
        Step("cluster", consensus.cluster_reads, Cost.QUICK),
        Step("vote", _vote, Cost.QUICK),
        Step("polish", partial(_compare_and_polish, best), Cost.CHEAP),
        when=consensus.has_inserts,
        loop=rounds,
    )
    assembly = Step("assemble", partial(_assemble, best), Cost.QUICK, when=_should_assemble)
    take_steps(run, assembly, Group(cluster_steps, loop=scheduler.load_backlog))


def _vote(run: Run) -> None:
    run.clustering.drafts = voted(run.clustering.clusters, run.options.threads, run.options.progress)


def _compare_and_polish(best: BestEdits, run: Run) -> None:
    """Compare the drafts with the design. Then polish those that are not near enough, and compare them again."""
    drafts = run.clustering.drafts
    strands = best.compare(drafts.sequences, Route.CONSENSUS)
    if wanted := drafts.take(np.flatnonzero((strands != NO_STRAND) & (best.edits[strands] > best.target_edits))):
        better = polished(wanted, error_model(run), run.options.threads, run.options.progress)
        best.compare(better.sequences, Route.CONSENSUS)


def _should_assemble(run: Run) -> bool:
    """Return whether the reads are broken or mostly unmerged mates, and there is memory to assemble them."""
    has_mates_apart = run.intake.is_paired and 4 * run.intake.merged_pairs < run.intake.records
    return (has_mates_apart or is_in_pieces(run)) and not pieces.memory_shortage(run)


def _assemble(best: BestEdits, run: Run) -> None:
    """Assemble the backlog, and compare the design with the contigs and with the joins of those that mates link."""
    assembly = pieces.assembly_of(run)
    contigs = assembly.contigs.sequences
    best.compare(contigs, Route.ASSEMBLY)
    assembly.link_mates(is_turned=False)
    for part in slices(0, len(assembly.scaffolds), CHUNK):
        best.compare(joins(contigs, assembly.scaffolds.take(part)).words.packed(), Route.ASSEMBLY)
