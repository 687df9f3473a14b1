"""How often each step of the decoder takes a random read for a strand.

python benchmarks/false_accepts.py
"""

import io
from typing import NamedTuple

import numpy as np

import dnacode
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.guess import (
    LIKELY_EDITS,
    REMOTE_EDITS,
    THREE_EDITS,
    TWO_EDITS,
    UNLIKELY_EDITS,
    Effort,
    guess,
)
from dnacode.decoder.correction.place import place
from dnacode.decoder.recovery.pools import Pools
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.clusters import alone
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import Reads, from_symbols, offsets_of


class Contig(NamedTuple):
    depth: int
    tails: int  # bases beyond the strand's


LENGTH = 150
SIZES = (19_456, 109_100, 20_000_000)  # the second has the thinnest tag that the format allows
MODEL = ErrorModel(0.01, 0.01, 0.005, (1, 1, 1, 1))
STEPS = [
    ("Exact codeword", False, 2_000_000),
    ("One edit", True, 2_000_000),
    ("Two edits", TWO_EDITS, 100_000),
    ("Likely edits", LIKELY_EDITS, 4_000),
    ("Unlikely edits", UNLIKELY_EDITS, 500),
    ("Three edits", THREE_EDITS, 500),
    ("Remote edits", REMOTE_EDITS, 200),
    ("Assembly: a lone piece", Contig(depth=1, tails=0), 200_000),
    ("Assembly: a contig", Contig(depth=2, tails=0), 200_000),
    ("Assembly: a contig with two tails", Contig(depth=2, tails=16), 200_000),
]
CHUNK = 100_000
RANDOM = np.random.default_rng()


def structure_of(size: int) -> ReadStructure:
    pool = io.BytesIO()
    dnacode.encode(io.BytesIO(RANDOM.bytes(size)), pool, format="txt")
    header = pool.getvalue()[:LENGTH].translate(bytes.maketrans(b"ACGT", bytes(range(4))))
    pools, blank = Pools(), ReadStructure()
    pools.learn_headers(place(from_symbols([header]), blank.trimmer, blank.checker).candidates)
    return blank.with_headers(found.header for found in pools)


def random_reads(count: int, extra: int = 0) -> Reads:
    offsets = offsets_of(RANDOM.integers(LENGTH - 1, LENGTH + 2, count) + extra)
    return Reads(RANDOM.integers(0, 4, offsets[-1], np.uint8) | np.uint8(30 << 2), offsets)


def accepted(known: ReadStructure, step: bool | Effort | Contig, count: int) -> int:
    if isinstance(step, Contig):
        contigs = random_reads(count, step.tails)
        return len(strands_in(contigs, np.arange(count), np.full(count, step.depth), known.checker, [None]))
    reads = random_reads(count)
    if isinstance(step, bool):
        return len(place(reads, known.trimmer, known.checker, step).candidates)
    return len(guess(alone(reads.packed(), np.arange(count)), reads, MODEL, known.checker, [None], step).candidates)


def main() -> None:
    pools = [structure_of(size) for size in SIZES]
    names = [f"{known.checker.headers[0].geometry.strands:,} strands" for known in pools]
    print(f"| Step | Random reads | {' | '.join(names)} |\n{'| --- ' * (2 + len(pools))}|")
    for name, step, count in STEPS:
        chunks = [min(CHUNK, count - start) for start in range(0, count, CHUNK)]
        hits = [sum(accepted(known, step, chunk) for chunk in chunks) for known in pools]
        print(
            f"| {name} | {count:,} | {' | '.join(f'{hit:,} ({hit / count:.0e})' if hit else '0' for hit in hits)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
