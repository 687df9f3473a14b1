"""Run `qc` on other groups' real reads, and print the comparisons of docs/real-reads.md.

    python -m benchmarks.truth.real_runs --data FOLDER [--only mapping|reconstruction|replay|times]

FOLDER has a folder for each run, with design.fa.xz and reads.fa.xz or reads.fq.xz. That page names their sources.
"""

import argparse
import csv
import io
import lzma
import random
import re
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import edlib
import numpy as np
from Bio import SeqIO
from Bio.Seq import reverse_complement

import dnacode
from benchmarks.harness.trials import DNACODE
from dnacode.decoder.consensus.drafts import polished, voted
from dnacode.decoder.consensus.error_counts import count_errors, fit
from dnacode.decoder.flanks.trim import Trimmer
from dnacode.decoder.measure.mapping import Mapper, ReadKind, Setup
from dnacode.files.batch import Batch
from dnacode.pool.letters import primer_symbols, to_letters
from dnacode.progress import silent
from dnacode.sequences.clusters import group
from dnacode.sequences.reads import Reads, from_batch, offsets_of

RUNS = ("lcrc", "cnr", "eth-accurate", "eth-electrochemical")
KMER = 14
CANDIDATES = 5  # The oligos with the most k-mers of a read are aligned to it.
MOST_EDITS = 0.25  # per base of a read that is mapped
CLUSTER_SIZES = (2, 3, 4, 5, 6, 8, 10)
REPLAYED = ("eth-accurate", "eth-electrochemical")
REPLAYED_BITS_PER_BASE = 1.5  # of the 126 bases that DNA-RS had in each oligo
REPLAYED_BASES = 126
REPLAY_TRIALS = 10
PRIMER_BASES = {"lcrc": 20}
LARGE_RUNS = {"illumina": 2_000_000, "nanopore": 1_000_000}  # The bytes of the file that `corrupt` makes reads of.
TIMINGS = 5


class Mapped(NamedTuple):
    oligo: int  # or -1
    read: str  # turned as its oligo is
    edits: int


class Run(NamedTuple):
    design: Path
    reads: Path
    oligos: list[str]
    mapped: list[Mapped]


def sequences_in(path: Path) -> list[str]:
    with lzma.open(path, "rt") as text:
        return [str(record.seq).upper() for record in SeqIO.parse(text, "fastq" if ".fq" in path.name else "fasta")]


def kmers_of(sequence: str) -> set[str]:
    return {sequence[at : at + KMER] for at in range(len(sequence) - KMER + 1)}


def map_with_edlib(oligos: list[str], reads: list[str]) -> Iterator[Mapped]:
    """Map each read by k-mer votes and then by edit distance. This uses no code of dnacode's."""
    holders = defaultdict(list)
    for number, oligo in enumerate(oligos):
        for kmer in kmers_of(oligo):
            holders[kmer].append(number)
    telling = {kmer: numbers for kmer, numbers in holders.items() if len(numbers) <= len(oligos) / 20}
    for read in reads:
        best = Mapped(-1, read, int(MOST_EDITS * len(read)) + 1)
        for side in (read, reverse_complement(read)):
            votes = Counter(number for kmer in sorted(kmers_of(side)) for number in telling.get(kmer, ()))
            for number, _ in votes.most_common(CANDIDATES):
                if (edits := edlib.align(side, oligos[number], "NW")["editDistance"]) < best.edits:
                    best = Mapped(number, side, edits)
        yield best


def load(folder: Path) -> Run:
    design, reads = folder / "design.fa.xz", next(folder.glob("reads.f*"))
    oligos = sequences_in(design)
    return Run(design, reads, oligos, list(map_with_edlib(oligos, sequences_in(reads))))


def as_reads(sequences: list[str]) -> Reads:
    letters = np.frombuffer("".join(sequences).encode(), np.uint8)
    return from_batch(Batch(letters, None, offsets_of(np.array([len(each) for each in sequences]))))


def consensus_of(clusters: list[list[str]], strands: list[str]) -> list[str]:
    """Return the decoder's vote and polish of each cluster. The strands only give the polish the run's error rates."""
    reads = as_reads([read for cluster in clusters for read in cluster]).packed()
    owners = np.repeat(np.arange(len(clusters), dtype=np.intc), [len(cluster) for cluster in clusters])
    grouped = group(reads, np.arange(len(reads), dtype=np.intc), 2 * owners)
    model = fit(count_errors(as_reads(strands).packed(), reads.take(slice(2000)), len(strands[0])))
    drafts = polished(voted(grouped, 1, silent), model, 1, silent).sequences.unpacked()
    results = [""] * len(clusters)
    for owner, start, end in zip(owners[grouped.first_reads()], drafts.offsets, drafts.offsets[1:], strict=False):
        results[owner] = to_letters((drafts.codes[start:end] & 3).tobytes())
    return results


def clusters_of(run: Run) -> list[list[str]]:
    clusters: list[list[str]] = [[] for _ in run.oligos]
    for each in run.mapped:
        if each.oligo >= 0:
            clusters[each.oligo].append(each.read)
    return clusters


def edits_in(strand: str, sequence: str) -> int:
    return edlib.align(strand, sequence, "HW")["editDistance"] if sequence else len(strand)


def errors_in_strand(strand: str, oligo: str, read: str) -> int:
    """Return the edits of a read's alignment to its oligo that lie between the primers.

    As in qc, the bases beyond the ends of a short read are not deletions.
    """
    start, end = edlib.align(read, oligo, "HW", "locations")["locations"][0]
    first = oligo.index(strand) - start
    steps = steps_of(read, oligo[start : end + 1])
    return sum(kind != "=" and first <= at < first + len(strand) for kind, at, _ in steps)


def steps_of(read: str, oligo: str) -> Iterator[tuple[str, int, int]]:
    """Yield each step of a cheapest alignment, with its places in the oligo and in the read."""
    at = in_read = 0
    for count, kind in re.findall(r"(\d+)(.)", edlib.align(read, oligo, "NW", "path")["cigar"]):
        for _ in range(int(count)):
            yield kind, at, in_read
            at, in_read = at + (kind != "I"), in_read + (kind != "D")


def assignments(strands: list[str], run: Run, primers: list[str]) -> np.ndarray:
    """Return the strand that qc's mapper counts each read for, or -1."""
    trimmer = Trimmer(map(primer_symbols, primers), [len(strands[0])])
    found = Mapper(as_reads(strands).packed(), Setup(trimmer, 1, 1 << 30, 1 << 30)).classify(
        [as_reads([each.read for each in run.mapped])]
    )
    strand_of = np.full(len(run.mapped), -1)
    strand_of[found.reads] = found.references
    return np.where(found.kinds == ReadKind.POOL, strand_of, -1)


def print_mapping(runs: dict[str, Run]) -> None:
    print("Each cell is qc / edlib. The strands within one edit are by blind clusters / by true clusters.\n")
    print("| Run | Dropout | Errors per base | Reads counted otherwise | Exact | Within one edit | Within two |")
    print("| --- " * 7 + "|")
    for name, run in runs.items():
        with tempfile.TemporaryDirectory() as tables:
            report = dnacode.qc(run.reads, run.design, tables=tables)
            with Path(tables, "strands.tsv").open() as table:
                strands = [row["sequence"] for row in csv.DictReader(table, delimiter="\t")]
        clusters, mapped = clusters_of(run), [each for each in run.mapped if each.oligo >= 0]
        errors = sum(errors_in_strand(strands[n], run.oligos[n], read) for n, read, edits in mapped if edits)
        primers = list(filter(None, [report.forward_primer, report.reverse_primer]))
        differing = np.mean(assignments(strands, run, primers) != [each.oligo for each in run.mapped])
        nearest = np.array(
            [
                min(edits_in(strand, sequence) for sequence in (*cluster, draft))
                for strand, cluster, draft in zip(strands, clusters, consensus_of(clusters, run.oligos), strict=True)
            ]
        )
        rates, within = report.error_rates, vars(report.strands_within).values()
        cells = [
            f"{report.coverage.dropout:.2%} / {np.mean([not cluster for cluster in clusters]):.2%}",
            f"{rates.substitution + rates.deletion + rates.insertion:.3%} / {errors / len(mapped) / report.length:.3%}",
            f"{differing:.2%}",
            *(f"{share:.1%} / {np.mean(nearest <= most):.1%}" for most, share in enumerate(within)),
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def print_reconstruction(run: Run) -> None:
    """For each number of reads, use the strands that have at least as many, and a random choice of their reads."""
    rng, clusters, columns = random.Random(0), clusters_of(run), []
    for size in CLUSTER_SIZES:
        chosen = [number for number, cluster in enumerate(clusters) if len(cluster) >= size]
        strands = [run.oligos[number] for number in chosen]
        drafts = consensus_of([rng.sample(clusters[number], size) for number in chosen], strands)
        edits = np.array([edlib.align(*pair)["editDistance"] for pair in zip(strands, drafts, strict=True)])
        columns.append([f"{len(chosen)}", *(f"{100 * np.mean(edits <= most):.0f}" for most in range(3))])
    print(f"\n| Reads | {' | '.join(map(str, CLUSTER_SIZES))} |\n" + "| --- " * (len(CLUSTER_SIZES) + 1) + "|")
    for label, row in zip(
        ("Strands", "Exact", "Within one edit", "Within two"), zip(*columns, strict=True), strict=True
    ):
        print(f"| {label} | {' | '.join(row)} |")


def replayed(read: str, oligo: str, strand: str) -> str:
    """Return a strand with the edits that a real read has from its own oligo."""
    letters = []
    for kind, at, in_read in steps_of(read, oligo):
        if kind == "X":  # the base moves as far along ACGT as the oligo's did
            moved = "ACGT".index(strand[at]) + "ACGT".find(read[in_read]) - "ACGT".index(oligo[at])
            letters.append("N" if read[in_read] == "N" else "ACGT"[moved % 4])
        elif kind != "D":
            letters.append(strand[at] if kind == "=" else read[in_read])
    return "".join(letters)


def replay(run: Run, oligos: list[str], rng: random.Random) -> list[str]:
    """Give each oligo the fate of a different real one: its number of reads, and their edits."""
    clusters, fates = clusters_of(run), rng.sample(range(len(run.oligos)), len(oligos))
    reads = [
        replayed(read, run.oligos[n], oligo) for oligo, n in zip(oligos, fates, strict=True) for read in clusters[n]
    ]
    return rng.sample(reads, len(reads))


def pool_within(content: bytes, oligos: int, length: int, primers: str | None = None) -> list[str]:
    """Return the pool with the most parity that has no more than this many oligos."""
    for percent in range(30, -1, -1):
        pool = io.BytesIO()
        dnacode.encode(
            io.BytesIO(content), pool, format="txt", length=length, redundancy=percent / 100, primers=primers
        )
        if len(strands := pool.getvalue().decode().split()) <= oligos:
            return strands
    raise ValueError("the file does not fit")


def print_replay(runs: dict[str, Run]) -> None:
    print("\n| Replay of | File | Oligos | Trials that decoded |\n| --- | --- | --- | --- |")
    for name in REPLAYED:
        run, decoded = runs[name], 0
        size = round(REPLAYED_BITS_PER_BASE * REPLAYED_BASES * len(run.oligos) / 8)
        for trial in range(REPLAY_TRIALS):
            rng = random.Random(trial)
            content, output = rng.randbytes(size), io.BytesIO()
            strands = pool_within(content, len(run.oligos), len(run.oligos[0]))
            with suppress(dnacode.RecoveryError):
                dnacode.decode(io.BytesIO("\n".join(replay(run, strands, rng)).encode()), output)
            decoded += output.getvalue() == content
        print(f"| {name} | {size:,} bytes | {len(strands)} | {decoded} of {REPLAY_TRIALS} |", flush=True)


def print_times(runs: dict[str, Run]) -> None:
    """Time qc on each real run, and verify on its replay. Then time both on the same simulated reads."""
    print(f"\n| Run | Reads | qc | verify | (the least of {TIMINGS} times)\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        design, reads, replayed_reads = (Path(folder, name) for name in ("design", "reads", "replay"))
        for name, run in runs.items():
            rng, length = random.Random(0), len(run.oligos[0]) - 2 * PRIMER_BASES.get(name, 0)
            content = rng.randbytes(len(run.oligos) * length // 6)
            oligos = pool_within(content, len(run.oligos), length, "pair1" if name in PRIMER_BASES else None)
            design.write_bytes(lzma.decompress(run.design.read_bytes()))
            reads.write_bytes(lzma.decompress(run.reads.read_bytes()))
            record = "@r{0}\n{1}\n+\n{2}\n" if ".fq" in run.reads.name else ">r{0}\n{1}\n"
            records = (record.format(i, read, "I" * len(read)) for i, read in enumerate(replay(run, oligos, rng)))
            replayed_reads.write_text("".join(records))
            print_time(name, len(run.mapped), ["qc", reads, "--design", design], ["verify", replayed_reads])
        for channel, size in LARGE_RUNS.items():
            dnacode.encode(io.BytesIO(random.Random(0).randbytes(size)), design, primers="pair1")
            made = dnacode.corrupt(design, reads, channel=channel, coverage=10, reverse=0.5, shuffle=True, seed=1)
            print_time(f"Simulated {channel}", made.reads, ["qc", reads, "--design", design], ["verify", reads])


def print_time(name: str, reads: int, *commands: list[str | Path]) -> None:
    def seconds(command: list[str | Path]) -> float:
        started = time.perf_counter()
        subprocess.run([*DNACODE, *command, "-q"], check=True)
        return time.perf_counter() - started

    times = np.array([[seconds(command) for command in commands] for _ in range(TIMINGS)]).min(axis=0)
    print(f"| {name} | {reads:,} | {' | '.join(f'{each:.2f} s' for each in times)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--only", choices=("mapping", "reconstruction", "replay", "times"))
    arguments = parser.parse_args()
    runs = {name: load(arguments.data / name) for name in RUNS}
    if arguments.only in (None, "mapping"):
        print_mapping(runs)
    if arguments.only in (None, "reconstruction"):
        print_reconstruction(runs["cnr"])
    if arguments.only in (None, "replay"):
        print_replay(runs)
    if arguments.only in (None, "times"):
        print_times(runs)


if __name__ == "__main__":
    main()
