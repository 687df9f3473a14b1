"""How often each step of the decoder takes a random read for a strand.

python -m benchmarks.noise.false_accepts
"""

import io
from typing import NamedTuple

import numpy as np

import dnacode
from dnacode.decoder.correction.fill import strands_in
from dnacode.decoder.correction.guess import (
    LIKELY_EDITS,
    REMOTE_EDITS,
    TWO_EDITS,
    UNLIKELY_EDITS,
    Effort,
    guess,
)
from dnacode.decoder.correction.place import place
from dnacode.decoder.recovery.pools import Pools
from dnacode.decoder.state.structure import ReadStructure
from dnacode.sequences.clusters import alone, group
from dnacode.sequences.error_model import ErrorModel
from dnacode.sequences.reads import Reads, from_symbols, joined, offsets_of


class Contig(NamedTuple):
    depth: int
    tails: int  # bases beyond the strand's


class Pair(NamedTuple):
    """A search on clusters of two noisy reads of a random sequence."""

    effort: Effort


LENGTH = 150
SIZES = (19_456, 109_100, 20_000_000)  # the second has the thinnest tag that the format allows
MODEL = ErrorModel(0.01, 0.01, 0.005, (1, 1, 1, 1))
PAIR_ERRORS = 0.05
STEPS = [
    ("Exact codeword", False, 2_000_000),
    ("One edit", True, 2_000_000),
    ("Two edits", TWO_EDITS, 100_000),
    ("Likely edits", LIKELY_EDITS, 4_000),
    ("Unlikely edits", UNLIKELY_EDITS, 500),
    ("Remote edits", REMOTE_EDITS, 200),
    ("Likely edits, two reads", Pair(LIKELY_EDITS), 4_000),
    ("Unlikely edits, two reads", Pair(UNLIKELY_EDITS), 500),
    ("Remote edits, two reads", Pair(REMOTE_EDITS), 100),
    ("Assembly: a lone piece", Contig(depth=1, tails=0), 200_000),
    ("Assembly: a contig", Contig(depth=2, tails=0), 200_000),
    ("Assembly: a contig with two tails", Contig(depth=2, tails=16), 200_000),
]
CHUNK = 100_000
RANDOM = np.random.default_rng()


def first_strand(size: int) -> bytes:
    """Return a header strand of a pool that stores this many random bytes, as symbols."""
    pool = io.BytesIO()
    dnacode.encode(io.BytesIO(RANDOM.bytes(size)), pool, format="txt")
    return pool.getvalue()[:LENGTH].translate(bytes.maketrans(b"ACGT", bytes(range(4))))


def structure_of(header: bytes) -> ReadStructure:
    """Return what the decoder knows once it has read this header strand."""
    pools, blank = Pools(), ReadStructure()
    pools.learn_headers(place(from_symbols([header]), blank.trimmer, blank.checker).candidates)
    return blank.with_headers(found.header for found in pools)


def random_reads(count: int, extra: int = 0) -> Reads:
    offsets = offsets_of(RANDOM.integers(LENGTH - 1, LENGTH + 2, count) + extra)
    return Reads(RANDOM.integers(0, 4, offsets[-1], np.uint8) | np.uint8(30 << 2), offsets)


def accepted(known: ReadStructure, step: bool | Effort | Pair | Contig, count: int) -> int:
    if isinstance(step, Contig):
        contigs = random_reads(count, step.tails)
        return len(strands_in(contigs, np.arange(count), np.full(count, step.depth), known.checker, [None]))
    reads = random_reads(count)
    if isinstance(step, bool):
        return len(place(reads, known.trimmer, known.checker, step).candidates)
    clusters = alone(reads.packed(), np.arange(count))
    if isinstance(step, Pair):
        differs = RANDOM.random(len(reads.codes)) < 2 * PAIR_ERRORS
        changes = RANDOM.integers(1, 4, len(reads.codes), np.uint8) * differs
        both = joined([reads, Reads(reads.codes ^ changes, reads.offsets)]).packed()
        clusters, step = group(both, np.arange(2 * count), 2 * np.tile(np.arange(count), 2)), step.effort
    return len(guess(clusters, reads, MODEL, known.checker, [None], step).candidates)


def main() -> None:
    pools = [structure_of(first_strand(size)) for size in SIZES]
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
