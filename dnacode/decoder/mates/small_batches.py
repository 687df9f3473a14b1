"""Join the batches of very many small files, since each batch costs the later steps some time and memory."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacode.decoder.mates.pairing import RawBatch
from dnacode.sequences.reads import joined


class Tuning(NamedTuple):
    small_records: int = 512  # A batch with fewer records, and fewer bases than below, is small.
    small_bases: int = 1 << 18  # Small batches are joined until they have this many bases, or `small_records` files.
    # This many small batches pass as they are, since a batch is best judged with only its own files' reads.
    first_batches: int = 64


TUNING = Tuning()


def joined_if_many(batches: Iterator[RawBatch]) -> Iterator[RawBatch]:
    """Pass the batches on, joining small ones of one shape, so that mates stay side by side. A pause releases all."""
    waiting: dict[tuple[int, bool], list[RawBatch]] = defaultdict(list)
    bases, small = Counter[tuple[int, bool]](), 0
    for batch in batches:
        is_even = len({len(each) for each in batch.batches}) <= 1
        is_small = is_even and len(batch) < TUNING.small_records and batch.lengths().sum() < TUNING.small_bases
        small += is_small
        if is_small and small > TUNING.first_batches and not batch.is_before_pause:
            shape = len(batch.batches), batch.has_mates
            # The copy frees the reader's buffers, which are far larger than these few reads.
            waiting[shape].append(replace(batch, batches=tuple(joined([each]) for each in batch.reads())))
            bases[shape] += int(batch.lengths().sum())
            if bases[shape] >= TUNING.small_bases or len(waiting[shape]) >= TUNING.small_records:
                del bases[shape]
                yield _joined(waiting.pop(shape))
            continue
        while batch.is_before_pause and waiting:
            del bases[shape := next(iter(waiting))]
            yield _joined(waiting.pop(shape))
        yield batch
    yield from map(_joined, waiting.values())


def _joined(batches: list[RawBatch]) -> RawBatch:
    return RawBatch(
        tuple(joined(files) for files in zip(*(batch.reads() for batch in batches), strict=True)),
        has_mates=batches[0].has_mates,
        copies=np.concatenate([batch.copies for batch in batches]),
        index_reads=np.concatenate([batch.index_reads for batch in batches]),
    )
