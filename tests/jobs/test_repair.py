"""A repair orders what is lost, as other sequences that keep the pool's rules. The oracle is the reference decoder."""

import io
import json
import random
import re
from pathlib import Path

import pytest
import reference_decoder as reference
from lab import (
    FORWARD,
    REVERSE,
    content_of,
    decoded,
    edited,
    fasta,
    pool_of,
    reverse_complement,
    run,
    sequenced,
    unwrapped,
)
from shortcuts import rough_downsampling, rough_error_rates

import dnacode
from dnacode.pool.primers import BUILT_IN

pytestmark = [rough_error_rates, rough_downsampling]

CONTENT = content_of(6000)


def repaired(reads, original=None, **options):
    output = io.BytesIO()
    original = None if original is None else io.BytesIO(original)
    report = dnacode.repair(io.BytesIO(fasta(reads)), output, original=original, format="txt", **options)
    new = output.getvalue().decode().split()
    assert report.oligos == len(new) == len(set(new)) and report.ordered_bases == sum(map(len, new))
    return new, report


def aged(oligos, rng, loss):
    """Those kept, and those lost."""
    shuffled = rng.sample(oligos, len(oligos))
    return shuffled[round(loss * len(oligos)) :], shuffled[: round(loss * len(oligos))]


def rows_of(oligos, pool, trim=0):
    """The addresses and payloads, without the header strands."""
    header = reference.read_header(oligo[trim : len(oligo) - trim] for oligo in pool)
    strands = [oligo[trim : len(oligo) - trim] for oligo in oligos]
    assert all(map(reference.is_codeword, strands))
    opened = [
        reference.open_strand(strand, header.payload_bytes, header.key)
        for strand in strands
        if reference.parse_header(strand) != header
    ]
    assert all(tag < (header.k + header.m) << header.try_bits for tag, _ in opened)
    return sorted((tag % (header.k + header.m), row) for tag, row in opened)


def gc_percent(oligo):
    return 100 * (oligo.count("G") + oligo.count("C")) / len(oligo)


@pytest.mark.parametrize(("redundancy", "original"), [(0.2, CONTENT), (1, None)], ids=["original", "reads"])
def test_a_third_lost_is_mended_by_about_as_many_new_sequences(rng, redundancy, original):
    pool = pool_of(CONTENT, primers="pair7", redundancy=redundancy)
    kept, lost = aged(pool, rng, 0.35)
    new, report = repaired(sequenced(kept, rng, depth=5, rate=0.01), original)

    assert len(new) <= 0.4 * len(pool) and not set(new) & set(pool)
    assert rows_of(new, pool, 20) == rows_of(lost, pool, 20)
    assert {oligo[:20] + oligo[-20:] for oligo in new} == {pool[0][:20] + pool[0][-20:]}
    assert (report.whole_oligos, report.whole_bases) == (len(pool), 190 * len(pool))
    assert (report.from_original, report.too_shallow, report.warnings) == (original is not None, False, [])
    mixed, _ = aged(kept + new, rng, 0.05)
    assert decoded(sequenced(mixed, rng, depth=3, rate=0.01))[0] == CONTENT


def test_the_margins_are_those_that_verify_finds(rng):
    kept, _ = aged(pool_of(CONTENT), rng, 0.1)
    new, report = repaired(kept * 3)
    before, after = (dnacode.verify(io.BytesIO(fasta(each))).pool.strands for each in (kept, kept + new))
    assert (report.margin_before, report.margin_after, after.missing) == (before.margin, after.margin, 0)


def test_a_whole_pool_needs_nothing():
    new, report = repaired(pool_of(CONTENT))
    assert (new, report.margin_before, report.warnings) == ([], report.margin_after, [])


def test_weak_strands_are_replaced_only_if_asked(rng):
    pool = pool_of(CONTENT)
    strong, rest = aged(pool, rng, 0.15)
    weak, lost = rest[:20], rest[20:]
    reads = sequenced(strong, rng, depth=4) + sequenced(weak, rng, depth=3)
    assert rows_of(repaired(reads, min_depth=3)[0], pool) == rows_of(lost, pool)
    new, report = repaired(reads, min_depth=4)
    assert rows_of(new, pool) == rows_of(rest, pool) and not set(new) & set(pool)
    assert (report.lost_strands, report.weak_strands) == (len(rows_of(lost, pool)), len(rows_of(weak, pool)))


@pytest.mark.parametrize("loss", [0.02, 0.4])
def test_a_strand_that_is_read_but_not_decoded_is_lost_only_if_it_is_deep(rng, loss):
    pool = pool_of(CONTENT)
    kept, lost = aged([oligo for oligo in pool if not reference.parse_header(oligo)], rng, loss)
    thin, damaged = edited(kept.pop(), rng, 12, "S"), kept.pop()
    reads = [*kept, *filter(reference.parse_header, pool)] * 3 + [thin] + [edited(damaged, rng, 12, "S")] * 20
    new, report = repaired(reads, CONTENT)
    assert rows_of(new, pool) == rows_of([*lost, damaged], pool) and report.damaged_strands == 1


@pytest.mark.parametrize("left", [1, 5, 8])
def test_header_strands_are_made_up_if_they_are_few(left):
    pool = pool_of(CONTENT)
    headers = list(filter(reference.parse_header, pool))
    new, report = repaired([oligo for oligo in pool if oligo not in headers[left:]])
    assert len(headers) == 8 and len(new) == report.header_strands == 8 - left
    assert not set(new) & set(pool) and all(reference.parse_header(each) == reference.read_header(pool) for each in new)
    rest = [oligo for oligo in pool if oligo not in headers]
    again, _ = repaired([*rest, [*new, *headers][0]])
    assert len(again) == 7 and not set(again) & {*pool, *new}
    with pytest.raises(dnacode.RecoveryError, match="needs a header strand"):
        repaired(rest, CONTENT)


def test_each_repair_gives_yet_other_sequences(rng):
    tube = ordered = list(pool_of(CONTENT))
    for _ in range(4):
        tube, _ = aged(tube, rng, 0.35)
        new, report = repaired(tube * 3, CONTENT)
        assert new and not set(new) & set(ordered) and len(report.warnings) == 1  # that it has no primers
        tube, ordered = tube + new, ordered + new
    assert reference.decode(tube)[1] == CONTENT


def test_constraints_are_learned(rng):
    pool = pool_of(CONTENT, primers="pair3", length=100, max_homopolymer=2, gc=(46, 53))
    new, report = repaired(sequenced(aged(pool, rng, 0.35)[0], rng, depth=3), CONTENT)
    assert not set(new) & set(pool) and not report.warnings
    assert all(46 <= gc_percent(oligo[20:-20]) <= 53 and not re.search(r"(.)\1\1", oligo) for oligo in new)
    gc = [gc_percent(oligo[20:-20]) for oligo in pool]
    content = f"a GC content of {min(gc):.1f}% to {max(gc):.1f}%"
    assert {"homopolymers of up to 2 bases", content, "the primers pair3"} <= {*report.learned}
    assert report.assumed == ["that the pool was encoded without --avoid"]


@pytest.mark.parametrize("motif", ["GAATTC", "GGCAC", "GATC"])
def test_a_motif_is_kept_out_if_given_and_noticed_if_not(rng, motif):
    pool = pool_of(CONTENT, primers="pair3", avoid=(motif,))
    reads = sequenced(aged(pool, rng, 0.35)[0], rng, depth=3)
    new, report = repaired(reads, CONTENT, avoid=[motif])
    assert not any(motif in each[17:-17] for oligo in new for each in (oligo, reverse_complement(oligo)))
    assert not set(new) & set(pool) and not report.assumed
    assert report.warnings == ["the reverse primer itself holds a motif to avoid"] * (motif in BUILT_IN["pair3"][1])
    new, report = repaired(reads, CONTENT)
    assert not set(new) & set(pool) and "keeps a constraint which this order does not" in report.warnings[0]


def test_illuminas_handles_are_learned_though_reads_lack_them(rng):
    pool = pool_of(CONTENT, primers="illumina")
    new, report = repaired([oligo[20:-20] for oligo in aged(pool, rng, 0.1)[0]] * 3)
    assert (report.forward_primer, report.reverse_primer) == BUILT_IN["illumina"] and not set(new) & set(pool)
    assert not any(
        motif in end for oligo in new for end in (oligo[20:32], oligo[-32:-20]) for motif in ("CGTG", "CACG")
    )


def test_illuminas_adapters_are_not_taken_for_primers(rng):
    forward, reverse = BUILT_IN["illumina"]
    kept, _ = aged(pool_of(content_of(12_000)), rng, 0.1)
    _, report = repaired([forward + oligo + reverse_complement(reverse) for oligo in kept] * 2)
    assert report.oligo_length == 150 and "no primers" in report.assumed


def test_own_primers_come_from_the_reads_or_the_option_and_a_doubt_is_said(rng):
    kept, _ = aged(pool_of(CONTENT, primers=(FORWARD, REVERSE)), rng, 0.1)
    reads = sequenced(kept, rng, depth=4, rate=0.01)
    new, report = repaired(reads)
    assert all(oligo.startswith(FORWARD) and oligo.endswith(reverse_complement(REVERSE)) for oligo in new)
    assert "taken from the reads" in report.warnings[0]
    assert repaired(reads, primers=(FORWARD, REVERSE))[1].warnings == []
    assert "not the --primers given" in repaired(reads, primers="pair1")[1].warnings[0]

    trimmed = [oligo[20:-20] for oligo in kept] * 3
    report = repaired(trimmed)[1]
    assert "no primers" in report.assumed and "give --primers" in report.warnings[0]
    assert repaired(trimmed, primers=(FORWARD, REVERSE))[0] == new


@pytest.mark.parametrize(("depth", "loss", "is_shallow"), [(1.5, 0, True), (1, 0.2, True), (8, 0.2, False)])
def test_it_says_if_the_run_cannot_tell_lost_from_unread(rng, depth, loss, is_shallow):
    kept, _ = aged(pool_of(CONTENT, primers="pair7", redundancy=3), rng, loss)
    reads = rng.choices(kept, k=round(depth * len(kept)))
    _, report = repaired(reads)
    assert report.too_shallow == is_shallow == any("too shallow" in warning for warning in report.warnings)
    assert report.unread_strands == pytest.approx(len(set(kept) - set(reads)), rel=0.4, abs=3)


def test_the_stored_name_need_not_be_known_even_if_its_strands_are_lost(rng):
    pool = pool_of(CONTENT, name="a rather long name " * 4)
    header = reference.read_header(pool)
    kept = [oligo for oligo in pool if not any(header.k - 80 <= at < header.k for at, _ in rows_of([oligo], pool))]
    assert repaired(kept, CONTENT)[1].name == "a rather long name " * 4

    bare = pool_of(CONTENT, name="gone", redundancy=0)[:-3]
    with pytest.raises(dnacode.RecoveryError, match="--name"):
        repaired(bare, CONTENT)
    assert reference.decode([*bare, *repaired(bare, CONTENT, name="gone")[0]]) == ("gone", CONTENT)


@pytest.mark.parametrize("loss", [0.05, 0.35])
@pytest.mark.parametrize("original", [b"", CONTENT[:-1], CONTENT + b"\0", b"x" + CONTENT[1:]], ids=len)
def test_a_wrong_original_is_refused(rng, loss, original):
    with pytest.raises(dnacode.RecoveryError, match="--original is not the file") as caught:
        repaired(aged(pool_of(CONTENT), rng, loss)[0], original)
    assert (caught.value.report.cause, caught.value.report.matches_original) == ("mismatch", False)


def test_in_a_mixture_the_pool_or_the_original_picks(rng):
    first, second = pool_of(CONTENT, primers="pair3"), pool_of(content_of(4000), name="second", primers="pair4")
    (kept, lost), (others, others_lost) = aged(first, rng, 0.35), aged(second, rng, 0.1)
    with pytest.raises(dnacode.OptionError, match="2 pools"):
        repaired(kept + others)
    for (new, _), pool, gone in (
        (repaired(kept + others, CONTENT), first, lost),
        (repaired(kept + others, pool="second"), second, others_lost),
    ):
        assert rows_of(new, pool, 20) == rows_of(gone, pool, 20) and {each[:20] for each in new} == {pool[0][:20]}
    with pytest.raises(dnacode.RecoveryError, match="--original is not the file"):
        repaired(kept + others, CONTENT, pool="second")


def test_every_block_of_a_large_pool_is_mended():
    content = content_of(800_000)
    pool = pool_of(content, length=80)
    kept, _ = aged(pool, random.Random(1), 0.3)
    new, report = repaired(kept, content, memory=1000)
    assert report.whole_oligos == len(pool) > 65_536 and not set(new) & set(pool)
    back, after = decoded(kept + new)
    assert back == content and after.pool.strands.missing == 0


@pytest.fixture
def old_tube(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)
    Path("reads.fa").write_bytes(fasta(aged(pool_of(CONTENT, primers="pair7"), rng, 0.35)[0] * 6))


def test_the_command_writes_a_vendors_sheet_that_completes_the_pool(old_tube):
    assert "dnacode repair READS --original" in run("verify", "reads.fa").stderr.decode()
    result = run("repair", "reads.fa", "--original", "file", "--vendor", "idt", "-o", "more.xlsx", "--json", "-")
    report, said = json.loads(result.stdout), unwrapped(result)
    assert f"{report['ordered_bases']:,}" in said and "before the repair: none" in said and "the primers pair7" in said
    assert dnacode.verify(["reads.fa", "more.xlsx"], original="file").pool.strands.margin == report["margin_after"]


@pytest.mark.parametrize(
    ("options", "code", "reason"),
    [
        ("-o more.fa", 1, "--original FILE"),
        ("-o more.fa --original reads.fa", 1, "not the file"),
        ("-o more.fa --original file --pool other", 1, "no pool in the reads has the name"),
        ("-o file --original file", 2, "also an input"),
        ("-o more.fa --original file --min-depth 0", 2, "--min-depth"),
        ("-o more.fa --original file --avoid XYZ", 2, "motif"),
        ("-o more.fa --original file --max-homopolymer 1", 2, "cannot be met"),
        ("-o more.fa --original file --vendor twist", 2, "writes a sheet"),
        ("-o more.fa --name file", 2, "--original"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(old_tube, options, code, reason):
    result = run("repair", "reads.fa", *options.split())
    assert result.returncode == code and reason in result.stderr.decode()
    assert sorted(path.name for path in Path().iterdir()) == ["file", "reads.fa"]
    assert Path("file").read_bytes() == CONTENT


@pytest.mark.parametrize("gc", [(40, 60), (48, 52)])
@pytest.mark.parametrize("avoid", [("GAATTC",), ()])
def test_a_later_repair_still_warns_of_a_motif_and_only_then(gc, avoid):
    rng, content = random.Random(3), content_of(6000, 3)
    tube, _ = aged(pool_of(content, primers="pair3", avoid=avoid, gc=gc), rng, 0.35)
    tube, _ = aged(tube + repaired(tube, content, avoid=avoid, gc=gc)[0], rng, 0.35)
    assert any("keeps a constraint" in warning for warning in repaired(tube, content)[1].warnings) == bool(avoid)
