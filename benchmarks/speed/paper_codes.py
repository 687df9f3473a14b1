"""Print the tables of docs/codes.md: redundancy, the locator's windows, and CPU time per symbol.

python -m benchmarks.speed.paper_codes
python -m benchmarks.speed.paper_codes --plot docs/codes.png    # draws the plot instead
"""

import argparse
import math
import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random

from dnacode.cli.codes_list import list_report
from dnacode.codes import NAMES, Code, make_code
from dnacode.codes.del_swap import MarkerSketcher
from dnacode.codes.markers import GapLimiter

LENGTHS = [10**3, 10**4, 10**5, 10**6]
PLOTTED_LENGTHS = [round(10 ** (step / 8)) for step in range(16, 57)]  # from 100 to 10,000,000
PLOT_COLOURS = 64  # A palette keeps the PNG small.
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
    for kinds in code.errors.stages:
        at = rng.randrange(code.message_length - 1)
        codeword = rng.choice(rng.choice(kinds).make(codeword, at, code.alphabet))
    return codeword


def redundancy_row(alphabet: int, lengths: list[int]) -> list[str]:
    return [str(alphabet), *(f"{make_code('edit', length, alphabet).redundancy:.0f}" for length in lengths)]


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


def draw(path: Path) -> None:
    """Plot the figures of `dnacode codes list`: each code's redundancy, and the leading terms of the bounds."""
    import matplotlib.pyplot as plt
    from PIL import Image

    report = list_report(PLOTTED_LENGTHS, None)
    figure, axes = plt.subplots(figsize=(7, 4.4), layout="constrained")
    terms = {}
    for name in NAMES:
        rows = [row for row in report.codes if row.name == name]
        lengths = [row.codeword_length for row in rows]
        axes.plot(lengths, [row.redundancy_bits for row in rows], label=f"{name}: {rows[0].bound}")
        terms[rows[0].bound.partition(" + ")[0]] = (lengths, [row.leading_term_bits for row in rows])
    for term, (lengths, bits) in terms.items():
        axes.plot(lengths, bits, "--", color="gray", linewidth=1)
        axes.annotate(term, (lengths[-1], bits[-1]), xytext=(4, -4), textcoords="offset points", color="dimgray")
    axes.set(xscale="log", xlabel="codeword length n", ylabel="redundancy, bits", xlim=(100, 4e7), ylim=(0, 140))
    axes.set_title("Redundancy (solid), and the leading terms of the paper's bounds (dashed)", fontsize=11)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", fontsize=9)
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(PLOT_COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def print_tables() -> None:
    rng = Random(0)
    lengths = [150, *LENGTHS]
    print_table(
        "Redundancy of `edit` in bits",
        ["q", *(f"m = {length:,}" for length in lengths)],
        (redundancy_row(alphabet, lengths) for alphabet in (3, 4, 15, 16)),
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--plot", type=Path)
    if path := parser.parse_args().plot:
        draw(path)
    else:
        print_tables()


if __name__ == "__main__":
    main()
