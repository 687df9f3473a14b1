"""Section 2.2: the three error models. Each can make its errors, and find them again in linear time."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from dnacode.codes.words import common_prefix


class Kind(NamedTuple):
    """A kind of error, which takes `removed` symbols out of a word and puts `added` symbols in their place.

    `make(word, position, alphabet)` returns every word that such an error can make at that position.
    """

    name: str
    removed: int
    added: int
    make: Callable[[bytes, int, int], list[bytes]]


class Error(NamedTuple):
    """An error that turned the symbols `old` into `new`. `at` is the number of sent symbols before it."""

    kind: Kind
    at: int
    old: bytes
    new: bytes


def _deletions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    return [word[:at] + word[at + 1 :]] if at < len(word) else []


def _insertions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    return [b"%b%c%b" % (word[:at], symbol, word[at:]) for symbol in range(alphabet)]


def _substitutions(word: bytes, at: int, alphabet: int) -> list[bytes]:
    if at >= len(word):
        return []
    return [b"%b%c%b" % (word[:at], new, word[at + 1 :]) for new in range(alphabet) if new != word[at]]


def _swaps(word: bytes, at: int, alphabet: int) -> list[bytes]:
    if at + 1 >= len(word):
        return []
    return [b"%b%c%c%b" % (word[:at], word[at + 1], word[at], word[at + 2 :])]


DELETION = Kind("deletion", 1, 0, _deletions)
INSERTION = Kind("insertion", 0, 1, _insertions)
SUBSTITUTION = Kind("substitution", 1, 1, _substitutions)
SWAP = Kind("swap", 2, 2, _swaps)

Stages = tuple[tuple[Kind, ...], ...]


class AllowedErrors(NamedTuple):
    """The errors that a code must correct.

    `stages` lists groups of kinds, and a word suffers at most one error from each group, in that order.
    """

    description: str
    stages: Stages

    def corruptions(self, word: bytes, alphabet: int, stage: int = 0) -> Iterator[bytes]:
        """Yield the word itself, and the result of every allowed error. Different errors may give the same word."""
        if stage == len(self.stages):
            yield word
            return
        yield from self.corruptions(word, alphabet, stage + 1)
        for kind in self.stages[stage]:
            for at in range(len(word) + 1):
                for corrupted in kind.make(word, at, alphabet):
                    yield from self.corruptions(corrupted, alphabet, stage + 1)

    def max_corruptions(self, length: int, alphabet: int) -> int:
        """Return a close upper bound on the number of words that `corruptions` yields."""
        count = 1
        for kinds in self.stages:
            count *= 1 + (length + 1) * sum(len(kind.make(bytes(2), 0, alphabet)) for kind in kinds)
        return count

    def corrupt(self, word: bytes, alphabet: int, rng: Random) -> bytes:
        """Return the word after one random error from each stage. An empty word stays empty."""
        for kinds in self.stages:
            before = word
            while word and word == before:  # A swap of equal symbols changes nothing, so it is drawn again.
                choices = rng.choice(kinds).make(word, rng.randint(0, len(word)), alphabet)
                word = rng.choice(choices or [word])
        return word

    def find(self, sent: bytes, received: bytes) -> list[Error] | None:
        """Return the fewest allowed errors that turn one word into the other, from left to right, or None."""
        return [] if sent == received else _find(self.stages, sent, received, 0)


def _find(stages: Stages, sent: bytes, received: bytes, start: int) -> list[Error] | None:
    """Return the errors between two unequal ends of words, or None. The sent one begins at position `start`.

    An error can always be moved to the first difference, so only that place is tried.
    """
    same = common_prefix(sent, received)
    for stage, kinds in enumerate(stages):
        for kind in kinds:
            sent_stop, received_stop = same + kind.removed, same + kind.added
            if sent_stop > len(sent) or received_stop > len(received):
                continue
            sent_rest, received_rest = sent[sent_stop:], received[received_stop:]
            later: list[Error] | None = None
            if sent_rest == received_rest:
                later = []
            elif len(stages) > 1:
                later = _find(stages[:stage] + stages[stage + 1 :], sent_rest, received_rest, start + sent_stop)
            if later is not None:
                old, new = sent[same:sent_stop], received[same:received_stop]
                if kind is not SWAP or old == new[::-1]:
                    return [Error(kind, start + same, old, new), *later]
    return None


ONE_EDIT = AllowedErrors("1 edit", ((DELETION, INSERTION, SUBSTITUTION),))
DELETION_AND_SUBSTITUTION = AllowedErrors("1 deletion and 1 substitution", ((DELETION,), (SUBSTITUTION,)))
INDEL_OR_TRANSPOSITION = AllowedErrors("1 deletion, insertion or swap", ((DELETION, INSERTION, SWAP),))
