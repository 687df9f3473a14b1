"""How often each step of the decoder takes a random read for a strand.

python benchmarks/false_accepts.py
"""

import io

import numpy as np

import dnacode
from dnacode.reads.bases import Reads, from_symbols, offsets_of
from dnacode.reads.error_model import ErrorModel
from dnacode.reads.guess import Effort, guess
from dnacode.reads.members import alone
from dnacode.reads.place import place
from dnacode.reads.pools import Knowledge, Pools
from dnacode.reads.rescue import LIKELY_EDITS, THREE_EDITS, TWO_EDITS, UNLIKELY_EDITS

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
]
CHUNK = 100_000
RANDOM = np.random.default_rng()


def knowledge_of(size: int) -> Knowledge:
    pool = io.BytesIO()
    dnacode.encode(io.BytesIO(RANDOM.bytes(size)), pool, format="txt")
    header = pool.getvalue()[:LENGTH].translate(bytes.maketrans(b"ACGT", bytes(range(4))))
    pools = Pools()
    pools.learn_headers(place(from_symbols([header]), pools.knowledge.trimmer, pools.knowledge.checker)[0])
    return pools.knowledge


def random_reads(count: int) -> Reads:
    offsets = offsets_of(RANDOM.integers(LENGTH - 1, LENGTH + 2, count))
    return Reads(RANDOM.integers(0, 4, offsets[-1], np.uint8) | np.uint8(30 << 2), offsets)


def accepted(known: Knowledge, step: bool | Effort, count: int) -> int:
    reads = random_reads(count)
    if isinstance(step, bool):
        return len(place(reads, known.trimmer, known.checker, step)[0])
    return len(guess(alone(reads.packed(), np.arange(count)), reads, MODEL, known.checker, [None], step)[0])


def main() -> None:
    pools = [knowledge_of(size) for size in SIZES]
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
