"""Measure the numbers behind `dnacode corrupt --channel`, and compare its reads with the real ones.

    python -m benchmarks.truth.channel_rates --data FOLDER

FOLDER is the outside data of the replay channels. It has a list of edit scripts for each strand of a real run,
one script a read, such as `7S2,9SN,31D,40IA`: a substitution, an N, a deletion and an insertion.
"""

import argparse
import io
import math
import random
import re
import statistics
from collections import Counter
from pathlib import Path

import edlib

from benchmarks.channels.single import read_data
from dnacode.jobs.corrupt import corrupt

RUNS = {"illumina": ("illumina-200", 200), "nanopore": ("nanopore-110", 110)}
EDIT = re.compile(r"(\d+)(SN|S|D|I)")
SIMULATED_READS = 50_000


def count_edits(script: str) -> Counter[str]:
    """Bases by kind of edit, and the runs that deleted and inserted bases form."""
    edits = [(int(position), kind) for position, kind in EDIT.findall(script)]
    counts = Counter(kind for _, kind in edits)
    deleted = {position for position, kind in edits if kind == "D"}
    counts["D runs"] = sum(position - 1 not in deleted for position in deleted)
    counts["I runs"] = len({position for position, kind in edits if kind == "I"})
    return counts


def excess_variation(counts: list[int]) -> float:
    """The coefficient of variation of the rate behind Poisson counts, by the method of moments."""
    mean = statistics.fmean(counts)
    return math.sqrt(max(statistics.pvariance(counts) - mean, 0)) / mean


def measure(reads: list[Counter[str]], length: int) -> dict[str, float]:
    total = sum(reads, Counter())
    bases = len(reads) * length
    return {
        "substitution": total["S"] / bases,
        "deletion": total["D"] / bases,
        "insertion": total["I"] / bases,
        "no_call": total["SN"] / bases,
        "deletion_burst": 1 - total["D runs"] / total["D"],
        "insertion_burst": 1 - total["I runs"] / total["I"],
        "read_spread": excess_variation([read["S"] + read["D runs"] + read["I runs"] for read in reads]),
    }


def simulated_distances(channel: str, length: int) -> list[int]:
    rng = random.Random(0)
    strands = ["".join(rng.choices("ACGT", k=length)) for _ in range(SIMULATED_READS)]
    reads = io.BytesIO()
    corrupt(io.BytesIO("\n".join(strands).encode()), reads, channel=channel, format="txt", seed=0)
    pairs = zip(strands, reads.getvalue().decode().split(), strict=True)
    return [edlib.align(strand, read)["editDistance"] for strand, read in pairs]


def describe(distances: list[int]) -> str:
    exact, within_one = (statistics.fmean(distance <= most for distance in distances) for most in (0, 1))
    return (
        f"edits per read {statistics.fmean(distances):.3f} (sd {statistics.pstdev(distances):.2f}), "
        f"exact {exact:.1%}, within one edit {within_one:.1%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real edit scripts")
    data = parser.parse_args().data
    for channel, (run, length) in RUNS.items():
        strands = read_data(data, run)
        reads = [count_edits(script) for scripts in strands for script in scripts]
        print(f"{channel}: {len(reads):,} reads of {len(strands):,} strands of {length} nt")
        for name, value in measure(reads, length).items():
            print(f"  {name:16} {value:.3g}")
        print(f"  {'coverage spread':16} {excess_variation([len(scripts) for scripts in strands]):.3g}")
        print("  real:     ", describe([read["S"] + read["SN"] + read["D"] + read["I"] for read in reads]))
        print("  simulated:", describe(simulated_distances(channel, length)))


if __name__ == "__main__":
    main()
