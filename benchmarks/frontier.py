"""Find how much noise each part of the decoder survives, and draw the plot of docs/noise.md.

python benchmarks/frontier.py --channels path/to/channels.py --plot docs/frontier.png
"""

import argparse
import tempfile
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from trials import Channels, add_channel_options, make_pool

from dnacode.files.sources import expand
from dnacode.progress import silent
from dnacode.reads.ladder import Ladder
from dnacode.reads.mates import arrivals
from dnacode.reads.pools import Pools
from dnacode.workers import thread_count

SIZE = 19_456
PARTS = ("Consensus alone", "With the single-edit code", "With guessing")
RATES = (0.5, 1.0, 1.5)
ERRORS = range(14, 36)  # percent, from easy to hard
COPIES = (12, 10, 8, 7, 6, 5, 4.5, 4, 3.5, 3, 2.5, 2)
# bits/nt and percent, from the raw runs of Gimpel et al. (fml-ethz/dt4dds-benchmark_notebooks)
PUBLISHED = [
    ("DNA-RS", 1.5, 10.1),
    ("DNA-Aeon", 1.5, 7.7),
    ("DNA Fountain", 1.5, 5.3),
    ("HEDGES", 1.07, 11.7),
    ("HEDGES", 0.63, 13.2),
]


def decodes(reads: Sequence[Path], content: bytes, part: int) -> bool:
    with Ladder(Pools(), Ladder.present, 1 << 30, thread_count(None), silent, max_edits=part) as ladder:
        for _ in ladder.read(arrivals(expand(reads), print)):
            pass
        ladder.climb()
        files = [ladder.restored(pool) for pool in ladder.present()]
        return any(file and file.verified and file.content.tobytes() == content for file in files)


class Search:
    def __init__(self, channels: Channels, seeds: range, folder: Path) -> None:
        self._channels, self._seeds, self._folder = channels, seeds, folder
        self._reads = cache(self._make_reads)

    def _make_reads(self, rate: float, channel: str, seed: int) -> tuple[list[Path], bytes]:
        content, pool = make_pool(Path(tempfile.mkdtemp(dir=self._folder)), f"--rate {rate}", SIZE, seed)
        return self._channels.reads(pool, channel, seed), content

    def hardest(self, rate: float, channel: str, levels: Sequence[float], part: int) -> float | None:
        """Bisect on one trial, then step back until no more than a tenth of the trials fail."""

        def fails(level: float, seed: int) -> bool:
            return not decodes(*self._reads(rate, channel.format(level), seed), part)

        beyond = bisect_left(levels, True, key=lambda level: fails(level, self._seeds[0]))
        for level in reversed(levels[:beyond]):
            failures = (seed for seed in self._seeds[1:] if fails(level, seed))
            if not any(count > len(self._seeds) // 10 for count, _ in enumerate(failures, 1)):
                return level
        return None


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
    axes.set(xlabel="bits per nucleotide", ylabel="errors per base tolerated, %", xlim=(0.4, 1.8), ylim=(0, 35))
    axes.set_title("19,456 bytes, independent errors, 30 reads a strand")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--no-wetlab", action="store_true")
    args = parser.parse_args()
    print(f"First seed: {args.seed}\n\n| Frontier | bits/nt | {' | '.join(PARTS)} |\n{'| --- ' * 5}|")
    with tempfile.TemporaryDirectory() as folder:
        search = Search(Channels(args.channels, args.python), range(args.seed, args.seed + args.trials), Path(folder))
        errors = {}
        for rate in RATES:
            levels = [percent / 100 for percent in ERRORS]
            errors[rate] = [search.hardest(rate, "iid --errors {} --depth 30", levels, part) for part in range(3)]
            cells = " | ".join(f"{level:.0%}" if level else f"below {ERRORS[0]}%" for level in errors[rate])
            print(f"| Errors per base, `iid`, depth 30 | {rate} | {cells} |", flush=True)
        if args.plot:
            draw(errors, args.plot)
        if not args.no_wetlab:
            copies = [search.hardest(1.0, "wetlab low --copies {}", COPIES, part) for part in range(3)]
            cells = " | ".join(f"{level or f'over {COPIES[0]}'}" for level in copies)
            print(f"| Fewest copies, `wetlab low` | 1.0 | {cells} |")


if __name__ == "__main__":
    main()
