"""Hand a run's reads to the `measure` package, and add what the decoder knows of the reads that decoded alone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.mates import cycles
from dnacode.decoder.measure import store_mapping
from dnacode.decoder.measure.mapping import Mapper, Setup
from dnacode.decoder.measure.rates import InputSample
from dnacode.decoder.measure.store_mapping import MappedReads, ReadsToMap, ReferenceSet, Strands
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.state.run import Run
from dnacode.files.read_keys import mate_numbers
from dnacode.reports import BadCycle
from dnacode.sequences.mate_names import draws
from dnacode.sequences.reads import Reads, joined


class Tuning(NamedTuple):
    # These give each kind's share to within a percentage point, if all reads are in the backlog.
    sample_reads: int = 2500
    min_sample_reads: int = 400
    max_sample_bases: int = 1 << 20  # The k-mer filter for a sample takes 32 bytes per base.


TUNING = Tuning()


class MappedWith(NamedTuple):
    mapping: MappedReads
    mapper: Mapper  # The index of the mapping's references.


def reads_to_map(run: Run) -> ReadsToMap:
    return ReadsToMap(run.backlog.store, run.intake.molecules, run.intake.are_names_unique, run.options.progress)


def setup_of(run: Run) -> Setup:
    return Setup(run.structure.trimmer, run.options.threads, run.options.memory, run.room)


def input_sample(run: Run, bad_cycles: Sequence[BadCycle], max_bases: float) -> InputSample:
    """Return some reads as they were sequenced, but with the bases of the bad cycles unknown."""
    reads = run.intake.sample.reads(max_bases)
    mates = mate_numbers(reads.keys)
    for bad in bad_cycles:  # A read without a mate's number may be either mate.
        cycles.mask(reads, np.flatnonzero((mates == 0) | (mates == (bad.mate or mates))), [bad.cycle - 1])
    cut = run.intake.cut_records
    return InputSample(cut(reads) if cut else reads, run.intake.molecules, skips_unknown=bool(bad_cycles))


def map_sample(run: Run, strands: Strands, others: Reads, numbers: NDArray[np.intc] | None = None) -> MappedWith:
    """Map the backlog's reads with these numbers, or else a fair sample of it.

    The mapper that is returned also has the strands of the `others`, so that those reads can be mapped later.
    """
    numbers = _sample_numbers(run) if numbers is None else numbers
    reads = joined([run.backlog.store.take(numbers), others])
    known = store_mapping.references_for_sample(strands, reads, setup_of(run))
    mapper = _mapper(run, known, strands)
    return MappedWith(store_mapping.map_sample(reads_to_map(run), numbers, known, mapper), mapper)


def map_backlog(run: Run, strands: Strands) -> MappedWith:
    mapper = _mapper(run, known := strands.references(), strands)
    return MappedWith(store_mapping.map_all(reads_to_map(run), known, mapper), mapper)


def fits_in_memory(run: Run, strands: Strands) -> bool:
    """Return whether `map_backlog` fits in the run's memory budget."""
    return store_mapping.fits_in_memory(run.backlog.store, strands, run.room)


def map_in_passes(run: Run, strands: Strands) -> Iterator[MappedReads]:
    """Map the whole backlog against as many strands at a time as fit in memory, and yield each mapping."""
    if fits_in_memory(run, strands):
        yield map_backlog(run, strands).mapping
        return
    stride = store_mapping.min_stride(run.backlog.store, strands, run.room)
    for first in range(stride):
        yield store_mapping.map_to_some_strands(reads_to_map(run), strands, setup_of(run), slice(first, None, stride))


def single_read_depths(run: Run, pool: Pool, addresses: slice | NDArray[np.intp]) -> NDArray[np.float32]:
    """Return, for each of these addresses, the molecules whose reads were placed alone."""
    single = pool.table.depth[addresses].astype(np.float32) - pool.table.gathered[addresses]
    return np.asarray(np.maximum(0, single - pool.table.partial[addresses] * np.float32(1 - run.intake.partial_weight)))


def depths(run: Run, pool: Pool, mapping: MappedReads) -> NDArray[np.float64]:
    """Return the molecules of each selected address: those that were mapped, plus those that were placed alone."""
    return mapping.depths(pool, pool.header.geometry.strands) + single_read_depths(run, pool, mapping.selected)


def _mapper(run: Run, known: ReferenceSet, strands: Strands) -> Mapper:
    return Mapper(known.strands, setup_of(run), strands.bases)


def _sample_numbers(run: Run) -> NDArray[np.intc]:
    """Return the numbers of a sample of the backlog's reads, which keeps mates together if it can."""
    store = run.backlog.store
    waiting = store.count / max(1, store.count + run.pools.single_reads().sum())
    wanted = max(TUNING.min_sample_reads, TUNING.sample_reads * waiting**2)
    share = min(wanted / max(1, store.count), TUNING.max_sample_bases / max(1, store.bases))
    parts = [numbers[draws(keys, numbers) < share] for numbers, keys in store.numbered_keys()]
    numbers = np.concatenate([np.zeros(0, np.intc), *parts])
    # Sampling by name fails if all the reads share a few names.
    is_fair = share * store.count / 2 < len(numbers) < 2 * share * store.count or share >= 1
    return numbers if is_fair else np.arange(0, store.count, max(1, round(1 / share)), dtype=np.intc)
