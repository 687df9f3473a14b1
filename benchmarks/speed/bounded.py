"""Noisy runs under --max-memory, and through the workflow. It needs Linux.

python -m benchmarks.speed.bounded [--scale 0.1] [bound] [large] [assembly] [depth] [workflow]

At full scale, `large` takes 40 GB of disk and most of an hour, and `depth` takes hours. `workflow` needs Snakemake.
"""

import argparse
import math
import os
import re
import shlex
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks.harness.processes import (
    DECODE,
    DNACODE,
    MB,
    NANOPORE,
    Usage,
    check_decoded,
    in_scratch_folder,
    make_pool,
    run,
    succeeds,
)

ROOT = Path(__file__).resolve().parents[2]
POLL_SECONDS = 0.02
FULL_DEPTH = 10.0  # of NANOPORE
HOPELESS_DEPTH = 2.5
DEPTH_PRECISION = 1.025
LINES_PER_READ = 4


def _resident_bytes(process: int) -> int:
    """With its children's. Pages that they share count more than once."""
    with suppress(OSError):
        folder = Path(f"/proc/{process}")
        children = [int(pid) for task in folder.glob("task/*/children") for pid in task.read_text().split()]
        pages = int((folder / "statm").read_text().split()[1]) * (process != os.getpid())
        return pages * os.sysconf("SC_PAGE_SIZE") + sum(map(_resident_bytes, children))
    return 0


def run_whole(command: str) -> Usage:
    """The peak is that of all its processes together."""
    peaks, has_ended = [0], threading.Event()

    def poll() -> None:
        while not has_ended.wait(POLL_SECONDS):
            peaks.append(_resident_bytes(os.getpid()))

    threading.Thread(target=poll, daemon=True).start()
    usage = run(command)
    has_ended.set()
    check_decoded()
    return usage._replace(megabytes=max(usage.megabytes, max(peaks) / MB))


def _line(job: str, usage: Usage) -> str:
    return f"{job}: {usage.seconds:,.1f} s, {usage.cpu_seconds:,.1f} CPU s, {usage.megabytes:,.0f} MB"


def _make_reads(size: float) -> None:
    make_pool(int(size), "--primers pair1")
    run(f"{NANOPORE} -o reads")


def bound(scale: float) -> Iterator[str]:
    _make_reads(10 * MB * scale)
    for option in ("", "--max-memory 400M") * 2:
        yield _line(option or "no bound", run_whole(f"{DECODE} {option}"))


def large(scale: float) -> Iterator[str]:
    """The CPU time is the decoder's alone. The peak has `corrupt` in it too, while that runs."""
    make_pool(int(200 * MB * scale), "--primers pair1")
    os.mkfifo("reads")
    with subprocess.Popen(["bash", "-c", f"{NANOPORE} > reads"]):
        usage = run_whole(f"{DECODE} --max-memory 4G")
    yield _line("piped, --max-memory 4G", usage)


def assembly(scale: float) -> Iterator[str]:
    make_pool(int(10 * MB * scale), "--rate 1.42")
    run(f"{DNACODE} corrupt -q pool.fa --channel decay -o R1.fq --paired-output R2.fq")
    decode = f"{DNACODE} decode -q R1.fq R2.fq -o back.bin --max-memory"
    refusal = subprocess.run(["bash", "-c", f"{decode} 1G"], capture_output=True, text=True).stderr
    need = re.search(r"--max-memory ([\d.]+[MG])", refusal)
    yield refusal or "1G is enough"
    yield _line(f"--max-memory {need[1] if need else '1G'}", run_whole(f"{decode} {need[1] if need else '1G'}"))


def depth(scale: float) -> Iterator[str]:
    """Bisection, on the first so many of the same shuffled reads."""
    _make_reads(10 * MB * scale)
    with Path("reads").open("rb") as reads:
        per_depth = sum(1 for _ in reads) / LINES_PER_READ / FULL_DEPTH
    decode = DECODE.replace("reads", "-")
    for option in ("", "--max-memory 400M"):
        fails, decodes = HOPELESS_DEPTH, FULL_DEPTH
        while decodes > DEPTH_PRECISION * fails:
            tried = math.sqrt(fails * decodes)
            if succeeds(f"head -n {LINES_PER_READ * int(tried * per_depth)} reads | {decode} {option}"):
                check_decoded()
                decodes = tried
            else:
                fails = tried
        yield f"{option or 'no bound'}: decodes at depth {decodes:.2f}, and fails at {fails:.2f}"


def workflow(scale: float) -> Iterator[str]:
    _make_reads(40 * MB * scale)
    yield from workflow_on_reads()


def workflow_on_reads() -> Iterator[str]:
    """Each job is timed by a `dnacode` that stands first on the path."""
    alone = run(DECODE)
    Path("bin").mkdir()
    log = shlex.quote(str(Path("jobs").resolve()))
    Path("bin/dnacode").write_text(
        f'#!/bin/bash\nTIMEFORMAT="$1 %U %S"\n{{ time {DNACODE} "$@" 2>&3; }} 3>&2 2>>{log}\n'
    )
    Path("bin/dnacode").chmod(0o755)
    snakemake = f"{shlex.quote(sys.executable)} -m snakemake --snakefile {shlex.quote(str(ROOT))}/samples/Snakefile"
    whole = run(
        f'rm back.bin; PATH="$PWD/bin:$PATH" {snakemake} --cores 2 --quiet all --config reads=reads output=back.bin'
    )
    check_decoded()
    jobs = [
        (name, float(user) + float(system))
        for name, user, system in map(str.split, Path("jobs").read_text().splitlines())
    ]
    yield _line("decode", alone)
    yield _line(f"workflow, {whole.cpu_seconds / alone.cpu_seconds:.2f} times the CPU", whole)
    total = sum(seconds for _, seconds in jobs)
    for name, count in Counter(name for name, _ in jobs).items():
        times = [seconds for other, seconds in jobs if other == name]
        yield f"{count} x {name}: {sum(times):.1f} CPU s; the longest has {max(times) / total:.1%} of all"


PARTS = {part.__name__: part for part in (bound, large, assembly, depth, workflow)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--scale", type=float, default=1, help="of the files' sizes")
    arguments = parser.parse_args()
    for part in arguments.parts:
        with in_scratch_folder():
            for line in PARTS[part](arguments.scale):
                print(line, flush=True)


if __name__ == "__main__":
    main()
