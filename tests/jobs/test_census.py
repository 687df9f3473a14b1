"""Every record is counted for what it is, and every molecule once."""

import gzip
import io
import json
import struct
import uuid
from dataclasses import asdict

import numpy as np
import pytest
from lab import content_of, fasta, fastq, junk, noisy, pairs_of, pool_of, run, sequenced, unwrapped, with_primers
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates

import dnacode
from benchmarks.truth import census as census_truth
from dnacode.decoder.mates import copies
from dnacode.decoder.measure import store_mapping
from dnacode.decoder.recovery import pool as pools_module
from dnacode.decoder.recovery import pools
from dnacode.decoder.report import references
from dnacode.decoder.steps import consensus, error_model
from dnacode.simulate.pilot import read_pilot

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling]

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)


def kinds_of(report):
    kinds = {kind: count for kind, count in asdict(report.reads.kinds).items() if count}
    assert sum(kinds.values()) == report.reads.total
    return kinds


def depth_of(report):
    return pytest.approx(report.pool.coverage.mean_depth, rel=0.02)


def named_reads(rng, depth, rate=0.03):
    return [(str(uuid.UUID(int=rng.getrandbits(128))), read) for read in sequenced(POOL, rng, depth, rate)]


def as_fastq(records):
    return "".join(f"@{title}\n{read}\n+\n{'?' * len(read)}\n" for title, read in records).encode()


def as_bam(records, duplex_type="i"):
    """Unaligned, by the SAM specification. A title may end in a dx tag."""
    data = b"BAM\1" + struct.pack("<II", 0, 0)
    for title, read in records:
        name, _, dx = title.partition("\tdx:i:")
        bases = bytes.fromhex(read.translate(str.maketrans("ACGT", "1248")) + "0" * (len(read) % 2))
        tags = b"dx" + duplex_type.encode() + struct.pack({"i": "<i", "c": "<b"}[duplex_type], int(dx)) if dx else b""
        fixed = struct.pack("<iiBBHHHIiii", -1, -1, len(name) + 1, 0, 4680, 0, 4, len(read), -1, -1, 0)
        record = fixed + name.encode() + b"\0" + bases + b"\x1e" * len(read) + b"qsi\x0e\0\0\0" + tags
        data += struct.pack("<I", len(record)) + record
    return gzip.compress(data)


def as_sam(records):
    fields = ((*title.partition("\t"), read) for title, read in records)
    return "".join(f"{name}\t4\t*\t0\t0\t*\t*\t0\t0\t{read}\t*{tab}{tag}\n" for name, tab, tag, read in fields).encode()


@pytest.mark.parametrize("platform", census_truth.PLATFORMS)
def test_a_run_of_all_the_kinds(tmp_path, platform):
    truth = census_truth.mixed_run(platform, tmp_path / "reads", seed=7, size=3000)
    verified, restored = dnacode.verify(tmp_path / "reads"), dnacode.decode(tmp_path / "reads", io.BytesIO())
    for report in (verified, restored):
        assert sum(kinds_of(report).values()) == sum(truth.values())
        assert asdict(report.reads.kinds) == pytest.approx(truth, abs=0.03 * report.reads.total)
    assert (verified.reads.kinds_estimated, restored.reads.kinds_estimated) == (False, True)
    assert verified.pool.coverage.mean_depth == pytest.approx(census_truth.DEPTH, rel=0.1)


@pytest.mark.real_error_rates
def test_the_same_reads_as_fastq_and_as_bam(tmp_path, rng):
    records = named_reads(rng, 8)
    for folder in ("fastq_pass", "bam_pass"):
        (tmp_path / folder).mkdir()
    for number in range(3):
        (tmp_path / "fastq_pass" / f"run_{number}.fastq").write_bytes(as_fastq(records[number::3]))
    for number in range(2):
        (tmp_path / "bam_pass" / f"run_{number}.bam").write_bytes(as_bam(records[number::2]))
    report, once = dnacode.verify(tmp_path), dnacode.verify(tmp_path / "bam_pass")
    assert depth_of(report) == 8
    assert kinds_of(report) == {"pool": len(records), "duplicate": len(records)}
    assert [warning for warning in report.warnings if "copies" in warning] == report.warnings != []
    assert len(report.warnings) == 1
    assert (report.pool.strands, report.pool.error_rates) == (once.pool.strands, once.pool.error_rates)


def test_copies_are_found_on_disk_and_inside_one_file(rng, monkeypatch):
    monkeypatch.setattr(copies, "TUNING", copies.TUNING._replace(segment_prints=1000, memory=5000))
    records = named_reads(rng, 100, 0.002)
    report = dnacode.verify(io.BytesIO(as_fastq(records + rng.sample(records, len(records)))))
    assert kinds_of(report) == {"pool": len(records), "duplicate": len(records)}


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_files_that_number_their_reads_alike_lose_none(rng, is_shuffled):
    lanes = [[noisy(strand, rng, 0.001) for strand in POOL * 4] for _ in range(2)]
    report = dnacode.verify([io.BytesIO(fastq(sequenced(lane, rng) if is_shuffled else lane)) for lane in lanes])
    assert (kinds_of(report), report.warnings) == ({"pool": 8 * len(POOL)}, [])
    assert depth_of(report) == 8


def test_reads_that_all_have_one_name_are_no_copies(rng):
    report = dnacode.verify(io.BytesIO(as_fastq(("read", read) for read in sequenced(POOL, rng, 150))))
    assert depth_of(report) == 150


def test_lanes_that_number_their_pairs_alike_have_no_chimeras(rng):
    lanes = [pairs_of(with_primers(POOL) * 4, rng, 95) for _ in range(2)]
    report = dnacode.verify(
        [
            io.BytesIO(as_fastq((f"r{i}/{mate}", read) for i, read in enumerate(reads)))
            for lane in lanes
            for mate, reads in enumerate(lane, 1)
        ]
    )
    assert report.reads.kinds.chimera <= 0.005 * report.reads.total
    assert depth_of(report) == 8


def duplex_calls(rng):
    records = []
    for molecule in POOL * 4:
        parents = [(str(uuid.UUID(int=rng.getrandbits(128))), noisy(molecule, rng, 0.02)) for _ in range(2)]
        records += [(f"{name}\tdx:i:-1", read) for name, read in parents]
        records.append((";".join(name for name, _ in parents) + "\tdx:i:1", noisy(molecule, rng, 0.002, "S")))
    return records


@pytest.mark.parametrize("write", [as_fastq, as_sam, as_bam, lambda records: as_bam(records, "c")])
@pytest.mark.real_error_rates
def test_a_duplex_read_and_its_parents_are_one_molecule(rng, write):
    report = dnacode.verify(io.BytesIO(write(duplex_calls(rng))))
    assert depth_of(report) == 4
    assert kinds_of(report) == {"pool": 4 * len(POOL), "duplicate": 8 * len(POOL)}
    assert report.pool.error_rates.deletion < 0.0005


def test_parents_without_their_offspring_count_by_twos_and_decode(rng):
    report = dnacode.verify(io.BytesIO(as_fastq(record for record in duplex_calls(rng) if "-1" in record[0][-2:])))
    assert depth_of(report) == 4
    assert kinds_of(report) == {"pool": 8 * len(POOL)}


@pytest.mark.parametrize("names", [("I1", "R1", "R2"), ("R2", "R1", "R3")], ids=str)
def test_an_index_file_is_not_foreign(tmp_path, rng, names):
    firsts, seconds = pairs_of(with_primers(POOL) * 8, rng)
    for name, reads in zip(names, ([junk(rng, 8) for _ in firsts], firsts, seconds), strict=True):
        (tmp_path / f"s_S1_L001_{name}_001.fastq").write_bytes(fastq(reads))
    report = dnacode.verify(tmp_path)
    assert kinds_of(report) == {"pool": 2 * len(firsts), "index": len(firsts)}
    assert (report.reads.foreign_share, report.warnings) == (0, [])
    assert depth_of(report) == 8


COUNTED = {
    "vsearch": lambda rows: "".join(f">u{i};size={count}\n{read}\n" for i, (read, count) in enumerate(rows)),
    "usearch": lambda rows: "".join(f">Uniq{i};size={count};ee=0.1;\n{read}\n" for i, (read, count) in enumerate(rows)),
    "csv": lambda rows: "sequence,count\n" + "".join(f"{read},{count}\n" for read, count in rows),
    "tsv": lambda rows: "id\tRead count\tseq\n" + "".join(f"{i}\t{n}\t{read}\n" for i, (read, n) in enumerate(rows)),
    "R": lambda rows: (
        '"","sequence","abundance"\n' + "".join(f'"{i}","{read}",{n}\n' for i, (read, n) in enumerate(rows))
    ),
}


@pytest.mark.parametrize("form", COUNTED)
@pytest.mark.real_error_rates
def test_a_record_with_a_count_is_so_many_reads(rng, form):
    reads = [noisy(strand, rng, 0.005, "S") for strand in POOL * 8]
    rows = [(read, reads.count(read)) for read in dict.fromkeys(reads)]
    report = dnacode.verify(io.BytesIO(COUNTED[form](rows).encode()))
    assert depth_of(report) == 8
    assert kinds_of(report) == {"pool": len(rows)}
    expanded = dnacode.verify(io.BytesIO(fasta(reads))).pool.error_rates
    assert report.pool.error_rates.substitution == pytest.approx(expanded.substitution, rel=0.02)


@pytest.mark.parametrize("spelled", ["1200", '"1,200"', "1.200", "1 200", "1.2e+03", "1200.0"])
def test_a_count_may_be_spelled_as_a_spreadsheet_does(spelled):
    sheet = "sequence,count\n" + "".join(f"{strand},{spelled}\n" for strand in POOL) + f"{POOL[9]},NA\n{POOL[9]},0.0\n"
    report = dnacode.verify(io.BytesIO(sheet.encode()))
    assert (report.reads.total, depth_of(report)) == (len(POOL) + 1, 1200)


@pytest.mark.parametrize("heading", ["length", "size", "Replication", "id"])
def test_other_numbers_in_a_sheet_are_no_counts(heading):
    sheet = f"sequence,{heading}\n" + "".join(f"{strand},150\n" for strand in POOL)
    assert depth_of(dnacode.verify(io.BytesIO(sheet.encode()))) == 1


def test_minknows_own_files_get_one_line(tmp_path, rng):
    (tmp_path / "reads.fastq").write_bytes(as_fastq(named_reads(rng, 8)))
    (tmp_path / "PAA1_0.pod5").write_bytes(b"\x8bPOD\r\n" + bytes(100))
    for name in ("final_summary", "sequencing_summary"):
        (tmp_path / f"{name}_PAA1_e054_fd97.txt").write_text("instrument=MN1\nflow_cell_id=PAA1\n")
    for name in ("sample_sheet_PAA1.csv", "report_PAA1.html", "report_PAA1.json", "pore_activity_PAA1.csv"):
        (tmp_path / name).write_text("protocol_run_id,position_id\ne054,3E\n")
    [warning] = dnacode.verify(tmp_path).warnings
    assert "6 more such files" in warning
    (tmp_path / "notes.txt").write_text("loaded at noon\n")
    assert len(dnacode.verify(tmp_path).warnings) == 2


def test_reads_without_their_mates_are_whole_molecules(tmp_path, rng):
    firsts, seconds = pairs_of(POOL * 8, rng, 200)
    (tmp_path / "s_R1.fq").write_bytes(fastq(firsts))
    (tmp_path / "s_R2.fq").write_bytes(fastq(seconds[:100]))
    assert depth_of(dnacode.verify(tmp_path)) == 8


@pytest.mark.real_error_rates
def test_figures_do_not_rest_on_the_strands_that_are_kept_as_references(tmp_path, rng, monkeypatch):
    """In a large pool those are so few that chance matches with them outnumber the true ones."""
    reads = sequenced(pool_of(content_of(20_000), length=80, rate=1.0), rng, 5, 0.1) + [
        junk(rng, 80) for _ in range(1500)
    ]
    models, fit = [], consensus.error_model
    monkeypatch.setattr(consensus, "error_model", lambda run: models.append(fit(run)) or models[-1])
    monkeypatch.setattr(error_model, "TUNING", error_model.TUNING._replace(min_references=5))
    monkeypatch.setattr(store_mapping, "TUNING", store_mapping.TUNING._replace(max_unfiltered_strands=100))
    monkeypatch.setattr(references, "TUNING", references.TUNING._replace(chunk_strands=500))
    for module in (pools, pools_module):
        monkeypatch.setattr(module, "REFERENCE_STRANDS", 12)
    report = dnacode.decode_all(io.BytesIO(fastq(reads)), tmp_path)
    rates = report.pool.error_rates
    assert [rates.substitution, rates.deletion, rates.insertion] == pytest.approx([0.04, 0.04, 0.02], rel=0.15)
    assert report.reads.kinds.foreign == pytest.approx(1500, abs=0.02 * len(reads))
    assert np.array(models[0][:3]) == pytest.approx([0.04, 0.04, 0.02], rel=0.35)


@pytest.mark.real_error_rates
def test_error_rates_of_a_handful_of_reads_are_not_measured():
    result = run("verify", "-", "--json", "-", stdin=fasta(pool_of(b"", redundancy=0)[:8]))
    assert json.loads(result.stdout)["pool"]["error_rates"]["measured"] is False
    assert "not measured, since too few reads" in result.stderr.decode()


def test_the_reports_show_the_kinds_and_the_cause(tmp_path, rng):
    reads = fastq(sequenced(POOL[:60], rng, 10) + [junk(rng, 150) for _ in range(200)])
    result = run("verify", "-", "--json", "-", "--html", tmp_path / "page.html", stdin=reads)
    report = json.loads(result.stdout)
    assert (result.returncode, report["cause"], report["reads"]["kinds"]["foreign"]) == (1, "strands_missing", 200)
    assert "800 reads are (estimated) 600 75.0% from the pool 200 25.0% foreign reads" in unwrapped(result)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(words in page for words in ("(estimated)", "from the pool: 600 (75.0%)", "foreign reads: 200 (25.0%)"))


@pytest.mark.real_error_rates
def test_a_plan_buys_the_reads_that_other_kinds_take_and_reads_an_older_report(tmp_path):
    truth = census_truth.mixed_run("2x150 pairs", tmp_path / "reads", seed=3)
    report = asdict(dnacode.verify(tmp_path / "reads"))
    older = report | {"reads": {key: value for key, value in report["reads"].items() if "kinds" not in key}}
    pilot, old_pilot = (read_pilot(io.BytesIO(json.dumps(each).encode()), None) for each in (report, older))
    assert pilot.foreign == pytest.approx(1 - truth["pool"] / (sum(truth.values()) - truth["index"]), abs=0.03)
    assert old_pilot == pilot._replace(foreign=report["reads"]["foreign_share"])
