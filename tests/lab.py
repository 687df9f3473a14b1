"""A small lab for tests. Its reads are made with no code of dnacode's."""

import io
import os
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import cache
from unittest import mock
from xml.etree import ElementTree

import pytest

import dnacode
from dnacode.cli import cli

FORWARD = "ACGCTAGTCGATTCAGCTGA"
REVERSE = "TGCAGATCCGTAACTGGTCA"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
# `make fuzz` runs the random tests for longer, and from a new seed each time.
FUZZ_SEED = int(os.environ.get("FUZZ_SEED", "0"))
FUZZ_SCALE = int(os.environ.get("FUZZ_SCALE", "1"))


def reverse_complement(read):
    return read.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def content_of(size, seed=0):
    return random.Random(f"{size} {seed}").randbytes(size)


@cache
def pool_of(content, **options):
    output = io.BytesIO()
    dnacode.encode(io.BytesIO(content), output, format="txt", **options)
    return tuple(output.getvalue().decode().split())


def junk(rng, length):
    return "".join(rng.choices("ACGT", k=length))


def edited(read, rng, edits=1, kinds="SDI"):
    for _ in range(edits):
        kind, at = rng.choice(kinds), rng.randrange(len(read))
        middle = {"S": rng.choice("ACGT".replace(read[at], "")), "D": "", "I": rng.choice("ACGT") + read[at]}
        read = read[:at] + middle[kind] + read[at + 1 :]
    return read


def noisy(read, rng, rate, kinds="SSDDI"):
    return edited(read, rng, len([base for base in read if rng.random() < rate]), kinds)


def single_edits(strand):
    """Every read within one edit, with the kind of edit."""
    for at in range(len(strand) + 1):
        for base in "ACGT":
            yield "insertion", strand[:at] + base + strand[at:]
            if at < len(strand) and base != strand[at]:
                yield "substitution", strand[:at] + base + strand[at + 1 :]
        if at < len(strand):
            yield "deletion", strand[:at] + strand[at + 1 :]


def sequenced(oligos, rng, depth=1, rate=0.0):
    """Shuffled reads, half of them reverse-complemented."""
    reads = [noisy(oligo, rng, rate) if rate else oligo for oligo in oligos for _ in range(depth)]
    reads = [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]
    rng.shuffle(reads)
    return reads


def with_primers(strands):
    return [FORWARD + strand + reverse_complement(REVERSE) for strand in strands]


def pairs_of(inserts, rng, cycles=150, rate=0.003):
    """Illumina pairs: either may be the forward one, and both run on into the adapter and then into G."""
    firsts, seconds = [], []
    for insert in sequenced(inserts, rng):
        for side, template in ((firsts, insert), (seconds, reverse_complement(insert))):
            side.append(noisy((template + ADAPTER + "G" * cycles)[:cycles], rng, rate, "S"))
    return firsts, seconds


def pieces_of(molecules, rng, shortest, longest):
    """Each molecule broken up. Only the pieces at its ends may be shorter."""
    pieces = []
    for molecule in molecules:
        end = rng.randint(1, longest)
        pieces.append(molecule[:end])
        while end < len(molecule):
            start, end = end, end + rng.randint(shortest, longest)
            pieces.append(molecule[start:end])
    return [piece for piece in pieces if len(piece) >= 20]


def fasta(reads):
    return "".join(f">r{i}\n{read}\n" for i, read in enumerate(reads)).encode()


def fastq(reads):
    """Each read is its letters, or a pair of letters and qualities."""
    pairs = ((read, "?" * len(read)) if isinstance(read, str) else read for read in reads)
    return "".join(f"@r{i}\n{read}\n+\n{quality}\n" for i, (read, quality) in enumerate(pairs)).encode()


def workbook_rows(data):
    """The cells of the first sheet, from its XML. Each must be text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        rows = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml")).findall(".//{*}row")
    assert {cell.get("t") for row in rows for cell in row} == {"inlineStr"}
    return [["".join(cell.itertext()) for cell in row] for row in rows]


def decoded(*files, **options):
    """The file and the report, from lists of reads."""
    output = io.BytesIO()
    report = dnacode.decode([io.BytesIO(fastq(reads)) for reads in files], output, **options)
    return output.getvalue(), report


def run(*arguments, stdin=b""):
    """Run a command in this process, with real pipes for its three streams. The result is that of `run_process`."""
    with ThreadPoolExecutor(3) as threads, ExitStack() as stack:
        (source, feed), (output, output_end), (errors, errors_end) = os.pipe(), os.pipe(), os.pipe()
        threads.submit(_write_all, feed, stdin)
        stdout, stderr = threads.submit(_read_all, output), threads.submit(_read_all, errors)
        streams = {
            "stdin": stack.enter_context(os.fdopen(source, encoding="utf-8")),
            "stdout": stack.enter_context(os.fdopen(output_end, "w", encoding="utf-8")),
            "stderr": stack.enter_context(os.fdopen(errors_end, "w", encoding="utf-8", errors="backslashreplace")),
        }
        with mock.patch.multiple(sys, **streams), pytest.raises(SystemExit) as end:
            cli(list(map(str, arguments)), prog_name="dnacode", windows_expand_args=False)
    return _without_traceback(subprocess.CompletedProcess(arguments, end.value.code, stdout.result(), stderr.result()))


def unwrapped(result):
    """Return a command's stderr on one line, with single spaces."""
    return " ".join(result.stderr.decode().split())


def run_process(*arguments, stdin=b"", **options):
    """Run a command in its own process. That is slow: keep it for signals, limits, the environment and start-up."""
    line = [sys.executable, "-m", "dnacode", *map(str, arguments)]
    return _without_traceback(subprocess.run(line, input=stdin, capture_output=True, timeout=300, **options))


def _write_all(descriptor, data):
    with suppress(OSError), os.fdopen(descriptor, "wb") as pipe:  # A command may end without reading its input.
        pipe.write(data)


def _read_all(descriptor):
    with os.fdopen(descriptor, "rb") as pipe:
        return pipe.read()


def _without_traceback(result):
    assert b"Traceback" not in result.stderr, result.stderr.decode()
    return result
