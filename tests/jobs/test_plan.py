"""Plans, against arithmetic and reads that are the tests' own. The samples are smaller than in use."""

import dataclasses
import gzip
import io
import json
import math
import random
import statistics
from functools import cache

import pytest
from lab import content_of, decoded, fastq, noisy, pool_of, sequenced
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates, rough_plans

import dnacode
from dnacode.jobs.planning import losses, search
from dnacode.jobs.planning.command import encode_command
from dnacode.jobs.planning.sizing import Sizer
from dnacode.pool.primers import PrimerPair

pytestmark = [brief_guessing, rough_downsampling]

CONTENT = content_of(6000)


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    quick = search.Tuning(probe_work=300_000, main_work=1_500_000, row_work=300_000, max_seconds=math.inf)
    monkeypatch.setattr(search, "TUNING", quick)
    monkeypatch.setattr(losses, "TUNING", losses.Tuning(pilot_work=1_000_000))


def failure_odds(data, parity, loss):
    strands = data + parity
    return 1 - sum(math.comb(strands, n) * loss**n * (1 - loss) ** (strands - n) for n in range(parity + 1))


def design_of(size, **options):
    return dnacode.encode(io.BytesIO(bytes(size)), io.BytesIO(), **options)


def few_molecules(oligos, rng):
    """Reads that share their errors: a strand has 0 to 3 faulty molecules, and each gives 6 reads."""
    molecules = [noisy(oligo, rng, 0.025) for oligo in oligos for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 3]))]
    return sequenced(molecules, rng, 6, 0.002)


def from_a_poor_array(oligos, rng):
    """10 copies of a strand on average, very unevenly, with 2% errors; and 30 reads a strand of those."""
    abundances = [rng.lognormvariate(0, 0.94) for _ in oligos]
    copies = [noisy(oligo, rng, 0.02, "D" * 9 + "S") for oligo in rng.choices(oligos, abundances, k=10 * len(oligos))]
    return sequenced(rng.choices(copies, k=30 * len(oligos)), rng, 1, 0.002)


@cache
def pilot():
    reads = few_molecules(pool_of(CONTENT, length=110, redundancy=1.5), random.Random(0))
    return dnacode.verify(io.BytesIO(fastq(reads)))


def as_json(report):
    return json.loads(json.dumps(dataclasses.asdict(report)))


@pytest.mark.parametrize(("size", "loss"), [(0, 0.03), (3000, 0.1), (3000, 0.6), (15_000, 0.25)])
def test_the_redundancy_is_the_least_that_survives(size, loss):
    redundancy = Sizer(size, "", PrimerPair()).design(150, loss).redundancy
    enough, less = (design_of(size, redundancy=round(redundancy - step, 2)) for step in (0, 0.01))
    assert failure_odds(enough.data_strands, enough.parity_strands, loss) < 0.01
    assert failure_odds(less.data_strands, less.parity_strands, loss) >= 0.01


def test_the_length_is_the_cheapest_of_all_and_not_the_longest():
    sizer, lengths = Sizer(20_000, "", PrimerPair()), range(120, 156)
    best = sizer.cheapest((length, 0.1) for length in lengths)
    bases = [design_of(20_000, length=n, redundancy=sizer.design(n, 0.1).redundancy).bases for n in lengths]
    assert best.ordered_bases == min(bases) < bases[-1]


@pytest.mark.parametrize("copies", [2, 10**9])
def test_the_loss_of_accurate_reads_is_that_of_sampling_and_dropout(copies, rng):
    plan = dnacode.plan(size=20_000, synthesis="accurate", copies=copies, coverage=3, dropout=0.2, length=100)
    rows = {row.coverage: row for row in plan.by_coverage}
    strands = range(20_000)
    abundances = [rng.lognormvariate(0, 0.3) for _ in strands]
    library = rng.choices(strands, abundances, k=min(copies, 50) * len(strands))
    read = len(set(rng.choices(library, k=3 * len(strands)))) / len(strands)
    assert plan.loss == pytest.approx(1 - 0.8 * read, abs=0.02)
    assert list(rows) == [1.5, 3, 6]
    assert rows[1.5].redundancy > rows[3].redundancy == plan.redundancy > rows[6].redundancy


@pytest.mark.full_effort
def test_an_untold_plan_holds_on_a_poor_array_where_a_hopeful_one_is_lost(rng):
    content = content_of(20_000)
    options = {"size": len(content), "coverage": 30, "length": 150}
    plan, hopeful = dnacode.plan(**options), dnacode.plan(synthesis="accurate", copies=100, **options)
    assert (plan.synthesis, plan.copies, plan.assumed) == ("electrochemical", 10, ["synthesis", "copies"])
    assert decoded(from_a_poor_array(pool_of(content, length=150, redundancy=plan.redundancy), rng))[0] == content
    with pytest.raises(dnacode.RecoveryError):
        decoded(from_a_poor_array(pool_of(content, length=150, redundancy=hopeful.redundancy), rng))


@rough_error_rates
def test_telling_a_plan_more_saves_about_what_it_said(monkeypatch):
    monkeypatch.setattr(search, "TUNING", search.TUNING._replace(row_work=1_000_000))
    options = {"size": 20_000, "coverage": 8, "length": 100}
    plan = dnacode.plan(**options)
    cases = [(row.synthesis, row.copies) for row in plan.if_told]
    assert cases == [("accurate", 10), ("electrochemical", 100), ("accurate", 100)]
    for row in plan.if_told:
        told = dnacode.plan(synthesis=row.synthesis, copies=row.copies, seed=1, **options)
        assert (told.assumed, told.if_told) == ([], [])
        assert told.oligos == pytest.approx(row.oligos, rel=0.04)
        assert row.oligos < 0.95 * plan.oligos


@rough_error_rates
def test_a_channel_with_molecules_of_its_own_keeps_them_unless_told():
    options = {"size": 20_000, "channel": "decay", "coverage": 20, "length": 100}
    plan = dnacode.plan(**options)
    assert (plan.synthesis, plan.copies, plan.assumed, plan.if_told) == (None, None, [], [])
    assert dnacode.plan(copies=2, **options).loss > plan.planned_loss
    assert dnacode.plan(synthesis="electrochemical", **options).loss > plan.planned_loss


@rough_plans
@rough_error_rates
def test_a_plan_repeats_whatever_the_threads_and_tells_its_progress():
    seen = []
    options = {"size": 5000, "channel": "nanopore", "coverage": 4, "max_oligo": 130, "primers": "pair1"}
    options["synthesis"] = "accurate"
    plan = dnacode.plan(threads=1, progress=lambda _, done, total: seen.append((done, total)), **options)
    assert plan == dnacode.plan(threads=3, **options)
    assert plan.loss != dnacode.plan(seed=1, **options).loss
    assert plan.oligo_length == plan.length + 40 <= 130
    total = seen[0][1]
    assert list(dict.fromkeys(seen)) == [(done, total) for done in range(total + 1)]


@pytest.mark.parametrize(
    ("path", "output"), [(".", "pool"), ("..", "pool"), (".notes", "notes-pool"), ("-a.b", "a-pool")]
)
def test_the_pool_of_a_plans_command_is_neither_hidden_nor_taken_for_an_option(path, output):
    primers = PrimerPair()
    design = Sizer(1000, path, primers).design(150, 0.1)
    assert f" -o {output}.fasta " in encode_command(path, design, primers, None)


@rough_plans
@rough_error_rates
def test_the_largest_file_is_planned_without_being_read(tmp_path):
    with (tmp_path / "large").open("wb") as large:
        large.truncate(2**31)
    plan = dnacode.plan(tmp_path / "large", vendor="idt", max_oligo=120)
    assert 8 * 2**31 / plan.bases == plan.bits_per_nt < 2
    assert " -o large-order.csv " in plan.command  # too many rows for a workbook


@rough_error_rates
def test_broken_dna_gets_shorter_strands_than_it_may_have():
    assert dnacode.plan(size=20_000, channel="decay", coverage=10, vendor="twist").length < 250


@rough_plans
@rough_error_rates
def test_a_slow_machine_gets_a_plan_and_a_warning(monkeypatch):
    monkeypatch.setattr(search, "TUNING", search.TUNING._replace(max_seconds=0))
    plan = dnacode.plan(size=5000)
    assert (len(plan.by_coverage), "time ran short" in plan.warnings[0]) == (1, True)


def test_a_plan_like_a_pilot_holds_where_reads_share_their_errors(rng):
    plan = dnacode.plan(io.BytesIO(CONTENT), like=pilot())
    strands = pilot().pool.strands
    assert plan.length <= 110
    assert (plan.synthesis, plan.copies, plan.assumed, plan.if_told) == (None, None, [], [])
    assert plan.planned_loss > strands.missing / strands.total > pilot().pool.coverage.dropout + 0.1
    oligos = pool_of(CONTENT, length=plan.length, redundancy=plan.redundancy)
    assert [decoded(few_molecules(oligos, rng))[0] for _ in range(3)] == [CONTENT] * 3
    assert plan.by_coverage[-1].loss > pilot().pool.coverage.dropout + 0.1  # more reads of the same molecules


@pytest.mark.parametrize("save", [str.encode, lambda text: text.encode("utf-16"), lambda t: gzip.compress(t.encode())])
def test_reads_like_a_pilot_have_its_errors_depths_and_dropout(save):
    report, pool = as_json(pilot()), fastq(pool_of(content_of(100_000)))
    report["pool"]["coverage"] |= {"mean_depth": 4, "depth_cv": 0.9, "dropout": 0.2}
    reads = io.BytesIO()
    made = dnacode.corrupt(io.BytesIO(pool), reads, like=io.BytesIO(save(json.dumps(report))), seed=1)
    depths = [0] * made.strands
    for title in reads.getvalue().splitlines()[::4]:
        depths[int(title.split(b"strand")[1]) - 1] += 1
    assert statistics.mean(depths) == pytest.approx(4, rel=0.05)
    assert statistics.stdev(depths) / statistics.mean(depths) == pytest.approx(0.9, rel=0.05)
    assert depths.count(0) / len(depths) == pytest.approx(0.2, abs=0.02)
    for kind in ("substitution", "deletion", "insertion"):
        rate = getattr(made, f"{kind}s") / made.source_bases
        assert rate == pytest.approx(report["pool"]["error_rates"][kind], rel=0.05)


def test_an_option_replaces_the_pilots_figure():
    made = dnacode.corrupt(
        io.BytesIO(fastq(pool_of(CONTENT))), io.BytesIO(), like=pilot(), deletion=0, dropout=0, coverage=50, spread=0
    )
    assert (made.deletions, made.strands_lost, made.substitutions > 0) == (0, 0, True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda report: report | {"traced": False}, "from decode"),
        (lambda report: report | {"pool": None, "pools": [1, 2]}, "2 pools"),
        (lambda report: report | {"pool": report["pool"] | {"coverage": None}}, "not recovered"),
        (lambda report: report | {"pool": report["pool"] | {"length": "long"}}, "its length is 'long'"),
        (lambda report: report | {"pool": report["pool"] | {"length": math.nan}}, "its length is nan"),
        (lambda report: {"pool_id": "0"}, "lacks the key"),
        (lambda report: [], "not a report of verify"),
    ],
)
def test_a_report_that_cannot_serve_is_refused(spoil, message):
    with pytest.raises(dnacode.InputError, match=message):
        dnacode.plan(size=1, like=io.BytesIO(json.dumps(spoil(as_json(pilot()))).encode()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": None}, "FILE or its --size"),
        ({"size": 2**31 + 1}, "--size must be"),
        ({"channel": "sanger"}, "--channel must be"),
        ({"channel": "decay", "like": "pilot.json"}, "not both"),
        ({"coverage": math.nan}, "--coverage must be"),
        ({"price": -1}, "--price must be"),
        ({"vendor": "agilent", "primers": "pair1", "length": 191}, "is --length 190"),
        ({"max_oligo": 119, "primers": "pair1"}, "no --length fits"),
        ({"coverage": 0}, "no plan can work"),
        ({"dropout": 0.995, "length": 80}, "no plan can work"),
        ({"channel": "nanopore", "coverage": 0.001}, "no plan can work"),
        ({"copies": 0.001, "length": 80}, "no plan can work.* or --copies.* assumed --synthesis electrochemical"),
    ],
)
@rough_plans
def test_what_cannot_be_planned_is_refused(options, message):
    with pytest.raises(dnacode.OptionError, match=message):
        dnacode.plan(**{"size": 1000} | options)
