"""`corrupt` with a synthesis and a number of copies."""

import io
import math
import random
import statistics

import edlib
import pytest
from lab import fasta, junk

import dnacode

STRANDS = [junk(random.Random(i), 100) for i in range(2000)]


def reads_by_strand(strands=STRANDS, **options):
    output, reads = io.BytesIO(), [[] for _ in strands]
    dnacode.corrupt(io.BytesIO(fasta(strands)), output, **{"seed": 1} | options)
    lines = output.getvalue().decode().splitlines()
    for name, read in zip(lines[0::4], lines[1::4], strict=True):
        reads[int(name.split("strand")[1].split("/")[0]) - 1].append(read)
    return reads


def without_a_copy(copies, sigma):
    normal = statistics.NormalDist(-(sigma**2) / 2, sigma)
    return statistics.mean(math.exp(-copies * math.exp(normal.inv_cdf((i + 0.5) / 1000))) for i in range(1000))


@pytest.mark.parametrize(("synthesis", "deletion"), [("accurate", 0.00086), ("electrochemical", 0.018)])
def test_a_synthesis_has_its_errors_and_no_others(synthesis, deletion):
    reads = reads_by_strand(synthesis=synthesis, copies=100, coverage=4)
    pairs = [(strand, read) for strand, some in zip(STRANDS, reads, strict=True) for read in some]
    deleted = statistics.mean(len(strand) - len(read) for strand, read in pairs) / 100
    edits = statistics.mean(edlib.align(*pair)["editDistance"] for pair in pairs) / 100
    assert deleted == pytest.approx(deletion, rel=0.15)
    assert edits - deleted == pytest.approx(15 * 0.000109, rel=0.15)  # of the PCR's cycles


@pytest.mark.parametrize(
    ("options", "sigma"),
    [
        ({"synthesis": "accurate", "copies": 1.5}, 0.30),
        ({"synthesis": "electrochemical", "copies": 3}, 0.94),
        ({"synthesis": "electrochemical", "copies": 3, "uneven": True}, 0.94),
        ({"synthesis": "electrochemical", "copies": 3, "spread": 0.307}, 0.30),
        ({"copies": 0.5}, 1e-6),
        ({"channel": "decay", "breaks": 0, "synthesis": "electrochemical", "copies": 3, "cycles": 20}, 0.94),
        ({"channel": "photo", "copies": 1, "cycles": 20}, 0.44),
    ],
)
def test_no_depth_finds_a_strand_that_has_no_copy(options, sigma):
    reads = reads_by_strand(STRANDS[:1000], coverage=20, **options)
    expected = without_a_copy(options["copies"], sigma)
    assert reads.count([]) / len(reads) == pytest.approx(expected, abs=3 * math.sqrt(expected / len(reads)))
    assert statistics.mean(map(len, reads)) == pytest.approx(40 if "channel" in options else 20, rel=0.1)


def test_reads_share_the_errors_of_their_copies():
    """A strand this long has no two copies alike."""
    strands = [5 * strand for strand in STRANDS[:300]]
    few, usual, many = (
        reads_by_strand(strands, synthesis="electrochemical", coverage=20, spread=0, **copies)
        for copies in ({"copies": 2}, {}, {"copies": 1e12})
    )
    assert statistics.mean(len(set(some)) for some in few) == pytest.approx(2, rel=0.1)
    assert statistics.mean(len(set(some)) for some in usual) == pytest.approx(10 * (1 - math.exp(-2)), rel=0.1)
    assert sum(len(set(some)) for some in many) > 0.98 * sum(map(len, many)) > 5000


def test_copies_alone_leave_the_errors_as_they_were():
    reads = reads_by_strand(STRANDS[:100], copies=2, coverage=3)
    assert {edlib.align(STRANDS[i], read)["editDistance"] for i, some in enumerate(reads) for read in some} == {1}


def test_too_few_copies_for_any_read_are_named():
    report = dnacode.corrupt(io.BytesIO(fasta(STRANDS[:5])), io.BytesIO(), copies=1e-300, seed=1)
    assert (report.reads, "--copies" in report.warnings[0]) == (0, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"synthesis": "enzymatic"}, "--synthesis must be one of accurate, electrochemical"),
        ({"copies": 0}, "--copies must be more than 0"),
        ({"copies": -1}, "--copies must be"),
        ({"copies": math.nan}, "--copies must be"),
        ({"copies": math.inf}, "--copies must be"),
        ({"synthesis": "accurate", "channel": "photo"}, "a synthesis itself"),
        ({"synthesis": "accurate", "like": "pilot.json"}, "do not go with --like"),
        ({"copies": 3, "like": "pilot.json"}, "do not go with --like"),
    ],
)
def test_bad_options_are_refused_by_corrupt_and_by_plan(options, message):
    with pytest.raises(dnacode.OptionError, match=message):
        reads_by_strand(**options)
    with pytest.raises(dnacode.OptionError, match=message):
        dnacode.plan(size=1000, **options)
