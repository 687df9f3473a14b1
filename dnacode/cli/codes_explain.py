"""The text of `dnacode codes decode --explain`. Positions count from 1, as in the paper."""

from collections.abc import Iterator

from dnacode.cli.codes_words import Line, spell
from dnacode.codes.base import Code, SketchComparison
from dnacode.codes.error_models import Error

Rows = Iterator[tuple[str, str]]


def explanation(code: Code, line: Line, candidates: list[bytes]) -> str:
    """Return labelled lines that show how the line's word came from each of its candidate messages."""
    rows = [("received", spell(line.word, line.letters))]
    for message in candidates:
        rows += _candidate_rows(code, line, code.encode(message))
    if not candidates:
        rows.append(("codeword", f"none is within {code.errors.description}"))
    return "\n".join([f"line {line.number}", *(f"  {label:8}  {text}" for label, text in rows)])


def _candidate_rows(code: Code, line: Line, codeword: bytes) -> Rows:
    """Yield a codeword, the errors that turn it into the line's word, and the sketches that show them."""
    yield "codeword", spell(codeword, line.letters)
    errors = code.errors.find(codeword, line.word)
    for error in errors or ():
        yield "error", _describe(error, codeword, line.letters)
    if not errors:
        yield "error", "none"
    if sketches := code.compare_sketches(codeword, line.word):
        yield from _sketch_rows(sketches, line)


def _describe(error: Error, codeword: bytes, letters: bytes) -> str:
    """Return an error's kind, position and symbols."""
    old, new = spell(error.old, letters), spell(error.new, letters)
    position = error.at + 1
    if old and new:
        return f"{error.kind.name} at position {position}: {old} became {new}"
    # A deletion or an insertion gives the same word anywhere in a run, and is found at the run's end.
    first = len(codeword[: error.at].rstrip(error.old or error.new)) + 1
    run = f" (or anywhere in the run from {first} to {position})" if first < position else ""
    return f"{error.kind.name} of {old or new} at position {position}{run}"


def _sketch_rows(sketches: SketchComparison, line: Line) -> Rows:
    """Yield the expected and the found sketch, after the body and its weights if the word also has a tail."""
    if sketches.body != line.word:
        yield "body", spell(sketches.body, line.letters)
        yield "tail", "damaged, so the body is whole" if sketches.is_tail_damaged else "intact, and holds the sketch"
        yield "weights", " ".join(map("{:c}={}".format, line.letters, sketches.weights))
    expected, found = (
        f"sum {total} = {total % sketches.modulus} mod {sketches.modulus}"
        for total in (sketches.expected_sum, sketches.found_sum)
    )
    if sketches.parities:
        expected_bits, found_bits = (f"{bits:0{len(line.letters)}b}"[::-1] for bits in sketches.parities)
        expected += f", parities {expected_bits}"
        found += f", parities {found_bits}"
    yield "expected", expected
    yield "found", found
    if excess := sketches.found_sum - sketches.expected_sum:
        yield "", f"The sum is {abs(excess)} too {'large' if excess > 0 else 'small'}."
