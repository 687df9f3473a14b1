"""Recognise a file that came in volumes, as `split`, 7-Zip and `zip -s` make them.

    run.tar.gz.partaa   run.tar.gz.partab   run.tar.gz.partac
    run.z01             run.z02             run.zip

The names suggest the volumes, and the content decides: the first volume is unfinished, and the others do not begin as
a file does. Numbered files that are each whole, such as the parts of a sequencing run, are no volumes.
"""

import math
import os
import re
import shlex
from collections import defaultdict
from itertools import count
from typing import NamedTuple

from dnacode.files.reading.foreign import Holds, what_it_holds
from dnacode.files.reading.limits import MAX_FILES_WARNED
from dnacode.files.sources import Account

_FIRST_COUNTER = re.compile(r"a{2,}(?![a-z])|(?<![\dRI])0*[01](?!\d)")  # R1 and I1 number mates, and not volumes


class Volumes(NamedTuple):
    """The volumes of one file, in their order."""

    accounts: list[Account]
    advice: str  # how to join them


def find_volumes(accounts: list[Account]) -> list[Volumes]:
    """Return each file that is among these inputs only as volumes."""
    firsts = [each for each in accounts if _is_unfinished(each) and _FIRST_COUNTER.search(_base_name(each))]
    if not firsts:
        return []
    by_folder = defaultdict(list)
    for account in accounts:
        by_folder[account.name.removesuffix(_base_name(account))].append(account)
    found: list[Volumes] = []
    for first in sorted(firsts, key=lambda each: each.name)[:MAX_FILES_WARNED]:
        if not any(first in each.accounts for each in found):
            found += filter(None, [_volumes_from(first, by_folder[first.name.removesuffix(_base_name(first))])])
    return found


def _base_name(account: Account) -> str:
    return re.split(r"[/\\]", account.name)[-1]


def _is_unfinished(account: Account) -> bool:
    """Return whether the input is cut short, or is an archive that cannot be opened to see whether it is."""
    return account.lost_bases == math.inf or what_it_holds(account.name, account.format) is Holds.READS


def _volumes_from(first: Account, neighbours: list[Account]) -> Volumes | None:
    """Return the volumes that begin with `first`, or None if the files in its folder do not go on from it."""
    name = first.name
    for counter in reversed(list(_FIRST_COUNTER.finditer(name, len(name) - len(_base_name(first))))):
        before, after, width = name[: counter.start()], name[counter.end() :], len(counter[0])
        # The last volume of x.z01 is x.zip.
        counters = r"(\d+|ip)" if counter[0].isdigit() else f"[a-z]{{{width}}}"
        pattern = re.compile(re.escape(before) + counters + re.escape(after))
        later = [each for each in neighbours if each is not first and pattern.fullmatch(each.name)]
        if any(each.begins_midway for each in later):
            later.sort(key=lambda each: (each.name == f"{before}ip", len(each.name), each.name))
            glob = shlex.quote(before) * bool(before) + "?" * width + shlex.quote(after) * bool(after)
            return Volumes([first, *later], _advice([first, *later], glob))
    return None


def _advice(volumes: list[Account], glob: str) -> str:
    """Say how to join the volumes, into a file that is not there yet. `glob` matches those of the first one's length.

    `cat` is advised for a zip too, since Info-ZIP's own `zip -s 0` has been seen to drop volumes without a word.
    """
    if not volumes[0].path:
        return "Unpack the archive that holds them, join them with `cat`, and give that file in their place"
    joined = next(name for name in (f"joined{number or ''}" for number in count()) if not os.path.lexists(name))
    names = glob if len({len(each.name) for each in volumes}) == 1 else shlex.join(each.name for each in volumes)
    return f"Check that none is missing, join them with `cat {names} > {joined}`, and give that file in their place"
