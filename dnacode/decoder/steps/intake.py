"""Stream reads past the single-edit decoder, learning the run's structure on the way.

Each batch gets the result that it would get if batches were taken strictly one after another: one that was
placed on a thread while another taught something is placed again.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.place import place
from dnacode.decoder.flanks.built_in import built_in_primers
from dnacode.decoder.flanks.learn import learn_primers
from dnacode.decoder.mates.cycles import MateCycles, suspect_cycles
from dnacode.decoder.mates.overlap import Merged
from dnacode.decoder.mates.pairing import RawBatch, merged_neighbours
from dnacode.decoder.run.findings import PlacedBatch
from dnacode.decoder.run.state import Run
from dnacode.sequences.reads import Reads
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    most_threads: int = 8  # more would only wait for the parser, and hold memory
    first_reads: int = 512  # most often hold a header, which spares the first batch being placed twice
    failing_share: float = 0.25  # of a batch, that suggests a primer or a length is not known
    flank_bases: int = 10  # by which reads must outgrow the strands, to have flanks worth learning


TUNING = Tuning()


class _Prepared(NamedTuple):
    placed: PlacedBatch
    merged: Merged | None = None  # if the reads are new
    cycles: Sequence[MateCycles] = ()


def placed_batches(run: Run, batches: Iterable[RawBatch | Reads]) -> Iterator[PlacedBatch]:
    """Each must be entered before the next is asked for."""
    rest = _counted(run, batches)
    # The first batch goes alone: most likely it will change what is known.
    for some, threads in ((islice(rest, 1), 1), (rest, min(run.options.threads, TUNING.most_threads))):
        for placed, merged, cycles in ordered_map(partial(_prepare, run), some, threads):
            if merged:
                run.intake.count_reads(merged, cycles)
            yield _settle(run, placed)


def place_batch(run: Run, reads: Reads) -> PlacedBatch:
    structure = run.structure
    if not run.options.uses_code:
        return PlacedBatch(reads, structure, Candidates(()), reads, None)
    return PlacedBatch(reads, structure, *place(reads, structure.trimmer, structure.checker, run.options.max_edits > 0))


def up_to_date(run: Run, placed: PlacedBatch) -> PlacedBatch:
    """The batch, placed with all that is known and all that its own headers teach."""
    while placed.structure is not run.structure or run.learn_headers(placed.candidates):
        placed = place_batch(run, placed.reads)
    return placed


def survey(run: Run, placed: PlacedBatch, sample: Reads) -> PlacedBatch:
    """Learn primers from a sample of the batch, and then strand lengths if there is still no pool."""
    run.surveys.note_survey()
    run.learn_primers(built_in_primers(sample))
    run.learn_primers(learn_primers(sample, run.structure.primers, run.options.threads))
    placed = up_to_date(run, placed)
    if not run.pools and run.options.uses_code:
        lengths = codeword_lengths(placed.left)
        run.pools.note_codewords(lengths)
        run.try_lengths(lengths)
    return up_to_date(run, placed)


def _counted(run: Run, batches: Iterable[RawBatch | Reads]) -> Iterator[RawBatch | Reads]:
    """Those that hold reads to place."""
    for batch in batches:
        if isinstance(batch, RawBatch):
            run.intake.count_records(batch)
        if isinstance(batch, Reads) or batch.batches:
            yield batch


def _prepare(run: Run, batch: RawBatch | Reads) -> _Prepared:
    if isinstance(batch, Reads):
        return _Prepared(place_batch(run, batch))
    files = batch.reads()
    cycles = [mate for reads in files for mate in suspect_cycles(reads)]
    for mate in cycles if run.options.uses_code else ():
        mate.mask_suspects()
    merged = merged_neighbours(files)
    if not run.surveys.batches:  # this one is alone on the main thread
        run.learn_headers(place_batch(run, merged.reads.take(slice(TUNING.first_reads))).candidates)
    return _Prepared(place_batch(run, merged.reads), merged, cycles)


def _settle(run: Run, placed: PlacedBatch) -> PlacedBatch:
    placed = up_to_date(run, placed)
    run.surveys.note_batch()
    if not run.surveys.is_due or not len(placed.reads):
        return placed
    flanked_length = max(run.structure.lengths, default=0) + TUNING.flank_bases
    if run.surveys.batches == 1 and np.median(placed.reads.lengths) > flanked_length:
        return survey(run, placed, placed.reads)
    if len(placed.left) > TUNING.failing_share * len(placed.reads):
        return survey(run, placed, placed.left)
    return placed
