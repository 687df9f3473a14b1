"""The most bits per nucleotide that survive the `decay` channel, by its rate of breakage.

python -m benchmarks.noise.decay_frontier [--trials 3]
"""

import argparse

from benchmarks.harness.trials import Channels, add_channel_options, timed_decode
from benchmarks.noise.scenarios import CHALLENGE_SIZE

BREAKS = (0.01, 0.023, 0.03, 0.04)
RATES = range(165, 0, -5)  # hundredths of a bit


def decodes(channels: Channels, rate: int, breaks: float, seed: int) -> bool:
    with channels.trial(CHALLENGE_SIZE, f"--rate {rate / 100}", f"decay --breaks {breaks}", seed) as trial:
        return timed_decode(*trial)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    args = parser.parse_args()
    channels, seeds = Channels(args.data, args.python, args.keep), range(args.seed, args.seed + args.trials)
    print(f"First seed: {args.seed}\n\n| Breaks per base | bits/nt |\n| --- | --- |")
    rates = list(RATES)
    for breaks in BREAKS:
        # More breakage never allows a higher rate, so each search goes on from the one before.
        while rates and not all(decodes(channels, rates[0], breaks, seed) for seed in seeds):
            del rates[0]
        print(f"| {breaks} | {rates[0] / 100 if rates else 'none'} |", flush=True)


if __name__ == "__main__":
    main()
