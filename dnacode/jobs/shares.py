"""The `shares` job, which splits a run's files into groups, for one `collect` each."""

from collections.abc import Iterable
from contextlib import closing

from dnacode.errors import InputError
from dnacode.files.reading.accounting import warnings_about
from dnacode.files.reading.foreign import Holds, what_it_holds
from dnacode.files.reading.sequences import read_batches
from dnacode.files.reading.unread import find_unread
from dnacode.files.sources import Input, Source, by_mate_names
from dnacode.jobs.run_options import expand_reads, no_reads_error


def shares(reads: Source | Iterable[Source]) -> list[list[str]]:
    """Return the paths that `decode` would take reads from, as one list per share.

    Files that are named like mates are in one share. An archive is one path, so all its members are in one share too.
    The first share also gets the files that may hold reads but cannot be read, so that its job says so.
    """
    inputs = expand_reads(reads)
    if not all(found.path and (found.in_folder or found.path.is_file()) for found in inputs):
        raise InputError("a pipe cannot be shared out. Name files or folders.")
    accounts = inputs[0].input_set.accounts
    try:
        with_reads = list(filter(_has_reads, inputs))
    except InputError as error:
        raise no_reads_error(inputs, [str(error)]) from None
    if not with_reads:
        raise no_reads_error(inputs, warnings_about(accounts))
    groups = by_mate_names(with_reads)
    unread = (account for each in find_unread(accounts) for account in each.accounts)
    doubted = {each for each in unread if what_it_holds(each.name, each.format) is not Holds.RAW_DATA}
    others = set(inputs).difference(with_reads)
    groups[0] += [found for found in inputs if found in others and found.account in doubted and not found.skip_reason]
    return [[str(found.path) for found in group] for group in groups]


def _has_reads(source: Input) -> bool:
    with closing(read_batches(source, size=1)) as batches:
        return next(batches, None) is not None
