"""Steps that assemble the backlog's pieces, and find the strands in the contigs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.assemble import assemble
from dnacode.decoder.assembly.index import index_memory
from dnacode.decoder.assembly.scaffolds import Joins, joins
from dnacode.decoder.candidates import Candidates
from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.glimpse import may_be_headers
from dnacode.decoder.diagnosis.fragmentation import needs_assembly
from dnacode.decoder.flanks.pieces import Cuts, cut_halves, cut_pieces
from dnacode.decoder.mates.joined import LONGEST_PAIR, are_of_one_length
from dnacode.decoder.run.assembly import Assembly, Pieces
from dnacode.decoder.run.findings import Findings, SolvedContigs
from dnacode.decoder.run.state import Run
from dnacode.decoder.stopping import PATIENCE, is_far_off
from dnacode.errors import OptionError
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.sequences.limits import MAX_INSERT, MAX_UNKNOWN, MIN_PIECE
from dnacode.sequences.reads import Reads
from dnacode.sequences.store import Numbered, ReadStore
from dnacode.workers import ordered_map, slices


class Tuning(NamedTuple):
    chunk: int = 128  # contigs
    wave_chunks: int = 16
    length_sample: int = 300  # the deepest contigs, which are the likeliest to be exact
    flanked_sample: int = 1000  # contigs, at the many lengths that short flanks leave open
    most_votes: int = 20  # pieces of a contig that count for its length; a spike-in has thousands
    least_placed: float = 0.002  # of the pieces, for a second assembly; chance alone places fewer
    doubled_share: float = 0.25  # of the records
    piece_bytes: int = 55  # of memory for each piece, throughout
    base_bytes: float = 0.6  # in the pieces and in their contigs
    link_bytes: int = 130  # for each piece while mates are linked, when the index is gone
    loose_ends: int = 2  # bases by which errors at the ends of reads often lengthen a contig
    short_flanks: int = 24  # and by which two tails or UMIs do, or a flank too short to learn


TUNING = Tuning()


class _Search(NamedTuple):
    """Contigs, or scaffolds, to find strands in: the best supported first."""

    contigs: NDArray[np.int64]  # for each, the numbers of the one or two that it is made of
    lengths: NDArray[np.intc]
    spell: Callable[[NDArray[np.intp]], Joins]  # the words of some


def is_assembled(run: Run) -> bool:
    return run.assembly is not None


def is_still_to_try(run: Run) -> bool:
    """Whole reads pay for assembly only once the other cheap steps have failed."""
    return not (run.assembly or run.sweep) and len(run.backlog) > 0 and run.shortfall() > 0


def have_links_failed(run: Run) -> bool:
    if not (assembly := run.assembly):
        return False
    return bool(assembly.is_solved[assembly.scaffolds.lefts >> 1].sum() < TUNING.least_placed * len(assembly.scaffolds))


def may_be_unsplit(run: Run) -> bool:
    """Two mates have one length. The two sides of a molecule, as a pore may read them, are too long for one piece."""
    if run.intake.is_paired or run.sweep or not is_far_off(run):
        return False
    sample = run.backlog.sample(TUNING.length_sample)
    are_two = (sample.lengths > MAX_INSERT) & (sample.lengths <= LONGEST_PAIR)
    no_dimers = sample.take(np.flatnonzero(2 * sample.lengths > sample.lengths.max(initial=0)))  # which have merged
    return are_of_one_length(no_dimers) or bool(are_two.sum() > TUNING.doubled_share * len(sample))


def has_placed_pieces(run: Run) -> bool:
    return bool(run.assembly and run.assembly.is_placed.sum() > TUNING.least_placed * len(run.assembly.pieces))


def memory_shortage(run: Run) -> str | None:
    """In words, if an assembly of the backlog would not fit."""
    store, room = run.backlog.store, run.room - run.clustering.memory
    if _assembly_memory(store.bases / MIN_PIECE, store.bases) <= room:
        return None
    sample, scale = run.backlog.size_sample()
    pieces = cut_pieces(sample, run.structure.flanks).pieces
    size = _assembly_memory(scale * len(pieces), scale * len(pieces.codes))
    task = f"assembling the {scale * len(pieces):,.0f} pieces of these reads"
    return run.options.budget.shortage(task, run.held + run.clustering.memory + size) if size > room else None


def _assembly_memory(pieces: float, bases: float) -> float:
    return (
        TUNING.piece_bytes * pieces
        + TUNING.base_bytes * bases
        + max(index_memory(int(bases)), TUNING.link_bytes * pieces)
    )


def assemble_backlog(run: Run) -> Iterator[Findings]:
    """If that does not fit, the job is refused, unless clustering may do without it."""
    run.note_placed_inserts()
    if shortage := memory_shortage(run):
        if not run.clustering.rounds and needs_assembly(run):
            raise OptionError(shortage)
        return
    yield (assembly := assembly_of(run))
    yield from _solve(run, assembly, _of_contigs(assembly))


def assembly_of(run: Run) -> Assembly:
    return _longest_first(run, _cut(run, cut_pieces))


def link_mates(run: Run, is_turned: bool = False) -> Iterable[Findings]:
    """Contigs that mates link may be the two ends of a strand."""
    assert run.assembly
    run.assembly.link_mates(is_turned)
    return _solve(run, run.assembly, _of_scaffolds(run.assembly))


def link_halves(run: Run) -> Iterator[Findings]:
    """Nothing but the code shows that a record is two mates, if they hardly overlap and have no pad between them."""
    run.note_placed_inserts()
    if memory_shortage(run):
        return
    assembly = _longest_first(run, _cut(run, cut_halves))
    yield from _solve(run, assembly, _of_contigs(assembly))
    for is_turned in (False, True):
        assembly.link_mates(is_turned)
        yield from _solve(run, assembly, _of_scaffolds(assembly))


def assemble_again(run: Run) -> Iterator[Findings]:
    """The pieces left are fewer, so shorter overlaps count. Other seeds undo what a chimera has joined."""
    assert run.assembly
    pieces = run.assembly.pieces.take(np.flatnonzero(run.assembly.is_open))
    lengths = pieces.sequences.lengths
    typical_first = np.argsort(np.abs(lengths - np.median(lengths if len(pieces) else 0)), kind="stable")
    again = _assembled(run, pieces, typical_first)
    yield from _solve(run, again, _of_contigs(again))


def _cut(run: Run, cut: Callable[[Reads, Sequence[bytes]], Cuts]) -> Pieces:
    origins, is_closed = [np.zeros(0, np.intc)], [np.zeros(0, np.bool_)]

    def job(batch: Numbered) -> tuple[NDArray[np.intc], Cuts]:
        return batch.numbers, cut(batch.unpacked(), run.structure.flanks)

    with closing(ReadStore(run.options.memory, keeps_names=True)) as store:
        for numbers, cuts in ordered_map(job, run.backlog.unspent_batches(), run.options.threads):
            store.append(cuts.pieces)
            origins.append(numbers[cuts.sources])
            is_closed.append(cuts.is_closed)
        return Pieces(store.all(), store.all_names(), np.concatenate(origins), np.concatenate(is_closed))


def _longest_first(run: Run, pieces: Pieces) -> Assembly:
    return _assembled(run, pieces, np.argsort(-pieces.sequences.lengths, kind="stable"))


def _assembled(run: Run, pieces: Pieces, seeds: NDArray[np.intp]) -> Assembly:
    return Assembly(
        pieces, assemble(pieces.sequences, seeds.astype(np.intc), run.options.threads, run.options.progress)
    )


def _of_contigs(assembly: Assembly) -> _Search:
    sequences, order = assembly.contigs.sequences, assembly.worth_a_look()
    order = order[sequences.lengths[order] >= MIN_LENGTH - MAX_UNKNOWN]
    return _Search(
        order[:, None],
        sequences.lengths[order],
        lambda some: Joins(sequences.take(order[some]).unpacked(), np.arange(len(some))),
    )


def _of_scaffolds(assembly: Assembly) -> _Search:
    sequences, scaffolds = assembly.contigs.sequences, assembly.scaffolds
    return _Search(
        np.stack([scaffolds.lefts >> 1, scaffolds.rights >> 1], axis=1),
        scaffolds.lengths(sequences),
        lambda some: joins(sequences, scaffolds.take(some)),
    )


def _solve(run: Run, assembly: Assembly, search: _Search) -> Iterator[Findings]:
    """At the lengths of the pools known; and again if what is left shows the header of another."""
    while True:
        if run.pools:
            yield from _waves(run, assembly, search)
        if not _finds_a_header(run, assembly, search):
            break
    run.note_placed_pieces(assembly)


def _waves(run: Run, assembly: Assembly, search: _Search) -> Iterator[Findings]:
    unsolved = _unsolved(assembly, search)
    for wave in slices(0, len(unsolved), TUNING.chunk * TUNING.wave_chunks):
        attempts = _attempt(run, assembly, search, unsolved[wave], run.structure.checker)
        if any(run.learn_headers(candidates) for _, candidates in attempts):
            yield from _waves(run, assembly, search)
            return
        for some, candidates in attempts:
            assembly.solve(search.contigs[some[candidates.first_choices().sources]])
            yield SolvedContigs(candidates, _depths(assembly, search, some))


def _finds_a_header(run: Run, assembly: Assembly, search: _Search) -> bool:
    """Try the lengths of any exact codewords. With no pool yet, also those near the length of most contigs."""
    unsolved = _unsolved(assembly, search)[: PATIENCE.blind_clusters]
    if not len(unsolved):
        return False
    exact = codeword_lengths(search.spell(unsolved[: TUNING.length_sample]).words)
    trials: list[tuple[Iterable[int], NDArray[np.intp]]] = [(exact, unsolved)]
    if not run.pools:
        run.pools.note_codewords(exact)
        for usual in _usual_lengths(assembly, search, unsolved):
            near = range(usual - TUNING.loose_ends, usual + MAX_UNKNOWN + 1)
            shorter = range(usual - TUNING.short_flanks, near.start)
            trials += [(near, unsolved), (shorter, unsolved[: TUNING.flanked_sample])]
    for lengths, some in trials:
        if new := [n for n in lengths if MIN_LENGTH <= n <= MAX_LENGTH and all(n != pool.length for pool in run.pools)]:
            fitting = some[search.lengths[some] >= min(new) - MAX_UNKNOWN]
            for wave in slices(0, len(fitting), TUNING.chunk * TUNING.wave_chunks):
                joined = search.spell(fitting[wave])
                likely = fitting[wave][np.unique(joined.sources[may_be_headers(joined.words, new, MAX_UNKNOWN)])]
                attempts = _attempt(run, assembly, search, likely, Checker([], new))
                if any(run.learn_headers(candidates) for _, candidates in attempts):
                    return True
    return False


def _usual_lengths(assembly: Assembly, search: _Search, some: NDArray[np.intp]) -> Iterable[int]:
    """Return the length with the most pieces, and the one with the most pieces that overlap another.

    They differ among many dimers, whose pieces are so common that the index leaves each to be a contig of its own.
    """
    depths = assembly.contigs.depths[search.contigs[some]].min(axis=1).clip(max=TUNING.most_votes)
    return dict.fromkeys(int(np.bincount(search.lengths[some], votes).argmax()) for votes in (depths, depths - 1))


def _unsolved(assembly: Assembly, search: _Search) -> NDArray[np.intp]:
    return np.flatnonzero(~assembly.is_solved[search.contigs].any(axis=1))


def _depths(assembly: Assembly, search: _Search, some: NDArray[np.intp]) -> NDArray[np.int64]:
    depths: NDArray[np.int64] = assembly.contigs.depths[search.contigs[some]].sum(axis=1)
    return depths


def _attempt(
    run: Run, assembly: Assembly, search: _Search, wave: NDArray[np.intp], checker: Checker
) -> list[tuple[NDArray[np.intp], Candidates]]:
    """Each chunk of a wave, with its candidates."""
    tallies = [pool.tally for pool in run.pools if pool.header in checker.headers]

    def attempt(some: NDArray[np.intp]) -> tuple[NDArray[np.intp], Candidates]:
        return some, strands_in(*search.spell(some), _depths(assembly, search, some), checker, tallies)

    chunks = [wave[chunk] for chunk in slices(0, len(wave), TUNING.chunk)]
    return list(ordered_map(attempt, chunks, run.options.threads))
