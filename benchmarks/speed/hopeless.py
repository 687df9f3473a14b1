"""How soon `decode` gives up on runs that cannot give their file.

python -m benchmarks.speed.hopeless [--reads 20000]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.harness.recipes import READS, Recipe, write_run
from benchmarks.harness.trials import timed_decode

PRIMERS = "--primers ACGCTAGTCGATTCAGCTGA,TGCAGATCCGTAACTGGTCA"
RUNS: dict[str, Recipe] = {
    "Random, 150 nt": lambda lab: lab.random_reads(150),
    "Random, 350 nt": lambda lab: lab.random_reads(350),
    "Random, and one header": lambda lab: [lab.pool()[0], *lab.random_reads(150, lab.count - 1)],
    "A small genome": lambda lab: lab.noisy(lab.genome(), 0.003),
    "Reads that stop short": lambda lab: [read[:150] for read in lab.noisy(lab.pool(options=PRIMERS), 0.003)],
    "Reads of 100 nt that stop short": lambda lab: [read[:100] for read in lab.noisy(lab.pool(), 0.003)],
    "Half a read per strand, 6% errors": lambda lab: lab.noisy(lab.pool(0.5, PRIMERS), 0.06),
    "50% errors": lambda lab: lab.noisy(lab.pool(), 0.5),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=READS)
    count = parser.parse_args().reads
    print(f"| {count:,} reads | Gives up in |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for kind, make in RUNS.items():
            print(f"| {kind} | {timed_decode([write_run(make, Path(folder), count)], b'')[1]:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
