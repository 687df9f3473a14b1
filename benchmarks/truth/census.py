"""The kinds of reads and the cause of a failure, beside the truth. reports.py prints these tables."""

import io
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import dnacode
from benchmarks.channels import runs

DEPTH = 10
PLATFORMS = {
    "2x150 pairs": ("pairs", 150),
    "2x97 pairs": ("pairs", 97),
    "Single, 250": ("single", 250),
    "Nanopore": ("nanopore", 0),
}
DISCOURAGING = "unlikely to help"
SIZES = (51_632, 10_000_000)
LARGE_RUNS = {"nanopore": ({"primers": "pair1"}, 10), "photo": ({"length": 80, "rate": 1.1}, 20)}  # and the coverage
FOREIGN_SHARE = 0.1


def _pool_of(size: int, rng: random.Random, **options: object) -> list[str]:
    pool = io.BytesIO()
    dnacode.encode(io.BytesIO(rng.randbytes(size)), pool, format="txt", **options)
    return pool.getvalue().decode().split()


def mixed_run(platform: str, folder: Path, seed: int, size: int = 8000) -> dict[str, int]:
    """A third as many chimeras as molecules, as many dimers, and half as many foreign. Returns the records by kind.

    Illumina adds an index file, and Nanopore a second copy of a third of the reads.
    """
    rng, (kind, cycles) = random.Random(seed), PLATFORMS[platform]
    run = runs.Run(rng, 150, runs.OWN_PRIMERS, kind, None, cycles)
    run.pool = _pool_of(size, rng, primers=tuple(run.primers.split(",")))
    run.molecules = rng.choices(run.pool, k=DEPTH * len(run.pool))
    count, genome = len(run.molecules), run.dna(5386)
    forward, reverse = run.pool[0][: runs.FLANK], run.pool[0][-runs.FLANK :]
    cuts = rng.choices(range(runs.FLANK, run.oligo - runs.FLANK), k=count // 3)
    others = {
        "chimera": [rng.choice(run.pool)[:cut] + rng.choice(run.pool)[cut:] for cut in cuts],
        "dimer": rng.choices([forward + reverse, forward + reverse[4:], forward + run.dna(12) + reverse], k=count),
        "foreign": [run.side(genome[at : at + 350]) for at in rng.choices(range(5000), k=count // 2)],
    }
    run.others = [molecule for some in others.values() for molecule in some]
    runs.sequence(run)
    truth = {name: len(some) * len(run.files) for name, some in {"pool": run.molecules, **others}.items()}
    if kind == "nanopore":
        run.files["again"] = run.files["R1"][::3]
    else:
        runs.index_files(run)
    runs.write(run, folder)
    return truth | {"index": len(run.files.get("I1", ())), "duplicate": len(run.files.get("again", ()))}


def kind_rows(seed: int) -> Iterator[str]:
    yield "| Reads | Job | Pool | Chimera | Dimer | Foreign | Index | Duplicate |\n" + "| --- " * 8 + "|"
    for platform in PLATFORMS:
        with tempfile.TemporaryDirectory() as scratch:
            truth = mixed_run(platform, folder := Path(scratch, "reads"), seed)
            reports = {"verify": dnacode.verify(folder), "decode": dnacode.decode(folder, io.BytesIO())}
        for job, report in reports.items():
            kinds, total = asdict(report.reads.kinds), report.reads.total
            cells = (f"{kinds[kind] / total:.1%} ({count / total:.1%})" for kind, count in truth.items())
            yield f"| {platform} | `{job}` | {' | '.join(cells)} |"


class Verdict(NamedTuple):
    truth: str
    named: str | None
    message: str


def doomed_run(seed: int) -> Verdict:
    run = runs.draw(seed, doomed=True)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            dnacode.decode(runs.make(run, Path(scratch)), io.BytesIO(), threads=1)
        except dnacode.RecoveryError as error:
            return Verdict(run.cause, error.report.cause, str(error))
    return Verdict(run.cause, None, "")


def cause_rows(seeds: range) -> Iterator[str]:
    with Pool() as processes:
        verdicts = processes.map(doomed_run, seeds, chunksize=1)
    for seed, verdict in zip(seeds, verdicts, strict=True):
        if verdict.named != verdict.truth:
            print(seed, *verdict, file=sys.stderr)
    counts = Counter(verdict[:2] for verdict in verdicts)
    names = list(dict.fromkeys([*runs.CAUSES, *(verdict.named for verdict in verdicts)]))
    yield f"| True cause, and the one named | {' | '.join(f'`{name}`' if name else 'It decoded' for name in names)} |"
    yield "| --- " * (len(names) + 1) + "|"
    for cause in runs.CAUSES:
        yield f"| `{cause}` | {' | '.join(str(counts[cause, name] or '') for name in names)} |"
    misled = sum(verdict.truth == "too_few_reads" and DISCOURAGING in verdict.message for verdict in verdicts)
    yield f"\n{misled} runs with too few reads were told that more are unlikely to help."


def size_rows(seed: int, sizes: tuple[int, ...] = SIZES) -> Iterator[str]:
    """What `decode` says of `corrupt`'s channels, with a known share of random reads."""
    yield "| Channel | File | Substitutions | Deletions | Insertions | Pool | Chimera | Dimer | Foreign |"
    yield "| --- " * 9 + "|"
    rng = random.Random(seed)
    for channel, (options, coverage) in LARGE_RUNS.items():
        for size in sizes:
            with tempfile.TemporaryDirectory() as scratch:
                pool, reads = Path(scratch, "pool.fa"), Path(scratch, "reads")
                design = dnacode.encode(io.BytesIO(rng.randbytes(size)), pool, **options)
                reads.mkdir()
                made = dnacode.corrupt(pool, reads / "a.fq", channel=channel, coverage=coverage, reverse=0.5, seed=seed)
                _write_random(
                    reads / "b.fa", round(made.reads * FOREIGN_SHARE / (1 - FOREIGN_SHARE)), design.oligo_length, rng
                )
                report = dnacode.decode(reads, io.BytesIO())
            rates, kinds = report.pool.error_rates, report.reads.kinds
            cells = [f"{rate:.2%}" for rate in (rates.substitution, rates.deletion, rates.insertion)]
            cells += [f"{n / report.reads.total:.1%}" for n in (kinds.pool, kinds.chimera, kinds.dimer, kinds.foreign)]
            yield f"| `{channel}`, coverage {coverage} | {size:,} | {' | '.join(cells)} |"


def _write_random(path: Path, count: int, length: int, rng: random.Random) -> None:
    letters = bytes.maketrans(bytes(range(256)), b"ACGT" * 64)
    with path.open("wb") as file:
        file.writelines(b">f%d\n%b\n" % (number, rng.randbytes(length).translate(letters)) for number in range(count))
