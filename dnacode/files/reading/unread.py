"""Find the inputs that were not read, or not to their end, and that may hold reads.

A run's folder is full of files that hold none: reports, checksums, pictures. So a skipped file is doubted only on
evidence, which is its format, or its name where its content could not be seen or is not what the name promises.
"""

import math
import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from dnacode.files.reading.foreign import Holds, what_it_holds
from dnacode.files.reading.limits import MAX_BASES_PER_BYTE, MAX_FILES_NAMED
from dnacode.files.reading.volumes import find_volumes
from dnacode.files.sources import HIDDEN, NOT_REGULAR, Account

NOT_SEQUENCES = "it holds no DNA sequences. Give FASTA, FASTQ, a sheet, or a text with one sequence per line"
EMPTY_ARCHIVE = "the archive holds no files to read. Name the one that has the reads"
FORMATS_OF_READS = ("fastq", "sam", "bam", "ab1")  # as sequencers and basecallers write them

MAY_HOLD_THE_READS = "Part of the input was not read, and may hold the reads that are missing."
_MISNAMED = (
    "it is named like a file of reads, but holds none that can be read. It may be a failed download, a pointer to "
    "the real file, or one volume of a split file. Fetch it again, or convert it to FASTQ"
)
_NO_BYTES = "it has 0 bytes, as a failed copy leaves. Copy the file again"
_HIDDEN_READS = "it is hidden, and so was not opened. If it holds reads, name it on the command line"
_READS_NAME = re.compile(r"\.(fastq|fq|[bs]am|cram|sra|tar|tgz|zip|z\d\d|7z|rar)([._-][^/\\]*)?$", re.IGNORECASE)
_PACKED_NAME = re.compile(r"\.(gz|bz2|xz|zst|bam|zip|tgz|tar)$", re.IGNORECASE)  # No such file has 0 bytes.
_OTHER_NAME = re.compile(
    r"\.(md5|md5sum|sha\d*|sha\d+sum|bai|csi|crai|pbi|fai|gzi|log|out|err|stats|html?|pdf|md|json|xml|ya?ml|png|jpe?g|svg"
    r"|sh|py|lock|aria2)(\.gz)?$|(md5|sha\d+)(sums?)?(\.txt)?$|report\.txt$",
    re.IGNORECASE,
)
_NOT_BASECALLED = re.compile(r"(pod5|fast5)_skip[/\\]")  # MinKNOW puts there what it had no time to basecall.
_MAX_HIDDEN_ENTRIES = 100  # This many names in a hidden folder are looked at.


class Unread(NamedTuple):
    """One input that was not read whole and may hold reads, or the volumes of one."""

    accounts: list[Account]
    reason: str  # what is wrong, and what to do
    bases: float  # the most that it can hold, which is infinite if that is not known
    is_rest_of_file: bool  # Its reads would be like those that the same file has given.


def find_unread(accounts: list[Account]) -> list[Unread]:
    """Return what may hold reads, among the inputs that are finished."""
    found = [
        Unread(volumes, f"these are the {len(volumes):,} volumes of a split file. {advice}", math.inf, False)
        for volumes, advice in find_volumes(accounts)
    ]
    explained = {account for each in found for account in each.accounts}
    inside_volumes = names_inside(found)
    has_basecalls = any(each.records and each.format in FORMATS_OF_READS and not each.is_designed for each in accounts)
    reached = _paths_read(accounts) if any(each.link_target for each in accounts) else set()
    for account in accounts:
        is_explained = account in explained or account.name.startswith(inside_volumes)
        if is_explained or account.is_designed or account.link_target in reached:
            continue
        if account.size == 0 and not account.skip_reason:
            found += [Unread([account], _NO_BYTES, math.inf, False)] if _is_packed_reads(account.name) else []
        elif account.skip_reason:
            found += filter(None, [_if_skipped_reads(account, has_basecalls)])
        elif account.lost_bases and not _OTHER_NAME.search(account.name):
            is_archive = account.format in ("zip", "tar")
            found.append(Unread([account], f"{account.main_fault}", account.lost_bases, not is_archive))
    return found


def names_inside(volumes: list[Unread]) -> tuple[str, ...]:
    """Return how the names of these volumes' members begin. Their faults need no remedy but to join the volumes."""
    return tuple(f"{account.name}/" for each in volumes for account in each.accounts)


def _is_packed_reads(name: str) -> bool:
    return bool(_PACKED_NAME.search(name)) and is_named_like_reads(name)


def is_named_like_reads(name: str) -> bool:
    return bool(_READS_NAME.search(name) and not _OTHER_NAME.search(name))


def describe(unread: list[Unread]) -> str:
    """Name the inputs, and say what to do with them. Those that have the same reason share a sentence."""
    by_reason: dict[str, list[Account]] = {}
    for each in unread:
        by_reason.setdefault(each.reason, []).extend(each.accounts)
    groups = list(by_reason.items())
    sentences = [
        f"{names_of(group)}: {re.sub('^it ', 'each ', reason) if len(group) > 1 else reason}."
        for reason, group in groups[:MAX_FILES_NAMED]
    ]
    if others := [account for _, group in groups[MAX_FILES_NAMED:] for account in group]:
        sentences.append(f"Also unread: {names_of(others)}.")
    return " ".join(sentences)


def names_of(accounts: list[Account]) -> str:
    """Return the names of a few inputs, or the first name and the number of the others."""
    if len(accounts) > MAX_FILES_NAMED:
        return f"{accounts[0].name} and {len(accounts) - 1:,} more files"
    *others, last = (account.name for account in accounts)
    return f"{', '.join(others)} and {last}" if others else last


def _paths_read(accounts: list[Account]) -> set[str]:
    """Return the names of the inputs that were not skipped, and of the folders around them."""
    names = [each.name for each in accounts if not each.skip_reason]
    return {name[: slash.start()] for name in names for slash in re.finditer("/|$", name)}


def _if_skipped_reads(account: Account, has_basecalls: bool) -> Unread | None:
    """Return the doubt about a skipped input, or None if nothing suggests that it has reads."""
    name, reason, holds = account.name, f"{account.skip_reason}", what_it_holds(account.name, account.format)
    if holds in (Holds.RUN_REPORT, Holds.OTHER) or reason in (NOT_REGULAR, EMPTY_ARCHIVE) or _OTHER_NAME.search(name):
        return None
    if account.is_partial and not account.lost_bases:  # It had only a record as long as a genome.
        return None
    if holds is Holds.RAW_DATA:
        return (
            None if has_basecalls and not _NOT_BASECALLED.search(name) else Unread([account], reason, math.inf, False)
        )
    if reason == NOT_SEQUENCES:
        return Unread([account], _MISNAMED, math.inf, False) if is_named_like_reads(name) else None
    if reason == HIDDEN:
        return Unread([account], _HIDDEN_READS, math.inf, False) if _hides_reads(account) else None
    size = None if account.lost_bases == math.inf else _size_of(account)
    return Unread([account], reason, math.inf if size is None else MAX_BASES_PER_BYTE * size, False)


def _hides_reads(account: Account) -> bool:
    """Return whether a hidden file, or a file directly in a hidden folder, is named like a file of reads."""
    names = [account.name]
    with suppress(OSError):
        names += [path.name for path in islice(account.path.iterdir(), _MAX_HIDDEN_ENTRIES)] if account.path else []
    return any(map(is_named_like_reads, names))


def _size_of(account: Account) -> int | None:
    """Return the input's bytes as stored, or None if they are not known."""
    with suppress(OSError):
        return account.path.stat().st_size if account.path and account.path.is_file() else account.size
    return None
