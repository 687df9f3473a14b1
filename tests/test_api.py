"""What a Python program relies on beyond the jobs' results: pickling, `repr`, the version, and errors for misuse."""

import io
import pickle
import subprocess
import sys
from importlib.metadata import version

import pytest
from lab import content_of, fasta, pool_of
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates, rough_plans

import dnacode
from dnacode.files.writing.places import ClashError

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling, rough_plans]

POOL = pool_of(content_of(1000))


def reads(count=None):
    return io.BytesIO(fasta(POOL[:count]))


JOBS = {
    "CollectReport": lambda: dnacode.collect(reads(), io.BytesIO()),
    "CorruptReport": lambda: dnacode.corrupt(reads(), io.BytesIO()),
    "DecodeReport": lambda: dnacode.verify(reads()),
    "EncodeReport": lambda: dnacode.encode(io.BytesIO(b"x"), io.BytesIO(), name="n" * 255),
    "PlanReport": lambda: dnacode.plan(size=100, length=80, synthesis="accurate", copies=100),
    "QcReport": lambda: dnacode.qc(reads(), reads()),
    "RepairReport": lambda: dnacode.repair(reads(-3), io.BytesIO()),
}


@pytest.mark.parametrize("name", [name for name in dnacode.__all__ if name.endswith("Report")])
def test_a_report_pickles_and_has_a_short_repr(name):
    report = JOBS[name]()
    assert pickle.loads(pickle.dumps(report)) == report
    assert repr(report).startswith(f"{name}(") and len(repr(report)) < 330


@pytest.mark.parametrize(
    "error",
    [
        *(kind("why") for kind in (dnacode.OptionError, dnacode.InputError, dnacode.OutputError)),
        ClashError("why", "-o"),
    ],
)
def test_an_error_pickles(error):
    back = pickle.loads(pickle.dumps(error))
    assert (type(back), str(back), vars(back)) == (type(error), "why", vars(error))


def test_a_failure_comes_back_from_another_process_with_its_report():
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.verify(reads(10))
    script = "import pickle, sys; e = pickle.load(sys.stdin.buffer); print(ascii([str(e), e.report, e.report.pool]))"
    shown = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(caught.value)).decode().strip()
    report = caught.value.report
    assert shown == ascii([str(caught.value), report, report.pool])
    assert f"cause={report.cause!r}" in repr(report) and len(repr(report.pool)) < 330


def test_the_version():
    assert dnacode.__version__ == version("dnacode")


@pytest.mark.parametrize("data", [b">r\nACGT\n", b"", bytearray(b"ACGT"), memoryview(b"ACGT")], ids=len)
def test_bytes_are_not_taken_for_a_stream(data):
    for call in (
        lambda: dnacode.encode(data, io.BytesIO()),
        lambda: dnacode.decode(data, io.BytesIO()),
        lambda: dnacode.verify([reads(), data]),
        lambda: dnacode.verify(reads(), original=data),
        lambda: dnacode.qc(reads(), data),
        lambda: dnacode.corrupt(data, io.BytesIO()),
        lambda: dnacode.corrupt(reads(), io.BytesIO(), like=data),
        lambda: dnacode.decode(reads(), data),
    ):
        with pytest.raises((dnacode.InputError, dnacode.OutputError), match=rf"not {type(data).__name__}\. .*BytesIO"):
            call()
