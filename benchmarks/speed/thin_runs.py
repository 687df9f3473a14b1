"""How long `decode` takes as a run's coverage falls to too few reads, against the time at coverage 10.

python -m benchmarks.speed.thin_runs [--megabytes 1] [--coverage 4.6]
"""

import argparse
import os
import random
import subprocess
import tempfile
from pathlib import Path

from benchmarks.harness.trials import DNACODE, make_pool, timed_decode

AMPLE_COVERAGE = 10
COVERAGES = (5.0, 4.7, 4.6, 4.5, 3.0)


def decode_at(coverage: float, pool: Path, content: bytes, seed: int) -> tuple[bool, float]:
    """Return whether a run of this coverage decodes, and the CPU time that `decode` takes."""
    reads = pool.with_name("reads.fq")
    options = f"--channel nanopore --uneven --reverse 0.5 --shuffle --coverage {coverage} --seed {seed}".split()
    subprocess.run([*DNACODE, "corrupt", "-q", pool, "-o", reads, *options], check=True)
    before = os.times()
    is_decoded, _ = timed_decode([reads], content)
    after = os.times()
    return is_decoded, after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=1)
    parser.add_argument("--coverage", type=float, action="append", help="in place of the usual ones; repeatable")
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 30))
    args = parser.parse_args()
    print(f"Seed: {args.seed}\n\n| Coverage | Result | CPU time | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        content, pool = make_pool(Path(folder), "--primers pair1", round(args.megabytes * 1e6), args.seed)
        ample = 0.0
        for coverage in (AMPLE_COVERAGE, *(args.coverage or COVERAGES)):
            is_decoded, seconds = decode_at(coverage, pool, content, args.seed)
            ample = ample or seconds
            result = "decodes" if is_decoded else "fails"
            print(f"| {coverage} | {result} | {seconds:.1f} s | {seconds / ample:.1f} |", flush=True)


if __name__ == "__main__":
    main()
