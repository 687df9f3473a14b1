"""Tell designed sequences, such as an order sheet, from reads. Only reads say anything about the tube.

Designed sequences have no real qualities and no counts, are each there once, and are free of errors. An input is judged
by its first batch. A few reads can pass all these tests by chance, so a small input is compared with the other small
inputs of its format.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacode.files import read_keys
from dnacode.files.batch import Batch
from dnacode.files.reading.unread import FORMATS_OF_READS, find_unread, is_named_like_reads, names_of
from dnacode.files.sources import Account, Input
from dnacode.sequences.limits import MAX_INSERT
from dnacode.sequences.reads import Reads, heads_of
from dnacode.sequences.store import scattered

AreExact: TypeAlias = Callable[[Reads], NDArray[np.bool_]]  # Says of each sequence whether it has an exact strand.


class Tuning(NamedTuple):
    sample: int = 400  # These are tested for errors. Even the most accurate reads then show some.
    max_faulty_share: float = 0.02  # Of the sequences, that are repeated or have errors. A sheet may have a slip.
    min_exact: int = 10  # A sheet may list other oligos too. It needs this many exact ones, or else half of all.
    # A sequence is a faulty copy, and not another oligo, if it has nearly an exact one's length, and one of its ends.
    max_length_change: int = 3
    end_bases: int = 12
    max_chance: float = 0.01  # That any of the small inputs of reads would be as exact as this one.
    min_reads: int = 20  # Fewer sequences without qualities, such as primers or adapters, are not a sequencing run.


TUNING = Tuning()
SET_ASIDE = "it holds designed sequences, not reads"


@dataclass
class _SmallInputs:
    """The totals of the small inputs of one format whose errors alone have shown them to be reads."""

    files: int = 0
    exact: int = 0
    sequences: int = 0

    def could_give(self, exact: int) -> bool:
        """Return whether chance could give one such input this many exact reads, and no other."""
        return self.files > 0 and self.files * (self.exact / self.sequences) ** exact > TUNING.max_chance


class Designs:
    """Screens the inputs for designs. With `sets_aside`, it stops those that were found in a folder or an archive.

    A watch cannot know yet whether reads will come, so with `is_watch` it stops no file in a sequencer's format.
    """

    def __init__(self, are_exact: AreExact, sets_aside: bool, is_watch: bool = False) -> None:
        self._spared_formats = FORMATS_OF_READS if is_watch else ()
        self._are_exact = are_exact
        self._sets_aside = sets_aside
        self._found: dict[Account, int] = {}  # The number of exact sequences in the sample of each design.
        self._small: dict[str | None, _SmallInputs] = defaultdict(_SmallInputs)
        self.stopped: list[Input] = []

    def screen(self, source: Input, first: Batch) -> bool:
        """Judge an input by its first batch, and return whether it is to be read."""
        account = source.account
        account.has_counts = first.keys is not None and bool(read_keys.counts(first.keys).max() > 1)
        if not (_looks_designed(first) and (exact := self._exact_if_faultless(first, account))):
            return True
        account.is_designed, self._found[account] = True, exact
        if self._sets_aside and source.in_folder and account.format not in self._spared_formats:
            account.skip_reason = SET_ASIDE
            self.stopped.append(source)
        return not account.skip_reason

    def _exact_if_faultless(self, batch: Batch, account: Account) -> int:
        """Return the number of exact sequences in a sample of the batch, or 0 if they have errors as reads do."""
        sample = heads_of(batch, scattered(len(batch))[: TUNING.sample].astype(np.intp), 2 * MAX_INSERT)
        is_exact, small = self._are_exact(sample), self._small[account.format]
        exact = int(np.count_nonzero(is_exact))
        is_enough = exact >= min(TUNING.min_exact, len(sample) / 2)
        faulty = len(sample) - exact if account.format in FORMATS_OF_READS else _count_faulty(sample, is_exact)
        if is_enough and faulty <= TUNING.max_faulty_share * exact:
            return 0 if small.could_give(exact) else exact
        if len(batch) < TUNING.sample:
            small.files, small.exact, small.sequences = (
                small.files + 1,
                small.exact + exact,
                small.sequences + len(batch),
            )
        return 0

    def release(self, files: list[Input]) -> list[Input]:
        """Return the stopped inputs that are to be read after all: as reads, or as designs that are beside no run.

        `files` are the inputs that can be opened again, which the members of an archive on a live pipe cannot.
        """
        self.acquit()
        input_set, again = self.stopped[0].input_set, set(files)
        input_set.screen, are_alone = None, not is_a_run(input_set.accounts)
        released = []
        for source in self.stopped:
            if source in again and (are_alone or not source.account.is_designed):
                source.account.skip_reason = None
                released.append(source)
            else:
                source.account.is_designed = True
        return released

    def acquit(self) -> None:
        """Take for reads the small inputs that later ones have shown to be exact by chance."""
        for account, exact in self._found.items():
            account.is_designed = not self._small[account.format].could_give(exact)
        self._found.clear()


def _looks_designed(batch: Batch) -> bool:
    """Return whether the sequences lack real qualities, counts and mate numbers, and are each there once."""
    if batch.qualities is not None and len(batch.qualities) and np.ptp(batch.qualities):
        return False
    if batch.keys is not None:
        has_count = (batch.keys != 0) & ~read_keys.has(batch.keys, read_keys.NAMED)
        if has_count.any() or read_keys.mate_numbers(batch.keys).all():
            return False
    letters = batch.letters.tobytes()
    distinct = {letters[start:end] for start, end in pairwise(batch.offsets.tolist())}
    return len(batch) - len(distinct) <= TUNING.max_faulty_share * len(batch)


def _count_faulty(sample: Reads, is_exact: NDArray[np.bool_]) -> int:
    """Return how many of the sequences that are not exact resemble the exact ones, as a read with errors does."""
    symbols = (sample.codes & 3).tobytes()
    sequences = [symbols[start:end] for start, end in pairwise(sample.offsets.tolist())]
    exact = [sequence for sequence, flag in zip(sequences, is_exact, strict=True) if flag]
    lengths = set(map(len, exact))
    starts, ends = {each[: TUNING.end_bases] for each in exact}, {each[-TUNING.end_bases :] for each in exact}
    has_primers = 2 * len(starts) <= len(exact)
    return sum(
        any(abs(len(each) - length) <= TUNING.max_length_change for length in lengths)
        and (not has_primers or each[: TUNING.end_bases] in starts or each[-TUNING.end_bases :] in ends)
        for each, flag in zip(sequences, is_exact, strict=True)
        if not flag
    )


def is_a_run(accounts: list[Account]) -> bool:
    """Return whether the inputs other than designs are those of a sequencing run, even one that is empty or unread."""
    others = [each for each in accounts if not each.is_designed and each.format not in ("zip", "tar")]
    return (
        sum(each.records for each in others) >= TUNING.min_reads
        or any(each.has_counts or (each.records and each.format in FORMATS_OF_READS) for each in others)
        or any(not each.skip_reason and is_named_like_reads(each.name) for each in others)
        or bool(find_unread(accounts))
    )


def design_warnings(accounts: list[Account]) -> list[str]:
    """Return a warning about the designs that were set aside, and one about those that were used beside reads."""
    designs, warnings = [each for each in accounts if each.is_designed], []
    what = "The sequences there look designed, since they have no real qualities, no errors and no copies"
    if aside := [each for each in designs if each.skip_reason]:
        warnings.append(
            f"Set aside {names_of(aside)}. {what}. To count such a file as reads, name it on the command line."
        )
    if (used := [each for each in designs if each.records]) and is_a_run(accounts):
        warnings.append(f"Used {names_of(used)} as reads. {what}, so this result does not show what the tube holds.")
    return warnings
