"""Several pools in one tube."""

import io
import random

import pytest
from lab import content_of, decoded, fasta, fastq, junk, pool_of, reverse_complement, sequenced, with_primers
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.pool.primers import BUILT_IN

pytestmark = [rough_error_rates, rough_downsampling]

FILES = {"a.bin": content_of(5000), "b.bin": content_of(5000, 1), "c.bin": content_of(700)}
LENGTHS = {"a.bin": 150, "b.bin": 150, "c.bin": 200}
POOLS = {name: pool_of(content, name=name, length=LENGTHS[name]) for name, content in FILES.items()}
TUBE = [strand for pool in POOLS.values() for strand in pool]


@pytest.mark.parametrize(("depth", "rate"), [(1, 0), (10, 0.08)])
def test_a_pool_is_picked_by_name_or_id(depth, rate):
    reads = sequenced(TUBE, random.Random(0), depth, rate)
    listed = dnacode.verify(io.BytesIO(fasta(reads))).pools
    assert sorted(pool.name for pool in listed) == sorted(FILES)
    for pool in listed:
        assert decoded(reads, pool=pool.name)[0] == decoded(reads, pool=pool.id.upper())[0] == FILES[pool.name]


def test_without_a_choice_the_pools_are_listed():
    with pytest.raises(dnacode.OptionError, match="3 pools") as caught:
        decoded(TUBE)
    assert all(name in str(caught.value) for name in FILES)
    with pytest.raises(dnacode.RecoveryError, match=r"(?s)no pool .* 'd.bin'.*a\.bin"):
        decoded(TUBE, pool="d.bin")


def test_the_original_picks_its_pool():
    assert dnacode.verify(io.BytesIO(fasta(TUBE)), original=io.BytesIO(FILES["b.bin"])).pool.name == "b.bin"


def test_pools_with_their_own_primers():
    second = ["GTCAAGCTTGACCATGCAGT" + strand + reverse_complement("CCGATTAGCAGTCTAGGCAT") for strand in POOLS["c.bin"]]
    reads = sequenced(with_primers(POOLS["a.bin"]) + second, random.Random(1), 10, 0.05)
    assert decoded(reads, pool="c.bin")[0] == FILES["c.bin"]


def test_a_small_pool_without_parity_beside_a_large_one():
    """Hundreds of the large pool's strands pass the small one's tag test by chance."""
    small = content_of(100_000)
    reads = sequenced(pool_of(small, redundancy=0, name="small") + pool_of(bytes(1_000_000)), random.Random(2))
    assert decoded(reads, pool="small")[0] == small


def test_a_trace_of_another_pool_is_only_a_warning():
    content, report = decoded(list(POOLS["a.bin"]) * 5 + list(POOLS["b.bin"][:40:29]) + list(POOLS["b.bin"][:3]))
    assert content == FILES["a.bin"]
    assert len(report.pools) == 1


def test_a_sister_pool_that_hopped_in_is_a_trace_unless_it_is_whole(rng):
    ours, sister = list(POOLS["a.bin"]) * 150, POOLS["b.bin"]
    content, report = decoded(ours + rng.choices(sister, k=len(sister)) + list(sister[:3]))
    assert (content, len(report.pools)) == (FILES["a.bin"], 1)
    assert "a few reads are of another pool" in report.warnings[0]
    with pytest.raises(dnacode.OptionError, match="2 pools"):
        decoded(ours + list(sister))


def test_all_writes_what_it_can_and_replaces_nothing(tmp_path):
    (tmp_path / "a.bin").write_bytes(b"mine")
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode_all(io.BytesIO(fasta([*POOLS["a.bin"], *POOLS["b.bin"][:100], *POOLS["c.bin"]])), tmp_path)
    first = caught.value.report.pools[0]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a.bin": b"mine",
        f"{first.id}-a.bin": FILES["a.bin"],
        "c.bin": FILES["c.bin"],
    }


def test_stored_names_stay_inside_the_folder(tmp_path):
    names = ["../up", "/tmp/absolute", "..", "", "a\nb\x1b[2J", "same", "same", "x" * 255]
    reads = [strand for i, name in enumerate(names) for strand in pool_of(bytes([i]), name=name)]
    dnacode.decode_all(io.BytesIO(fasta(reads)), tmp_path / "out")
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert sorted(path.read_bytes() for path in written) == [bytes([i]) for i in range(len(names))]
    assert all(path.parent == tmp_path / "out" and path.name.isprintable() for path in written)
    with pytest.raises(dnacode.OptionError, match="by its id"):
        decoded(reads, pool="same")


@pytest.mark.parametrize("primers", [None, "pair2", ("GTCAAGCTTGACCATGCAGT", "CCGATTAGCAGTCTAGGCAT")], ids=str)
def test_all_finds_a_noisy_pool_after_a_clean_one_is_whole(tmp_path, rng, primers):
    noisy = sequenced(pool_of(FILES["c.bin"], name="c.bin", primers=primers), rng, 12, 0.1)
    reads = fasta(sequenced(POOLS["a.bin"], rng, 60) + noisy)
    dnacode.decode_all(io.BytesIO(reads), tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        name: FILES[name] for name in ("a.bin", "c.bin")
    }
    assert len(dnacode.verify(io.BytesIO(reads)).pools) == 2


def test_more_primers_of_ones_own_than_one_survey_learns(tmp_path, rng):
    contents = {f"file{number}": content_of(200, number) for number in range(40)}
    flanks = {name: (junk(rng, 20), junk(rng, 20)) for name in contents}
    oligos = [strand.join(flanks[name]) for name, content in contents.items() for strand in pool_of(content, name=name)]
    dnacode.decode_all(io.BytesIO(fastq(sequenced(oligos, rng, 8, 0.05))), tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == contents


def test_a_tube_of_all_the_built_in_pairs_needs_no_hints(tmp_path, rng):
    contents = {f"pair{number}": content_of(200, number) for number in range(1, 49)}
    oligos = [oligo for name, content in contents.items() for oligo in pool_of(content, name=name, primers=name)]
    report = dnacode.decode_all(io.BytesIO(fastq(sequenced(oligos, rng, 8, 0.05))), tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == contents
    named = {pool.name: (pool.forward_primer, pool.reverse_primer) for pool in report.pools}
    assert named == {name: BUILT_IN[name] for name in contents}


def test_clean_reads_show_each_pools_own_primers_the_right_way_round(rng):
    names = ("illumina", "pair3", "pair4")
    oligos = [oligo for name in names for oligo in pool_of(content_of(3000), name=name, primers=name)]
    pools = dnacode.verify(io.BytesIO(fasta(sequenced(oligos, rng, depth=3)))).pools
    assert len(pools) == len(names)
    for pool in pools:  # of Illumina's handles, the part that the two share may be all that is learned
        assert all(map(str.endswith, BUILT_IN[pool.name], (pool.forward_primer, pool.reverse_primer)))
