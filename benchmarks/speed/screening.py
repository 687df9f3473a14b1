"""What screening adds to encoding: the same primers by name and typed out, in turns, on one thread.

python -m benchmarks.speed.screening
"""

import io
import os
import random
import statistics
import time

import dnacode
from dnacode.pool.primers import BUILT_IN, Primers

SIZE = 2_000_000
ROUNDS = 15


def seconds(content: bytes, length: int, primers: Primers) -> float:
    start = time.process_time()
    dnacode.encode(io.BytesIO(content), os.devnull, length=length, primers=primers, threads=1)
    return time.process_time() - start


def main() -> None:
    content = random.randbytes(SIZE)
    print("| Primers | Length | More CPU time |\n| --- | --- | --- |")
    for name in ("pair1", "illumina"):
        for length in (150, 300):
            ratios = [seconds(content, length, name) / seconds(content, length, BUILT_IN[name]) for _ in range(ROUNDS)]
            print(f"| `{name}` | {length} | {statistics.median(ratios) - 1:.0%} |", flush=True)


if __name__ == "__main__":
    main()
