import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest
import reference_decoder as reference
from lab import FUZZ_SCALE, FUZZ_SEED

from dnacode.errors import OptionError
from dnacode.pool.geometry import MAX_FILE_BYTES, MAX_STRANDS, Geometry
from dnacode.pool.header import MAGIC, Header, NewerHeader, header_for, parse_header
from dnacode.pool.manifest import Manifest, parse_manifest, storable_name
from dnacode.pool.plan import header_copies, parity_for_redundancy, plan_pool, safe_loss

PASS_RATE = Fraction(1, 6)


def plan(size, length=150, redundancy=Fraction(1, 5), rate=None):
    return plan_pool(size, 41, length, PASS_RATE, redundancy, rate)


def chance_of_more_lost(strands, most, loss):
    return sum(math.comb(strands, i) * loss**i * (1 - loss) ** (strands - i) for i in range(most + 1, strands + 1))


@pytest.mark.parametrize("blocks", [1, 2, 3, 122, 4000])
@pytest.mark.parametrize("offset", [-2, -1, 0, 1, 2])
@pytest.mark.parametrize("parity_share", [0, Fraction(1, 65536), Fraction(1, 6), Fraction(100, 101)])
def test_blocks_tile_the_addresses_at_each_boundary(blocks, offset, parity_share):
    strands = blocks * 65536 + offset
    parity = int(strands * parity_share)
    geometry = Geometry(150, 30, strands - parity, parity, 8)
    found = [(block.data, block.parity) for block in geometry.blocks()]
    assert found == reference.blocks(strands - parity, parity)
    parts = [data for data, _ in found] + [parity for _, parity in found]
    assert (parts[0].start, parts[-1].stop) == (0, strands)
    assert all(first.stop == second.start for first, second in pairwise(parts))
    assert all(data and len(data) + len(parity) <= 65536 for data, parity in found)
    assert len(found) <= blocks + 1


@pytest.mark.parametrize("length", [80, 81, 87, 88, 150, 349, 350])
def test_every_size_up_to_the_limit_has_a_header_that_reads_back(length):
    for size in {max(0, min(MAX_FILE_BYTES, 2**bits + step)) for bits in range(32) for step in (-42, -41, -40, 0)}:
        geometry = plan(size, length).geometry
        assert 0 <= geometry.data_strands * geometry.payload_bytes - size - 41 < geometry.payload_bytes
        assert geometry.strands * 2**geometry.try_bits * 64 <= 2**geometry.tag_bits
        header = header_for(Manifest("", size, bytes(32)), geometry)
        assert parse_header(header.to_bytes(), length) == header


def test_the_payload_shrinks_just_past_4096_strands():
    assert plan(4096 * 32 - 41, redundancy=Fraction(0)).geometry.payload_bytes == 32
    assert plan(4096 * 32 - 40, redundancy=Fraction(0)).geometry.payload_bytes == 30


def test_too_many_strands_are_refused():
    assert plan(MAX_FILE_BYTES, redundancy=Fraction(3)).geometry.parity_strands <= MAX_STRANDS
    with pytest.raises(OptionError, match="more strands than"):
        plan(MAX_FILE_BYTES, redundancy=Fraction(4))


@pytest.mark.parametrize("rate", ["0.02", "0.5", "1.0", "1.5", "1.6"])
@pytest.mark.parametrize("size", [19_456, 1_000_000])
def test_a_rate_is_met_with_as_much_parity_as_fits(size, rate):
    if size > 100_000 and rate == "1.6":
        with pytest.raises(OptionError, match=r"1\.59\d bits/nt at most"):
            plan(size, rate=Fraction(rate))
        return
    strands = plan(size, rate=Fraction(rate)).strands
    assert Fraction(8 * size, 150 * strands) >= Fraction(rate) > Fraction(8 * size, 150 * (strands + 2))


def test_tiny_files_are_as_safe_as_large_ones():
    def risk(data):
        parity = parity_for_redundancy(data, Fraction(1, 5))
        return chance_of_more_lost(data + parity, parity, 0.125)

    assert parity_for_redundancy(610, Fraction(1, 5)) == 122
    assert all(risk(data) <= 1.5 * risk(610) for data in [*range(1, 40), 100, 300])
    assert parity_for_redundancy(2, Fraction(0)) == 0


@pytest.mark.parametrize(("data", "parity"), [(2, 5), (610, 122), (610, 1430), (610, 6100), (3, 300)])
def test_headers_outlast_the_data(data, parity):
    assert (parity / (data + parity)) ** header_copies(data, parity) <= 1.001e-5


@pytest.mark.parametrize(("data", "parity"), [(2, 5), (100, 30), (610, 122)])
def test_the_safe_loss_is_survived_99_times_in_100(data, parity):
    loss = safe_loss(Geometry(150, 32, data, parity, 8))
    assert chance_of_more_lost(data + parity, parity, loss) == pytest.approx(0.01, rel=0.02)


def test_names_are_cut_between_characters():
    assert storable_name("é" * 200) == "é" * 127
    assert storable_name("a\udcffb") == "a?b"


def test_random_headers_and_manifests_are_refused_or_sound():
    rng = random.Random(FUZZ_SEED)
    accepted = 0
    for _ in range(5000 * FUZZ_SCALE):
        length = rng.randrange(80, 351)
        fields = (
            rng.getrandbits(rng.randrange(29)) | rng.getrandbits(rng.randrange(29)) << 28 | rng.getrandbits(8) << 56
        )
        payload = MAGIC + bytes([rng.choice([0, 1, 1, 1, 2])]) + rng.randbytes(4) + fields.to_bytes(8, "little")
        header = parse_header(payload[: rng.choice([15, 15, 15, 9, 0])], length)
        assert isinstance(header, NewerHeader) <= (payload[2] == 2)
        if isinstance(header, Header):
            accepted += 1
            assert header.to_bytes() == payload
            assert 0 < header.geometry.data_strands * header.geometry.payload_bytes < MAX_FILE_BYTES + 2000
        tail = bytes(rng.choices(b"\0\x01\x05a\xff", k=rng.randrange(60)))
        manifest = parse_manifest(tail)
        assert manifest is None or tail.endswith(manifest.to_bytes())
    assert accepted > 100
