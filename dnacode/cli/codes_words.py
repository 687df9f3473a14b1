"""Read and write the words of `dnacode codes`, as digits or as bases."""

import codecs
import io
import sys
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple, TextIO, cast

from dnacode.errors import InputError

BASES = b"ACGT"
_LINE_SLACK = 1000  # A line may be this much longer than the longest message, for redundancy and white space.


class Line(NamedTuple):
    number: int
    word: bytes
    letters: bytes  # The alphabet that the word was written in, which the answer is written in too.


def spell(word: bytes, letters: bytes) -> str:
    """Return a word of symbols (0, 1, ...) as text in these letters."""
    return word.translate(letters.ljust(256)).decode()


def _parse(number: int, text: bytes, alphabet: int) -> Line:
    """Parse line `number` as a word of digits or bases. Raise InputError if a symbol is not in the alphabet."""
    from dnacode.codes.digits import DIGITS

    is_dna = alphabet == len(BASES) and text[:1].isalpha()
    letters = BASES if is_dna else DIGITS[:alphabet]
    either_case = letters.lower() + letters.upper()
    if wrong := text.translate(None, either_case):
        at = text.index(wrong[0])
        symbol = text[at : at + 4].decode(errors="replace")[0]
        allowed = "0123 or ACGT, but not both" if alphabet == len(BASES) else letters.decode()
        is_header = text.startswith((b">", b"@"))
        hint = " The codes take bare words. For a pool or its reads, use `dnacode decode`." if is_header else ""
        raise InputError(f"line {number}: symbol {at + 1} is {symbol!a}. Write a word with {allowed}.{hint}")
    return Line(number, text.translate(bytes.maketrans(either_case, bytes(range(alphabet)) * 2)), letters)


def read_lines(alphabet: int) -> Iterator[Line]:
    """Yield the parsed lines of stdin."""
    from dnacode.codes import MAX_LENGTH

    if sys.stdin is None:
        raise InputError("stdin is closed. Pipe in the words, one a line.")
    limit = MAX_LENGTH + _LINE_SLACK
    lines = _as_text(cast(io.BufferedIOBase, sys.stdin.buffer))
    for number in count(1):
        text = lines.readline(limit)
        if not text:
            return
        if len(text) == limit:
            raise InputError(f"line {number} is too long: a message has at most {MAX_LENGTH:,} symbols.")
        yield _parse(number, text.removeprefix("\ufeff").encode().strip(), alphabet)


def _as_text(stream: io.BufferedIOBase) -> TextIO:
    """Wrap a binary stream as text in UTF-8 or a wide encoding, with any line ends.

    Each line can be read as soon as it has been typed.
    """
    from dnacode.files.reading.raw.encodings import wide_encoding
    from dnacode.files.reading.raw.streams import ChunkFile, peek

    head, chunks = peek(iter(stream.read1, b""), len(codecs.BOM_UTF16))
    return io.TextIOWrapper(io.BufferedReader(ChunkFile(chunks)), wide_encoding(head) or "utf-8", "replace")
