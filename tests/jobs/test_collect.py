import io
import random

import pytest
import reference_decoder as reference
from lab import content_of, edited, fastq, junk, pool_of, reverse_complement, sequenced, with_primers
from shortcuts import rough_error_rates

import dnacode

pytestmark = rough_error_rates

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)


def part_of(*files, format="fastq"):
    part = io.BytesIO()
    dnacode.collect([io.BytesIO(fastq(reads)) for reads in files], part, format=format)
    return part.getvalue()


def gathered(parts):
    output = io.BytesIO()
    dnacode.decode(map(io.BytesIO, parts), output)
    return output.getvalue()


def test_a_part_has_each_strand_once_and_the_other_reads_as_they_were():
    rng = random.Random(0)
    strays = [(junk(rng, 149) + "N", "5" * 149 + "!"), ("ACGT", "+5?I")]
    lines = part_of([edited(read, rng) for read in sequenced(POOL, rng, 5)] + strays).decode().splitlines()
    assert sorted(lines[1:-8:4]) == sorted(POOL)
    assert list(zip(lines[-7::4], lines[-5::4], strict=True)) == strays


@pytest.mark.parametrize(("depth", "rate"), [(1, 0), (3, 0.01), (8, 0.08)])
@pytest.mark.parametrize("primers", [False, True])
@pytest.mark.parametrize("format", ["fasta", "fastq"])
def test_parts_that_are_each_too_thin_decode_together(depth, rate, primers, format):
    reads = sequenced(with_primers(POOL) if primers else POOL, random.Random(1), depth, rate)
    assert gathered(part_of(reads[i::8], format=format) for i in range(8)) == CONTENT


def test_parts_without_a_header_or_without_reads():
    headers = [strand for strand in POOL if reference.parse_header(strand)]
    assert gathered([part_of([s for s in POOL if s not in headers]), part_of([]), part_of(headers)]) == CONTENT


def test_a_part_keeps_the_strands_of_a_pool_whose_header_it_lacks():
    big, other = pool_of(content_of(100_000)), pool_of(content_of(50_000), redundancy=0)
    strangers = [strand for strand in other if not reference.parse_header(strand)]
    assert set(strangers) <= set(part_of([*big, *strangers], format="txt").decode().split())


@pytest.mark.parametrize("together", [True, False])
def test_mates(together):
    inserts = sequenced(pool_of(CONTENT, length=250), random.Random(2), 2, 0.002)
    files = [[read[:150] for read in inserts], [reverse_complement(read)[:150] for read in inserts]]
    assert gathered([part_of(*files)] if together else map(part_of, files)) == CONTENT
