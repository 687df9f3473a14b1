"""How soon `decode` gives up on runs that cannot give their file.

python benchmarks/hopeless.py [--reads 20000]
"""

import argparse
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

from channels.channels import BASES, as_fastq, iid, read_pool
from trials import make_pool, timed_decode

PRIMERS = "--primers ACGCTAGTCGATTCAGCTGA,TGCAGATCCGTAACTGGTCA"
READS = 20_000
STRAND_BYTES = 25  # about, at the default settings
DEPTH = 25


class Lab:
    """Makes so many reads, with its pools in a folder."""

    def __init__(self, count: int, folder: Path, seed: int | None) -> None:
        self.count, self._folder, self._rng = count, folder, random.Random(seed)

    def random_reads(self, length: int, count: int = 0) -> list[str]:
        return ["".join(self._rng.choices(BASES, k=length)) for _ in range(count or self.count)]

    def genome(self) -> list[str]:
        [genome] = self.random_reads(5386, 1)
        return [genome[at : at + 150] for at in range(len(genome) - 150)]

    def pool(self, depth: float = DEPTH, options: str = "") -> list[str]:
        size = int(STRAND_BYTES * self.count / depth)
        return read_pool(make_pool(self._folder, options, size, self._rng.randrange(1 << 30))[1])

    def noisy(self, strands: list[str], errors: float) -> list[str]:
        return list(iid(self._rng.choices(strands, k=self.count), errors, 1, 0, self._rng))


RUNS: dict[str, Callable[[Lab], list[str]]] = {
    "Random, 150 nt": lambda lab: lab.random_reads(150),
    "Random, 350 nt": lambda lab: lab.random_reads(350),
    "Random, and one header": lambda lab: [lab.pool()[0], *lab.random_reads(150, lab.count - 1)],
    "A small genome": lambda lab: lab.noisy(lab.genome(), 0.003),
    "Reads that stop short": lambda lab: [read[:150] for read in lab.noisy(lab.pool(options=PRIMERS), 0.003)],
    "Reads of 100 nt that stop short": lambda lab: [read[:100] for read in lab.noisy(lab.pool(), 0.003)],
    "Half a read a strand, 6% errors": lambda lab: lab.noisy(lab.pool(0.5, PRIMERS), 0.06),
    "50% errors": lambda lab: lab.noisy(lab.pool(), 0.5),
}


def write_run(kind: str, folder: Path, count: int = READS, seed: int | None = None) -> Path:
    (folder / "reads.fq").write_text(as_fastq(RUNS[kind](Lab(count, folder, seed))))
    return folder / "reads.fq"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=READS)
    count = parser.parse_args().reads
    print(f"| {count:,} reads | Gives up in |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for kind in RUNS:
            print(f"| {kind} | {timed_decode([write_run(kind, Path(folder), count)], b'')[1]:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
