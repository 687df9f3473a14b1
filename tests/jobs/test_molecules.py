"""The reads of one molecule count once, and all of them help to decode."""

import io
import uuid
from itertools import compress

import pytest
from lab import content_of, noisy, pairs_of, pool_of, reverse_complement, sequenced, with_primers
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates

import dnacode
from dnacode.decoder.mates import copies

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling]

CONTENT = content_of(1500)
POOL = pool_of(CONTENT)
OLIGOS = with_primers(POOL)
ILLUMINA, SRA = "M1:7:FC:1:1101:{i}:9 {mate}:N:0:1", "SRR1.{i} 1:1101:{i}:9 length=150"


def as_fastq(records):
    return "".join(f"@{title}\n{read}\n+\n{'?' * len(read)}\n" for title, read in records).encode()


def named(reads, title=ILLUMINA, mate=1):
    return [(title.format(i=i, mate=mate), read) for i, read in enumerate(reads, 1)]


def new_id(rng):
    return str(uuid.UUID(int=rng.getrandbits(128)))


@pytest.fixture
def check(tmp_path):
    """Verify these files in their order. Every strand must have this depth, and this many records be duplicates."""

    def check(files, depth, duplicates):
        for name, records in files.items():
            (tmp_path / name).write_bytes(as_fastq(records))
        report = dnacode.verify([tmp_path / name for name in files])
        reads, coverage = report.reads, report.pool.coverage
        assert coverage.mean_depth == pytest.approx(depth, rel=0.02)
        assert coverage.depth_cv < 0.15
        assert reads.kinds.duplicate == pytest.approx(duplicates, rel=0.01)
        assert reads.kinds.pool == pytest.approx(reads.total - duplicates, rel=0.02)
        return report

    return check


def subreads(rng, molecules, rate, passes=(3, 12)):
    """The passes go round the molecule, so they alternate in orientation. The first and last are partial."""
    records = []
    for well, molecule in enumerate(sequenced(molecules, rng)):
        sides = [molecule, reverse_complement(molecule)]
        reads = [noisy(sides[turn % 2], rng, rate) for turn in range(rng.randint(*passes))]
        reads[0], reads[-1] = reads[0][-rng.randint(5, 99) :], reads[-1][: rng.randint(5, 99)]
        records += [(f"m64001_240101_120000/{well}/{235 * i}_{235 * i + 190}", read) for i, read in enumerate(reads)]
    return records


@pytest.mark.parametrize("rate", [0.003, 0.1])
def test_a_wells_subreads_are_one_molecule(rng, check, rate):
    records = subreads(rng, OLIGOS * 3, rate)
    report = check({"subreads.fq": records}, 3, len(records) - 3 * len(POOL))
    reads = report.reads
    assert (reads.merged_pairs, report.warnings) == (0, [])
    assert reads.clean + reads.corrected + reads.rescued + reads.rejected == reads.total


def test_one_molecule_of_each_strand_decodes_by_its_subreads(rng):
    output = io.BytesIO()
    dnacode.decode(io.BytesIO(as_fastq(subreads(rng, OLIGOS, 0.1, (10, 12)))), output)
    assert output.getvalue() == CONTENT


def test_many_subreads_do_not_hide_that_molecules_are_few(rng):
    records = subreads(rng, rng.choices(OLIGOS, k=len(OLIGOS)), 0.03, (10, 12))
    with pytest.raises(dnacode.RecoveryError) as failure:
        dnacode.verify(io.BytesIO(as_fastq(records)))
    assert failure.value.report.cause == "too_few_reads"


def test_both_strands_of_a_consensus_are_one_molecule_and_no_pair(rng, check):
    records = []
    for well, molecule in enumerate(sequenced(OLIGOS, rng, 3)):
        records += [(f"m1/{well}/ccs/fwd", molecule), (f"m1/{well}/ccs/rev", reverse_complement(molecule))]
    assert check({"ccs.fq": records}, 3, len(records) / 2).reads.merged_pairs == 0


@pytest.mark.parametrize("order", ["duplex first", "parents first", "no parents"])
def test_duplex_reads_are_known_by_their_names(rng, check, order):
    duplex, parents = [], []
    for molecule in POOL * 3:
        names = new_id(rng), new_id(rng)
        duplex.append((";".join(names), molecule))
        parents += zip(names, sequenced([molecule], rng, 2, 0.02), strict=True)
    lone = [(new_id(rng), read) for read in sequenced(POOL, rng, 2, 0.02)]
    records = {"duplex first": duplex + parents, "parents first": parents + duplex, "no parents": duplex}[order]
    check({"calls.fq": lone + records}, 5, len(records) - len(duplex))


def test_a_run_that_was_called_twice(rng, check):
    molecules = [(new_id(rng), molecule) for molecule in sequenced(POOL, rng, 4)]
    calls = {f"{rate}.fq": [(name, noisy(read, rng, rate)) for name, read in molecules] for rate in (0.08, 0.02)}
    check(calls, 4, len(molecules))


@pytest.mark.parametrize("title", [ILLUMINA, SRA, "read{i}/{mate}"])
@pytest.mark.parametrize("order", [("raw", "trimmed"), ("trimmed", "raw")], ids=str)
def test_trimmed_pairs_beside_raw_ones(rng, check, title, order):
    mates = pairs_of(OLIGOS * 4, rng)
    is_kept = [rng.random() < 0.7 for _ in mates[0]]
    files = {}
    for kind in order:
        for mate, reads in enumerate(mates, 1):
            raw = named(reads, title, mate)
            trimmed = [(name, read[20 : rng.randint(135, 150)]) for name, read in raw]
            files[f"{kind}_{mate}.fq"] = raw if kind == "raw" else [*compress(trimmed, is_kept)]
    assert check(files, 4, 2 * sum(is_kept)).warnings == []


@pytest.mark.parametrize("order", [("merged", "R1", "R2"), ("R1", "R2", "merged")], ids=str)
def test_merged_reads_beside_their_pairs(rng, check, order):
    molecules = sequenced(OLIGOS, rng, 4)
    files = {
        "merged": named(molecules),
        "R1": named([noisy(molecule[:150], rng, 0.005, "S") for molecule in molecules]),
        "R2": named([reverse_complement(molecule)[:150] for molecule in molecules], mate=2),
    }
    duplicates = len(molecules) * (2 if order[0] == "merged" else 1)
    assert check({f"s_{name}.fq": files[name] for name in order}, 4, duplicates).warnings == []


def test_a_trimmers_paired_and_unpaired_files_beside_a_download(rng, check):
    mates = [named(reads, SRA) for reads in pairs_of(OLIGOS * 6, rng)]
    fates = rng.choices(["P", "1U", "2U", "lost"], [15, 3, 1, 1], k=len(mates[0]))
    files = {f"SRR1_{mate}.fq": records for mate, records in enumerate(mates, 1)}
    for mate, records in enumerate(mates, 1):
        for kind, fate in (("P", "P"), ("U", f"{mate}U")):
            kept = compress(records, [each == fate for each in fates])
            files[f"SRR1_{mate}{kind}.fq"] = [(name, read[3:140]) for name, read in kept]
    check(files, 6, sum(map(len, files.values())) - 2 * len(fates))


def test_consensus_reads_beside_their_subreads(rng, check):
    molecules = sequenced(OLIGOS, rng, 3)
    hifi = [(f"m1/{well}/ccs", molecule) for well, molecule in enumerate(molecules) if well % 3]
    passes = [(f"m1/{well}/{i}_9", noisy(each, rng, 0.05)) for well, each in enumerate(molecules) for i in range(3)]
    check({"hifi.fq": hifi, "subreads.fq": passes}, 3, len(hifi) + len(passes) - len(molecules))


def test_a_copy_of_subreads_is_set_aside(rng, check):
    records = subreads(rng, OLIGOS * 2, 0.02, (6, 8))
    [warning] = check({"a.fq": records, "b.fq": records}, 2, 2 * len(records) - 2 * len(POOL)).warnings
    assert "b.fq are copies" in warning


def test_mates_without_numbers_are_one_molecule_and_no_duplicates(rng, check):
    firsts, seconds = pairs_of(POOL * 4, rng, 160)
    check({"SRR1.fq": named(firsts, SRA) + named(seconds, SRA)}, 4, 0)


def test_other_reads_under_the_same_names_all_count(rng, check):
    check({f"run{run}.fq": named(sequenced(OLIGOS, rng, 3, 0.005)) for run in "AB"}, 6, 0)


def test_repeats_are_found_across_batches_and_on_disk(rng, check, monkeypatch):
    monkeypatch.setattr(copies, "TUNING", copies.TUNING._replace(segment_prints=1000, memory=5000))
    raw = named(sequenced(OLIGOS, rng, 120))
    trimmed = [(name, read[20:-20]) for name, read in rng.sample(raw, len(raw))]
    check({"both.fq": raw + trimmed}, 120, len(raw))
