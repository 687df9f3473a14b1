"""Parsing in several processes gives what the reader alone gives."""

import gzip
import io
import random
import time
from contextlib import closing

import pytest
from lab import fasta, fastq, junk
from systems import IS_POSIX

from dnacode.files.reading.sequences import read_batches
from dnacode.files.reading.text import read_ahead
from dnacode.files.reading.text.read_ahead import Parsers, ReadAhead
from dnacode.files.sources import expand

pytestmark = pytest.mark.skipif(not IS_POSIX, reason="Windows parses in one process")

_rng = random.Random(0)
READS = [junk(_rng, _rng.randint(30, 300)) for _ in range(500)] * 40
FASTQ = fastq((read, "".join(_rng.choices("@+>I", k=4)) * (len(read) // 4) + "@" * (len(read) % 4)) for read in READS)


def damaged(text):
    text = bytearray(text)
    for at in _rng.sample(range(len(text)), 40):
        text[at : at + _rng.choice([1, 200])] = _rng.choice([b"", b"\n", b"\n@", b"\0\xff", b"\n>"])
    return bytes(text)


TEXTS = {
    "fastq": FASTQ,
    "fasta": fasta(READS),
    "crlf": FASTQ.replace(b"\n", b"\r\n"),
    "wrapped": fasta(f"{read[:20]}\n{read[20:]}" for read in READS),
    "both": fasta(READS[:9000]) + FASTQ,
    "damaged fastq": damaged(FASTQ),
    "damaged fasta": damaged(fasta(READS)),
    "cut gzip": gzip.compress(FASTQ, 1)[:-5000],
}


@pytest.fixture
def parsers(monkeypatch):
    """They have started, and take part from the first byte."""
    monkeypatch.setattr(read_ahead, "TUNING", read_ahead.Tuning(min_text_bytes=0))
    with closing(Parsers(2)) as parsers:
        for _ in range(12_000):
            if parsers.submit(b"") is not None:
                break
            time.sleep(0.01)
        yield parsers


@pytest.fixture
def runs_used(monkeypatch):
    used, run_at = [], ReadAhead.run_at
    monkeypatch.setattr(ReadAhead, "run_at", lambda *where: used.append(run_at(*where)) or used[-1])
    return used


def parsed(text, parsers=None, after_a_batch=lambda: None):
    warnings, batches = [], []
    for batch in read_batches(expand([io.BytesIO(text)])[0], warnings.append, size=1000, parsers=parsers):
        columns = batch.letters, batch.qualities, batch.offsets, batch.keys
        batches.append([None if column is None else column.tobytes() for column in columns])
        after_a_batch()
    return batches, warnings


@pytest.mark.parametrize("name", TEXTS)
def test_the_batches_and_the_warnings_are_the_same(name, parsers, runs_used):
    assert parsed(TEXTS[name], parsers) == parsed(TEXTS[name])
    assert any(runs_used)


def test_a_process_that_dies_loses_nothing(parsers):
    assert parsed(FASTQ * 3, parsers, parsers._processes[1].kill) == parsed(FASTQ * 3)


def test_processes_that_cannot_start_are_done_without(monkeypatch):
    monkeypatch.setattr(read_ahead, "TUNING", read_ahead.Tuning(min_text_bytes=0))
    monkeypatch.setattr("sys.executable", "/no/such/python")
    with closing(Parsers(2)) as parsers:
        assert parsed(FASTQ, parsers) == parsed(FASTQ)


def test_closing_ends_the_processes(parsers):
    processes = parsers._processes
    parsers.close()
    assert [process.poll() is not None for process in processes] == [True, True]
