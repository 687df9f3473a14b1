"""Runs that no channel makes, each from a recipe: a function of a `Lab`."""

import random
from collections.abc import Callable
from pathlib import Path

from benchmarks.channels.single import BASES, as_fastq, iid, read_pool, reverse_complement
from benchmarks.harness.trials import make_pool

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

    def noisy(self, strands: list[str], errors: float, depth: int = 0) -> list[str]:
        return list(iid(self._rng.choices(strands, k=depth * len(strands) or self.count), errors, 1, 0, self._rng))

    def with_own_primers(self, strands: list[str]) -> list[str]:
        flanks = self.random_reads(20, 2)
        return [strand.join(flanks) for strand in strands]

    def shortened(self, strand: str, bases: int) -> str:
        lost = self._rng.sample(range(len(strand)), bases)
        return "".join(base for at, base in enumerate(strand) if at not in lost)

    def joined(self, strands: list[str], pad: str) -> list[str]:
        """Two mates in each: as read, or else around a pad, with the second turned and an overlap of up to 8 bases."""
        if pad:
            return [strand[: 75 + self._rng.randrange(9)] + pad + strand[75:] for strand in strands]
        return [strand[:75] + reverse_complement(strand[75:]) for strand in strands]

    def headers_last(self, depth: int) -> list[str]:
        """Accurate reads of a large pool."""
        strands, names = self.pool(0.5), (self._folder / "pool.fa").read_text().splitlines()[::2]
        headers = {strand for strand, name in zip(strands, names, strict=True) if "header" in name}
        return self.noisy([strand for strand in strands if strand not in headers], 0.003, depth) + sorted(headers)


Recipe = Callable[[Lab], list[str]]


def write_run(make: Recipe, folder: Path, count: int = READS, seed: int | None = None) -> Path:
    (folder / "reads.fq").write_text(as_fastq(make(Lab(count, folder, seed))))
    return folder / "reads.fq"
