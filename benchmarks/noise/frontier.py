"""Find how much noise each part of the decoder survives, and draw the plot of docs/noise.md.

python -m benchmarks.noise.frontier --plot docs/frontier.png [--python PYTHON_WITH_DT4DDS]
"""

import argparse
import tempfile
import time
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from benchmarks.harness.trials import Channels, add_channel_options
from dnacode.decoder import Budget, Options, decode_reads
from dnacode.decoder.correction.place import place
from dnacode.decoder.steps import guessing, placing, solving
from dnacode.files.sources import expand
from dnacode.workers import thread_count

SIZE = 19_456
PARTS = ("Consensus alone", "With the single-edit code", "With the search for more edits")
CPU_SECONDS = 40  # 20 s on 2 cores
RATES = (1.5, 1.0)
ERRORS = range(28, 43)  # percent, from easy to hard
COPIES = (10, 8, 7, 6, 5, 4.5, 4, 3.5, 3, 2.5, 2)
# bits/nt and percent, from the raw runs of Gimpel et al. (fml-ethz/dt4dds-benchmark_notebooks)
PUBLISHED = [
    ("DNA-RS", 1.5, 10.1),
    ("DNA-Aeon", 1.5, 7.7),
    ("DNA Fountain", 1.5, 5.3),
    ("HEDGES", 1.07, 11.7),
    ("HEDGES", 0.63, 13.2),
]


def limited_to(part: int) -> ExitStack:
    """Turn off the parts of the decoder that come after this one in PARTS, until the result is closed."""
    patches = ExitStack()
    if part < PARTS.index("With the search for more edits"):
        patches.enter_context(patch.object(guessing, "_guess", lambda run, drafts, effort: drafts))
    if part < PARTS.index("With the single-edit code"):
        for module in (placing, solving):
            patches.enter_context(patch.object(module, "place", lambda *arguments: place(*arguments, False)))
    return patches


def decodes(reads: Sequence[Path], content: bytes, part: int) -> bool:
    deadline = time.process_time() + CPU_SECONDS

    def watch(task: str, done: int, total: int | None) -> None:
        if time.process_time() > deadline:
            raise TimeoutError

    options = Options(budget=Budget(threads_wanted=thread_count(None), spool_wanted=1 << 30), progress=watch)
    try:
        with limited_to(part):
            pools = decode_reads(expand(reads), options).pools
    except TimeoutError:
        return False
    return any(pool.report.recovered and pool.content == content for pool in pools)


class Search:
    def __init__(self, channels: Channels, seeds: range) -> None:
        self._channels, self._seeds = channels, seeds

    def frontier(self, rate: float, channel: str, levels: Sequence[float]) -> list[float | None]:
        """For each part, the hardest level at which no more than a tenth of the trials fail.

        One trial finds the place, by bisection and then by stepping on from the part before; the others confirm it.
        """
        found: list[float | None] = []
        beyond = 0
        for part in range(len(PARTS)):

            def fails(level: float, seed: int = self._seeds[0], part: int = part) -> bool:
                with self._channels.trial(SIZE, f"--rate {rate}", channel.format(level), seed) as trial:
                    return not decodes(*trial, part)

            if part == 0:
                beyond = bisect_left(levels, True, key=fails)
            while part and beyond < len(levels) and not fails(levels[beyond]):
                beyond += 1
            confirmed = (
                level
                for level in reversed(levels[:beyond])
                if sum(fails(level, seed) for seed in self._seeds[1:]) <= len(self._seeds) // 10
            )
            found.append(next(confirmed, None))
        return found


def draw(errors: dict[float, list[float | None]], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(7, 4.4), layout="constrained")
    for part, name in reversed(list(enumerate(PARTS))):
        heights = [100 * (errors[rate][part] or float("nan")) for rate in RATES]
        axes.plot(RATES, heights, "o-", label=f"dnacode: {name.lower()} (measured)")
    _, rates, percents = zip(*PUBLISHED, strict=True)
    axes.scatter(rates, percents, marker="s", color="gray", label="Other codecs (published figures)")
    for name, rate, percent in PUBLISHED:
        axes.annotate(name, (rate, percent), xytext=(7, -3), textcoords="offset points", color="dimgray")
    axes.set(xlabel="bits per nucleotide", ylabel="errors per base tolerated, %", xlim=(0.4, 1.8), ylim=(0, 45))
    axes.set_title("19,456 bytes, independent errors, 30 reads per strand")
    axes.grid(alpha=0.3)
    axes.legend(loc="center left")
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    parser.add_argument("--plot", type=Path)
    args = parser.parse_args()
    print(f"First seed: {args.seed}\n\n| Frontier | bits/nt | {' | '.join(PARTS)} |\n{'| --- ' * 5}|")
    with tempfile.TemporaryDirectory() as folder:
        channels = Channels(args.data, args.python, args.keep or Path(folder))
        search = Search(channels, range(args.seed, args.seed + args.trials))
        errors = {}
        for rate in RATES:
            levels = [percent / 100 for percent in ERRORS]
            errors[rate] = search.frontier(rate, "iid --errors {} --depth 30", levels)
            cells = " | ".join(f"{level:.0%}" if level else f"below {ERRORS[0]}%" for level in errors[rate])
            print(f"| Errors per base, `iid`, depth 30 | {rate} | {cells} |", flush=True)
        if args.plot:
            draw(errors, args.plot)
        if lack := channels.lack("wetlab"):
            print(f"| Fewest copies, `wetlab low` | 1.0 | not run: {lack} | | |")
        else:
            copies = search.frontier(1.0, "wetlab low --copies {}", COPIES)
            cells = " | ".join(f"{level or f'over {COPIES[0]}'}" for level in copies)
            print(f"| Fewest copies, `wetlab low` | 1.0 | {cells} |")


if __name__ == "__main__":
    main()
