"""Sanger traces, written here byte by byte."""

import contextlib
import gzip
import io
import struct

import pytest
from files.mutations import edits, mutate, steps
from files.samples import random_reads, trace
from hypothesis import given, seed, settings
from lab import FUZZ_SCALE, FUZZ_SEED, content_of, junk, pool_of, with_primers

import dnacode
from dnacode.errors import InputError
from dnacode.files.reading.binary import traces
from dnacode.files.reading.letters import IUPAC

BASES = b"NNKR" + random_reads(1, 96)[0]
TRACE = trace(BASES, range(100))


def test_bases_and_qualities(read):
    for result in (read(TRACE), read(TRACE, step=50), read(gzip.compress(TRACE))):
        assert (result.reads, result.warnings) == ([BASES], [])
        assert result.qualities == [bytes(range(33, 127)) + b"~" * 6]


@pytest.mark.parametrize("scores", [None, [0] * 100])
def test_a_trace_without_qualities(read, scores):
    result = read(trace(BASES, scores))
    assert (result.reads, result.qualities) == ([BASES], [None])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (trace(b""), "no base calls"),
        (TRACE[:-100], "cut short or damaged"),
        (TRACE[:16] + struct.pack(">HI", 0, 2**32 - 1) + TRACE[22:], "cut short or damaged"),
    ],
    ids=["fragment analysis", "cut", "endless directory"],
)
def test_a_trace_without_a_read_is_refused_alone_and_skipped_in_company(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)
    result = read(data, TRACE)
    assert result.reads == [BASES]
    assert cause in result.warnings[0]


def test_the_limit_on_size(read, monkeypatch):
    monkeypatch.setattr(traces, "MAX_TRACE_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(TRACE)


def test_a_plate_of_clones_decodes(tmp_path, rng):
    content, before, after = content_of(1000), junk(rng, 90), junk(rng, 500)
    strands = with_primers(pool_of(content))
    for well, strand in enumerate(strands):
        bases = junk(rng, 20) + before + strand + after + junk(rng, 60)
        scores = [6] * 20 + [55] * (len(bases) - 80) + [8] * 60
        (tmp_path / f"clone_{well}.ab1").write_bytes(trace(bases.encode(), scores))
    output = io.BytesIO()
    report = dnacode.decode(tmp_path, output)
    assert (output.getvalue(), report.reads.total, report.warnings) == (content, len(strands), [])


@seed(FUZZ_SEED + 6)
@settings(max_examples=120 * FUZZ_SCALE, deadline=None, database=None)
@given(edits, steps)
def test_mutated_traces(read, edits, step):
    overwritten = [(place, len(text), text) for place, _, text in edits]  # which leaves the directory in its place
    for data in (mutate(TRACE, edits), mutate(TRACE, overwritten)):
        with contextlib.suppress(InputError):
            result = read(data, step=step)
            assert not b"".join(result.reads).translate(None, IUPAC)
            assert all(33 <= score <= 126 for scores in result.qualities for score in scores or b"")
