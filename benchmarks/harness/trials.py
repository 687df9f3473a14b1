"""One trial: encode a fresh random file, pass the pool through a channel of channels/, and decode the reads."""

import argparse
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

DNACODE = [sys.executable, "-m", "dnacode"]
ROOT = Path(__file__).resolve().parents[2]
NEED_OUTSIDE_DATA = ("replay", "scored")
R1_ALONE = " (R1 alone)"
PAIRED = ("decay", "photo", "short")


class Trial(NamedTuple):
    reads: list[Path]
    content: bytes


@dataclass(frozen=True)
class Channels:
    """The folder of outside data for replays, a Python that has dt4dds for `wetlab`, and a folder to keep reads in."""

    data: Path | None
    python: str
    keep: Path | None = None

    @contextmanager
    def folder(self, name: str, fill: Callable[[Path], object]) -> Iterator[Path]:
        """A folder as `fill` leaves it. One that is kept under this name is filled only once."""
        with tempfile.TemporaryDirectory(dir=self.keep) as scratch:
            folder = (self.keep or Path(scratch)) / re.sub(r"[^\w.]+", "-", name)
            if not folder.exists():
                (unfinished := Path(scratch, "unfinished")).mkdir()
                fill(unfinished)
                unfinished.rename(folder)
            yield folder

    @contextmanager
    def trial(self, size: int, options: str, channel: str, seed: int) -> Iterator[Trial]:
        def fill(folder: Path) -> None:
            self.reads(make_pool(folder, options, size, seed)[1], channel, seed)

        with self.folder(f"{size} {options} {channel} {seed}", fill) as folder:
            yield Trial(_read_files(folder / "reads", channel), (folder / "file.bin").read_bytes())

    def lack(self, channel: str) -> str | None:
        """What is missing to run this channel, if anything."""
        kind = channel.split()[0]
        if kind in NEED_OUTSIDE_DATA and not self.data:
            return "needs outside data (--data)"
        if kind == "wetlab" and subprocess.run([self.python, "-c", "import dt4dds"], capture_output=True).returncode:
            return "needs dt4dds (--python)"
        return None

    def reads(self, pool: Path, channel: str, seed: int) -> list[Path]:
        """`channel` is a script's command line without the pool, such as `iid --errors 0.1` or `decay`."""
        kind, *options = shlex.split(channel.removesuffix(R1_ALONE))
        arguments, folder = [kind, pool.resolve(), *options], pool.resolve().parent / "reads"
        folder.mkdir()
        if kind == "wetlab":
            _simulate(self.python, "single", *arguments, "--out", folder)
        elif kind == "mishap":
            _simulate(sys.executable, "mishaps", *options, pool.resolve(), "--out", folder, "--seed", str(seed))
        elif kind in PAIRED:
            _simulate(sys.executable, "paired", *arguments, "--out", folder, "--seed", str(seed))
        else:
            arguments += ["--data", self.data.resolve()] if self.data and kind in NEED_OUTSIDE_DATA else []
            (folder / "reads.fq").write_bytes(_simulate(sys.executable, "single", *arguments, "--seed", str(seed)))
        return _read_files(folder, channel)


def _simulate(python: str, script: str, *arguments: str | Path) -> bytes:
    """Run a script of channels/, and return its output."""
    result = subprocess.run([python, "-m", f"benchmarks.channels.{script}", *arguments], cwd=ROOT, capture_output=True)
    if result.returncode:
        raise SystemExit(f"the channel failed: {result.stderr.decode()}")
    return result.stdout


def _read_files(folder: Path, channel: str) -> list[Path]:
    return sorted(folder.glob("R1.*" if channel.endswith(R1_ALONE) else "*.f*q*"))


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, help="the folder of real edit scripts, for replays")
    parser.add_argument("--python", default=sys.executable, help="a Python with dt4dds, for wetlab")
    parser.add_argument("--keep", type=Path, help="a folder to keep the trials' reads in, and to take them from again")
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
