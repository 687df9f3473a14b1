"""Ordinary runs that something has happened to, after public bug reports on sequencing tools.

    python -m benchmarks.channels.mishaps list
    python -m benchmarks.channels.mishaps NAME POOL.fa --out DIR [--seed N]      then: dnacode decode DIR

`list` gives each case with the options that its pool must be encoded with. 3,000 bytes are enough.
"""

import argparse
import gzip
import random
from collections.abc import Callable
from pathlib import Path

from benchmarks.channels.single import BASES, read_pool, reverse_complement

PRIMERS = "--primers ACGCTAGTCGATTCAGCTGA,TGCAGATCCGTAACTGGTCA"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
R1, R2, R3 = (f"s_S1_L001_R{number}_001.fastq.gz" for number in (1, 2, 3))

Records = list[tuple[str, str]]  # name, bases
Run = dict[str, Records]  # by file name
CASES: dict[str, tuple[str, Callable[[list[str]], Run]]] = {}
rng = random.Random()


def case(options: str) -> Callable:
    return lambda make: CASES.setdefault(make.__name__.replace("_", "-"), (options, make))[1]


def random_dna(length: int) -> str:
    return "".join(rng.choices(BASES, k=length))


def illumina(molecule: str, cycles: int = 150) -> str:
    """The first cycles of a molecule, with 0.3% substitutions."""
    return "".join(rng.choice(BASES.replace(base, "")) if rng.random() < 0.003 else base for base in molecule[:cycles])


def nanopore(molecule: str, errors: float) -> str:
    """Either side of a molecule, with about as many errors of each kind."""
    read = []
    for base in either_side(molecule):
        edits = ["", rng.choice(BASES.replace(base, "")), base + rng.choice(BASES)]
        read.append(rng.choice(edits) if rng.random() < errors else base)
    return "".join(read)


def either_side(molecule: str) -> str:
    return reverse_complement(molecule) if rng.random() < 0.5 else molecule


def drawn(pool: list[str], depth: float = 10) -> list[str]:
    return rng.choices(pool, k=round(depth * len(pool)))


def mates(molecules: list[str], cycles: int = 150) -> list[tuple[str, str]]:
    return [(illumina(molecule, cycles), illumina(reverse_complement(molecule), cycles)) for molecule in molecules]


def named(reads: list[str], mate: int = 1) -> Records:
    return [(f"M1:7:FC:1:1101:{i}:{7 * i % 9973} {mate}:N:0:1", read) for i, read in enumerate(reads)]


def two_files(pairs: list[tuple[str, str]]) -> Run:
    rng.shuffle(pairs)
    return {R1: named([pair[0] for pair in pairs], 1), R2: named([pair[1] for pair in pairs], 2)}


def thinned(records: Records, loss: float) -> Records:
    return [record for record in records if rng.random() >= loss]


@case(PRIMERS)
def poly_g(pool: list[str]) -> Run:
    """A quarter of the pairs are two-colour junk: adapter then G in R1, and only G in R2."""
    pairs = mates(drawn(pool))
    return two_files(pairs + [(illumina(ADAPTER + "G" * 150), "G" * 150) for _ in range(len(pairs) // 3)])


@case(PRIMERS)
def out_of_step(pool: list[str]) -> Run:
    """Each file was filtered on its own. R1 lost 1% of its reads, and R2 8%."""
    run = two_files(mates(drawn(pool)))
    return {R1: thinned(run[R1], 0.01), R2: thinned(run[R2], 0.08)}


@case(PRIMERS)
def concatenated(pool: list[str]) -> Run:
    """cat R1 R2."""
    run = two_files(mates(drawn(pool)))
    return {"all.fastq.gz": run[R1] + run[R2]}


@case(PRIMERS)
def one_record(pool: list[str]) -> Run:
    """An archive download that was not split: both mates in one record of 300 bases."""
    return {"SRR1.fastq.gz": [(f"SRR1.{i}", first + second) for i, (first, second) in enumerate(mates(drawn(pool)), 1)]}


@case(PRIMERS)
def umi_between(pool: list[str]) -> Run:
    """The mates are R1 and R3. R2 holds a UMI."""
    run = two_files(mates(drawn(pool)))
    return {R1: run[R1], R2: named([random_dna(8) for _ in run[R1]], 2), R3: named([read for _, read in run[R2]], 3)}


@case(PRIMERS)
def mostly_foreign(pool: list[str]) -> Run:
    """The pool is 1% of a lane. The rest are other people's inserts, too long for their mates to overlap."""
    pairs = mates(drawn(pool))
    return two_files(pairs + [(random_dna(150), random_dna(150)) for _ in range(99 * len(pairs))])


@case(PRIMERS)
def orphans(pool: list[str]) -> Run:
    """Interleaved, with 2% of the reads gone. The true error rates are 0.3% substitutions and no indels."""
    run = two_files(mates(drawn(pool)))
    return {"both.fastq.gz": thinned([read for pair in zip(run[R1], run[R2], strict=True) for read in pair], 0.02)}


@case(f"--length 160 {PRIMERS}")
def abutting(pool: list[str]) -> Run:
    """2x100 on a 200-nt oligo: every base is read, and the mates do not overlap."""
    return two_files(mates(drawn(pool), 100))


@case(PRIMERS)
def single_both_ways(pool: list[str]) -> Run:
    """Single-end 150 of a ligated library of 190-nt oligos: no read spans a strand, but together they do."""
    return {R1: named([illumina(either_side(molecule)) for molecule in drawn(pool, 15)])}


@case("")
def overtrimmed(pool: list[str]) -> Run:
    """Nanopore at 2% errors. A trimmer took two bases too many from each end of every read."""
    return {"reads.fastq.gz": named([nanopore(molecule, 0.02)[2:-2] for molecule in drawn(pool, 30)])}


@case("")
def ragged(pool: list[str]) -> Run:
    """Nanopore at 2% errors. Each read lacks up to 6 bases at its start, and up to 12 at its end."""
    reads = [nanopore(molecule, 0.02) for molecule in drawn(pool, 30)]
    return {"reads.fastq.gz": named([read[rng.randint(0, 6) : len(read) - rng.randint(0, 12)] for read in reads])}


@case("")
def chains(pool: list[str]) -> Run:
    """Nanopore at 5% errors, of one to six strands that were ligated end to end."""
    left, reads = [nanopore(molecule, 0.05) for molecule in drawn(pool, 15)], []
    while left:
        count = rng.randint(1, 6)
        reads.append("".join(left[:count]))
        del left[:count]
    return {"reads.fastq.gz": named(reads)}


@case(PRIMERS)
def single_one_way(pool: list[str]) -> Run:
    """Cannot decode: R1 alone of an amplicon library, so the last 20 bases of each strand are never read."""
    return {R1: two_files(mates(drawn(pool)))[R1]}


@case(PRIMERS)
def too_shallow(pool: list[str]) -> Run:
    """Cannot decode: the right sample, with one Nanopore read at 6% errors for every two strands."""
    return {"reads.fastq.gz": named([nanopore(molecule, 0.06) for molecule in drawn(pool, 0.5)])}


def write_run(run: Run, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for name, records in run.items():
        text = "".join(f"@{label}\n{read}\n+\n{'?' * len(read)}\n" for label, read in records)
        (out / name).write_bytes(gzip.compress(text.encode(), 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=["list", *CASES])
    parser.add_argument("pool", type=Path, nargs="?")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.name == "list":
        for name, (options, make) in CASES.items():
            print(f"{name}: {make.__doc__}\n    encode {options or '(no options)'}")
        return
    if not (args.pool and args.out):
        parser.error("give a pool and --out")
    rng.seed(args.seed)
    write_run(CASES[args.name][1](read_pool(args.pool)), args.out)


if __name__ == "__main__":
    main()
