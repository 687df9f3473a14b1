"""How time and memory grow: noisy runs at ten times the size, large clean ones, and the two challenges at full size.

python -m benchmarks.speed.scaling [growth] [memory] [decay] [photo]

`memory` and `decay` each need 15 GB of disk, and `photo` takes most of an hour.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness.processes import (
    DECODE,
    DNACODE,
    ENCODE,
    MB,
    NANOPORE,
    PRIMERS,
    Usage,
    check_decoded,
    corrupt,
    in_scratch_folder,
    make_file,
    make_pool,
    run,
)

PHOTO = ("--length 80 --rate 1.1", f"{DNACODE} corrupt -q pool.fa --channel photo")
DECAY = ("--rate 1.42", f"{DNACODE} corrupt -q pool.fa --channel decay")
GROWING = [("Nanopore, as above", MB, PRIMERS, NANOPORE), ("`photo`", 51_632, *PHOTO), ("`decay`", 51_632, *DECAY)]


def growth_rows() -> Iterator[str]:
    yield "| Reads | File | CPU time | Memory | At ten times the size | Memory | Ratio |\n" + "| --- " * 7 + "|"
    for name, size, encode_options, make_reads in GROWING:
        for scale in (1, 10):
            make_pool(scale * size, encode_options)
            run(f"{make_reads} -o reads{scale} && mv file.bin file{scale}")
        turns = [(_decoded(1), _decoded(10)) for _ in range(2)]
        small, large = (min(usages, key=lambda usage: usage.cpu_seconds) for usages in zip(*turns, strict=True))
        cells = " | ".join(f"{usage.cpu_seconds:.1f} s | {usage.megabytes:,.0f} MB" for usage in (small, large))
        yield f"| {name} | {size:,} | {cells} | {large.cpu_seconds / small.cpu_seconds:.1f} |"


def _decoded(scale: int) -> Usage:
    usage = run(DECODE.replace("reads", f"reads{scale}"))
    run(f"cmp back.bin file{scale}")
    return usage


def memory_rows() -> Iterator[str]:
    yield "| Job | File | Peak memory | Time |\n| --- | --- | --- | --- |"
    make_file(200 * MB)
    yield _row("encode from a file", run(ENCODE))
    yield _row("encode from a pipe", run(f"cat file.bin | {DNACODE} encode -q - -o pool.fa"))
    run(f"{corrupt(0.003, 3)} -o reads")
    yield _row("decode, depth 3, 0.3% errors", run(DECODE))
    check_decoded()
    make_pool(5 * MB)
    run(f"{corrupt(0.01, 5)} --format fasta -o reads")
    for times in (2, 6):  # deep enough, both times, that the reads left over spill to disk
        yield _row(f"decode, depth {5 * times}, 1% errors", run(DECODE.replace("reads", " reads" * times)))
        check_decoded()
    yield _row("verify, depth 5, 1% errors", run(f"{DNACODE} verify -q reads --original file.bin"))


def _row(job: str, usage: Usage) -> str:
    return f"| {job} | {Path('file.bin').stat().st_size:,} | {usage.megabytes:,.0f} MB | {usage.seconds:.0f} s |"


def challenge_rows(encode_options: str, make_reads: str, is_piped: bool) -> Iterator[str]:
    make_pool(10 * MB, encode_options)
    if not is_piped:
        run(f"{make_reads} -o R1.fq --paired-output R2.fq")
    usage = run(f"{make_reads} | {DECODE.replace('reads', '-')}" if is_piped else DECODE.replace("reads", "R?.fq"))
    check_decoded()
    yield f"`{encode_options}`: {usage.seconds:,.0f} s, {usage.cpu_seconds:,.0f} CPU s, {usage.megabytes:,.0f} MB"


PARTS = {
    "growth": growth_rows,
    "memory": memory_rows,
    "decay": partial(challenge_rows, *DECAY, is_piped=False),
    "photo": partial(challenge_rows, *PHOTO, is_piped=True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    for part in parser.parse_args().parts:
        with in_scratch_folder():
            for row in PARTS[part]():
                print(row, flush=True)


if __name__ == "__main__":
    main()
