"""Time dnacode beside bare Biopython, as whole processes, in one run. `make bench` runs this.

python -m benchmarks.speed.everyday [--only decode]

scaling.py has the large runs.
"""

import argparse
import importlib.util
import shlex
import subprocess
import sys
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from benchmarks.harness.processes import (
    DECODE,
    DNACODE,
    ENCODE,
    MB,
    NANOPORE,
    PRIMERS,
    check_decoded,
    corrupt,
    in_scratch_folder,
    make_pool,
    run,
    side_by_side,
    succeeds,
)

PYTHON = shlex.quote(sys.executable)
IMPORT = f'{PYTHON} -c "import Bio.SeqIO"'
BARE_READ = """
import sys
from Bio.SeqIO.QualityIO import FastqGeneralIterator
for path in sys.argv[1:]:
    with __import__("xopen").xopen(path) if path.endswith(".gz") else open(path) as reads:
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


def script(code: str, *arguments: str) -> str:
    return shlex.join([sys.executable, "-c", code, *arguments])


class Job(NamedTuple):
    name: str
    size: int
    ours: str
    bare: str
    make_reads: str = ""
    encode_options: str = ""


MATES = ("R1.fq.gz", "R2.fq.gz")
PASS = script(BARE_READ, "reads")
JOBS = [
    Job("encode to FASTA", 20 * MB, ENCODE, script(BARE_WRITE, "pool.fa", "fasta-2line")),
    Job("decode, depth 10, 0.3% errors", 5 * MB, DECODE, PASS, f"{corrupt(0.003, 10)} -o reads"),
    Job(
        "decode, 1 million gzipped 2x150 pairs with primers, 0.3% errors",
        2_500_000,
        DECODE.replace("reads", " ".join(MATES)),
        script(BARE_READ, *MATES),
        f"{corrupt(0.003, 10)} --cycles 150 -o {MATES[0]} --paired-output {MATES[1]}",
        PRIMERS,
    ),
    Job("decode, depth 10, 1% errors", 19_456, DECODE, IMPORT, f"{corrupt(0.01, 10)} -o reads"),
    Job("decode, depth 10, 6% errors", MB, DECODE, PASS, f"{corrupt(0.06, 10)} -o reads"),
    Job("decode, Nanopore with primers, uneven depth 10", 3 * MB, DECODE, PASS, f"{NANOPORE} -o reads", PRIMERS),
    Job("corrupt to FASTQ", 5 * MB, f"{DNACODE} corrupt -q pool.fa -o reads", script(BARE_WRITE, "reads", "fastq")),
    Job(
        "corrupt to FASTA",
        5 * MB,
        f"{DNACODE} corrupt -q pool.fa -o reads.fa",
        script(BARE_WRITE, "reads.fa", "fasta-2line"),
    ),
]
# The reads, the file's size, and the options of encode and of corrupt.
EARLY_STOPS = [
    ("Illumina", 500_000, "", "--channel illumina --uneven"),
    ("Nanopore with primers", 200_000, PRIMERS, "--channel nanopore --uneven"),
    ("Decayed", 51_632, "--rate 1.3", "--channel decay"),
]
DEEPER = 100
DEPTH_STEP = 1.2


def time_rows(only: str) -> Iterator[str]:
    yield "| Job | File | dnacode | Bare | Ratio |\n| --- | --- | --- | --- | --- |"
    for job in JOBS:
        if only in job.name:
            make_pool(job.size, job.encode_options)
            if job.make_reads:
                run(job.make_reads)
            ours, bare = side_by_side(job.ours, job.bare, 9 if job.size < MB else 5)
            if job.make_reads:
                check_decoded()
            yield f"| {job.name} | {job.size:,} | {ours:.2f} s | {bare:.2f} s | {ours / bare:.2f} |"


def early_stop_rows() -> Iterator[str]:
    yield f"\n| Reads | File | Depth that is just enough | Time | `--stop-early` at {DEEPER} times that | Ratio |"
    yield "| --- " * 6 + "|"
    for name, size, encode_options, channel in EARLY_STOPS:
        make_pool(size, encode_options)
        make_reads, depth = f"{DNACODE} corrupt -q pool.fa {channel} --reverse 0.5 --shuffle --format fasta", 2.0
        while not succeeds(f"{make_reads} --coverage {depth} -o reads && {DECODE}"):
            depth *= DEPTH_STEP
        run(f"{make_reads} --coverage {DEEPER * depth} -o deep")
        early, enough = side_by_side(DECODE.replace("reads", "--stop-early deep"), DECODE, 5)
        check_decoded()
        yield f"| {name} | {size:,} | {depth:.1f} | {enough:.2f} s | {early:.2f} s | {early / enough:.2f} |"


def fountain_row() -> str:
    if not importlib.util.find_spec("Chamaeleo"):
        return "\nChamaeleo is not installed, so its DNA Fountain was not timed."
    make_pool(19_456)
    ours = f"encode {run(ENCODE).seconds:.2f} s, decode {run(DECODE.replace('reads', 'pool.fa')).seconds:.2f} s"
    peer = subprocess.run([sys.executable, "-c", FOUNTAIN], capture_output=True, text=True)
    outcome = peer.stdout.strip() if peer.returncode == 0 else "failed: " + peer.stderr.strip().splitlines()[-1]
    return f"\n19,456 bytes. dnacode, whole processes: {ours}. Chamaeleo's DNA Fountain, calls alone: {outcome}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the jobs whose name holds this text, or stop-early or fountain")
    only = parser.parse_args().only
    with in_scratch_folder():
        for row in chain(time_rows(only), early_stop_rows() if only in ("", "stop-early") else ()):
            print(row, flush=True)
        if only in ("", "fountain"):
            print(fountain_row())


if __name__ == "__main__":
    main()
