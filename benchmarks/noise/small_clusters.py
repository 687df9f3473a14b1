"""What share of small clusters each deep search solves, and in what time. The clusters are the true ones.

python -m benchmarks.noise.small_clusters [--data FOLDER] [--clusters 1000]
"""

import argparse
import io
import random
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import dnacode
from benchmarks.channels import single
from benchmarks.noise.false_accepts import structure_of
from dnacode.decoder.consensus.error_counts import count_errors, fit
from dnacode.decoder.consensus.polish import polish
from dnacode.decoder.consensus.vote import vote
from dnacode.decoder.correction.guess import LIKELY_EDITS, REMOTE_EDITS, UNLIKELY_EDITS, guess
from dnacode.pool.constraints import DEFAULT_MAX_HOMOPOLYMER
from dnacode.sequences.clusters import group
from dnacode.sequences.reads import from_symbols

FILE_BYTES = 1_000_000
ERRORS = 0.057
SYMBOLS = bytes.maketrans(b"ACGTN", bytes([0, 1, 2, 3, 0]))
EFFORTS = {"Likely edits": LIKELY_EDITS, "Unlikely edits": UNLIKELY_EDITS, "Remote edits": REMOTE_EDITS}
Channel = Callable[[list[str], int, random.Random], list[str]]


def iid(strands: list[str], depth: int, rng: random.Random) -> list[str]:
    return list(single.iid(strands, ERRORS, depth, 0, rng))


def even(strands: list[str], depth: int, rng: random.Random) -> list[str]:
    """Return reads with independent errors, of which a third are of each kind. That is harder than `iid`."""

    def read_of(base: str) -> str:
        errors = ["", rng.choice(single.BASES.replace(base, "")), base + rng.choice(single.BASES)]
        return rng.choice(errors) if rng.random() < ERRORS else base

    return ["".join(map(read_of, strand)) for strand in strands for _ in range(depth)]


def replay(data: Path, strands: list[str], depth: int, rng: random.Random) -> list[str]:
    deep_enough = [scripts for scripts in single.read_data(data, "nanopore-110") if len(scripts) >= depth]
    return list(single.replay(strands, deep_enough, depth, rng))


def cells(channel: Channel, length: int, depth: int, count: int, rng: random.Random) -> list[str]:
    """Return a cell for each effort, with the share solved and the time taken by it and the efforts before it."""
    pool = io.BytesIO()
    dnacode.encode(io.BytesIO(rng.randbytes(FILE_BYTES)), pool, format="txt", length=length)
    lines = pool.getvalue().decode().split()
    chosen = rng.sample(lines, count)
    header, *strands = (strand.encode().translate(SYMBOLS) for strand in [lines[0], *chosen])
    reads = from_symbols([read.encode().translate(SYMBOLS) for read in channel(chosen, depth, rng)]).packed()
    model, checker = fit(count_errors(from_symbols(strands).packed(), reads, length)), structure_of(header).checker
    numbers = np.arange(len(reads), dtype=np.intc)
    clusters = group(reads, numbers, numbers // depth * 2)
    drafts = polish(clusters, vote(clusters), model).packed()
    left, right, seconds, row = np.arange(count), 0, 0.0, []
    for effort in EFFORTS.values():
        arguments = clusters.take(left), drafts.take(left).unpacked(), model, checker, [None], effort
        start = time.process_time()
        candidates = guess(*arguments, DEFAULT_MAX_HOMOPOLYMER).candidates
        seconds += time.process_time() - start
        choices = candidates.first_choices()
        found = candidates.strands(choices.rows.tolist())
        right += sum(strand == strands[number] for strand, number in zip(found, left[choices.sources], strict=True))
        left = np.delete(left, choices.sources)
        row.append(f"{right / count:.0%} at {1000 * seconds / count:.1f} ms")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real edit scripts, for replays")
    parser.add_argument("--clusters", type=int, default=1000)
    args, rng = parser.parse_args(), random.Random()
    rows = [(f"`iid --errors {ERRORS}`", iid, 150, 2), (f"{ERRORS:.1%} errors, a third of each kind", even, 150, 2)]
    rows += [("`replay nanopore-110`", partial(replay, args.data), 110, depth) for depth in (1, 2, 3) if args.data]
    print(f"| Channel | Length | Reads | {' | '.join(EFFORTS)} |\n{'| --- ' * (3 + len(EFFORTS))}|")
    for name, channel, length, depth in rows:
        print(f"| {name} | {length} | {depth} | {' | '.join(cells(channel, length, depth, args.clusters, rng))} |")


if __name__ == "__main__":
    main()
