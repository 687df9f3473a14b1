"""Write and read a split file: the parsed reads of some inputs, in batches that any job can take a share of."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from dnacode.decoder.mates.pairing import RawBatch
from dnacode.decoder.workflow.job_files import JobFile, JobFileWriter
from dnacode.sequences.reads import Reads

Entry = tuple[JobFile, dict[str, Any]]  # A split file, and the entry of one batch in its contents.


def write_split(batches: Iterable[RawBatch], writer: JobFileWriter) -> None:
    """Write the batches to a split file. Mates that lie side by side stay together."""
    entries = []
    for batch in batches:
        if files := [[writer.append(part) for part in (each.codes, each.offsets, each.keys)] for each in batch.reads()]:
            entries.append({"has_mates": batch.has_mates, "files": files})
    writer.finish("split", batches=entries)


def entries_of(splits: Sequence[JobFile]) -> list[Entry]:
    return [(split, entry) for split in splits for entry in split.contents["batches"]]


def batches_at(entries: Iterable[Entry]) -> Iterator[RawBatch]:
    for split, entry in entries:
        files = [
            Reads(split.array(codes, np.uint8), split.array(offsets, np.int64), split.array(keys, np.uint64))
            for codes, offsets, keys in entry["files"]
        ]
        yield RawBatch(tuple(files), entry["has_mates"])
