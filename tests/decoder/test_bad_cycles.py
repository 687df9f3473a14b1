"""Cycles that failed across a run: their bases are unknown, they are named, and they are no errors of the reads."""

import io
from dataclasses import astuple

import pytest
from kernels import as_reads
from lab import ADAPTER, FORWARD, content_of, edited, fastq, junk, noisy, pool_of, reverse_complement, with_primers
from shortcuts import brief_guessing, brief_header_search, rough_downsampling, rough_error_rates

import dnacode
from dnacode.decoder.mates import cycles

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling]

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)
OLIGOS = with_primers(POOL)
RATE = 0.003


def mate(molecules, rng, cycles, calls=(), rate=RATE):
    """`calls` are those of the bad cycles, by their numbers from 1."""
    reads = [list(noisy((molecule + ADAPTER + "G" * cycles)[:cycles], rng, rate, "S")) for molecule in molecules]
    for read in reads:
        for cycle, call in dict(calls).items():
            read[cycle - 1] = call
    return ["".join(read) for read in reads]


def files_of(*mates):
    texts = (
        "".join(f"@M1:{i} {number}:N:0:1\n{read}\n+\n{'?' * len(read)}\n" for i, read in enumerate(reads))
        for number, reads in enumerate(mates, 1)
    )
    return [io.BytesIO(text.encode()) for text in texts]


def pairs(molecules, rng, cycles, first=(), second=()):
    return files_of(mate(molecules, rng, cycles, first), mate(map(reverse_complement, molecules), rng, cycles, second))


def verified(files):
    report = dnacode.verify(files, original=io.BytesIO(CONTENT))
    return report, [astuple(cycle) for cycle in report.reads.bad_cycles]


def errors_of(report):
    rates = report.pool.error_rates
    return rates.substitution + rates.deletion + rates.insertion


@pytest.mark.parametrize(
    "calls",
    [
        *({cycle: call for cycle in range(70, 74)} for call in "ACGTN"),
        {30: "G", 31: "T", 99: "N", 160: "A"},
        {21: "G", 22: "G", 23: "G"},  # beside the primer
        {169: "C", 170: "C"},
    ],
    ids=str,
)
@pytest.mark.real_error_rates
def test_bad_cycles_are_filled_and_named_and_are_no_errors(rng, calls):
    report, named = verified(files_of(mate(rng.choices(OLIGOS, k=2000), rng, 220, calls)))
    assert named == [(1, *each) for each in calls.items()]
    assert errors_of(report) == pytest.approx(RATE, rel=0.15)
    assert len(report.warnings) == 1
    assert f"{min(calls)} " in report.warnings[0]


def test_the_first_and_last_cycles_of_bare_strands(rng):
    calls = {1: "G", 2: "G", 150: "T"}
    reads = mate(rng.choices(POOL, k=1500), rng, 150, calls)
    assert verified([io.BytesIO(fastq(reads))])[1] == [(None, *each) for each in calls.items()]


@pytest.mark.parametrize("cycles", [95, 97, 150], ids=["abutting", "hardly overlapping", "overlapping"])
@pytest.mark.real_error_rates
def test_each_mate_has_its_own(rng, cycles):
    report, named = verified(pairs(rng.choices(OLIGOS, k=2000), rng, cycles, {40: "G", 94: "G"}, {60: "G", 61: "G"}))
    assert named == [(1, 40, "G"), (1, 94, "G"), (2, 60, "G"), (2, 61, "G")]
    assert errors_of(report) == pytest.approx(RATE, rel=0.15)


def test_they_are_filled_between_umis(rng):
    molecules = [junk(rng, 11) + strand + junk(rng, 11) for strand in rng.choices(POOL, k=2000)]
    assert len(verified(pairs(molecules, rng, 100, dict.fromkeys(range(40, 44), "G")))[1]) == 4


def test_mates_in_one_file_without_numbers(rng):
    molecules = rng.choices(OLIGOS, k=1500)
    mates = (
        mate(molecules, rng, 97),
        mate(map(reverse_complement, molecules), rng, 97, dict.fromkeys(range(50, 54), "G")),
    )
    assert verified([io.BytesIO(fastq(mates[0]) + fastq(mates[1]))])[1] == [(2, at, "G") for at in range(50, 54)]


def test_consensus_leaves_them_unknown(rng):
    """No read is right but for them, and guessing is not needed."""
    molecules = [edited(strand, rng, 3, "S") for strand in rng.choices(POOL, k=2000)]
    report, _ = verified(files_of(mate(molecules, rng, 150, dict.fromkeys(range(100, 104), "G"))))
    assert report.pool.strands.by_consensus > 0.9 * report.pool.strands.found


def test_they_are_found_among_far_more_dimers(rng):
    dimers = [FORWARD + junk(rng, rng.choice([0, 12])) + OLIGOS[0][-20:] for _ in range(10_000)]
    molecules = rng.choices(OLIGOS, k=2000) + dimers
    rng.shuffle(molecules)
    calls = dict.fromkeys(range(120, 124), "G")  # where the dimers have G too
    assert verified(files_of(mate(molecules, rng, 200, calls)))[1] == [(1, *each) for each in calls.items()]


@pytest.mark.parametrize("spacer", ["G", "GGG", "TCA", "TGCATGA"])
def test_primers_spacers_and_adapters_are_not_bad_cycles(rng, spacer):
    for flank in (lambda: spacer, lambda: junk(rng, 8) + spacer, lambda: junk(rng, 8) + spacer + FORWARD):
        molecules = [flank() + strand + reverse_complement(flank()) for strand in rng.choices(POOL, k=1200)]
        report, named = verified(pairs(molecules, rng, 250))
        assert (named, report.warnings) == ([], [])


def test_a_blurred_primers_base_that_stands_out_in_a_few_batches_is_no_bad_cycle(rng):
    def batch(count, agreement):
        flanks = (junk(rng, 8) + ("G" if rng.random() < agreement else rng.choice("ACT")) for _ in range(count))
        return io.BytesIO(fastq(flank + noisy(rng.choice(POOL), rng, 0.08) for flank in flanks))

    assert dnacode.decode([batch(30_000, 0.68), batch(3000, 0.95)], io.BytesIO()).reads.bad_cycles == []


@pytest.mark.parametrize("length", [80, 90, 100, 120])
def test_the_fill_base_that_is_mostly_a_is_no_bad_cycle(rng, length):
    strands = pool_of(CONTENT, length=length)
    for molecules in (strands, with_primers(strands), [reverse_complement(strand) for strand in strands]):
        for count in [30, 100, 400] * 10:
            [found] = cycles.suspect_cycles(as_reads(mate(rng.choices(molecules, k=count), rng, len(molecules[0]))))
            assert found.suspects == ()


def test_bad_cycles_beside_the_fill_base(rng):
    calls = dict.fromkeys(range(164, 168), "G")
    assert verified(files_of(mate(rng.choices(OLIGOS, k=2000), rng, 220, calls)))[1] == [(1, at, "G") for at in calls]


def test_a_batch_of_a_few_strands_has_no_suspects(rng):
    for count in [*range(1, 12)] * 3:
        [found] = cycles.suspect_cycles(as_reads(mate(rng.choices(rng.sample(POOL, count), k=300), rng, 150)))
        assert found.suspects == ()


def test_the_bad_cycles_of_a_small_pool_are_found(rng):
    content, calls = content_of(300), dict.fromkeys(range(70, 74), "G")
    report = dnacode.verify(files_of(mate(rng.choices(pool_of(content), k=2000), rng, 150, calls)))
    assert [each.cycle for each in report.reads.bad_cycles] == list(calls)


def test_the_few_strands_of_a_tiny_pool_agree_by_chance(rng):
    for size in range(20):
        reads = mate(rng.choices(pool_of(content_of(size)), k=200), rng, 150)
        assert dnacode.verify(io.BytesIO(fastq(reads))).reads.bad_cycles == []


@pytest.mark.parametrize(
    "calls",
    [dict.fromkeys(range(50, 60), "N"), dict.fromkeys(range(50, 75), "G"), dict.fromkeys(range(30, 160, 6), "G")],
    ids=["10 N", "25 G", "scattered"],
)
@brief_header_search
def test_too_many_are_the_cause(rng, calls):
    with pytest.raises(dnacode.RecoveryError, match=f"failed at {len(calls)} cycles.* of mate 1 ") as caught:
        dnacode.decode(files_of(mate(rng.choices(OLIGOS, k=2000), rng, 220, calls)), io.BytesIO())
    assert caught.value.report.cause == "bad_cycles"
    assert [each.cycle for each in caught.value.report.reads.bad_cycles] == list(calls)


def test_more_than_the_code_is_sure_to_fill_may_be_searched_for(rng):
    _, named = verified(files_of(mate(rng.choices(OLIGOS, k=2000), rng, 220, dict.fromkeys(range(30, 160, 24), "G"))))
    assert len(named) == 6


@brief_header_search
def test_too_many_in_two_mates_together(rng):
    calls = dict.fromkeys(range(50, 54), "N")
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode(pairs(rng.choices(OLIGOS, k=2000), rng, 97, calls, calls), io.BytesIO())
    assert caught.value.report.cause == "bad_cycles"


def test_any_number_are_made_up_for_by_the_other_mate(rng):
    report, named = verified(pairs(rng.choices(OLIGOS, k=1500), rng, 150, dict.fromkeys(range(70, 90), "G")))
    assert (len(named), report.cause) == (20, None)


@brief_header_search
def test_those_of_one_lane_are_named_but_not_blamed(rng):
    lanes = [mate(rng.choices(OLIGOS, k=1500), rng, 130, calls) for calls in (dict.fromkeys(range(50, 60), "N"), ())]
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode([files_of(lane)[0] for lane in lanes], io.BytesIO())
    assert (caught.value.report.cause, len(caught.value.report.reads.bad_cycles)) == ("reads_too_short", 10)


@brief_header_search
def test_a_few_are_not_blamed_for_too_few_reads(rng):
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.decode(
            files_of(mate(rng.sample(POOL[9:], 70), rng, 150, dict.fromkeys(range(50, 54), "N"))), io.BytesIO()
        )
    assert caught.value.report.cause == "too_few_reads"


@pytest.mark.parametrize(("dimers", "adapter"), [(2, ADAPTER), (2, "ACGTTGCATGCATTGACC" + ADAPTER), (30, ADAPTER)])
@brief_header_search
def test_dimers_hide_neither_the_bad_cycles_nor_the_length(rng, dimers, adapter):
    """The mates only meet, so the strands' length must be learned from their contigs."""
    molecules = rng.choices(OLIGOS, k=800)
    sides = [molecules, list(map(reverse_complement, molecules))]
    order = rng.sample(range((1 + dimers) * len(molecules)), (1 + dimers) * len(molecules))
    firsts, seconds = ([side[i] if i < len(side) else adapter + "G" * 95 for i in order] for side in sides)
    calls = dict.fromkeys(range(80, 83), "G")
    _, named = verified(files_of(mate(firsts, rng, 95, calls), mate(seconds, rng, 95)))
    assert named == [(1, cycle, "G") for cycle in calls]


def test_a_suspect_that_its_batch_does_not_bear_out_is_not_named(rng, monkeypatch):
    """Among the thousands of batches of a large run, a few dozen reads now and then agree by chance."""
    suspects = iter([((cycles.Stretch(100, "GG"), cycles.Stretch(192, "A")), True)])
    monkeypatch.setattr(cycles, "_suspects", lambda _: next(suspects, ((), True)))
    reads = [noisy(oligo, rng, 0.12) for oligo in OLIGOS * 20]
    assert dnacode.verify(io.BytesIO(fastq(reads))).reads.bad_cycles == []
