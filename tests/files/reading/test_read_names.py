"""Mates get one key, and other reads do not."""

import io

import pytest

from dnacode.files.batch import MATE_BITS
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand


def keys_of(text):
    [source] = expand([io.BytesIO(text.encode())])
    return [key for batch in read_batches(source, print) for key in batch.keys.tolist()]


def fastq(titles, bases="ACGT" * 10):
    return "".join(f"@{title}\n{bases}\n+\n{'I' * len(bases)}\n" for title in titles)


@pytest.mark.parametrize(
    ("first", "second", "numbers"),
    [
        ("M1:7:FC:1:1101:9:63 1:N:0:1", "M1:7:FC:1:1101:9:63 2:N:0:1", [1, 2]),
        ("M1:7:FC:1:1101:9:63\t1:Y:0:ACGT", "M1:7:FC:1:1101:9:63 3:N:0:ACGT", [1, 3]),
        ("run7:9:63#0/1", "run7:9:63#0/2 more", [1, 2]),
        ("SRR1.5.1 5 length=150", "SRR1.5.2 5 length=149", [1, 2]),
        ("SRR1.17.1 17 length=97", "SRR1.17.4 17 length=97", [1, 4]),
        ("17_forward/1", "17_reverse/2", [1, 2]),
        ("M1:7:63_forward", "M1:7:63_reverse x", [1, 2]),
        ("SRR1.2 2 length=150", "SRR1.2 2 length=149", [0, 0]),
    ],
)
def test_mates_share_a_key(first, second, numbers):
    keys = keys_of(fastq([first, second]))
    assert keys == keys_of(f">{first}\nACGT\n>{second}\nACGT\n")
    assert keys[0] >> MATE_BITS == keys[1] >> MATE_BITS != 0
    assert [key % (1 << MATE_BITS) for key in keys] == numbers


def test_other_reads_have_keys_of_their_own():
    titles = [form.format(i) for form in ("SRR1.{}", "read{}", "M1:7:FC:1:{}:63 1:N:0:1") for i in range(20_000)]
    keys = keys_of(fastq(titles))  # across many blocks of text, whose last records take the slow path
    assert len({key >> MATE_BITS for key in keys} - {0}) == len(titles)


def test_only_a_word_after_a_number_is_a_label():
    titles = ["read_a/1", "read_b/1", "7_1/1", "7_2/1", "7/1", "_a/1", "8_/1", "8/1", "_forward", "x_forwards"]
    assert len(set(keys_of(fastq(titles)))) == len(titles)


def test_a_mended_record_keeps_its_name():
    assert keys_of(fastq(["a/1", "b/1"], "ACGT!ACGTACGTACGTACGT")) == keys_of(fastq(["a/1", "b/1"]))
