"""Print the tables of docs/codes.md: redundancy, the locator's windows, and CPU time per symbol."""

import math
import statistics
import time
from collections.abc import Callable, Iterable
from random import Random

from dnacode.codes import NAMES, Code, make_code
from dnacode.codes.del_swap import MarkerSketcher
from dnacode.codes.markers import GapLimiter

LENGTHS = [10**3, 10**4, 10**5, 10**6]
SYMBOLS_PER_TIMING = 10**6
REPEATS = 5


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n{title}\n")
    print("| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def random_message(code: Code, rng: Random) -> bytes:
    return bytes(rng.choices(range(code.alphabet), k=code.message_length))


def label(code: Code) -> str:
    return f"`edit`, q = {code.alphabet}" if code.name == "edit" else f"`{code.name}`"


def corrupted(code: Code, codeword: bytes, rng: Random) -> bytes:
    """The most errors that the code allows, in the part of the word that makes the decoder search."""
    for errors in code.errors.stages:
        at = rng.randrange(code.message_length - 1)
        codeword = rng.choice(rng.choice(errors)(codeword, at, code.alphabet))
    return codeword


def redundancy_row(name: str, alphabet: int | None, lengths: list[int]) -> list[str]:
    codes = [make_code(name, length, alphabet) for length in lengths]
    cells = [f"{code.redundancy:.0f} ({code.bound.logs * math.log2(code.length):.1f})" for code in codes]
    return [label(codes[0]), str(codes[0].bound), *cells]


def window_row(length: int, rng: Random) -> list[str]:
    code = make_code("del-swap", length)
    limiter = GapLimiter(length)
    sketcher = MarkerSketcher(limiter.length, limiter.longest_segment)
    body = limiter.encode(random_message(code, rng))
    sketch = list(sketcher.locator.sketch(body))
    sizes = []
    while len(sizes) < 200:
        received = corrupted(code, body, rng)
        if received != body:
            window = sketcher.locator.locate(received, sketch)
            sizes.append(window.stop - window.start)
    figures = (length, limiter.longest_segment, sketcher.longest_window, statistics.median(sizes), max(sizes))
    return [f"{figure:,.0f}" for figure in figures]


def nanoseconds_per_symbol(job: Callable[[bytes], object], words: list[bytes]) -> float:
    """The best of a few passes over the words."""
    best = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        for word in words:
            job(word)
        best = min(best, time.process_time() - start)
    return best * 1e9 / sum(map(len, words))


def time_row(name: str, alphabet: int | None, kind: str, rng: Random) -> list[str]:
    cells = []
    for length in LENGTHS:
        code = make_code(name, length, alphabet)
        count = max(6, SYMBOLS_PER_TIMING // length)
        messages = [random_message(code, rng) if kind == "random" else bytes(length) for _ in range(count)]
        words = [corrupted(code, code.encode(message), rng) for message in messages]
        if not all(message in code.decode(word) for message, word in zip(messages, words, strict=True)):
            raise SystemExit(f"{name} lost a message of length {length}")
        encoding = nanoseconds_per_symbol(code.encode, messages)
        cells.append(f"{encoding:.1f} / {nanoseconds_per_symbol(code.decode, words):.1f}")
    return [label(code), kind, *cells]


def main() -> None:
    rng = Random(0)
    kinds: list[tuple[str, int | None]] = [(name, None) for name in NAMES]
    kinds[2:2] = [("edit", 3), ("edit", 15), ("edit", 16)]
    lengths = [150, *LENGTHS]
    print_table(
        "Redundancy in bits, and the bound's leading term",
        ["Code", "Paper's bound", *(f"m = {length:,}" for length in lengths)],
        (redundancy_row(name, alphabet, lengths) for name, alphabet in kinds),
    )
    print_table(
        "The locator's window in bits, over 200 errors in a random message",
        ["m", "Longest segment", "Longest window", "Median seen", "Longest seen"],
        (window_row(length, rng) for length in LENGTHS),
    )
    # Zeros are the worst case for the two encoders that replace runs or gaps.
    timed = [(name, None, "random") for name in NAMES]
    timed += [("edit", 16, "random"), ("edit", 4, "zeros"), ("del-swap", None, "zeros")]
    print_table(
        "CPU nanoseconds per symbol, encoding / decoding",
        ["Code", "Message", *(f"m = {length:,}" for length in LENGTHS)],
        (time_row(name, alphabet, kind, rng) for name, alphabet, kind in timed),
    )


if __name__ == "__main__":
    main()
