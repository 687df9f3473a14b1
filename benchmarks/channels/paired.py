"""Channels whose reads do not span a strand. Each writes raw R1.fq and R2.fq into --out.

    python -m benchmarks.channels.paired decay POOL.fa --out DIR [--breaks 0.023]
    python -m benchmarks.channels.paired photo POOL.fa --out DIR
    python -m benchmarks.channels.paired short POOL.fa --out DIR --cycles 100 [--depth 30]

The figures of `decay` and `photo` are those of Gimpel, Stark, Heckel and Grass, "Challenges for error-correction
coding in DNA data storage" (fml-ethz/dt4dds-challenges). docs/noise.md describes each channel.
"""

import argparse
import random
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.channels.single import BASES, as_fastq, read_pool, reverse_complement

ADAPTER = "AGATCGGAAGAGC"
CHANGES = [(old, new) for old in BASES for new in BASES if new != old]
# Shares of each change in CHANGES, and of each length of burst.
TAQ = (0.0147, 0.3028, 0.0630, 0.0150, 0.0071, 0.0975, 0.0975, 0.0071, 0.0150, 0.0630, 0.3028, 0.0147)
ISEQ = (0.0029, 0.2065, 0.1684, 0.0246, 0.0139, 0.1594, 0.1761, 0.0184, 0.0377, 0.0203, 0.1060, 0.0657)
LIGHT = (0.085, 0.058, 0.063, 0.088, 0.081, 0.063, 0.095, 0.073, 0.183, 0.081, 0.063, 0.094)
TWIST_BURSTS = (860, 61, 18, 11, 8.3, 7.2, 6.2, 5.4, 4.8, 4.1, 3.7, 3.0, 2.3, 2.0, 1.6, 1.0)
LOST_AT_AN_END = (488, 119, 64, 34, 20, 14, 12, 11, 9.6, 9.1)  # 0 to 9 bases
BREAKS_AT = {"A": 0.3902, "C": 0.0488, "G": 0.4878, "T": 0.0732}
PCR_ERRORS = 15 * 0.000109

rng = random.Random()


def events(length: int, rate: float, bursts: Sequence[float] = (1,)) -> list[tuple[int, int]]:
    """The place and size of each event, from the right, so that applying one does not move the next."""
    places = [at for at in reversed(range(length)) if rng.random() < rate]
    return list(zip(places, rng.choices(range(1, len(bursts) + 1), bursts, k=len(places)), strict=True))


def substituted(dna: str, rate: float, shares: Sequence[float], bursts: Sequence[float] = (1,)) -> str:
    odds = {base: shares[3 * i : 3 * i + 3] for i, base in enumerate(BASES)}
    letters = list(dna)
    for at, size in events(len(dna), 4 * rate, bursts):
        if rng.random() < sum(odds[dna[at]]) / sum(shares):
            letters[at : at + size] = [rng.choices(BASES.replace(old, ""), odds[old])[0] for old in dna[at : at + size]]
    return "".join(letters)


def deleted(dna: str, rate: float, bursts: Sequence[float]) -> str:
    for at, size in events(len(dna), rate, bursts):
        dna = dna[:at] + dna[at + size :]
    return dna


def inserted(dna: str, rate: float, bursts: Sequence[float]) -> str:
    for at, size in events(len(dna), rate, bursts):
        dna = dna[: at + 1] + "".join(rng.choices(BASES, k=size)) + dna[at + 1 :]
    return dna


def sampled(strands: list[str], spread: float, copies: float) -> list[str]:
    return rng.choices(strands, [rng.lognormvariate(0, spread) for _ in strands], k=round(copies * len(strands)))


def accurate(strand: str) -> str:
    return deleted(substituted(strand, PCR_ERRORS, TAQ), 0.00057, TWIST_BURSTS)


def decay(strands: list[str], breaks: float) -> list[str]:
    """Both sides of each molecule break, losing the base at the break. Short pieces wash out; the rest get a tail."""
    pieces = []
    for molecule in map(accurate, sampled(strands, 0.30, 10)):
        for side in (molecule, reverse_complement(molecule)):
            pieces += "".join(" " if rng.random() < 4 * breaks * BREAKS_AT[base] else base for base in side).split()
    kept = [piece for piece in pieces if rng.random() < (len(piece) - 19) / 80]
    return [piece + "".join(rng.choices("CT", k=rng.randint(6, 8))) for piece in kept]


def photo(strands: list[str]) -> list[str]:
    """Light-directed synthesis: ragged ends, and errors in bursts."""
    molecules = []
    for strand in sampled(strands, 0.44, 200):
        front, back = rng.choices(range(10), LOST_AT_AN_END, k=2)
        molecule = substituted(strand[front : len(strand) - back], 0.0212, LIGHT, (842, 128, 23, 7))
        molecules.append(inserted(deleted(molecule, 0.0683, (856, 103, 23, 19)), 0.0136, (928, 45, 13, 15)))
    return molecules


def short(strands: list[str]) -> list[str]:
    """Accurate synthesis and a ligated library, so that either end may be read first."""
    return [reverse_complement(m) if rng.random() < 0.5 else m for m in map(accurate, sampled(strands, 0.30, 50))]


def sequence(molecules: list[str], pairs: int, cycles: int, out: Path) -> None:
    """A read that passes the end of its molecule goes on into the adapter, and then into random bases."""

    def read(dna: str) -> str:
        dna += ADAPTER
        return substituted((dna + "".join(rng.choices(BASES, k=max(0, cycles - len(dna)))))[:cycles], 0.0018, ISEQ)

    inserts = [substituted(molecule, PCR_ERRORS, TAQ) for molecule in rng.choices(molecules, k=pairs)]
    out.mkdir(parents=True, exist_ok=True)
    (out / "R1.fq").write_text(as_fastq(map(read, inserts)))
    (out / "R2.fq").write_text(as_fastq(read(reverse_complement(insert)) for insert in inserts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("channel", choices=["decay", "photo", "short"])
    parser.add_argument("pool", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--depth", type=float, help="pairs per strand: 30, or 50 for photo")
    parser.add_argument("--cycles", type=int, default=150, help="the length of a read")
    parser.add_argument("--breaks", type=float, default=0.023, help="per base, for decay")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    rng.seed(args.seed)
    strands = read_pool(args.pool)
    molecules = {"decay": partial(decay, breaks=args.breaks), "photo": photo, "short": short}[args.channel](strands)
    depth = args.depth or (50 if args.channel == "photo" else 30)
    sequence(molecules, round(depth * len(strands)), args.cycles, args.out)


if __name__ == "__main__":
    main()
