"""Stream reads past the single-edit decoder, learning the run's structure on the way.

Each batch gets the result that it would get if batches were taken strictly one after another: one that was
placed on a thread while another taught something is placed again.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.correction.codewords import codeword_lengths
from dnacode.decoder.correction.place import place
from dnacode.decoder.flanks.built_in import built_in_primers
from dnacode.decoder.flanks.learn import learn_primers
from dnacode.decoder.mates.overlap import Overlaps
from dnacode.decoder.mates.pairing import RawBatch
from dnacode.decoder.run.findings import PlacedBatch
from dnacode.decoder.run.state import Run
from dnacode.reports import MAX_LENGTH_SHOWN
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
    lengths: NDArray[np.int64] | None = None  # of the records, if they are new
    merged_pairs: int = 0
    overlaps: Overlaps = Overlaps()
    has_mates: bool = False


def placed_batches(run: Run, batches: Iterable[RawBatch | Reads]) -> Iterator[PlacedBatch]:
    """Each must be entered before the next is asked for."""
    rest = iter(batches)
    # The first batch goes alone: most likely it will change what is known.
    for some, threads in ((islice(rest, 1), 1), (rest, min(run.options.threads, TUNING.most_threads))):
        for prepared in ordered_map(partial(_prepare, run), some, threads):
            if prepared.lengths is not None:
                run.records += len(prepared.lengths)
                run.read_lengths += np.bincount(
                    prepared.lengths.clip(max=MAX_LENGTH_SHOWN), minlength=MAX_LENGTH_SHOWN + 1
                )
            run.merged_pairs += prepared.merged_pairs
            run.overlaps = run.overlaps.plus(prepared.overlaps)
            run.has_mates |= prepared.has_mates
            yield _settle(run, prepared.placed)


def place_batch(run: Run, reads: Reads) -> PlacedBatch:
    structure = run.structure
    return PlacedBatch(reads, structure, *place(reads, structure.trimmer, structure.checker, run.options.max_edits > 0))


def up_to_date(run: Run, placed: PlacedBatch) -> PlacedBatch:
    """The batch, placed with all that is known and all that its own headers teach."""
    while placed.structure is not run.structure or run.learn_headers(placed.candidates):
        placed = place_batch(run, placed.reads)
    return placed


def survey(run: Run, placed: PlacedBatch, sample: Reads) -> PlacedBatch:
    """Learn primers from a sample of the batch, and then strand lengths if there is still no pool."""
    run.next_survey = 2 * run.batches  # ever rarer, in case there is nothing to learn
    run.learn_primers(built_in_primers(sample))
    run.learn_primers(learn_primers(sample, run.structure.primers, run.options.threads))
    placed = up_to_date(run, placed)
    if not run.pools:
        lengths = codeword_lengths(placed.left)
        run.codeword_length = lengths[0] if lengths else run.codeword_length
        run.try_lengths(lengths)
    return up_to_date(run, placed)


def _prepare(run: Run, batch: RawBatch | Reads) -> _Prepared:
    if isinstance(batch, Reads):
        return _Prepared(place_batch(run, batch))
    merged = batch.merged()
    if not run.batches:  # this one is alone on the main thread
        run.learn_headers(place_batch(run, merged.reads.take(slice(TUNING.first_reads))).candidates)
    return _Prepared(place_batch(run, merged.reads), batch.lengths(), merged.pairs, merged.overlaps, batch.has_mates)


def _settle(run: Run, placed: PlacedBatch) -> PlacedBatch:
    placed = up_to_date(run, placed)
    run.batches += 1
    if run.batches <= run.next_survey or not len(placed.reads):
        return placed
    flanked_length = max(run.structure.lengths, default=0) + TUNING.flank_bases
    if run.batches == 1 and np.median(placed.reads.lengths) > flanked_length:
        return survey(run, placed, placed.reads)
    if len(placed.left) > TUNING.failing_share * len(placed.reads):
        return survey(run, placed, placed.left)
    return placed
