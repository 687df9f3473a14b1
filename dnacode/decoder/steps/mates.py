"""The step that merges mates which were not side by side in the input."""

from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from dnacode.decoder.mates import pairing
from dnacode.decoder.mates.overlap import Merged
from dnacode.decoder.state.run import Run
from dnacode.decoder.state.structure import ReadStructure
from dnacode.decoder.steps.placing import place_all
from dnacode.files.read_keys import NAMED, has
from dnacode.sequences.mate_names import in_share
from dnacode.sequences.reads import joined
from dnacode.sequences.store import ReadStore
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    sample_reads: int = 8192  # These are enough to show mates if one pair in 200 overlaps.
    min_gain: float = 0.01  # Of the pairs merged so far. A few more always merge, since packing rounds the qualities.
    max_share_bases: int = 1 << 24  # The bases that are unpacked at a time.
    bytes_per_base: int = 16  # This includes the copies that merging makes on both threads.
    max_shares: int = 256  # Each share takes one reading of the backlog, so past this the shares grow instead.
    max_threads: int = 2  # Each thread holds two shares.


TUNING = Tuning()


def names_show_mates(run: Run) -> bool:
    """Return whether a sample of the backlog has enough reads that share a name and overlap."""
    store = run.backlog.store
    scale = store.count // TUNING.sample_reads + 1
    sample = joined(list(store.named(partial(in_share, share=0, shares=scale))))
    return scale * pairing.merges_by_name(sample) > TUNING.min_gain * run.intake.merged_pairs


def pair_by_name(run: Run) -> None:
    """Merge the backlog's reads that share a name, taking one share of the names at a time."""
    share_bases = min(TUNING.max_share_bases, run.room / TUNING.bytes_per_base)
    shares = min(TUNING.max_shares, int(run.backlog.store.bases / share_bases) + 1)
    tried_with = run.backlog.tried_with
    with closing(run.backlog.detach()) as store:
        for reads in store.named(lambda keys: ~has(keys, NAMED)):
            run.backlog.add(reads, tried_with)
        groups = (joined(list(store.named(partial(in_share, share=i, shares=shares)))) for i in range(shares))
        merges = ordered_map(pairing.merged_by_name, groups, min(run.options.threads, TUNING.max_threads))
        place_merged(run, merges, tried_with, run.intake.count_late_pairs)


def place_merged(
    run: Run, merges: Iterable[Merged], tried_with: ReadStructure | None, count: Callable[[Merged], None]
) -> None:
    """Try the merged reads apart from the others, so that their primers are learned even if they are few."""
    with closing(ReadStore(run.options.memory, keeps_keys=True)) as inserts:
        for merged in merges:
            count(merged)
            inserts.append(merged.reads.take(np.flatnonzero(merged.is_merged)))
            run.backlog.add(merged.reads.take(np.flatnonzero(~merged.is_merged)), tried_with)
        run.surveys.last_surveyed = 0
        place_all(run, inserts.batches())
