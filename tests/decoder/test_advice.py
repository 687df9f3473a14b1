"""Each cause of failure gets its own message, and no advice that has been followed already."""

import pytest
from lab import (
    FORWARD,
    REVERSE,
    content_of,
    decoded,
    junk,
    pairs_of,
    pieces_of,
    pool_of,
    sequenced,
    with_primers,
)

import dnacode

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)


def message(*files):
    with pytest.raises(dnacode.RecoveryError) as caught:
        decoded(*files)
    return str(caught.value)


@pytest.mark.parametrize(("length", "covered"), [(150, 130), (150, 145), (233, 130), (350, 280)])
@pytest.mark.parametrize("end", ["start", "end"])
def test_reads_that_stop_short_are_told_by_how_much(rng, length, covered, end):
    oligos = with_primers(pool_of(CONTENT, length=length))
    text = message([oligo[: 20 + covered] if end == "start" else oligo[-20 - covered :] for oligo in oligos * 8])
    assert f"stop {length - covered} bases before the strand ends" in text
    assert "give R2" in text
    assert (FORWARD if end == "start" else REVERSE) in text


def test_r2_is_not_asked_for_when_it_was_given(rng):
    text = message(*pairs_of([strand[:135] for strand in POOL] * 8, rng))
    assert "stop 15 bases before the strand ends" in text
    assert "R2" not in text


@pytest.mark.parametrize("gap", [5, 30])
def test_mates_that_leave_a_gap_are_told_its_size(rng, gap):
    text = message(*pairs_of(pool_of(CONTENT, length=240 + gap) * 8, rng, 120))
    assert f"the mates leave a gap of {gap} bases" in text
    assert "R2" not in text


def test_too_few_noisy_reads_are_of_the_right_sample(rng):
    text = message(sequenced(rng.sample(with_primers(POOL[1:]), 65), rng, 1, 0.1))
    assert "right sample, but there are too few reads" in text
    assert FORWARD in text
    assert "Check that" not in text


def test_too_few_pieces_are_not_called_too_broken(rng):
    text = message(sequenced(pieces_of(POOL, rng, 40, 120), rng))
    assert "too few reads" in text
    assert "too broken" not in text


def test_few_broken_molecules_read_many_times(rng):
    text = message(sequenced(pieces_of(POOL * 2, rng, 25, 60), rng, 10, 0.003))
    assert "too broken" in text
    assert "unlikely to help" in text


@pytest.mark.parametrize("kind", ["random", "genome", "amplicons"])
def test_other_dna_shows_no_sign_of_a_pool(rng, kind):
    reads = {
        "random": lambda: [junk(rng, 150) for _ in range(1000)],
        "genome": lambda: pieces_of([junk(rng, 5386)] * 20, rng, 60, 150),
        "amplicons": lambda: with_primers([junk(rng, 150) for _ in range(200)]) * 5,
    }[kind]()
    text = message(sequenced(reads, rng, 1, 0.003))
    assert "no sign of one" in text
    assert (FORWARD in text) == (kind == "amplicons")


def test_short_foreign_reads_do_not_explain_a_shallow_pool(rng):
    text = message([*POOL[:60], *(junk(rng, 100) for _ in range(1000))])
    assert "too few reads" in text
    assert "stop" not in text
