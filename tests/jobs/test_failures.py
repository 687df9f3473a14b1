"""Every failure names its cause, and none gives wrong bytes."""

import io
import random
import re
from collections import Counter

import pytest
import reference_decoder as reference
from lab import (
    FUZZ_SCALE,
    FUZZ_SEED,
    content_of,
    decoded,
    edited,
    fasta,
    fastq,
    junk,
    noisy,
    pool_of,
    reverse_complement,
    run_process,
    sequenced,
    with_primers,
)
from shortcuts import brief_guessing, brief_header_search, rough_error_rates
from systems import needs_memory_cap

import dnacode

pytestmark = rough_error_rates

CONTENT = content_of(8000)
POOL = pool_of(CONTENT)
DATA = [strand for strand in POOL if not reference.parse_header(strand)]


def header_strands(version=1, k=1, m=0, try_bits=8, slack=2):
    fields = k | m << 28 | try_bits << 56 | slack << 61
    payload = (b"\xd7\xac" + bytes([version]) + b"\1\2\3\4" + fields.to_bytes(8, "little")).ljust(32, b"\0")
    return list(filter(None, (reference.seal_strand(150, payload, tag, 0) for tag in range(6))))


def failure(*files, **options):
    with pytest.raises(dnacode.RecoveryError) as caught:
        decoded(*files, **options)
    return caught.value


def test_no_reads():
    with pytest.raises(dnacode.InputError, match="no reads"):
        decoded([])


@brief_guessing
@brief_header_search
def test_reads_of_something_else():
    rng = random.Random(0)
    error = failure([junk(rng, 150) for _ in range(500)])
    assert "no dnacode pool" in str(error)
    assert (error.report.reads.rejected, error.report.pools) == (500, [])


def test_guessing_gives_up_on_hopeless_reads():
    rng, guessed = random.Random(0), Counter()

    def count(task, done, total):
        guessed[task] += 1

    error = failure([*POOL[:250], *(junk(rng, 150) for _ in range(6000))], progress=count)
    assert 0 < guessed["clusters guessed"] < 40  # waves; every read at every effort would take over 100
    assert error.report.pool.strands.needed > 0


@pytest.mark.parametrize("size", [0, 50, 100])
@brief_guessing
@brief_header_search
def test_reads_shorter_than_the_strands(size):
    assert re.search("shorter than (the strands|any strand)", str(failure([strand[:size] for strand in POOL])))


def test_short_reads_beside_a_header():
    assert "shorter than the strands (150 nt)" in str(failure([POOL[0]] + [strand[:100] for strand in DATA]))


@brief_guessing
@brief_header_search
def test_strands_without_their_header():
    assert "strands of 150 nt, but no header" in str(failure(DATA))


def test_a_newer_format():
    with pytest.raises(dnacode.InputError, match=r"version 2.*Upgrade"):
        decoded(header_strands(version=2) + DATA)
    content, report = decoded(header_strands(version=2) + list(POOL))
    assert content == CONTENT
    assert "version 2" in report.warnings[0]


def test_a_shallow_run_is_told_to_sequence_deeper():
    reads = random.Random(1).choices(DATA, k=len(DATA))
    error = failure([POOL[0], *reads])
    strands = error.report.pool.strands
    assert (strands.found, strands.needed) == (len(set(reads)), strands.data - len(set(reads)))
    assert f"At least {strands.needed} more strands are needed." in str(error)
    assert "Deeper sequencing is likely" in str(error)


def test_a_deep_run_of_a_depleted_pool_is_told_not_to():
    assert "unlikely to help" in str(failure(sequenced(POOL[:200], random.Random(2), 20, 0.005)))


@pytest.mark.parametrize(
    "lost", [slice(20, 100), slice(180, 260), slice(5, None, 3)], ids=["middle", "end", "all over"]
)
def test_partial_output_is_right_where_it_claims_to_be(lost):
    kept = [strand for strand in DATA if strand not in DATA[lost]]
    output = io.BytesIO()
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode(io.BytesIO(fasta([POOL[0], *kept])), output, partial=True)
    missing = {at for start, stop in caught.value.report.pool.missing_ranges for at in range(start, stop)}
    truly_missing = {at for row in range(len(DATA))[lost] for at in range(32 * row, min(len(CONTENT), 32 * row + 32))}
    written = output.getvalue()
    assert truly_missing <= missing
    assert len(missing - truly_missing) <= (0 if caught.value.report.pool.size else 330)
    assert all(written[at] == CONTENT[at] for at in range(len(CONTENT)) if at not in missing)
    assert not any(written[at] for at in missing if at < len(written))


@needs_memory_cap
@pytest.mark.memory_cap
@pytest.mark.parametrize("beside_a_real_pool", [False, True])
def test_a_header_that_claims_a_huge_file(beside_a_real_pool):
    import resource

    reads = fasta(header_strands(k=70_000_000, m=100_000_000) + list(POOL) * beside_a_real_pool)
    result = run_process(
        "decode", "-", stdin=reads, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    )
    if beside_a_real_pool:
        assert (result.returncode, result.stdout) == (0, CONTENT)
    else:
        assert result.returncode == 2
        assert b"claims a file of about 2,100,000,000 bytes" in result.stderr


def damaged(pool, other, rng):
    """A pool after a few random misfortunes."""
    reads = list(pool)
    for _ in range(rng.randrange(1, 4)):
        kind, share = rng.randrange(9), rng.random()
        some = [i for i in range(len(reads)) if rng.random() < share and len(reads[i]) > 8]
        for i in some:
            read, cut = reads[i], rng.randrange(len(reads[i]))
            reads[i] = [
                "",
                edited(read, rng, rng.randrange(1, 5)),
                noisy(read, rng, share / 6),
                read[:cut] + rng.choice(pool)[cut:],
                read[:cut] + "N" * rng.randrange(6) + read[cut + 3 :],
                rng.choice(other),
                reverse_complement(read) + rng.choice(pool),
                junk(rng, rng.randrange(40)) + read[:cut] + read[cut + 1 :] + "G" * rng.randrange(300),
                read,
            ][kind]
            if kind == 8:
                reads += [noisy(read, rng, share / 8) for _ in range(4)]
    return reads


@brief_guessing
@brief_header_search
def test_no_damaged_pool_ever_gives_wrong_bytes():
    rng = random.Random(FUZZ_SEED)
    outcomes = {"decoded": 0, "refused": 0}
    print(f"FUZZ_SEED={FUZZ_SEED}")
    pools, trials_per_pool = 10 * FUZZ_SCALE, 10 if FUZZ_SCALE > 1 else 4
    for trial in range(pools * trials_per_pool):
        if trial % trials_per_pool == 0:
            options = {
                "length": rng.choice([80, 110, rng.randrange(80, 351)]),
                "redundancy": rng.choice([0, 0.2, 1]),
                "name": "mine",
            }
            content = rng.randbytes(rng.randrange(300))
            pool = pool_of.__wrapped__(content, **options)
            other = pool_of.__wrapped__(content + b"!", **options | {"name": "other"})
            pool = with_primers(pool) if rng.random() < 0.3 else pool
        output = io.BytesIO()
        try:
            dnacode.decode(io.BytesIO(fastq(damaged(pool, other, rng))), output, pool="mine")
        except (dnacode.RecoveryError, dnacode.InputError):
            outcomes["refused"] += 1
            assert not output.getvalue()
        else:
            outcomes["decoded"] += 1
            assert output.getvalue() == content
    print(outcomes)
    assert min(outcomes.values()) > pools * trials_per_pool / 10
