"""What reads are expected to hold: which primers, and strands of which lengths and pools."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from dnacode.decoder.correction.checker import Checker
from dnacode.decoder.flanks.learn import with_new_primers
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.pool.header import Header
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH


@dataclass(frozen=True)
class ReadStructure:
    """A structure is replaced and never changed, so threads may go on using an old one."""

    primers: tuple[bytes, ...] = ()
    hinted_lengths: tuple[int, ...] = ()
    trial_lengths: tuple[int, ...] = ()  # Headers are sought at these lengths until the next pool is found.
    headers: tuple[Header, ...] = ()
    are_chained: bool = False  # The records were chains of strands, and have been cut into windows.

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.headers, self.hinted_lengths + self.trial_lengths)

    @cached_property
    def trimmer(self) -> Trimmer:
        return Trimmer(self.flanks, self.lengths)

    @property
    def flanks(self) -> tuple[bytes, ...]:
        """The primers to trim. There are none around the windows that were cut from chains."""
        return () if self.are_chained else self.primers

    @property
    def lengths(self) -> tuple[int, ...]:
        return self.checker.lengths

    def places_like(self, other: Self) -> bool:
        """Return whether the two structures would place every read alike."""
        return (self.headers, self.lengths, self.flanks) == (other.headers, other.lengths, other.flanks)

    def with_primers(self, learned: Iterable[bytes]) -> Self:
        return self._changed(replace(self, primers=with_new_primers(self.primers, learned)))

    def with_trial_lengths(self, lengths: Iterable[int]) -> Self:
        possible = tuple(length for length in lengths if MIN_LENGTH <= length <= MAX_LENGTH)
        return self._changed(replace(self, trial_lengths=possible))

    def with_headers(self, headers: Iterable[Header]) -> Self:
        return replace(self, headers=tuple(headers), trial_lengths=())

    def with_chains(self) -> Self:
        return self._changed(replace(self, are_chained=True))

    def _changed(self, new: Self) -> Self:
        """Return the new structure, or this one if they are equal, since that keeps its checker and trimmer."""
        return self if new == self else new
