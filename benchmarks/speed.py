"""Time dnacode beside bare Biopython, as whole processes, in one run. `make bench` runs this.

python benchmarks/speed.py [--only decode] [--large]
"""

import argparse
import filecmp
import importlib.util
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

DNACODE = f"{shlex.quote(sys.executable)} -m dnacode"
PYTHON = shlex.quote(sys.executable)
MB = 1_000_000
IMPORT = f'{PYTHON} -c "import Bio.SeqIO"'
BARE_READ = """
import sys
from Bio.SeqIO.QualityIO import FastqGeneralIterator
with open(sys.argv[1]) as reads:
    for _ in FastqGeneralIterator(reads):
        pass
"""
# The records are made as they are written, from lines that need no parsing.
BARE_WRITE = """
import sys
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
def records(lines, fastq):
    for name in lines:
        record = SeqRecord(Seq(next(lines)[:-1]), name[1:-1], description="")
        if fastq:
            next(lines)
            record.letter_annotations["phred_quality"] = next(lines)[:-1].encode().translate(PHRED)
        yield record
PHRED = bytes(max(0, code - 33) for code in range(256))
with open(sys.argv[1]) as lines:
    SeqIO.write(records(lines, sys.argv[2] == "fastq"), "bare.out", sys.argv[2])
"""
FOUNTAIN = """
import time
from Chamaeleo.methods.flowed import DNAFountain
from Chamaeleo.utils.data_handle import read_bits_from_file
bits, size = read_bits_from_file("file.bin", 256, False)
codec = DNAFountain(redundancy=0.5, need_logs=False)
start = time.perf_counter()
strands = codec.silicon_to_carbon(bits, size)["dna"]
middle = time.perf_counter()
back = codec.carbon_to_silicon(strands)["bit"]
assert [list(row) for row in back] == [list(row) for row in bits]
print(f"encode {middle - start:.2f} s, decode from clean strands {time.perf_counter() - middle:.2f} s")
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


def run(command: str) -> Usage:
    start = time.perf_counter()
    process = subprocess.Popen(["bash", "-o", "pipefail", "-c", command])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    return Usage(time.perf_counter() - start, usage.ru_maxrss * 1024 / MB)


def side_by_side(ours: str, bare: str, repeats: int) -> tuple[float, float]:
    """The best time of each, taken in turns."""
    times = [(run(ours).seconds, run(bare).seconds) for _ in range(repeats)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def make_file(size: int) -> None:
    generator = random.Random()
    with Path("file.bin").open("wb") as file:
        for start in range(0, size, MB):
            file.write(generator.randbytes(min(MB, size - start)))


def corrupt(errors: float, depth: int) -> str:
    rates = f"--sub {errors * 0.5} --del {errors * 0.4} --ins {errors * 0.1}"
    return f"{DNACODE} corrupt -q pool.fa {rates} --coverage {depth} --reverse 0.5 --shuffle"


def check_decoded() -> None:
    if not filecmp.cmp("file.bin", "back.bin", shallow=False):
        raise SystemExit("the decoded file differs")


def script(code: str, *arguments: str) -> str:
    return shlex.join([sys.executable, "-c", code, *arguments])


ENCODE = f"{DNACODE} encode -q file.bin -o pool.fa"
DECODE = f"{DNACODE} decode reads.fq -o back.bin 2>/dev/null"
# name, file size, reads to make first, our command, the bare command, and the target for their ratio
JOBS = [
    ("encode to FASTA", 20 * MB, None, ENCODE, script(BARE_WRITE, "pool.fa", "fasta-2line"), 2),
    ("decode, depth 10, 0.3% errors", 5 * MB, corrupt(0.003, 10), DECODE, script(BARE_READ, "reads.fq"), 1.5),
    ("decode, depth 10, 1% errors", 19_456, corrupt(0.01, 10), DECODE, IMPORT, 2),
    ("decode, depth 10, 6% errors", 1 * MB, corrupt(0.06, 10), DECODE, script(BARE_READ, "reads.fq"), 40),
    (
        "corrupt to FASTQ",
        5 * MB,
        None,
        f"{DNACODE} corrupt -q pool.fa -o reads.fq",
        script(BARE_WRITE, "reads.fq", "fastq"),
        2,
    ),
    (
        "corrupt to FASTA",
        5 * MB,
        None,
        f"{DNACODE} corrupt -q pool.fa -o reads.fa",
        script(BARE_WRITE, "reads.fa", "fasta-2line"),
        2,
    ),
]


def time_rows(only: str, large: bool) -> Iterator[str]:
    yield "| Job | File | dnacode | Bare | Ratio (target) |" + " At 10x the size |" * large
    yield "| --- " * (5 + large) + "|"
    for name, size, make_reads, ours, bare, target in JOBS:
        if only not in name:
            continue
        row, base = "", 0.0
        for scale in (1, 10)[: 1 + large]:
            make_file(size * scale)
            run(ENCODE)
            if make_reads:
                run(f"{make_reads} -o reads.fq")
            os.sync()  # or the disk catches up during the timing
            if scale == 1:
                base, floor = side_by_side(ours, bare, 9 if size < MB else 5)
                row = f"| {name} | {size:,} | {base:.2f} s | {floor:.2f} s | {base / floor:.2f} ({target}) |"
            else:
                row += f" {min(run(ours).seconds for _ in range(2)) / base:.1f}x |"
            if make_reads:
                check_decoded()
        yield row


def memory_rows() -> Iterator[str]:
    yield "\n| Job, on 200 MB | Peak memory | Time |\n| --- | --- | --- |"
    make_file(200 * MB)
    for name, command in (("a file", ENCODE), ("a pipe", f"cat file.bin | {DNACODE} encode -q - -o pool.fa")):
        usage = run(command)
        yield f"| encode from {name} | {usage.megabytes:.0f} MB | {usage.seconds:.0f} s |"
    run(f"{corrupt(0.003, 3)} -o reads.fq")
    usage = run(DECODE)
    check_decoded()
    yield f"| decode, depth 3, 0.3% errors | {usage.megabytes:.0f} MB | {usage.seconds:.0f} s |"


def depth_row() -> str:
    """Deep enough, both times, that the reads left over spill to disk."""
    make_file(5 * MB)
    run(ENCODE)
    run(f"{corrupt(0.01, 5)} -o reads.fa")
    peaks = [run(DECODE.replace("reads.fq", " reads.fa" * times)).megabytes for times in (2, 6)]
    check_decoded()
    return f"\nDecoding 5 MB at 1% errors peaks at {peaks[0]:.0f} MB at depth 10, and {peaks[1]:.0f} MB at depth 30."


def fountain_row() -> str:
    if not importlib.util.find_spec("Chamaeleo"):
        return "\nChamaeleo is not installed, so its DNA Fountain was not timed."
    make_file(19_456)
    ours = f"encode {run(ENCODE).seconds:.2f} s, decode {run(DECODE.replace('reads.fq', 'pool.fa')).seconds:.2f} s"
    peer = subprocess.run([sys.executable, "-c", FOUNTAIN], capture_output=True, text=True)
    outcome = peer.stdout.strip() if peer.returncode == 0 else "failed: " + peer.stderr.strip().splitlines()[-1]
    return f"\n19,456 bytes. dnacode, whole processes: {ours}. Chamaeleo's DNA Fountain, calls alone: {outcome}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", default="", help="the jobs whose name holds this text, or memory, depth-memory or fountain"
    )
    parser.add_argument("--large", action="store_true", help="add ten times the size, and 200 MB (needs 15 GB of disk)")
    args = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for row in time_rows(args.only, args.large):
            print(row, flush=True)
        if args.only == "memory" or (args.large and not args.only):
            for row in memory_rows():
                print(row, flush=True)
        if args.only in ("", "depth-memory"):
            print(depth_row(), flush=True)
        if args.only in ("", "fountain"):
            print(fountain_row())


if __name__ == "__main__":
    main()
