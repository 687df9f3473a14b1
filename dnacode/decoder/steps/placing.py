"""Give each read to the single-edit decoder, and learn the run's primers, lengths and pools on the way.

Each batch gets the result that it would get if the batches were taken strictly one after another. A batch that was
placed on a thread, while an earlier batch taught something new, is placed again.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.place import place
from dnacode.decoder.flanks.built_in import built_in_primers
from dnacode.decoder.flanks.learn import learn_primers
from dnacode.decoder.mates.cycles import MateCycles, suspect_cycles
from dnacode.decoder.mates.overlap import Merged
from dnacode.decoder.mates.pairing import RawBatch, merged_neighbours
from dnacode.decoder.state.run import Run
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.reads import Reads
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    max_threads: int = 8  # More threads would only wait for the parser, and hold memory.
    first_reads: int = 512  # These most often hold a header, which spares the first batch being placed twice.
    max_failing_share: float = 0.25  # If more of a batch fails, a primer or a length may be unknown.
    min_flank_bases: int = 10  # Reads that outgrow the strands by more than this have flanks that are worth learning.


TUNING = Tuning()


class PlacedBatch(NamedTuple):
    """A batch of reads that were each tried alone."""

    reads: Reads
    structure: ReadStructure  # What the reads were tried with.
    candidates: Candidates
    left: Reads  # The reads that gave no strand.
    flanks: NDArray[np.uint8] | None  # Where the primers of the reads that are left were found.


class _Prepared(NamedTuple):
    placed: PlacedBatch
    merged: Merged | None = None  # This is set for reads that come straight from the input.
    cycles: Sequence[MateCycles] = ()


def place_all(run: Run, batches: Iterable[RawBatch | Reads]) -> None:
    """Try each read alone. Add the strands to the pools, and the other reads to the backlog."""
    for placed in placed_batches(run, batches):
        record(run, placed)


def record(run: Run, placed: PlacedBatch) -> None:
    run.pools.add_single_reads(placed.candidates, placed.reads.keys)
    run.backlog.add(placed.left, placed.structure, placed.flanks)
    run.assembly = None
    run.check_memory()


def placed_batches(run: Run, batches: Iterable[RawBatch | Reads]) -> Iterator[PlacedBatch]:
    """Yield each batch, placed with all that is known by then. Its candidates hold only until the next is asked for."""
    rest = _counted(run, batches)
    # The first batch goes alone, since it will most likely change what is known.
    for first in islice(rest, 1):
        yield _settle(run, _prepare(run, first, learns_headers=not run.surveys.batches))
    for prepared in ordered_map(partial(_prepare, run), rest, lambda: min(run.options.threads, TUNING.max_threads)):
        yield _settle(run, prepared)


def place_batch(run: Run, reads: Reads) -> PlacedBatch:
    structure = run.structure
    if not run.options.uses_code:
        return PlacedBatch(reads, structure, Candidates(()), reads, None)
    return PlacedBatch(reads, structure, *place(reads, structure.trimmer, structure.checker))


def up_to_date(run: Run, placed: PlacedBatch) -> PlacedBatch:
    """Learn the batch's headers, and place it again until it has been placed with all that is known."""
    while placed.structure is not run.structure or run.learn_headers(placed.candidates):
        placed = place_batch(run, placed.reads)
    return placed


def survey(run: Run, placed: PlacedBatch, sample: Reads) -> PlacedBatch:
    """Learn primers from a sample of the batch, and then strand lengths if there is still no pool."""
    run.surveys.last_surveyed = run.surveys.batches
    run.structure = run.structure.with_primers(built_in_primers(sample))
    run.structure = run.structure.with_primers(learn_primers(sample, run.structure.primers, run.options.threads))
    placed = up_to_date(run, placed)
    if not run.pools and run.options.uses_code:
        lengths = codeword_lengths(placed.left)
        run.pools.note_codewords(lengths)
        run.structure = run.structure.with_trial_lengths(lengths)
    return up_to_date(run, placed)


def _counted(run: Run, batches: Iterable[RawBatch | Reads]) -> Iterator[RawBatch | Reads]:
    """Count the records of the input, and yield the batches that hold reads to place."""
    for batch in batches:
        if isinstance(batch, RawBatch):
            run.intake.count_records(batch)
        if isinstance(batch, Reads) or batch.batches:
            yield batch


def _prepare(run: Run, batch: RawBatch | Reads, learns_headers: bool = False) -> _Prepared:
    """Mask a batch's suspect cycles, merge its mates, and place it. Only the main thread may learn headers."""
    if isinstance(batch, Reads):
        return _Prepared(place_batch(run, batch))
    files = batch.reads()
    cycles = [mate for reads in files for mate in suspect_cycles(reads)]
    for mate in cycles if run.options.uses_code else ():
        mate.mask_suspects()
    merged = merged_neighbours(files)
    if learns_headers:
        run.learn_headers(place_batch(run, merged.reads.take(slice(TUNING.first_reads))).candidates)
    return _Prepared(place_batch(run, merged.reads), merged, cycles)


def _settle(run: Run, prepared: _Prepared) -> PlacedBatch:
    """Count a batch's reads, and survey it if it shows that some primers or lengths are unknown."""
    if prepared.merged:
        run.intake.count_reads(prepared.merged, prepared.cycles)
    placed = up_to_date(run, prepared.placed)
    run.surveys.batches += 1
    if not run.surveys.is_due or not len(placed.reads):
        return placed
    flanked_length = max(run.structure.lengths, default=0) + TUNING.min_flank_bases
    if run.surveys.batches == 1 and np.median(placed.reads.lengths) > flanked_length:
        return survey(run, placed, placed.reads)
    if len(placed.left) > TUNING.max_failing_share * len(placed.reads):
        return survey(run, placed, placed.left)
    return placed
