"""Try a code against its errors: all of them where that is affordable, and a seeded sample otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from random import Random
from typing import NamedTuple

from dnacode.codes.base import Code
from dnacode.codes.markers import MARKER
from dnacode.errors import OptionError

# By default a check is exhaustive if that takes up to a million words. A sample is smaller, the more so
# the longer its words are.
_MAX_EXHAUSTIVE_WORDS = 1_000_000
_MAX_SAMPLED_WORDS = 100_000
_MAX_SAMPLED_SYMBOLS = 50_000_000
_MIN_MESSAGES = 16  # A sample has this many, so that both hard and random messages get a turn.


class FailedWord(NamedTuple):
    """A corrupted word that was decoded wrongly, with the message that was sent and the list that came back."""

    message: bytes
    word: bytes
    candidates: list[bytes]


@dataclass
class CheckReport:
    every_message: bool
    every_error: bool  # on each message tried
    messages: int = 0
    words: int = 0
    largest_list: int = 0
    failures: int = 0  # words whose list lacks the message, or is longer than the code allows
    first_failure: FailedWord | None = None


def check_code(code: Code, *, words: int | None = None, seed: int = 0) -> CheckReport:
    """Encode messages, corrupt them and decode them, at most `words` times."""
    if words is not None and words < 1:
        raise OptionError(f"a check needs at least 1 word, not {words}")
    rng = Random(seed)
    per_message = code.errors.max_corruptions(code.length, code.alphabet)
    max_messages = (words or _MAX_EXHAUSTIVE_WORDS) // per_message
    is_short = code.message_length < max_messages.bit_length()  # This spares computing a huge power below.
    every_message = is_short and code.alphabet**code.message_length <= max_messages
    words = words or max(2 * _MIN_MESSAGES, min(_MAX_SAMPLED_WORDS, _MAX_SAMPLED_SYMBOLS // code.length))
    affordable = words // per_message
    report = CheckReport(every_message, every_error=every_message or affordable >= _MIN_MESSAGES)

    messages: Iterator[bytes]
    if every_message:
        messages = map(bytes, product(range(code.alphabet), repeat=code.message_length))
    else:
        sample_size = affordable if report.every_error else min(words, _MIN_MESSAGES)
        per_message = words // sample_size
        messages = islice(_sampled_messages(code, rng), sample_size)

    for message in messages:
        report.messages += 1
        codeword = code.encode(message)
        if report.every_error:
            corrupted = code.errors.corruptions(codeword, code.alphabet)
        else:
            corrupted = (_sampled_corruption(code, codeword, rng) for _ in range(per_message))
        for word in corrupted:
            candidates = code.decode(word)
            report.words += 1
            report.largest_list = max(report.largest_list, len(candidates))
            if message not in candidates or len(candidates) > code.list_size:
                report.failures += 1
                report.first_failure = report.first_failure or FailedWord(message, word, candidates)
    return report


def _sampled_messages(code: Code, rng: Random) -> Iterator[bytes]:
    """Yield constant, alternating and all-marker messages first, and then random ones without end."""
    top = code.alphabet - 1
    for pattern in dict.fromkeys(map(bytes, ([0], [top], [0, 1], [top, 0], MARKER, range(code.alphabet)))):
        yield (pattern * (code.message_length // len(pattern) + 1))[: code.message_length]
    while True:
        yield bytes(rng.choices(range(code.alphabet), k=code.message_length))


def _sampled_corruption(code: Code, word: bytes, rng: Random) -> bytes:
    """Return the word after a random choice of the errors that the code allows."""
    for kinds in code.errors.stages:
        # Half the errors go to the sketch and its boundary, which are a tiny part of a long word.
        first = rng.choice((0, max(0, code.message_length - 4)))
        choices = rng.choice(kinds).make(word, rng.randint(first, len(word)), code.alphabet)
        if choices and rng.random() < 0.9:  # fewer errors than allowed must decode too
            word = rng.choice(choices)
    return word
