"""A design is no evidence of what a tube holds."""

import gzip
import io
import random

import pytest
from files.samples import tarred, zipped
from lab import content_of, fasta, fastq, junk, noisy, pool_of, run, sequenced, with_primers
from shortcuts import brief_guessing, brief_header_search, rough_downsampling, rough_error_rates

import dnacode

pytestmark = [rough_error_rates, rough_downsampling, brief_guessing, brief_header_search]

CONTENT = content_of(2000)
POOL = with_primers(pool_of(CONTENT))
DEAD_TUBE = fastq(sequenced(POOL[::2], random.Random(0), 12))


def sheet(oligos):
    return "".join(["name,sequence\n", *(f"o{at},{oligo}\n" for at, oligo in enumerate(oligos))]).encode()


@pytest.fixture
def folder(tmp_path):
    def filled(files):
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        return tmp_path

    return filled


def failure(reads, **options):
    with pytest.raises(dnacode.RecoveryError) as caught:
        dnacode.verify(reads, **options)
    return caught.value.report, str(caught.value)


OTHERS = [junk(random.Random(seed), len(POOL[0])) for seed in range(150)]
DESIGNS = {
    "sheet": sheet(POOL),
    "fasta": fasta(POOL),
    "fastq": fastq(POOL),
    "without primers or headers": fasta(pool_of(CONTENT)[1:8:2]),
    "with other oligos and a slip": sheet([*OTHERS, *POOL[:-1], POOL[-1][:60] + POOL[-1][61:]]),
}


@pytest.mark.parametrize("kind", DESIGNS)
def test_verify_sets_a_design_aside(folder, kind):
    report, _ = failure(folder({"order": DESIGNS[kind], "reads.fq": DEAD_TUBE}))
    assert (report.cause, report.reads.total) == ("strands_missing", 12 * len(POOL[::2]))
    assert (report.inputs[0].status, report.inputs[0].records) == ("skipped", 0)
    [warning] = report.warnings
    assert warning.startswith("Set aside")
    assert "order" in warning


def test_in_an_archive_on_a_pipe_and_in_a_watch(folder):
    files = {"order.csv": sheet(POOL), "reads.fq": DEAD_TUBE}
    for result in (
        run("verify", "-", stdin=zipped(files)),
        run("verify", "--stop-early", "-", stdin=tarred(files)),
        run("verify", "--watch", "--idle", "0.01", folder(files)),
    ):
        assert result.returncode == 1
        assert b"Set aside" in result.stderr


def test_repair_and_qc_set_it_aside(folder):
    reads = folder({"order.csv": sheet(POOL), "reads.fq": DEAD_TUBE})
    repaired = dnacode.repair(reads, io.BytesIO(), original=io.BytesIO(CONTENT))
    assert repaired.lost_strands > len(POOL) / 3
    measured = dnacode.qc(reads, reads / "order.csv")
    assert measured.coverage.dropout == pytest.approx(0.5, abs=0.01)
    assert all("order.csv" in report.warnings[0] for report in (repaired, measured))


def test_qc_sets_aside_the_design_of_another_codec(folder):
    reads = folder({"order.csv": sheet(OTHERS), "reads.fq": fastq(OTHERS[::2] * 2)})
    assert dnacode.qc(reads, reads / "order.csv").coverage.dropout == 0.5


def test_decode_uses_it_and_a_named_one_counts_with_a_warning(folder):
    reads = folder({"order.csv": sheet(POOL), "reads.fq": DEAD_TUBE})
    for report in (dnacode.decode(reads, io.BytesIO()), dnacode.verify(sorted(reads.iterdir()))):
        [warning] = report.warnings
        assert "order.csv" in warning
        assert "does not show what the tube holds" in warning


def test_designs_alone_are_checked(folder):
    files = {"a.csv": sheet(POOL[::2]), "b.fa": fasta(POOL[1::2]), "primers.fa": fasta([POOL[0][:20]])}
    report = dnacode.verify(folder(files))
    assert (report.warnings, report.reads.total) == ([], len(POOL) + 1)


@pytest.mark.parametrize(("name", "data"), [("reads.fq.gz", gzip.compress(b"", mtime=0)), ("0.pod5", b"\x8bPOD\r\n")])
def test_a_run_that_gave_no_reads_is_not_saved_by_its_design(folder, name, data):
    with pytest.raises(dnacode.InputError, match=r"Set aside.*order\.csv"):
        dnacode.verify(folder({"order.csv": sheet(POOL), name: data}))


@pytest.mark.parametrize("format", ["fasta", "fastq"])
def test_the_parts_of_collect_are_reads(folder, format):
    reads = folder({"reads.fq": DEAD_TUBE})
    dnacode.collect(io.BytesIO(fastq(POOL * 2)), reads / "part", format=format)
    assert dnacode.verify(reads).warnings == []


def test_small_files_of_reads_that_are_exact_by_chance_are_reads(folder, rng):
    reads = [*POOL[:3], *(noisy(oligo, rng, 0.003) for oligo in rng.sample(POOL * 4, 4 * len(POOL)))]
    report = dnacode.verify(folder({f"{at:03}.fa": fasta(reads[at : at + 3]) for at in range(0, len(reads), 3)}))
    assert (report.warnings, report.reads.total) == ([], len(reads))


def test_a_failure_on_a_list_of_variants_asks_for_the_raw_reads():
    _, message = failure(io.BytesIO(sheet(POOL[:40])))
    assert "raw reads" in message
    assert "Sequence" not in message
    counted = "".join(f">v;size=50\n{oligo}\n" for oligo in POOL[:40])
    assert "raw reads" in failure(io.BytesIO(counted.encode()))[1]
