"""Map a run to a design, and report its coverage, its errors, and how near it comes to each strand."""

import math
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.correction.exact_reads import are_exact
from dnacode.decoder.flanks.learn import with_new_primers
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.mates.designs import Designs
from dnacode.decoder.mates.inputs import InputNotes, raw_batches
from dnacode.decoder.measure import downsampling, rates
from dnacode.decoder.measure.coverage import coverage_of, depth_histogram
from dnacode.decoder.measure.mapping import MAX_COUNTED_EDITS, Mapper, ReadKind, Setup
from dnacode.decoder.measure.store_mapping import Links, ReferenceSet, map_in_parts, mapper_memory, nothing_mapped
from dnacode.decoder.pipeline import SINGLE_READ_STEPS, take_steps
from dnacode.decoder.policy.fragmentation import is_in_pieces
from dnacode.decoder.qc.blind_consensus import BestEdits, compare_consensus
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.report import backlog_mapping
from dnacode.decoder.report.bad_cycles import bad_cycles_warning, find_bad_cycles
from dnacode.decoder.report.census import read_kinds, records_by_kind
from dnacode.decoder.report.summary import foreign_share, molecules_by_kind
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.pieces import memory_shortage
from dnacode.errors import InputError
from dnacode.files.reading.accounting import input_reports
from dnacode.files.reading.unread import describe, find_unread
from dnacode.files.sources import Input
from dnacode.pool.flanks import pair_name
from dnacode.pool.letters import reverse_complement, to_letters
from dnacode.progress import silent
from dnacode.reports import Downsampled, MappedReadCounts, QcReport, StrandsWithin
from dnacode.sequences.mate_names import draws
from dnacode.sequences.reads import Packed, Reads
from dnacode.sequences.store import scattered


class Tuning(NamedTuple):
    checked_strands: int = 1000  # These are mapped to the design, to see whether its strands can be told apart.
    checked_errors: float = 0.02  # The substitutions per base that they are given for that.
    max_mismapped_without_warning: float = 0.02  # The share of them that maps to another strand, or to none.
    max_mismapped: float = 0.1  # With a larger share, the design is refused.
    # A learned primer is really a part of the strands if this many of its last bases are in this share of them.
    inner_bases: int = 10
    max_inner_share: float = 0.01
    min_voting_depth: int = 3  # This many reads can outvote an error.
    tracked_strands: int = 2000  # The reads of these strands are remembered, for downsampling.
    strand_bytes: int = 30  # The memory for the figures of each strand.


TUNING = Tuning()
DESIGN = "design"  # The name under which the design is the one pool of a mapping.


class Design(NamedTuple):
    strands: Packed  # They are all different, and have no primers.
    forward_primers: tuple[bytes, ...]  # As symbols, with the commonest first.
    reverse_primers: tuple[bytes, ...]


class QcResult(NamedTuple):
    """The report, and arrays with an entry for each strand of the design."""

    report: QcReport
    depths: NDArray[np.float64]
    edits: NDArray[np.uint8]  # To the nearest read or consensus, up to MAX_COUNTED_EDITS.
    routes: NDArray[np.uint8]
    unread: str  # As in the decoder's `Result`.


class _MappingTotals(NamedTuple):
    depths: NDArray[np.float64]  # For each strand, in molecules.
    good_depths: NDArray[np.float64]  # The same, of only the reads within one edit.
    records: NDArray[np.float64]  # For each `ReadKind`, as is `molecules`.
    molecules: NDArray[np.float64]
    clean: int  # The links between a read and a strand that have no edit.
    tracked: NDArray[np.intp]  # The strands that downsampling may choose from.
    other_links: Links  # The links of those strands that have more than one edit.


def measure_run(inputs: list[Input], design: Design, options: Options) -> QcResult:
    """Map the reads of the inputs to the design, take their consensus, and return qc's report."""
    strands, notes = design.strands, InputNotes()
    size = mapper_memory(len(strands), int(strands.lengths.sum(dtype=np.int64))) + TUNING.strand_bytes * len(strands)
    budget = replace(options.budget, reserved=options.budget.reserved + int(size))
    budget.check(0, 0)
    options = replace(options, budget=budget, thorough=True, uses_code=False)
    mapper = Mapper(strands, Setup(Trimmer((), ()), options.threads, options.memory, budget.room(0), counts_edits=True))
    warnings = _check_distinct(mapper)
    designs = Designs(partial(_are_exact, mapper), options.judges_tube)
    batches = raw_batches(inputs, notes, processes=budget.parsers, memory=budget.total, designs=designs)
    with closing(batches), closing(Run(batches, options)) as run:
        take_steps(run, SINGLE_READ_STEPS)
        batches.close()  # This completes the notes.
        mapper.setup = mapper.setup._replace(trimmer=_trimmer(run, design), room=run.room)
        best = BestEdits(mapper, target_edits=0)
        run.log.count_strands = lambda: int(np.count_nonzero(best.edits <= 1))
        with run.log.step("map reads"):
            mapped = _map_reads(run, best)
        bad_cycles = find_bad_cycles(run, False, mapper.index)
        spans = {DESIGN: rates.PoolSpan(range(len(strands)), int(strands.lengths.max()))}
        sample = backlog_mapping.input_sample(run, bad_cycles.named, math.inf)
        with run.log.step("error rates"):
            error_rates = rates.error_rates(mapper, sample, spans, rates.THOROUGH)[DESIGN]
        if is_in_pieces(run) and (shortage := memory_shortage(run)):
            warnings.append(
                f"the reads are broken, but were not assembled, so too few strands count as recovered: {shortage}"
            )
        if best.edits[mapped.depths > 0].any():  # Otherwise, every strand with reads has an exact one.
            compare_consensus(run, best, np.flatnonzero(mapped.depths >= TUNING.min_voting_depth))
            run.drop_clustering()
        edits, intake = best.edits, run.intake
        report = QcReport(
            strands=len(strands),
            length=int(np.median(strands.lengths)),
            forward_primer=(forward := next(map(to_letters, design.forward_primers), None)),
            reverse_primer=(reverse := next(map(to_letters, design.reverse_primers), None)),
            primer_pair=pair_name(forward, reverse),
            reads=MappedReadCounts(
                total=intake.records,
                merged_pairs=intake.merged_pairs,
                clean=mapped.clean,
                foreign_share=foreign_share(run, mapped.molecules),
                by_length=np.trim_zeros(intake.by_length, "b").tolist(),
                kinds=read_kinds(run, mapped.records),
                kinds_estimated=False,
                bad_cycles=bad_cycles.named,
            ),
            coverage=coverage_of(mapped.depths),
            error_rates=error_rates,
            reads_per_strand=depth_histogram(mapped.depths, len(strands)),
            strands_within=StrandsWithin(*(float(np.mean(edits <= limit)) for limit in range(MAX_COUNTED_EDITS))),
            assembled=int(np.count_nonzero((best.routes == Route.ASSEMBLY) & (edits < MAX_COUNTED_EDITS))),
            downsampling=_downsampled(run, mapped, best),
            warnings=[*warnings, *notes.warnings, *bad_cycles_warning(bad_cycles)],
            inputs=input_reports(notes.accounts),
        )
        return QcResult(report, mapped.depths, edits, best.routes, describe(find_unread(notes.accounts)))


def _are_exact(mapper: Mapper, reads: Reads) -> NDArray[np.bool_]:
    """Return for each read whether it holds an exact strand of the design, or a codeword, as a repair's oligos do."""
    nearest = mapper.nearest(reads)
    return np.bincount(nearest.reads[nearest.edits == 0], minlength=len(reads)).astype(np.bool_) | are_exact(reads)


def _checked_strands(strands: Packed) -> NDArray[np.intp]:
    return scattered(len(strands))[: TUNING.checked_strands]


def _check_distinct(mapper: Mapper) -> list[str]:
    """Map simulated reads of some strands. Refuse the design if many are mismapped, and warn if a few are.

    The warning is returned, in a list that is otherwise empty.
    """
    numbers = np.resize(_checked_strands(mapper.strands), TUNING.checked_strands)
    reads = mapper.strands.take(numbers).unpacked()
    places = np.arange(len(reads.codes))
    is_changed = draws(np.zeros(len(places), np.uint64), places) < TUNING.checked_errors
    reads.codes[is_changed] ^= (1 + places[is_changed] % 3).astype(np.uint8)
    found = mapper.classify([reads])
    mismapped = 1 - np.count_nonzero(found.references == numbers[found.reads]) / len(numbers)
    alike = (
        f"the design's strands are so alike, or so repetitive, that about {mismapped:.0%} of reads with "
        f"{TUNING.checked_errors:.0%} errors would be counted for another strand or for none."
    )
    if mismapped > TUNING.max_mismapped:
        raise InputError(f"{alike} qc cannot measure a library of close variants of one sequence.")
    return [alike] * bool(mismapped > TUNING.max_mismapped_without_warning)


def _trimmer(run: Run, design: Design) -> Trimmer:
    """Return the trimmer for mapping. It also cuts the adapters that the reads have shown, but nothing of a strand."""
    strands = design.strands.take(_checked_strands(design.strands)).unpacked()
    lengths, counts = np.unique(design.strands.lengths, return_counts=True)
    learned = [primer for primer in run.structure.primers if _share_holding(primer, strands) < TUNING.max_inner_share]
    primers = with_new_primers((*design.forward_primers, *design.reverse_primers), learned)
    return Trimmer(() if run.structure.are_chained else primers, lengths[np.argsort(-counts, kind="stable")].tolist())


def _share_holding(primer: bytes, strands: Reads) -> float:
    """Return the share of the strands that hold the inner end of a primer, on either side of the molecule."""
    end, symbols = primer[-TUNING.inner_bases :], (strands.codes & 3).tobytes()
    return (symbols.count(end) + symbols.count(reverse_complement(end))) / len(strands)


def _map_reads(run: Run, best: BestEdits) -> _MappingTotals:
    """Map the whole backlog to the design, record each strand's nearest read in `best`, and return the totals."""
    mapper, count = best.mapper, len(best.edits)
    known = ReferenceSet(mapper.strands, np.arange(count), {DESIGN: range(count)})
    tracked = np.sort(scattered(count)[: TUNING.tracked_strands])
    depths, good_depths = np.zeros(count), np.zeros(count)
    records, molecules = np.zeros(len(ReadKind)), np.zeros(len(ReadKind))
    clean, others = 0, [nothing_mapped(()).links]
    for mapping in map_in_parts(backlog_mapping.reads_to_map(run), known, mapper):
        links, is_good = mapping.links, mapping.links.edits <= 1
        best.note(links.references, links.edits, Route.SINGLE_READ)
        depths += mapping.depths(DESIGN, count)
        good_depths += np.bincount(links.references, links.weights * is_good, count)
        records += records_by_kind(run, mapping)
        molecules += molecules_by_kind(run, mapping)
        clean += int(np.count_nonzero(links.edits == 0))
        others.append(links.take(~is_good & np.isin(links.references, tracked)))
    other_links = Links(*map(np.concatenate, zip(*others, strict=True)))
    return _MappingTotals(depths, good_depths, records, molecules, clean, tracked, other_links)


def _downsampled(run: Run, mapped: _MappingTotals, best: BestEdits) -> list[Downsampled]:
    """Return, for each fraction of the reads, the share of the strands that comes within one edit."""
    is_found = best.edits <= 1
    strands = downsampling.sample_strands(mapped.tracked[is_found[mapped.tracked]])
    links = mapped.other_links.take(np.isin(mapped.other_links.references, strands))
    owners = np.searchsorted(strands, links.references)
    sample = downsampling.StrandSample(float(is_found.mean()), mapped.good_depths[strands], links.reads, owners)
    try_reads = partial(_are_reached, run, best.mapper, strands)
    return downsampling.Downsampler(run.backlog.store, sample, try_reads).curve()


def _are_reached(run: Run, mapper: Mapper, strands: NDArray[np.intp], numbers: NDArray[np.intc]) -> NDArray[np.bool_]:
    """Return which of these strands the consensus of the reads with these numbers brings within one edit."""
    best = BestEdits(mapper, target_edits=1)
    with closing(run.with_some_reads(numbers, replace(run.options, progress=silent))) as again:
        compare_consensus(again, best, strands)
    return np.asarray(best.edits[strands] <= 1)
