"""The reads of one molecule get one hash, and other reads do not."""

import io

import numpy as np
import pytest

from dnacode.files import read_keys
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
        ("SRR1.2 1:1101:9:63 length=150", "SRR1.2 1:1101:9:63 length=149", [0, 0]),
        ("SRR1.2 2:7:9:63", "SRR1.2 2:7:9:63", [0, 0]),
        ("ERR1.2 3:1101:9:63/1", "ERR1.2 3:1101:9:63/2", [1, 2]),
        ("V300012345L1C001R0010000007/1", "V300012345L1C001R0010000007/2", [1, 2]),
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


FIRST, SECOND = "0f1d7e9e-50d6-478e-aa11-d214495148f7", "cd0ab1a3-86cd-4663-a552-d71a5c8eb5ce"
WELL = "m84002_230115_093000_s2/43"
MOLECULES = [
    [
        f"{WELL}/0_190",
        f"{WELL}/235_425 RQ=0.8",
        f"{WELL}/ccs",
        f"{WELL}/ccs/fwd",
        f"{WELL}/ccs/rev",
        f"SRR1.5 {WELL}/470_660 length=190",
        f"ERR1.6 {WELL}/705_895/1",
    ],
    [f"{WELL}1/0_190"],
    ["m84002_230115_093000_s3/43/0_190"],
    [f"{WELL}/ccs/16_206"],
    [f"{WELL}/ccs/222_412"],
    [f"{WELL}/ccs/fwd/16_206"],
    [FIRST, f"{FIRST} runid=e05460c6 ch=7", f"{FIRST}\tdx:i:-1", f"{FIRST};{SECOND}", f"SRR2.1 {FIRST} length=9"],
    [SECOND],
    [f"{SECOND}_1"],
    ["M1:7:FC:1:1101:9:63 1:N:0:1", "M1:7:FC:1:1101:9:63", "M1:7:FC:1:1101:9:63:GATTACT+GTCTTAA 1:N:0:1"],
    ["M1:7:FC:1:1101:9:631"],
    ["M1:7:FC:2:1101:9:63"],
    ["SRR1.7 1:1101:9:63"],
    ["SRR1.8 1:1101:9:63"],
    ["mouse/1/a"],
    ["mouse/1/b"],
]


def test_a_hash_is_that_of_one_molecule():
    hashes = [set(read_keys.molecule_hashes(np.array(keys_of(fastq(each)), np.uint64)).tolist()) for each in MOLECULES]
    assert [len(each) for each in hashes] == [1] * len(MOLECULES)
    assert len(set.union(*hashes)) == len(MOLECULES)


def test_every_start_of_a_title_is_a_title():
    """A pattern must not look past the end of a name, which `make fuzz` would show."""
    titles = [title[:end] for each in MOLECULES for title in each for end in range(1, len(title))]
    assert all(key & read_keys.NAMED for key in keys_of(fastq(titles)))


@pytest.mark.parametrize(
    ("title", "count"),
    [
        ("u1;size=8", 8),
        ("size=8;u1", 8),
        ("M1:7:FC:1:1101:9:63 1:N:0:1;size=8;", 8),
        ("u1;sample=a;size=8;ee=0.1; note", 8),
        ("u1;size=8 note", 8),
        ("sq1;size=2e+05;", 200_000),
        ("u1;size=99999999999999999999999", read_keys.MAX_COUNT),
        ("u1;size=150bp", 1),
        ("u1;size=2.5", 1),
        ("u1 size=150", 1),
        ("u1;size=", 1),
    ],
)
def test_a_size_is_a_count_only_if_it_is_a_whole_annotation(read, title, count):
    assert read(fastq([title]).encode()).counts == [count]
