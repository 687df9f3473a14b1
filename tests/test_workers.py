"""Threads give way to the system and to the budget, and the results stay the same."""

import io
import threading
from contextlib import closing

import pytest
from lab import content_of, decoded, fastq, pieces_of, pool_of, sequenced
from shortcuts import rough_error_rates
from systems import IS_POSIX

from dnacode import OptionError
from dnacode.cli.report import _start_bars
from dnacode.decoder import Budget, Options, decode_reads
from dnacode.decoder.state import budget
from dnacode.files.reading.text.read_ahead import Parsers
from dnacode.files.sources import expand
from dnacode.workers import ordered_map

CONTENT = content_of(5000)
POOL = pool_of(CONTENT)


def allow_threads(monkeypatch, most):
    """Let only this many more threads run at once, as `ulimit -u` does. Return an event that a refusal sets."""
    started, start, refusal = [], threading.Thread.start, threading.Event()

    def start_or_refuse(thread):
        if sum(other.is_alive() for other in started) >= most:
            refusal.set()
            raise RuntimeError("can't start new thread")
        started.append(thread)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_or_refuse)
    return refusal


@pytest.mark.parametrize("most", [0, 1, 3])
def test_each_item_is_worked_on_once_when_threads_cannot_start(monkeypatch, most):
    refusal, calls = allow_threads(monkeypatch, most), []

    def job(item):
        assert refusal.wait(60)  # The threads stay busy until one more is wanted.
        calls.append(item)
        return -item

    assert list(ordered_map(job, range(200), 8)) == [-item for item in range(200)]
    assert sorted(calls) == list(range(200))


@pytest.mark.parametrize("most", [0, 8])
def test_a_jobs_own_error_comes_after_the_results_before_it(monkeypatch, most):
    allow_threads(monkeypatch, most)
    results, before = [], threading.active_count()

    def job(item):
        if item == 1:
            raise RuntimeError("the job's own")
        return item

    with pytest.raises(RuntimeError, match="the job's own"):
        results += ordered_map(job, range(50), 8)
    assert (results, threading.active_count()) == ([0], before)


def test_threads_stop_when_their_limit_falls():
    results = []
    for result in ordered_map(lambda item: (item, threading.get_ident()), range(50), lambda: 1 if results else 4):
        results.append(result)
    items, threads = zip(*results, strict=True)
    assert items == tuple(range(50))
    assert threads[0] != threading.get_ident()
    assert set(threads[8:]) == {threading.get_ident()}


@pytest.mark.skipif(not IS_POSIX, reason="needs parser processes")
def test_parsers_stop_when_their_limit_falls():
    allowed = 1
    with closing(Parsers(lambda: allowed)) as parsers:
        parsers.submit(b">a\nACGT\n")
        [process] = parsers._processes
        allowed = 0
        assert parsers.submit(b">a\nACGT\n") is None
        assert process.poll() is not None


@rough_error_rates
def test_a_file_decodes_when_no_thread_can_start(monkeypatch, rng):
    refusal = allow_threads(monkeypatch, 0)
    assert decoded(sequenced(POOL, rng, 8, 0.04), threads=4)[0] == CONTENT
    assert refusal.is_set()


def test_progress_bars_do_without_their_thread(monkeypatch):
    refusal = allow_threads(monkeypatch, 0)
    _start_bars().stop()
    assert refusal.is_set()


@rough_error_rates
@pytest.mark.parametrize("are_broken", [False, True])
def test_the_least_memory_that_is_enough_for_one_thread_is_enough_for_many(monkeypatch, rng, are_broken):
    monkeypatch.setattr(budget, "SIZES", budget.Sizes(interpreter=0, thread=1000, min_room=50_000, max_parsers=0))
    monkeypatch.setattr(budget, "MIN_MEMORY", 0)
    monkeypatch.setattr(budget, "size_text", lambda size: f"{size:.0f}")
    reads = fastq(sequenced(pieces_of(POOL * 12, rng, 40, 120), rng) if are_broken else POOL)

    def decode_within(limits):
        return decode_reads(expand([io.BytesIO(reads)]), Options(budget=limits)).pools[0].content

    with pytest.raises(OptionError, match="assembling" if are_broken else "this run") as refusal:
        decode_within(Budget(100_000 if are_broken else 52_000, 1))
    many = Budget(int(str(refusal.value).split("--max-memory ")[1].split()[0]) + 1, 8)
    assert many.threads > 1
    assert decode_within(many) == CONTENT
    assert many.threads == 1
