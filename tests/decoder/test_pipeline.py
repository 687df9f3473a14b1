"""Which steps are taken."""

import io
import random

from lab import content_of, fastq, junk, pieces_of, pool_of, sequenced

from dnacode.decoder import Options, decode_reads
from dnacode.decoder.pipeline import COURSE
from dnacode.files.sources import expand
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.sequences.limits import MAX_INSERT, MIN_INSERT

POOL = pool_of(content_of(3000))


def steps_for(reads, **options):
    return decode_reads(expand([io.BytesIO(fastq(reads))]), Options(**options)).steps


def test_clean_reads_are_never_trimmed_or_clustered():
    assert "trim" not in steps_for([*POOL, junk(random.Random(0), 150)])


def test_the_loop_stops_at_the_step_that_completes_the_file():
    reads = sequenced(POOL, random.Random(1), 12, 0.05)
    assert steps_for(reads)[-1] == "vote"
    assert steps_for(reads, thorough=True)[-1] == "two edits in lone reads"


def test_a_run_that_falls_short_takes_every_step():
    rng = random.Random(2)
    taken = steps_for([*POOL[:70], *sequenced(POOL[70:], rng, 1, 0.1)], every_pool=True)
    assert set(taken) == {step.name for step in COURSE.steps()}


def test_pieces_are_assembled_before_they_are_clustered():
    rng = random.Random(3)
    assert steps_for(sequenced(pieces_of(POOL * 12, rng, 40, 120), rng))[-2:] == ["single reads again", "assemble"]


def test_an_insert_has_room_for_any_strand_with_a_sixth_of_its_bases_lost_or_added():
    assert MIN_INSERT <= MIN_LENGTH * 5 / 6
    assert MAX_INSERT >= MAX_LENGTH * 7 / 6
