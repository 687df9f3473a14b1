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
RANDOM = random.Random()
STRAND_BYTES = 25  # about, at the default settings
DEPTH = 25


def random_dna(length: int) -> str:
    return "".join(RANDOM.choices(BASES, k=length))


def runs(count: int, folder: Path) -> dict[str, Callable[[], list[str]]]:
    def pool(strands: int, options: str = "") -> list[str]:
        return read_pool(make_pool(folder, options, STRAND_BYTES * strands, RANDOM.randrange(1 << 30))[1])

    def noisy(strands: list[str], errors: float) -> list[str]:
        return list(iid(RANDOM.choices(strands, k=count), errors, 1, 0, RANDOM))

    genome = random_dna(5386)
    return {
        "Random, 150 nt": lambda: [random_dna(150) for _ in range(count)],
        "Random, 350 nt": lambda: [random_dna(350) for _ in range(count)],
        "Random, and one header": lambda: [pool(count // DEPTH)[0], *(random_dna(150) for _ in range(count - 1))],
        "A small genome": lambda: noisy([genome[at : at + 150] for at in range(len(genome) - 150)], 0.003),
        "Reads that stop short": lambda: [read[:150] for read in noisy(pool(count // DEPTH, PRIMERS), 0.003)],
        "Half a read a strand, 6% errors": lambda: noisy(pool(2 * count, PRIMERS), 0.06),
        "50% errors": lambda: noisy(pool(count // DEPTH), 0.5),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=20_000)
    count = parser.parse_args().reads
    print(f"| {count:,} reads | Gives up in |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "reads.fq"
        for kind, make in runs(count, Path(name)).items():
            path.write_text(as_fastq(make()))
            print(f"| {kind} | {timed_decode([path], b'')[1]:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
