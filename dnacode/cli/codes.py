"""`dnacode codes`: the paper's codes, on words of digits."""

import codecs
import io
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple, TextIO, cast

import click

from dnacode.errors import InputError, OptionError

_BASES = b"ACGT"
_LINE_SLACK = 1000  # A line may be this much longer than the longest message, for redundancy and white space.
_DECODING_FAILED = 1

_NAMES_HELP = "NAME is vt, edit, del-sub, del-swap or del-swap-simple."
_name = click.argument("name")
_length = click.option("--length", type=int, required=True, metavar="M", help="Symbols in a message.")
_alphabet = click.option(
    "--alphabet", type=int, metavar="Q", help="Alphabet size of the edit code, 2 to 36.  [default: 4]"
)


class _Line(NamedTuple):
    number: int
    word: bytes
    letters: bytes  # The alphabet that the word was written in, which the answer is written in too.


def _spell(word: bytes, letters: bytes) -> str:
    """Return a word of symbols (0, 1, ...) as text in these letters."""
    return word.translate(letters.ljust(256)).decode()


def _parse(number: int, text: bytes, alphabet: int) -> _Line:
    """Parse line `number` as a word of digits or bases. Raise InputError if a symbol is not in the alphabet."""
    from dnacode.codes.digits import DIGITS

    is_dna = alphabet == len(_BASES) and text[:1].isalpha()
    letters = _BASES if is_dna else DIGITS[:alphabet]
    either_case = letters.lower() + letters.upper()
    if wrong := text.translate(None, either_case):
        at = text.index(wrong[0])
        symbol = text[at : at + 4].decode(errors="replace")[0]
        allowed = "0123 or ACGT, but not both" if alphabet == len(_BASES) else letters.decode()
        raise InputError(f"line {number}: symbol {at + 1} is {symbol!a}. Write a word with {allowed}.")
    return _Line(number, text.translate(bytes.maketrans(either_case, bytes(range(alphabet)) * 2)), letters)


def _read_lines(alphabet: int) -> Iterator[_Line]:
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


@click.group()
def codes() -> None:
    """Encode, decode and check the paper's codes.

    Words go from stdin to stdout, one a line. A word is digits, then a to z in alphabets past 10. A 4-ary
    word may be ACGT instead. A blank line gives a blank line.
    """


@codes.command("list")
@click.option("--length", default=1000, show_default=True, metavar="M", help="Symbols in a message.")
@_alphabet
def list_codes(length: int, alphabet: int | None) -> None:
    """Show what each code corrects, and its redundancy."""
    import math

    from dnacode.codes import NAMES, make_code

    rows = [("name", "corrects", "q", "list", "n", "bits", "paper's bound")]
    for name in NAMES:
        code = make_code(name, length, alphabet if name == "edit" else None)
        bound = f"{code.bound} = {code.bound.logs * math.log2(code.length):.1f} + {code.bound.rest}"
        sizes = (str(code.alphabet), str(code.list_size), str(code.length))
        rows.append((name, code.errors.description, *sizes, f"{code.redundancy:.1f}", bound))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>>><", widths, strict=True))
        click.echo("  ".join(cells).rstrip())


@codes.command(epilog=_NAMES_HELP)
@_name
@_alphabet
def encode(name: str, alphabet: int | None) -> None:
    """Turn messages, of any lengths, into codewords."""
    from dnacode.codes import make_code

    code_for = lru_cache(maxsize=256)(lambda length: make_code(name, length, alphabet))
    for line in _read_lines(code_for(1).alphabet):
        try:
            codeword = line.word and code_for(len(line.word)).encode(line.word)
        except OptionError as error:
            raise InputError(f"line {line.number}: {error}") from None
        click.echo(_spell(codeword, line.letters))


@codes.command(epilog=_NAMES_HELP)
@_name
@_length
@_alphabet
def decode(name: str, length: int, alphabet: int | None) -> None:
    """Turn received words into messages.

    Prints a word's candidates on one line. A word that has none gives ?, and exit 1 at the end.
    """
    from dnacode.codes import make_code

    code = make_code(name, length, alphabet)
    failures = 0
    first_failure = None
    for line in _read_lines(code.alphabet):
        candidates = code.decode(line.word)
        if line.word and not candidates:
            failures += 1
            first_failure = first_failure or line
            click.echo("?")
        else:
            click.echo(" ".join(_spell(message, line.letters) for message in candidates))
    if first_failure:
        click.echo(
            f"No candidate for {failures:,} {'word' if failures == 1 else 'words'}. "
            f"The first is line {first_failure.number}, of length {len(first_failure.word):,}; "
            f"codewords for --length {length} have length {code.length:,}.",
            err=True,
        )
        raise click.exceptions.Exit(_DECODING_FAILED)


@codes.command(epilog=_NAMES_HELP)
@_name
@_length
@_alphabet
@click.option(
    "--words",
    type=click.IntRange(1, 10**12),
    metavar="N",
    help="Decode at most this many words.  [default: all if that is a million or fewer, else up to 100,000]",
)
@click.option("--seed", default=0, show_default=True, help="Seed of the sample.")
def check(name: str, length: int, alphabet: int | None, words: int | None, seed: int) -> None:
    """Try every allowed error on every message.

    Takes a seeded sample where there are too many. Exit 1 if a list lacks its message or is too long.
    """
    from dnacode.codes import check_code, make_code
    from dnacode.codes.digits import DIGITS

    code = make_code(name, length, alphabet)
    report = check_code(code, words=words, seed=seed)
    sample = f"a sample, seed {seed}"
    click.echo(f"code:         {name}, q = {code.alphabet}, m = {length}, n = {code.length}")
    click.echo(f"messages:     {report.messages:,} ({'all' if report.every_message else sample})")
    click.echo(f"words:        {report.words:,} ({'every error' if report.every_error else sample})")
    click.echo(f"largest list: {report.largest_list} (at most {code.list_size} allowed)")
    click.echo(f"failures:     {report.failures:,}")
    if failure := report.first_failure:
        candidates = " ".join(_spell(message, DIGITS) for message in failure.candidates)
        click.echo(f"first failure: message {_spell(failure.message, DIGITS)}")
        click.echo(f"  received as {_spell(failure.word, DIGITS)}")
        click.echo(f"  decoded to  {candidates or '?'}")
        raise click.exceptions.Exit(_DECODING_FAILED)
