"""`verify SHEET --primers` warns of oligos that would not amplify, and says nothing of a sequencer's reads."""

import io

import pytest
from lab import content_of, fasta, fastq, pool_of, reverse_complement, run, sequenced
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.pool.primers import BUILT_IN, TAILS

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(1000)
FORWARD, REVERSE = BUILT_IN["pair1"]


def warnings_of(data, primers):
    return [text for text in dnacode.verify(io.BytesIO(data), primers=primers).warnings if "amplify" in text]


@pytest.mark.parametrize(
    "primers",
    ["pair2", "illumina", (FORWARD, reverse_complement(REVERSE)), (FORWARD[:-1] + "A", REVERSE), (FORWARD, "")],
    ids=["another pair", "handles", "turned", "last base", "one primer"],
)
def test_primers_that_do_not_fit_get_a_warning(primers):
    oligos = pool_of(CONTENT, primers="pair1")
    [warning] = warnings_of(fasta(oligos), primers)
    assert warning.startswith(f"{len(oligos)} of the {len(oligos)} oligos") and "has the primers pair1" in warning


@pytest.mark.parametrize(
    "primers",
    [
        "pair1",
        (REVERSE, FORWARD),
        (FORWARD[:-2], REVERSE[3:]),
        tuple(map(str.__add__, TAILS["nextera"], BUILT_IN["pair1"])),
    ],
    ids=["its own", "swapped", "shorter", "tailed"],
)
def test_primers_that_would_amplify_get_none(primers):
    assert warnings_of(fasta(pool_of(CONTENT, primers="pair1")), primers) == []


def test_a_few_spoiled_rows_are_counted():
    oligos = list(pool_of(CONTENT, primers="pair1"))
    oligos[5:7] = [oligos[5][:-20], oligos[6][20:]]
    assert warnings_of(fastq(oligos), "pair1")[0].startswith(f"2 of the {len(oligos)} oligos")


def test_a_piped_sheet_without_primers_gets_the_warning_even_when_quiet():
    sheet = run("encode", "-", "--vendor", "twist", stdin=CONTENT).stdout
    result = run("verify", "-", "-q", "--primers", "pair1", stdin=sheet)
    assert (result.returncode, b"would not amplify" in result.stderr) == (0, True)


def test_reads_that_begin_after_the_handles_get_no_warning(rng):
    strands = [oligo[20:170] for oligo in pool_of(CONTENT, primers="illumina")]
    assert warnings_of(fasta(sequenced(strands, rng, depth=3)), "illumina") == []
    assert warnings_of(fastq((strand, "F:" * 75) for strand in strands), "illumina") == []
