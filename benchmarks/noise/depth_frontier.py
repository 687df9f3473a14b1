"""How few Nanopore reads are enough, with real qualities and without: the `scored` channel, by depth.

python -m benchmarks.noise.depth_frontier --data FOLDER
"""

import argparse

from benchmarks.harness.trials import Channels, add_channel_options, timed_decode
from benchmarks.noise.scenarios import SIZE

DESIGN = "--length 140 --rate 1.0"
DEPTHS = (2.0, 1.9, 1.8, 1.7, 1.6, 1.5)


def decodes(channels: Channels, channel: str, seed: int) -> bool:
    with channels.trial(SIZE, DESIGN, channel, seed) as trial:
        return timed_decode(*trial)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    args = parser.parse_args()
    channels, seeds = Channels(args.data, args.python, args.keep), range(args.seed, args.seed + args.trials)
    if lack := channels.lack("scored"):
        parser.error(f"this {lack}")
    print(f"First seed: {args.seed}\n\n| Reads per strand | {' | '.join(map(str, DEPTHS))} |")
    print("| --- " * (len(DEPTHS) + 1) + "|")
    for name, option in (("With qualities", ""), ("Without", " --flat")):
        cells: list[int | str] = []
        for depth in DEPTHS:
            is_hopeless = bool(cells) and cells[-1] in (0, "not run")
            channel = f"scored --depth {depth}{option}"
            cells.append("not run" if is_hopeless else sum(decodes(channels, channel, seed) for seed in seeds))
        print(f"| {name}, of {args.trials} | {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
