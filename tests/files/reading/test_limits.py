"""Endless and explosive inputs end, with a reason, in little memory."""

import gzip
import os
import subprocess
import sys

import pytest
from files.samples import fasta, fastq, random_reads
from systems import needs_memory_cap

from dnacode.errors import InputError
from dnacode.files.reading.text import lines as text
from dnacode.files.reading.text import parsing

READS = random_reads(20)
CAPPED_READER = """
import io, itertools, os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
import gzip
from dnacode.errors import InputError
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand

class Endless(io.RawIOBase):
    def __init__(self, start, repeated):
        self.chunks = itertools.chain([start] if start else [], itertools.repeat(repeated))
    def read(self, size):
        return next(self.chunks)

def many(unit):
    return unit * (250_000 // len(unit))

for start, repeated in [
    (b"", many(b"\\0")),
    (b"", many(b"A")),
    (b">a\\n", many(b"A" * 999 + b"\\n")),
    (b"@a\\nACGT\\n+\\n", many(b"I")),
    (b"", many(b"no reads here\\n")),
    *((b"", gzip.compress(unit * 4_000_000)) for unit in (b"\\0", b"\\n", b"A")),
]:
    try:
        for batch in read_batches(expand([Endless(start, repeated)])[0], print):
            pass
    except InputError as error:
        print(error)
"""


@pytest.mark.memory_cap
@needs_memory_cap
def test_endless_pipes_are_refused_under_a_memory_cap():
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("AddressSanitizer reserves more address space than the cap")
    run = subprocess.run([sys.executable, "-c", CAPPED_READER], capture_output=True, text=True, check=True)
    line, record, junk, bomb = "longer than the limit", "no read has ended", "no DNA sequences", "bomb"
    causes = [line, line, record, line, junk, line, bomb, line]
    for message, cause in zip(run.stdout.splitlines(), causes, strict=True):
        assert cause in message


@pytest.mark.parametrize("render", [fasta, fastq])
def test_overlong_line_leaves_an_empty_read(read, monkeypatch, render):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 5000)
    result = read(render([*READS[:5], b"T" * 9000, *READS[5:]]), step=1000)
    assert result.reads == [*READS[:5], b"", *READS[5:]]
    assert "longer than the limit of 5,000 characters" in result.warnings[0]


@pytest.mark.parametrize("render", [fasta, fastq])
def test_overlong_wrapped_read_leaves_an_empty_read(read, monkeypatch, render):
    monkeypatch.setattr(parsing, "MAX_READ_LETTERS", 5000)
    result = read(render([*READS[:5], random_reads(1, 90_000)[0], *READS[5:]], 60), step=1000)
    assert result.reads == [*READS[:5], b"", *READS[5:]]
    [warning] = result.warnings
    assert "longer than the limit of 5,000 bases" in warning


def test_reads_before_a_bomb_are_kept(read):
    result = read(gzip.compress(fastq(READS)) + gzip.compress(b"\n" * 4_000_000) * 100)
    assert result.reads == READS
    assert "the rest was skipped" in result.warnings[-1]
    assert "bomb" in result.warnings[-1]


def test_endless_damage_stops_the_reading(read, monkeypatch):
    monkeypatch.setattr(parsing, "MAX_DAMAGED_LINES", 100)
    result = read(fastq(READS) + b"?\n" * 5000, step=100)
    assert result.reads == READS
    assert "100 lines before line 181 hold no read" in result.warnings[-1]


def test_record_of_endless_short_lines(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_GAP_LINES", 100)
    with pytest.raises(InputError, match="limit of 100 lines"):
        read(b">a\n" + b"A\n" * 1000)


def test_flood_of_empty_reads(read, shortcut):
    shortcut(parsing, "MAX_TINY_READS", 10_000)
    with pytest.raises(InputError, match="reads hold only 0 bases"):
        read(b">\n" * 5_000_000)


def test_chance_reads_do_not_prolong_endless_damage(read, monkeypatch):
    monkeypatch.setattr(parsing, "MAX_DAMAGED_LINES", 100)
    assert "the rest was skipped" in read(fastq(READS) + b"?\nA\n" * 5000).warnings[-1]
