"""One trial: encode a fresh random file, pass the pool through an outside channel, and decode the reads."""

import argparse
import random
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

DNACODE = [sys.executable, "-m", "dnacode"]


@dataclass(frozen=True)
class Channels:
    """channels.py, and a Python that has dt4dds for its `wetlab` channel."""

    script: Path
    python: str

    def reads(self, pool: Path, channel: str, seed: int) -> list[Path]:
        """`channel` is the script's command line without the pool, such as `iid --errors 0.1`."""
        kind, *options = shlex.split(channel)
        command = [self.python, str(self.script), kind, str(pool), *options]
        if kind == "wetlab":
            subprocess.run([*command, "--out", str(pool.parent)], check=True, capture_output=True)
            return [pool.parent / "R1.fq.gz", pool.parent / "R2.fq.gz"]
        with (pool.parent / "reads.fq").open("wb") as reads:
            subprocess.run([*command, "--seed", str(seed)], check=True, stdout=reads)
        return [pool.parent / "reads.fq"]


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channels", type=Path, required=True, help="path to channels.py")
    parser.add_argument("--python", default=sys.executable, help="a Python with dt4dds, for wetlab")
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 30), help="of the first trial")


def make_pool(folder: Path, options: str, size: int, seed: int) -> tuple[bytes, Path]:
    content = random.Random(seed).randbytes(size)
    (folder / "file.bin").write_bytes(content)
    pool = folder / "pool.fa"
    subprocess.run([*DNACODE, "encode", "-q", folder / "file.bin", "-o", pool, *shlex.split(options)], check=True)
    return content, pool


def timed_decode(reads: list[Path], content: bytes, *options: str) -> tuple[bool, float]:
    """Whether the command gave the file back, and its wall time."""
    start = time.perf_counter()
    result = subprocess.run([*DNACODE, "decode", "-q", *reads, *options], capture_output=True)
    seconds = time.perf_counter() - start
    if result.returncode not in (0, 1) or (result.returncode == 0 and result.stdout != content):
        raise SystemExit(f"decode went wrong, with exit {result.returncode}: {result.stderr.decode()}")
    return result.returncode == 0, seconds
