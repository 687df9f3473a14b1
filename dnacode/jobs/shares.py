"""Split a run into shares, for one `collect` each."""

from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Company, Input, Source, by_mate_names
from dnacode.jobs.run_options import expand_reads, no_reads


def shares(reads: Source | Iterable[Source]) -> list[list[str]]:
    """The paths that `decode` would take reads from, with files that are named like mates together."""
    inputs = expand_reads(reads)
    if not all(found.path and (found.in_folder or found.path.is_file()) for found in inputs):
        raise InputError("a pipe cannot be shared out. Name files or folders.")
    groups = by_mate_names(filter(_has_reads, inputs))
    if not groups:
        raise no_reads(inputs, [])
    return [[str(found.path) for found in group] for group in groups]


def _has_reads(source: Input) -> bool:
    alone = replace(source, company=Company())
    with suppress(InputError), closing(read_batches(alone, lambda warning: None, size=1)) as batches:
        return next(batches, None) is not None
    return False
