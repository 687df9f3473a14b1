"""Runs that are far deeper than their file needs, or never end."""

import gzip
import io
import json
import random
import subprocess
import sys

import pytest
from lab import content_of, fasta, fastq, pieces_of, pool_of, sequenced, with_primers
from shortcuts import rough_downsampling, rough_error_rates

import dnacode

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)
MOST_READS = 100_000
RUNS = {
    "clean": lambda rng: sequenced(POOL, rng),
    "noisy": lambda rng: sequenced(with_primers(POOL), rng, 1, 0.06),
    "very noisy": lambda rng: sequenced(POOL, rng, 1, 0.25),
    "in pieces": lambda rng: sequenced(pieces_of(POOL, rng, 40, 100), rng),
}


class Endless(io.RawIOBase):
    def __init__(self, more_reads):
        self.more_reads, self.reads, self.unread = more_reads, 0, b""

    def readable(self):
        return True

    def readinto(self, buffer):
        if not self.unread:
            reads = self.more_reads()
            self.unread, self.reads = fasta(reads), self.reads + len(reads)
            assert self.reads < MOST_READS
        size = min(len(buffer), len(self.unread))
        buffer[:size], self.unread = self.unread[:size], self.unread[size:]
        return size


def stopped(reads, **options):
    output = io.BytesIO()
    report = dnacode.decode(reads, output, stop_early=True, **options)
    assert output.getvalue() == CONTENT
    return report


@pytest.mark.parametrize("kind", RUNS)
def test_an_endless_run_is_stopped(kind, rng):
    pipe = Endless(lambda: RUNS[kind](rng))
    report = stopped(pipe)
    assert report.stopped_early
    assert 0 < report.reads.total < pipe.reads


@pytest.mark.full_effort
def test_it_goes_on_until_the_file_is_whole_whatever_the_threads(rng):
    late = [*sequenced(POOL[:60], rng, 200, 0.003), *sequenced(POOL[60:], rng, 500, 0.003)]
    first, second = (stopped(io.BytesIO(fasta(late)), threads=threads) for threads in (1, 3))
    assert first == second
    assert 12_000 < first.reads.total < 20_000


def test_the_pool_that_is_asked_for_decides(rng):
    other = pool_of(content_of(3000, seed=1))
    wanted = stopped(io.BytesIO(fasta(POOL))).pool.id
    assert stopped(io.BytesIO(fasta([*other * 100, *POOL * 200])), pool=wanted).stopped_early


def test_an_input_that_ends_first_gets_every_step(rng):
    reads = fastq(sequenced(POOL, rng, 3, 0.05))
    report = stopped(io.BytesIO(reads))
    assert not report.stopped_early
    assert report == dnacode.decode(io.BytesIO(reads), io.BytesIO())
    with pytest.raises(dnacode.RecoveryError, match="more strands are needed"):
        stopped(io.BytesIO(fasta(POOL[:60] * 200)))


def test_without_the_option_every_read_is_counted():
    report = dnacode.decode(io.BytesIO(fasta(POOL * 200)), io.BytesIO())
    assert (report.reads.total, report.stopped_early) == (200 * len(POOL), False)


def test_verify_measures_the_reads_that_it_took(rng):
    report = dnacode.verify(Endless(lambda: RUNS["noisy"](rng)), stop_early=True)
    assert report.stopped_early
    assert report.pool.coverage.mean_depth == pytest.approx(report.reads.total / len(POOL), rel=0.05)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe_that_falls_silent_is_not_waited_for(tmp_path, pack):
    reads = sequenced(with_primers(POOL), random.Random(1), 10, 0.05)
    arguments = ["decode", "--stop-early", "-", "-o", tmp_path / "file", "--json", tmp_path / "run.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "dnacode", *arguments], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as decoder:
        decoder.stdin.write(pack(fastq(reads)))
        decoder.stdin.flush()
        assert decoder.wait(timeout=120) == 0
        total = json.loads((tmp_path / "run.json").read_text())["reads"]["total"]
        assert f"Reads {total:,} Stopped these reads were enough" in " ".join(decoder.stderr.read().decode().split())
    assert (tmp_path / "file").read_bytes() == CONTENT
