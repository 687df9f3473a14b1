"""Whole processes, timed in a scratch folder: file.bin becomes pool.fa, then reads, and then back.bin."""

import filecmp
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import NamedTuple

MB = 1_000_000
DNACODE = f"{shlex.quote(sys.executable)} -m dnacode"
PRIMERS = "--primers ACGCTAGTCGATTCAGCTGA,TGCAGATCCGTAACTGGTCA"
ENCODE = f"{DNACODE} encode -q file.bin -o pool.fa"
DECODE = f"{DNACODE} decode reads -o back.bin 2>/dev/null"
NANOPORE = f"{DNACODE} corrupt -q pool.fa --channel nanopore --coverage 10 --uneven --reverse 0.5 --shuffle"


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


@contextmanager
def in_scratch_folder() -> Iterator[None]:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def run(command: str) -> Usage:
    start = time.perf_counter()
    process = subprocess.Popen(["bash", "-o", "pipefail", "-c", command])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / MB)


def succeeds(command: str) -> bool:
    return subprocess.run(["bash", "-c", command]).returncode == 0


def side_by_side(ours: str, other: str, repeats: int) -> tuple[float, float]:
    """The best time of each, taken in turns."""
    os.sync()  # or the disk catches up during the timing
    times = [(run(ours).seconds, run(other).seconds) for _ in range(repeats)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def make_file(size: int) -> None:
    generator = random.Random()
    with Path("file.bin").open("wb") as file:
        for start in range(0, size, MB):
            file.write(generator.randbytes(min(MB, size - start)))


def make_pool(size: int, options: str = "") -> None:
    make_file(size)
    run(f"{ENCODE} {options}")


def corrupt(errors: float, depth: int) -> str:
    rates = f"--sub {errors * 0.5} --del {errors * 0.4} --ins {errors * 0.1}"
    return f"{DNACODE} corrupt -q pool.fa {rates} --coverage {depth} --reverse 0.5 --shuffle"


def check_decoded() -> None:
    if not filecmp.cmp("file.bin", "back.bin", shallow=False):
        raise SystemExit("the decoded file differs")
