"""Quotes as spreadsheets save them, and pools that fill a tier. All prices here are made up."""

import gzip
import io
import json
import shlex
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from lab import content_of, decoded, pairs_of, pool_of, run, sequenced, unwrapped
from shortcuts import rough_error_rates

import dnacode
from dnacode.jobs.planning import search
from dnacode.jobs.planning.losses import Lab, Loss
from dnacode.jobs.planning.quote import Tier, read_quote
from dnacode.pool.plan import fill_pool, plan_pool

pytestmark = [rough_error_rates]

TIERS = [Tier(100, 150, 11.5), Tier(1000, 200, 1111), Tier(2000, 200, 2222.25)]
PLAIN = "oligos,length,price\n100,150,11.5\n1000,200,1111\n2000,200,2222.25\n"
GRID = "oligos,length,price\n1000,150,1\n1000,200,2\n2000,150,3\n2000,200,4\n1000,250,5\n6000,150,6\n"
LAB = {"synthesis": "accurate", "copies": 100, "primers": "pair1"}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quote.csv").write_text(GRID)


@pytest.fixture
def known_losses(monkeypatch):
    """Replace the simulation by a formula, in which a sample's upper bound is 3 points above its estimate."""

    def loss(lab, length, coverage, work, progress):
        share = length / 500 / coverage
        return Loss(share, share + 0.03).with_dropout(lab.dropout)

    monkeypatch.setattr(Lab, "loss", loss)


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.encode(),
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("\n", "\r").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("1000", "1e+03").replace("150", "150.0").encode(),
        b'Quote 17,,\n\nOligos (max),Oligo length,Price (USD)\n100,150 nt,$11.50\n"1,000",200,"$1,111"\n,,\n'
        b'"2,000",200,"$2,222.25"\nTotal,,3344.75\nValid for 30 days',
        "sep=;\noligos;length;price\n100;150;11,50 €\n1.000;200;1.111 €\n2.000;200;2.222,25 €".encode("cp1252"),
        "oligos;length;price\n100;150;11,5\n1\u202f000;200;1\u00a0111\n2 000;200;2 222,25".encode(),
        b"price per oligo,price,length,oligos\n.1,11.5,150,100\n1.1,CHF 1'111.-,200,1000\n1.1,2222.25,200,2000",
        workbook([["Terms"]], [[None, "oligos", "length", "price"], *([None, *vars(tier).values()] for tier in TIERS)]),
    ],
    ids=["plain", "gzip", "mac", "utf-16", "r", "english", "german", "french", "swiss", "workbook"],
)
def test_a_quote_reads_the_same_however_it_was_saved(saved):
    assert read_quote(io.BytesIO(saved)) == TIERS


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (b"", "has no tiers"),
        (b"oligos,150 nt,200 nt\n100,11,22", "under the headings oligos, length"),
        (b"oligos,length,price per base\n100,150,0.1", "no column has the price of a whole pool"),
        (b"oligos,length,list price,net price\n100,150,2,1", "several columns could be the price"),
        (b"oligos,length,price\n100,150,1.111", "line 2 has '1.111' under price, which could be 1.111 or 1111"),
        (b"oligos;length;price\n100;150;1,111", "could be 1.111 or 1111"),
        (b"oligos,length,price\n100,150,1,111", "line 2 has more cells"),
        (b"oligos,length,price\n100,150,1\n2k,150,2", "line 3 has '2k' under oligos"),
        (b"oligos,length,price\n101-500,121-150,2", "not one whole number"),
        (b"oligos,length,price\n100,150,1\n,200,2", "line 3 has '' under oligos"),
        (b"oligos,length,price\n100,150,-1", "not one amount"),
        (b"oligos,length,price\n100,150,nan", "not one amount"),
        (b"oligos,length,price\n100,150,$1\n200,150,2 EUR", "both \\$ and EUR"),
        (b"%PDF-1.7", "Save the tiers as CSV"),
        (gzip.compress(PLAIN.encode())[:-12], "Cannot read the quote"),
        (PLAIN.encode() * 2000, "over 100,000 bytes"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_doubtful_quote_is_refused_with_its_cause(saved, message):
    with pytest.raises(dnacode.InputError, match=message):
        read_quote(io.BytesIO(saved))


def test_a_filled_pool_fits_and_is_as_safe_as_any_that_fits():
    contents = 4_500, 41, 100, Fraction(1, 8)  # The tag needs two more bytes past 256 strands.
    others = [plan_pool(*contents, Fraction(steps, 100), None) for steps in range(40)]
    assert len({other.geometry.payload_bytes for other in others}) == 2

    def redundancy(plan):
        return plan.geometry.parity_strands / plan.geometry.data_strands

    for oligos in range(others[0].strands, others[-1].strands):
        filled = fill_pool(*contents, oligos)
        assert filled.geometry.is_valid and filled.strands <= oligos
        assert redundancy(filled) >= max(redundancy(other) for other in others if other.strands <= oligos)
    assert fill_pool(*contents, others[0].strands - 1) is None


def test_encode_fills_the_oligos_with_parity_that_works(rng):
    content = content_of(2000)
    oligos = pool_of(content, oligos=200)
    assert len(oligos) == 200
    assert decoded(rng.sample(oligos, 100))[0] == content


def test_too_few_oligos_are_refused_with_the_number_that_fits():
    fewest = len(pool_of(content_of(2000), redundancy=0))
    with pytest.raises(dnacode.OptionError, match=f"takes {fewest} oligos"):
        pool_of(content_of(2000), oligos=fewest - 1)
    assert len(pool_of(content_of(2000), oligos=fewest)) == fewest


def test_a_plan_fills_the_cheapest_tier_that_holds_and_its_pool_decodes(rng, shortcut):
    shortcut(search, "TUNING", search.TUNING._replace(probe_work=100_000, main_work=1_500_000, row_work=1))
    Path("file").write_bytes(content := content_of(40_000))
    lab = ["--synthesis", "accurate", "--copies", 100, "--primers", "pair1"]
    result = run("plan", "file", *lab, "--prices", "quote.csv", "--json", "-")
    plan = json.loads(result.stdout)
    assert (plan["tier"], plan["cost"], plan["oligos"]) == ({"oligos": 2000, "length": 150, "price": 3}, 3, 2000)
    assert b"3.00, for the tier of up to 2,000 oligos of up to 150 nt" in result.stderr
    made = json.loads(run(*shlex.split(plan["command"])[1:], "--json", "-").stdout)
    assert (made["strands"], made["oligo_length"]) == (2000, plan["oligo_length"])
    assert made["safe_loss"] == plan["safe_loss"] >= plan["planned_loss"]
    oligos = rng.sample(Path("file-pool.fasta").read_text().split()[1::2], 1920)
    assert decoded(sequenced(oligos, rng, 3, 0.001))[0] == content


def test_a_tier_that_only_the_probes_allow_gives_way_to_the_next_cheapest_at_another_length(known_losses):
    plan = dnacode.plan(size=40_000, prices="quote.csv", **LAB)
    assert (plan.tier, plan.oligos) == (Tier(2000, 200, 4), 2000)
    assert dnacode.plan(size=39_000, prices="quote.csv", **LAB).tier == Tier(2000, 150, 3)


def test_the_size_that_is_said_to_fit_does_and_little_more(known_losses):
    with pytest.raises(dnacode.OptionError, match="no tier of the quote holds 1,000,000 bytes") as refusal:
        dnacode.plan(size=1_000_000, prices="quote.csv", **LAB)
    size = int(str(refusal.value).split("about ")[1].split()[0].replace(",", ""))
    assert dnacode.plan(size=size, prices="quote.csv", **LAB).tier.oligos == 6000
    with pytest.raises(dnacode.OptionError, match="no tier"):
        dnacode.plan(size=round(1.05 * size), prices="quote.csv", **LAB)


@pytest.mark.parametrize("pricing", [{"prices": "quote.csv"}, {"price": 2, "length": 150}], ids=["tiers", "bases"])
def test_what_ageing_would_cost_is_what_a_plan_for_it_costs(known_losses, pricing):
    plan = dnacode.plan(size=36_000, dropout=0.05, **pricing, **LAB)
    aged = dnacode.plan(size=36_000, dropout=plan.if_aged.dropout, **pricing, **LAB)
    assert (plan.if_aged.length, plan.if_aged.oligos, plan.if_aged.cost) == (aged.length, aged.oligos, aged.cost)
    assert aged.cost > plan.cost and aged.safe_loss > 1 - 0.9 * (1 - plan.loss)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            "--size 36000 --length 150",
            "no loss in storage. To allow for a 10% loss, give `--dropout 0.1`. The order would then be",
        ),
        ("--size 1000 --prices quote.csv", "this pool tolerates a 10% loss"),
        ("--size 115000 --prices quote.csv", "No tier of the quote was found that tolerates a 10% loss"),
        (
            "--size 1000 --length 150 --channel decay --dropout 0.2",
            "the ageing of the decay channel and the 20% of the strands that are lost in storage",
        ),
    ],
)
def test_the_screen_says_how_much_ageing_is_allowed_for(known_losses, options, words):
    result = run("plan", "--synthesis", "accurate", "--copies", 100, "--primers", "pair1", *options.split())
    assert words in unwrapped(result)


@pytest.mark.parametrize(("cycles", "primers"), [(75, "pair1"), (50, "illumina"), (125, "pair1")])
def test_a_plan_keeps_to_what_its_cycles_span(known_losses, rng, cycles, primers):
    content = content_of(1000)
    plan = dnacode.plan(size=50_000, cycles=cycles, coverage=60, vendor="twist", primers=primers)
    unread = 20 * (primers == "illumina")
    oligos = pool_of(content, length=plan.length, primers=primers)
    inserts = [oligo[unread : unread + plan.length] if unread else oligo for oligo in oligos]
    assert (plan.cycles, plan.warnings) == (cycles, [])
    assert 2 * cycles - 40 < len(inserts[0]) <= 2 * cycles - 20
    assert decoded(*pairs_of(inserts * 3, rng, cycles))[0] == content


def test_the_cycles_reach_a_channel_that_simulates_each_mate(monkeypatch):
    def stop(*_, cycles, **__):
        raise LookupError(cycles)

    monkeypatch.setattr("dnacode.jobs.planning.losses.corrupt", stop)
    with pytest.raises(LookupError, match=r"^60$"):
        dnacode.plan(size=1, channel="decay", cycles=60)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan --size 1 --price 1 --prices quote.csv", "not both"),
        ("plan - --prices -", "cannot both come from stdin"),
        ("plan --size 1 --prices quote.csv --json quote.csv", "also an input"),
        ("plan --size 1 --prices .", "is a folder"),
        ("plan --size 1 --prices quote.csv --length 240 --primers pair1", "the quote has oligos of 250 nt at most"),
        ("plan --size 1 --cycles 50 --primers pair1", "2x50 cannot span"),
        ("plan --size 1 --cycles 100 --length 201", "use --length 180"),
        ("plan --size 1 --cycles 150 --channel nanopore", "does not go with"),
        ("plan --size 1 --cycles 0", "--cycles must be"),
        ("encode quote.csv --oligos 0", "--oligos must be"),
        ("encode quote.csv --oligos 100 --rate 1", "--rate or --oligos, not both"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(line, message):
    result = run(*line.split())
    assert (result.returncode, result.stdout, message in result.stderr.decode()) == (2, b"", True)
    assert Path("quote.csv").read_text() == GRID
