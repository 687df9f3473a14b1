"""The `shares` job, which splits a run's files into groups, for one `collect` each."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.reading.limits import MAX_SKIPS_LISTED
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input, InputSet, Source, by_mate_names
from dnacode.jobs.run_options import expand_reads, no_reads_error


def shares(reads: Source | Iterable[Source]) -> list[list[str]]:
    """Return the paths that `decode` would take reads from, as one list per share.

    Files that are named like mates are in one share. An archive is one path, so all its members are in one share too.
    """
    inputs = expand_reads(reads)
    if not all(found.path and (found.in_folder or found.path.is_file()) for found in inputs):
        raise InputError("a pipe cannot be shared out. Name files or folders.")
    refusals: list[str] = []
    groups = by_mate_names(found for found in inputs if _has_reads(found, refusals))
    if not groups:
        raise no_reads_error(inputs, refusals[:MAX_SKIPS_LISTED])
    return [[str(found.path) for found in group] for group in groups]


def _has_reads(source: Input, refusals: list[str]) -> bool:
    """Return whether the input yields a read. If it is refused, append the reason to `refusals`."""
    alone = replace(source, input_set=InputSet())
    try:
        with closing(read_batches(alone, lambda warning: None, size=1)) as batches:
            return next(batches, None) is not None
    except InputError as error:
        refusals.append(str(error))
        return False
