"""`dnacode codes`: the paper's codes, on words of digits."""

from functools import lru_cache
from typing import TYPE_CHECKING

import click

from dnacode.cli.codes_words import BASES, Line, read_lines, spell
from dnacode.cli.help import Group
from dnacode.cli.options import json_option
from dnacode.errors import InputError, OptionError

if TYPE_CHECKING:
    from dnacode.codes import Code

_DECODING_FAILED = 1
_FRESH_SEEDS = 10**6  # A seed below this is quick to type again.
_STRAND_HINT = (
    "If that word is a pool's strand, use `dnacode decode`. A strand is a codeword of the paper's code, with the "
    "sketch 0, but it has no tail. This command reads the words of the paper's encoder, whose tail holds the sketch."
)

_name = click.argument("name")
_length = click.option("--length", type=int, required=True, metavar="M", help="The number of symbols in a message.")
_alphabet = click.option(
    "--alphabet", type=int, metavar="Q", help="The edit code's alphabet size, from 2 to 36.  [default: 4]"
)
_NAMES = "NAME is vt, edit, del-sub, del-swap or del-swap-simple."


@click.group(cls=Group, examples=["dnacode codes list", "echo GATTACA | dnacode codes encode edit"])
def codes() -> None:
    """Try out the error-correcting codes that dnacode is built on.

    These are the codes of Gabrys, Guruswami, Ribeiro and Wu (arXiv:2112.09971), on words of digits. To store a file
    in DNA, you need none of these commands.

    Words go from stdin to stdout, one per line. Symbols are digits, and then a to z in alphabets of more than 10.
    A word over four symbols may be written in ACGT instead. A blank line gives a blank line.
    """


@codes.command(
    "list",
    examples=[
        "dnacode codes list --length 150",
        "dnacode codes list --length 100 --length 10000 --json codes.json",
    ],
)
@click.option(
    "--length",
    "lengths",
    type=int,
    multiple=True,
    default=[1000],
    show_default=True,
    metavar="M",
    help="The number of symbols in a message. Repeat the option to compare several lengths.",
)
@_alphabet
@json_option
def list_codes(lengths: tuple[int, ...], alphabet: int | None, json_path: str | None) -> None:
    """Show what each code corrects, and its redundancy.

    The first table gives each code's alphabet size q, the most candidates that a word can have, and the paper's
    bound on the redundancy. The second gives, for messages of m symbols, the codeword's length n, the redundancy in
    bits, and the value of the bound's leading term.
    """
    from dnacode.cli.codes_list import list_report, tables
    from dnacode.cli.report import Reporter

    is_json_alone = json_path == "-"
    reporter = Reporter(True, json_path, [], None if is_json_alone else "-")
    report = list_report(lengths, alphabet)
    if not is_json_alone:
        click.echo(tables(report))
    reporter.finish(report)


@codes.command(
    epilog=_NAMES,
    examples=["echo 1011 | dnacode codes encode vt", "echo c0ffee | dnacode codes encode edit --alphabet 16"],
)
@_name
@_alphabet
def encode(name: str, alphabet: int | None) -> None:
    """Turn messages into codewords.

    Each line of stdin is a message, and may have its own length. To decode a codeword, you will need the length of
    its message.
    """
    from dnacode.codes import make_code

    code_for = lru_cache(maxsize=256)(lambda length: make_code(name, length, alphabet))
    for line in read_lines(code_for(1).alphabet):
        try:
            codeword = line.word and code_for(len(line.word)).encode(line.word)
        except OptionError as error:
            raise InputError(f"line {line.number}: {error}") from None
        click.echo(spell(codeword, line.letters))


@codes.command(
    epilog=_NAMES,
    examples=[
        "echo 111001100 | dnacode codes corrupt vt --seed 1",
        "echo 0110100 | dnacode codes encode del-sub |",
        "  dnacode codes corrupt del-sub |",
        "  dnacode codes decode del-sub --length 7",
    ],
)
@_name
@_alphabet
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="The same seed gives the same errors.  [default: a fresh one, shown on stderr]",
)
def corrupt(name: str, alphabet: int | None, seed: int | None) -> None:
    """Give each word a random error that the code corrects.

    Each line of stdin is a word, and every word is changed. For the code that corrects a deletion and a
    substitution, each word gets both.
    """
    from random import Random

    from dnacode.codes import make_code

    code = make_code(name, 1, alphabet)  # The errors do not depend on the length.
    if seed is None:
        seed = Random().randrange(_FRESH_SEEDS)
        click.echo(f"To repeat these errors, add --seed {seed}.", err=True)
    rng = Random(seed)
    for line in read_lines(code.alphabet):
        click.echo(spell(code.errors.corrupt(line.word, code.alphabet, rng), line.letters))


@codes.command(
    epilog=_NAMES,
    examples=[
        "echo GATACAGACTACATCCAAC | dnacode codes decode edit --length 7",
        "echo 111011100 | dnacode codes decode vt --length 4 --explain",
    ],
)
@_name
@_length
@_alphabet
@click.option(
    "--explain",
    is_flag=True,
    help="Also show, on stderr, the corrected codeword and each error's kind and position. For vt and edit, show the "
    "sketch that was expected and the one that was found.",
)
def decode(name: str, length: int, alphabet: int | None, explain: bool) -> None:
    """Turn received words into messages.

    Each line of stdin is a word, and its candidate messages are printed on one line. A word that has none gives a
    question mark, and the exit code is then 1.

    This command undoes `codes encode`. A pool's strands are codewords of the same edit code, but another encoder
    writes them, so they need `dnacode decode`.
    """
    from dnacode.cli.codes_explain import explanation
    from dnacode.codes import make_code

    code = make_code(name, length, alphabet)
    failures = 0
    first_failure = None
    for line in read_lines(code.alphabet):
        candidates = code.decode(line.word)
        if explain and line.word:
            click.echo(explanation(code, line, candidates), err=True)
        if line.word and not candidates:
            failures += 1
            first_failure = first_failure or line
            click.echo("?")
        else:
            click.echo(" ".join(spell(message, line.letters) for message in candidates))
    if first_failure:
        _report_failures(code, failures, first_failure)
        raise click.exceptions.Exit(_DECODING_FAILED)


def _report_failures(code: "Code", failures: int, first: Line) -> None:
    """Say how many words had no candidate, and what may be wrong with the first of them."""
    from dnacode.cli.terminal import print_message
    from dnacode.pool.limits import MIN_LENGTH

    print_message(
        f"No candidate for {failures:,} {'word' if failures == 1 else 'words'}. "
        f"The first is line {first.number}, of length {len(first.word):,}; "
        f"codewords for --length {code.message_length} have length {code.length:,}."
    )
    if code.alphabet == len(BASES) and len(first.word) >= MIN_LENGTH - 1:  # A strand may have lost a base.
        print_message(_STRAND_HINT)


@codes.command(
    epilog=_NAMES,
    examples=["dnacode codes check edit --length 3", "dnacode codes check del-sub --length 1000 --words 500"],
)
@_name
@_length
@_alphabet
@click.option(
    "--words",
    type=click.IntRange(1, 10**12),
    metavar="N",
    help="Decode at most this many words.  [default: all if that is a million or fewer, else up to 100,000]",
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="The same seed gives the same sample.")
def check(name: str, length: int, alphabet: int | None, words: int | None, seed: int) -> None:
    """Try every allowed error on every message.

    If there are too many, a random sample is tried. The exit code is 1 if a word's candidates lack its message, or
    are more than the code allows.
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
        candidates = " ".join(spell(message, DIGITS) for message in failure.candidates)
        click.echo(f"first failure: message {spell(failure.message, DIGITS)}")
        click.echo(f"  received as {spell(failure.word, DIGITS)}")
        click.echo(f"  decoded to  {candidates or '?'}")
        raise click.exceptions.Exit(_DECODING_FAILED)
