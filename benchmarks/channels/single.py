"""Turn a pool of strands into reads, through channels that are independent of dnacode.

    python -m benchmarks.channels.single iid    POOL.fa --errors 0.10 --depth 30 [--loss 0.2] > reads.fq
    python -m benchmarks.channels.single replay POOL.fa nanopore-110 --data DIR [--depth 5] [--raw] > reads.fq
    python -m benchmarks.channels.single replay POOL.fa illumina-200 --data DIR > reads.fq
    python -m benchmarks.channels.single scored POOL.fa --depth 2.5 --data DIR [--flat] > reads.fq
    python -m benchmarks.channels.single wetlab POOL.fa low --copies 4 --depth 30 --out DIR      (needs dt4dds)

`replay` and `scored` need outside data, which is not in the repository. docs/noise.md describes each channel,
and where its figures and data come from.
"""

import argparse
import gzip
import random
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

BASES = "ACGT"
COMPLEMENT = str.maketrans("ACGT", "TGCA")
EDIT = re.compile(r"(\d+)([SDI])(\w?)")


def read_pool(path: Path) -> list[str]:
    return ["".join(record.splitlines()[1:]) for record in ("\n" + path.read_text()).split("\n>")[1:]]


def read_data(folder: Path, name: str) -> list[list[str]]:
    """The words of each line: a strand's edit scripts, a script and its qualities, two flanks, or a read."""
    with gzip.open(folder / f"{name}.txt.gz", "rt") as lines:
        return [line.split() for line in lines]


def reverse_complement(read: str) -> str:
    return read.translate(COMPLEMENT)[::-1]


def as_fastq(reads: Iterable[str]) -> str:
    return "".join(f"@read{i}\n{read}\n+\n{'?' * len(read)}\n" for i, read in enumerate(reads))


def iid(strands: list[str], errors: float, depth: int, loss: float, rng: random.Random) -> Iterator[str]:
    """Independent errors per base: 53% substitutions, 45% deletions, 2% insertions."""
    for strand in strands:
        if rng.random() < loss:
            continue
        for _ in range(depth):
            read = []
            for base in strand:
                if rng.random() < 0.53 * errors:
                    base = rng.choice(BASES.replace(base, ""))
                if rng.random() >= 0.45 * errors:
                    read.append(base)
                if rng.random() < 0.02 * errors:
                    read.append(rng.choice(BASES))
            yield "".join(read)


def apply_script(strand: str, script: str) -> str:
    """Apply one real read's edits: `7S2` shifts base 7 by two, `7SN` masks it, `7D`, `7IA`."""
    cells = [*strand, ""]
    for position, kind, value in reversed(EDIT.findall(script)):
        at = int(position)
        if kind == "D":
            cells[at] = ""
        elif kind == "I":
            cells[at] = value + cells[at]
        else:
            cells[at] = "N" if value == "N" else BASES[(BASES.index(strand[at]) + int(value)) % 4]
    return "".join(cells)


def replay(strands: list[str], clusters: list[list[str]], depth: int | None, rng: random.Random) -> Iterator[str]:
    """Give each strand the fate of one real strand: its reads' edits, or its loss."""
    for strand in strands:
        scripts = rng.choice(clusters)
        if depth is not None:
            scripts = rng.sample(scripts, min(depth, len(scripts)))
        for script in scripts:
            yield apply_script(strand, script)


def scored(strands: list[str], depth: float, flat: bool, data: Path, rng: random.Random) -> Iterator[str]:
    """FASTQ records of strands drawn at random, each with the edits and the qualities of one real Nanopore read."""
    real = read_data(data, "nanopore-140")
    for i in range(round(depth * len(strands))):
        script, qualities = rng.choice(real)
        read = apply_script(rng.choice(strands), script)
        if rng.random() < 0.5:
            read, qualities = reverse_complement(read), qualities[::-1]
        yield f"@read{i}\n{read}\n+\n{'?' * len(read) if flat else qualities}\n"


def untrimmed(reads: list[str], data: Path, rng: random.Random) -> list[str]:
    """Wrap reads in real Nanopore adapter and primer flanks, and add 10% reads of another pool."""
    flanks, foreign = read_data(data, "nanopore-flanks"), read_data(data, "nanopore-foreign")
    wrapped = [read.join(rng.choice(flanks)).replace("-", "") for read in reads]
    return wrapped + [rng.choice(foreign)[0] for _ in range(len(reads) // 10)]


def wetlab(strands: list[str], fidelity: str, copies: float, depth: float, out: Path) -> None:
    """Array synthesis, PCR, dilution to `copies` per strand, PCR and 2x150 iSeq sequencing."""
    import dt4dds
    from dt4dds.settings import defaults

    inner = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"]
    outer = [
        "AATGATACGGCGACCACCGAGATCTACACTCTTTCCCT" + inner[0],
        "CAAGCAGAAGACGGCATACGAGATCGTGATGTGACTGGAGTTC" + inner[1],
    ]
    unbiased = {"deletion_length_bias": None, "deletion_read_bias": None}
    if fidelity == "high":
        array, polymerase = defaults.ArraySynthesis_Twist(**unbiased), defaults.PCR_Q5
    else:
        spread = {"mean": 0, "sigma": 0.94}
        array = defaults.ArraySynthesis_CustomArray(oligo_distribution_params=spread, **unbiased)
        polymerase = defaults.PCR_Taq

    def amplify(pool: Any, primers: list[str], volume: int, cycles: int) -> Any:
        pool.volume = volume
        settings = polymerase()(
            primers=primers, template_volume=volume, volume=20, efficiency_mean=0.95, n_cycles=cycles
        )
        return dt4dds.processes.PCR(settings).process(pool)

    efficiency = {"efficiency_distribution": "normal", "efficiency_params": {"loc": 1.0, "scale": 0.0051}}
    dt4dds.properties.set_property_settings(defaults.SequenceProperties(**efficiency))
    synthesis = dt4dds.processes.ArraySynthesis(array)
    synthesis.process(strands)
    pool = dt4dds.generators.attach_primers_to_pool(synthesis.sample_by_counts(1000 * len(strands)), *inner)
    pool = amplify(pool, inner, 1, 15).sample_by_counts(copies * len(strands))
    out.mkdir(parents=True, exist_ok=True)
    run = defaults.iSeq100(output_directory=out, n_reads=depth * len(strands), read_length=150, read_mode="paired-end")
    dt4dds.processes.SBSSequencing(run).process(amplify(pool, outer, 5, 25))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    channels = parser.add_subparsers(dest="channel", required=True)
    commands = {name: channels.add_parser(name) for name in ("iid", "replay", "scored", "wetlab")}
    for command in commands.values():
        command.add_argument("pool", type=Path)
    for name in ("iid", "replay", "scored"):
        commands[name].add_argument("--seed", type=int, default=0)
    for name in ("replay", "scored"):
        commands[name].add_argument("--data", type=Path, required=True, help="the folder of real edit scripts")
    commands["iid"].add_argument("--errors", type=float, default=0.01)
    commands["iid"].add_argument("--depth", type=int, default=30)
    commands["iid"].add_argument("--loss", type=float, default=0.0)
    commands["replay"].add_argument("run", choices=["nanopore-110", "illumina-200"])
    commands["replay"].add_argument("--depth", type=int, help="at most this many reads per strand")
    commands["replay"].add_argument("--raw", action="store_true", help="add real Nanopore flanks and foreign reads")
    commands["scored"].add_argument("--depth", type=float, required=True, help="mean reads per strand")
    commands["scored"].add_argument("--flat", action="store_true", help="hide the qualities")
    commands["wetlab"].add_argument("fidelity", choices=["high", "low"])
    commands["wetlab"].add_argument("--copies", type=float, required=True)
    commands["wetlab"].add_argument("--depth", type=float, default=30)
    commands["wetlab"].add_argument("--out", type=Path, required=True)
    args = parser.parse_args()

    strands = read_pool(args.pool)
    if args.channel == "wetlab":
        wetlab(strands, args.fidelity, args.copies, args.depth, args.out)
        return
    rng = random.Random(args.seed)
    if args.channel == "scored":
        if any(len(strand) != 140 for strand in strands):
            parser.error("scored needs strands of 140 nt, primers included")
        sys.stdout.writelines(scored(strands, args.depth, args.flat, args.data, rng))
        return
    if args.channel == "iid":
        reads = list(iid(strands, args.errors, args.depth, args.loss, rng))
    else:
        length = int(args.run.split("-")[1])
        if any(len(strand) != length for strand in strands):
            parser.error(f"{args.run} needs strands of {length} nt, primers included")
        reads = list(replay(strands, read_data(args.data, args.run), args.depth, rng))
        if args.raw:
            reads = untrimmed(reads, args.data, rng)
        reads = [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]
    rng.shuffle(reads)
    sys.stdout.write(as_fastq(reads))


if __name__ == "__main__":
    main()
