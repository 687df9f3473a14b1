"""A report's figures, kinds and cause beside the truth. The tests use the rows that need nothing from outside.

python -m benchmarks.truth.reports [--only causes] [--data FOLDER] [--python PYTHON_WITH_DT4DDS]
"""

import argparse
import gzip
import io
import random
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import edlib

import dnacode
from benchmarks.channels import mishaps, paired, single
from benchmarks.harness.trials import Channels, add_channel_options
from benchmarks.truth import census

SIZE = 12_000
FOREIGN_SHARE = 0.1
SEED_BASES = 14
PRIMERS = tuple(mishaps.PRIMERS.split()[1].split(","))


class Figures(NamedTuple):
    dropout: float
    foreign: float
    depth: float
    substitution: float
    deletion: float
    insertion: float

    def misses(self, truth: "Figures") -> list[str]:
        """Dropout and foreign share within 2 points, depth within 5%, and rates within a tenth or 0.05 points."""
        leeway = (0.02, 0.02, 0.05 * truth.depth, *(max(0.1 * rate, 0.0005) for rate in truth[3:]))
        return [
            name
            for name, *pair, most in zip(self._fields, self, truth, leeway, strict=True)
            if abs(pair[0] - pair[1]) > most
        ]


class Sample(NamedTuple):
    files: list[str]  # FASTQ
    truth: Figures


Maker = Callable[[list[str], random.Random], Sample]


def with_foreign(by_strand: list[list[str]], rates: list[float], rng: random.Random) -> Sample:
    reads = [single.reverse_complement(read) if rng.random() < 0.5 else read for some in by_strand for read in some]
    count = round(len(reads) * FOREIGN_SHARE / (1 - FOREIGN_SHARE))
    depth, dropout = len(reads) / len(by_strand), by_strand.count([]) / len(by_strand)
    reads += ["".join(rng.choices(single.BASES, k=len(reads[0]))) for _ in range(count)]
    rng.shuffle(reads)
    return Sample([single.as_fastq(reads)], Figures(dropout, count / len(reads), depth, *rates))


def iid(errors: float, depth: int, strands: list[str], rng: random.Random) -> Sample:
    by_strand = [list(single.iid([strand], errors, depth, 0.08, rng)) for strand in strands]
    return with_foreign(by_strand, [0.53 * errors * (1 - 0.45 * errors), 0.45 * errors, 0.02 * errors], rng)


def replayed(draw: Callable[[random.Random], list[str]], strands: list[str], rng: random.Random) -> Sample:
    scripts = [draw(rng) for _ in strands]
    kinds = sum((_covered_edits(script, len(strands[0])) for some in scripts for script in some), Counter())
    by_strand = [
        [single.apply_script(strand, one) for one in some] for strand, some in zip(strands, scripts, strict=True)
    ]
    return with_foreign(by_strand, [kinds[kind] / kinds["bases"] for kind in "SDI"], rng)


def _covered_edits(script: str, length: int) -> Counter[str]:
    """By kind, with the bases covered. A read does not cover what it lacks at its ends, or what it has beyond them."""
    edits = [(int(at), kind) for at, kind, _ in single.EDIT.findall(script)]
    kept = sorted(set(range(length)) - {at for at, kind in edits if kind == "D"})
    counts = Counter(kind for at, kind in edits if kept[0] + (kind == "I") <= at <= kept[-1])
    return counts + Counter(bases=kept[-1] + 1 - kept[0])


def pairs(kind: str, strands: list[str], rng: random.Random) -> Sample:
    """The rates are counted as the channel makes its edits: each stage's edits over its bases."""
    edits: Counter[tuple[str, float]] = Counter()
    bases: Counter[tuple[str, float]] = Counter()

    def counted(name: str) -> Callable[..., str]:
        real = getattr(paired, name)

        def edit(dna: str, rate: float, *tables: object) -> str:
            result = real(dna, rate, *tables)
            edits[name, rate] += abs(len(result) - len(dna)) or sum(map(str.__ne__, dna, result))
            bases[name, rate] += len(dna)
            return result

        return edit

    paired.rng.seed(rng.random())
    depth, make = {
        "decay": (30, partial(paired.decay, breaks=0.023)),
        "photo": (50, paired.photo),
        "short": (30, paired.short),
    }[kind]
    names = ("substituted", "deleted", "inserted")
    with patch.multiple(paired, **{name: counted(name) for name in names}), tempfile.TemporaryDirectory() as folder:
        paired.sequence(make(strands), depth * len(strands), 110 if kind == "short" else 150, Path(folder))
        files = [path.read_text() for path in sorted(Path(folder).iterdir())]
    changed, lost, added = (sum(edits[key] / bases[key] for key in edits if key[0] == name) for name in names)
    if kind != "photo":
        changed += paired.PCR_ERRORS  # its two rounds of PCR have one rate, so they were counted as one stage
    return Sample(files, Figures(0, 0, depth, changed * (1 - lost), lost, added * (1 - lost)))


def orphans(strands: list[str], rng: random.Random) -> Sample:
    mishaps.rng.seed(rng.random())
    [records] = mishaps.CASES["orphans"][1](strands).values()
    text = "".join(f"@{name}\n{read}\n+\n{'?' * len(read)}\n" for name, read in records)
    return Sample([text], Figures(0, 0, len({name.split()[0] for name, _ in records}) / len(strands), 0.003, 0, 0))


def wetlab(tools: Channels, channel: str, strands: list[str], rng: random.Random) -> Sample:
    """The twin does not say what it did, so each raw read is aligned to its strand with edlib."""
    with tempfile.TemporaryDirectory() as folder:
        pool = Path(folder) / "pool.fa"
        pool.write_text("".join(f">s\n{strand}\n" for strand in strands))
        files = [gzip.decompress(path.read_bytes()).decode() for path in tools.reads(pool, channel, 0)]
    sides = [side for strand in strands for side in (strand, single.reverse_complement(strand))]
    seeds = {seed: number for number, side in enumerate(sides) for seed in _seeds(side, 1)}
    reads = [read for text in files for read in text.splitlines()[1::4]]
    counts: Counter[str] = Counter()
    seen = set()
    for read in reads:
        for number, _ in Counter(seeds[seed] for seed in _seeds(read, 4) if seed in seeds).most_common(1):
            seen.add(number // 2)
            inner = read.split(paired.ADAPTER[:8])[0][: len(sides[number]) - SEED_BASES]
            cigar = edlib.align(inner, sides[number], mode="SHW", task="path")["cigar"] or ""
            for size, kind in re.findall(r"(\d+)(\D)", cigar):
                counts[kind] += int(size)
    rates = [counts[kind] / (counts["="] + counts["X"] + counts["D"]) for kind in "XDI"]
    return Sample(files, Figures(1 - len(seen) / len(strands), 0, len(reads) / 2 / len(strands), *rates))


def _seeds(dna: str, step: int) -> Iterator[str]:
    return (dna[at : at + SEED_BASES] for at in range(0, len(dna) - SEED_BASES + 1, step))


ROWS: dict[str, tuple[dict[str, object], Maker]] = {
    "iid --errors 0.005": ({}, partial(iid, 0.005, 10)),
    "iid --errors 0.02": ({}, partial(iid, 0.02, 10)),
    "iid --errors 0.06": ({"rate": 1.0}, partial(iid, 0.06, 4)),
    "iid --errors 0.12": ({"primers": PRIMERS}, partial(iid, 0.12, 15)),
    "decay": ({"rate": 1.3}, partial(pairs, "decay")),
    "photo": ({"length": 80, "rate": 1.0}, partial(pairs, "photo")),
    "short": ({"primers": PRIMERS}, partial(pairs, "short")),
    "mishap orphans": ({"primers": PRIMERS}, orphans),
}


def outside_rows(tools: Channels) -> Iterator[tuple[str, tuple[dict[str, object], Maker]]]:
    if tools.data:
        for run, length in (("nanopore-110", 110), ("illumina-200", 200)):
            draw = partial(random.Random.choice, seq=single.read_data(tools.data, run))
            yield f"replay {run}", ({"length": length}, partial(replayed, draw))
        real = [script for script, _ in single.read_data(tools.data, "nanopore-140")]
        yield (
            "scored",
            ({"length": 140, "rate": 0.8}, partial(replayed, lambda rng: rng.choices(real, k=rng.randrange(9)))),
        )
    if not tools.lack("wetlab"):
        for channel, rate in (("wetlab low --copies 4", 1.0), ("wetlab high --copies 1", 0.6)):
            yield channel, ({"rate": rate}, partial(wetlab, tools, channel))


def compare(options: dict[str, object], make: Maker, size: int, seed: int) -> tuple[Figures, Figures]:
    """What `verify` says, and the truth."""
    rng, pool = random.Random(seed), io.BytesIO()
    dnacode.encode(io.BytesIO(rng.randbytes(size)), pool, format="txt", **options)
    sample = make(pool.getvalue().decode().split(), rng)
    report = dnacode.verify([io.BytesIO(text.encode()) for text in sample.files])
    coverage, rates = report.pool.coverage, report.pool.error_rates
    shares = coverage.dropout, report.reads.foreign_share, coverage.mean_depth
    return Figures(*shares, rates.substitution, rates.deletion, rates.insertion), sample.truth


def figure_rows(tools: Channels, seed: int) -> Iterator[str]:
    yield "| Channel | Dropout | Foreign | Depth | Substitutions | Deletions | Insertions |\n" + "| --- " * 7 + "|"
    forms = ("{:.1%}", "{:.1%}", "{:.1f}", "{:.2%}", "{:.2%}", "{:.2%}")
    for name, row in [*ROWS.items(), *outside_rows(tools)]:
        said, truth = compare(*row, SIZE, seed)
        cells = (f"{form} ({form})".format(*pair) for form, *pair in zip(forms, said, truth, strict=True))
        yield " ".join([f"| `{name}` | {' | '.join(cells)} |", *said.misses(truth)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_channel_options(parser)
    parser.set_defaults(trials=300)
    parser.add_argument("--only", choices=["figures", "kinds", "causes", "sizes"], help="this table alone")
    args = parser.parse_args()
    tables = {
        "figures": figure_rows(Channels(args.data, args.python), args.seed),
        "kinds": census.kind_rows(args.seed),
        "causes": census.cause_rows(range(args.seed, args.seed + args.trials)),
        "sizes": census.size_rows(args.seed),
    }
    print(f"Seed: {args.seed}")
    for name in [args.only] if args.only else tables:
        print()
        for row in tables[name]:
            print(row, flush=True)


if __name__ == "__main__":
    main()
