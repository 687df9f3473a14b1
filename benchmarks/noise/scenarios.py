"""Decode fresh trials of each scenario in docs/noise.md, given only the read files.

python -m benchmarks.noise.scenarios [--only iid] [--data FOLDER] [--python PYTHON_WITH_DT4DDS]
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.harness.trials import R1_ALONE, Channels, add_channel_options, timed_decode

PRIMERS = "--primers ATAATTGGCTCCTGCTTGCA,TTGCACTTTCCGCCTACATT"
SIZE = 19_456
CHALLENGE_SIZE = 51_632  # of the published baselines
MISHAP_SIZE = 3000
MISHAPS_WITH_PRIMERS = (
    "poly-g",
    "out-of-step",
    "concatenated",
    "one-record",
    "umi-between",
    "mostly-foreign",
    "orphans",
    "single-both-ways",
)
SCENARIOS = [
    (SIZE, "--rate 1.5", "iid --errors 0.20 --depth 30"),
    (SIZE, "--rate 1.5", "iid --errors 0.10 --depth 10"),
    (SIZE, "--rate 0.5", "iid --errors 0 --depth 1 --loss 0.67"),
    (SIZE, "--rate 1.0", "wetlab low --copies 4"),
    (SIZE, "--rate 0.5", "wetlab high --copies 0.45"),
    (SIZE, "--length 250", "wetlab high --copies 10"),
    (SIZE, "--length 110 --rate 1.35", "replay nanopore-110 --depth 5 --raw"),
    (SIZE, "--length 110 --rate 1.1", "replay nanopore-110 --depth 3"),
    (SIZE, f"--length 160 --rate 1.5 {PRIMERS}", "replay illumina-200"),
    (SIZE, f"--length 160 {PRIMERS}", "replay illumina-200"),
    (100, "--length 110", "replay nanopore-110 --raw"),
    (2_000_000, "", "iid --errors 0.10 --depth 10"),
    (SIZE, "--rate 1.5", "iid --errors 0.25 --depth 30"),
    (SIZE, "--rate 1.0", "wetlab low --copies 3"),
    (CHALLENGE_SIZE, "--length 80 --rate 1.1", "photo"),
    (CHALLENGE_SIZE, "--rate 1.45", "decay"),
    (CHALLENGE_SIZE, f"--rate 1.3 {PRIMERS}", "decay"),
    (SIZE, PRIMERS, f"short --cycles 110{R1_ALONE}"),
    *((MISHAP_SIZE, PRIMERS, f"mishap {name}") for name in MISHAPS_WITH_PRIMERS),
    (MISHAP_SIZE, f"--length 160 {PRIMERS}", "mishap abutting"),
    (MISHAP_SIZE, "", "mishap overtrimmed"),
    (MISHAP_SIZE, "", "mishap ragged"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    parser.add_argument("--only", default="", help="the scenarios whose row holds this text")
    args = parser.parse_args()
    channels = Channels(args.data, args.python, args.keep)
    print(f"First seed: {args.seed}\n")
    print("| Bytes | encode | Reads | Decoded | Slowest | Median margin |\n| --- | --- | --- | --- | --- | --- |")
    for size, options, channel in SCENARIOS:
        shown = f"`{options.replace(PRIMERS, '--primers ...')}`" if options else "defaults"
        row = f"| {size:,} | {shown} | `{channel}` |"
        if args.only not in row:
            continue
        if lack := channels.lack(channel):
            print(f"{row} not run: {lack} | | |")
            continue
        results = []
        for seed in range(args.seed, args.seed + (args.trials if size <= CHALLENGE_SIZE else 1)):
            with tempfile.TemporaryDirectory() as name, channels.trial(size, options, channel, seed) as trial:
                report = Path(name) / "report.json"
                decoded, seconds = timed_decode(*trial, "--json", str(report))
                found = json.loads(report.read_text())["pool"]
                results.append((decoded, seconds, found["strands"]["margin"] if found else float("-inf")))
        decoded, seconds, margins = zip(*results, strict=True)
        print(
            f"{row} {sum(decoded)} of {len(results)} | {max(seconds):.1f} s | {statistics.median_low(margins):,} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
