"""Pools written by format version 1. They must decode in every release: never change or remove one."""

import gzip
import hashlib
import io
import json
from pathlib import Path

import pytest
import reference_decoder as reference

import dnacode

GOLDEN = Path(__file__).parent / "golden" / "v1"
CASES = json.loads((GOLDEN / "cases.json").read_text())


def pool_bytes(case):
    return gzip.decompress((GOLDEN / case["pool"]).read_bytes())


@pytest.mark.parametrize("case", CASES["pools"], ids=lambda case: case["pool"])
class TestGoldenPool:
    def test_decodes(self, case):
        output = io.BytesIO()
        report = dnacode.decode(GOLDEN / case["pool"], output)
        assert output.getvalue() == (GOLDEN / case["original"]).read_bytes()
        assert (report.pool.name, report.pool.strands.missing, report.pool.strands.wrong) == (case["original"], 0, 0)

    def test_encode_reproduces_it(self, case):
        output = io.BytesIO()
        dnacode.encode(GOLDEN / case["original"], output, **case["options"])
        assert output.getvalue() == pool_bytes(case)

    def test_the_reference_decoder_agrees(self, case):
        trim = len(case["options"].get("primers", [""])[0])
        strands = [line[trim : len(line) - trim] for line in pool_bytes(case).decode().split()[1::2]]
        assert reference.decode(strands) == (case["original"], (GOLDEN / case["original"]).read_bytes())


def test_a_pool_of_two_blocks():
    """Too large to keep, so its file is a formula and the pool is known by its hash."""
    case = CASES["two_blocks"]
    content = hashlib.shake_256(b"dnacode").digest(case["size"])
    pool, output = io.BytesIO(), io.BytesIO()
    report = dnacode.encode(io.BytesIO(content), pool)
    assert report.data_strands + report.parity_strands > 65_536
    assert hashlib.sha256(pool.getvalue()).hexdigest() == case["pool_sha256"]
    dnacode.decode(io.BytesIO(b"\n".join(pool.getvalue().split(b"\n")[10_000:])), output)
    assert output.getvalue() == content
