"""Section 2.2: the three error models. Each can make its errors, and recognise them in linear time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnacode.codes.words import common_prefix

# A function of a word, a position and the alphabet's size. It returns the words that one kind of error makes there.
Error = Callable[[bytes, int, int], list[bytes]]


def deletions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    return [word[:at] + word[at + 1 :]] if at < len(word) else []


def insertions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    return [b"%b%c%b" % (word[:at], symbol, word[at:]) for symbol in range(alphabet)]


def substitutions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    if at >= len(word):
        return []
    return [b"%b%c%b" % (word[:at], new, word[at + 1 :]) for new in range(alphabet) if new != word[at]]


def transpositions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    if at + 1 >= len(word):
        return []
    return [b"%b%c%c%b" % (word[:at], word[at + 1], word[at], word[at + 2 :])]


class AllowedErrors(NamedTuple):
    """The errors that a code must correct.

    `stages` lists groups of errors, and a word suffers at most one error from each group, in that order.
    `explains(sent, received)` tests whether such errors can turn one word into the other.
    """

    description: str
    stages: tuple[tuple[Error, ...], ...]
    explains: Callable[[bytes, bytes], bool]

    def corruptions(self, word: bytes, alphabet: int, stage: int = 0) -> Iterator[bytes]:
        """Yield the word itself, and the result of every allowed error. Different errors may give the same word."""
        if stage == len(self.stages):
            yield word
            return
        yield from self.corruptions(word, alphabet, stage + 1)
        for error in self.stages[stage]:
            for at in range(len(word) + 1):
                for corrupted in error(word, at, alphabet):
                    yield from self.corruptions(corrupted, alphabet, stage + 1)

    def max_corruptions(self, length: int, alphabet: int) -> int:
        """Return a close upper bound on the number of words that `corruptions` yields."""
        count = 1
        for errors in self.stages:
            count *= 1 + (length + 1) * sum(len(error(bytes(2), 0, alphabet)) for error in errors)
        return count


def _from_first_difference(sent: bytes, received: bytes) -> tuple[bytes, bytes]:
    """Return both words without their common prefix. An error can always be moved to the first difference."""
    same = common_prefix(sent, received)
    return sent[same:], received[same:]


def _one_edit(sent: bytes, received: bytes) -> bool:
    sent, received = _from_first_difference(sent, received)
    return sent[1:] in (received, received[1:]) or sent == received[1:]


def _deletion_and_substitution(sent: bytes, received: bytes) -> bool:
    if len(sent) == len(received):
        return _one_edit(sent, received)
    if len(sent) != len(received) + 1:
        return False
    sent, received = _from_first_difference(sent, received)
    return _one_edit(sent[1:], received) or _one_edit(sent[1:], received[1:])


def _indel_or_transposition(sent: bytes, received: bytes) -> bool:
    if len(sent) != len(received):
        return _one_edit(sent, received)
    sent, received = _from_first_difference(sent, received)
    return sent[:2] == received[:2][::-1] and sent[2:] == received[2:]


ONE_EDIT = AllowedErrors("1 edit", ((deletions, insertions, substitutions),), _one_edit)
DELETION_AND_SUBSTITUTION = AllowedErrors(
    "1 deletion and 1 substitution", ((deletions,), (substitutions,)), _deletion_and_substitution
)
INDEL_OR_TRANSPOSITION = AllowedErrors(
    "1 deletion, insertion or swap", ((deletions, insertions, transpositions),), _indel_or_transposition
)
