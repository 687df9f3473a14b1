"""A folder that a sequencer writes to. It does so whenever the watch sleeps, so no test waits or races."""

import gzip
import io
import json
import random
from itertools import count

import pytest
from files.samples import tarred
from lab import content_of, fasta, fastq, junk, pairs_of, pool_of, run, sequenced, with_primers
from shortcuts import brief_guessing, brief_header_search, rough_error_rates

import dnacode
from dnacode.files import watching

pytestmark = [rough_error_rates, brief_guessing, brief_header_search]

CONTENT = content_of(3000)
POOL = pool_of(CONTENT)
NOISY = sequenced(with_primers(POOL), random.Random(0), 10, 0.05)


@pytest.fixture
def sequencer(monkeypatch):
    """A list of actions, of which each sleep takes the first. A second passes with each look at the clock."""
    actions = []

    class Clock:
        monotonic = count().__next__

        def sleep(self, seconds):
            if actions:
                actions.pop(0)()

    monkeypatch.setattr(watching, "time", Clock())
    return actions


def append(path, data):
    def action():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(data)

    return action


def watched(folder, **options):
    output = io.BytesIO()
    report = dnacode.decode(folder, output, watch=True, idle=20, **options)
    assert output.getvalue() == CONTENT
    return report


def failure_of(folder):
    with pytest.raises(dnacode.RecoveryError) as failure:
        watched(folder)
    return failure.value


def test_it_ends_when_the_file_is_whole_and_says_how_far_it_is(tmp_path, sequencer):
    (tmp_path / "signal.pod5").write_bytes(b"\x8bPOD\r\n\x1a\n" + bytes(99))
    for i in range(10):
        sequencer.append(append(tmp_path / "fastq_pass" / f"{i}.fastq.gz", gzip.compress(fastq(NOISY[i::10]))))
    steps = []
    report = watched(tmp_path, progress=lambda task, *counts: steps.append(counts) if task == "strands found" else None)
    assert report.stopped_early
    assert sequencer
    assert report.reads.total == sum(len(NOISY[i::10]) for i in range(10 - len(sequencer)))
    assert report.warnings == []
    assert steps[-1][0] == steps[-1][1] >= report.pool.strands.data
    assert steps[0] == (0, None)


@pytest.mark.parametrize("spell", [fastq, fasta, lambda reads: gzip.compress(fastq(reads))])
def test_no_read_of_a_half_written_file_is_lost(tmp_path, sequencer, spell):
    data = spell(pool_of(CONTENT, redundancy=0))
    step = len(data) // 23 + 1
    sequencer.extend(append(tmp_path / "reads", data[at : at + step]) for at in range(0, len(data), step))
    assert watched(tmp_path).pool.strands.missing == 0


def test_a_file_that_is_renamed_or_copied_over_is_read_once(tmp_path, sequencer):
    half, whole = tmp_path / "a.tmp", tmp_path / "a.fastq"

    def copy_over():
        half.write_bytes(fastq(POOL[:50]))
        half.replace(whole)

    sequencer.extend([append(half, fastq(POOL[:30])), lambda: half.rename(whole), copy_over])
    assert failure_of(tmp_path).report.reads.total == 50


def test_another_file_of_the_same_name_is_read_from_its_start(tmp_path, sequencer):
    sequencer.extend(lambda part=part: (tmp_path / "a").write_bytes(fastq(part)) for part in (POOL[:60], POOL[60:]))
    assert watched(tmp_path).reads.total == len(POOL)


def test_mates_may_come_at_different_times(tmp_path, sequencer, rng):
    for name, reads in zip(("R1.fq", "R2.fq"), pairs_of(with_primers(POOL) * 3, rng, cycles=110), strict=True):
        sequencer.append(append(tmp_path / name, fastq(reads)))
    assert watched(tmp_path).reads.merged_pairs


@pytest.mark.parametrize("inner", ["", "fastq_pass", "fastq_pass/barcode01"])
def test_the_final_summary_ends_it_after_a_last_look(tmp_path, sequencer, inner):
    path, data = tmp_path / "fastq_pass/barcode01/reads.fastq", fastq(POOL[:60])
    append(path, data[:3000])()
    sequencer.append(lambda: (append(path, data[3000:-40])(), append(tmp_path / "final_summary_FAX1.txt", b"x=1")()))
    failure = failure_of(tmp_path / inner)
    assert "The run has ended: final_summary_FAX1.txt" in str(failure)
    assert not failure.report.stopped_early
    assert failure.report.reads.total >= 60
    assert ["cut short" in warning for warning in failure.report.warnings] == [True]


def test_the_summary_of_one_run_does_not_end_another(tmp_path, sequencer):
    append(tmp_path / "monday/final_summary.txt", b"x=1")()
    append(tmp_path / "monday/reads.fq", fastq(POOL[:30]))()
    append(tmp_path / "tuesday/0.fq", fastq(POOL[30:60]))()
    sequencer.append(append(tmp_path / "tuesday/1.fq", fastq(POOL[60:])))
    assert watched(tmp_path).recovered


OLD, NEW = "e05460c6_fd97a1b2", "2abce119_646d7417"


@pytest.mark.parametrize("inner", ["", "fastq_pass"])
@pytest.mark.parametrize(
    "present",
    [
        {},
        {
            f"fastq_pass/PAA1_pass_{OLD}_0.fastq": fastq(POOL[:9]),
            f"fastq_pass/PAA1_pass_{NEW}_0.fastq": fastq(POOL[:5]),
        },
        {f"fastq_pass/PAA1_pass_{OLD}_0.fastq": fastq(POOL[:9]), "sample_sheet_PAA1_20250603_1201_2abce119.csv": b"a"},
        {"fastq_pass/renamed.fastq": fastq(POOL[:9])},
    ],
    ids=["no reads yet", "reads of both", "only the new sample sheet", "reads without an id"],
)
def test_a_summary_ends_only_the_run_whose_id_it_carries(tmp_path, sequencer, present, inner):
    (tmp_path / "fastq_pass").mkdir()
    for name, data in {f"final_summary_PAA1_{OLD}.txt": b"x=1", **present}.items():
        append(tmp_path / name, data)()
    sequencer.append(append(tmp_path / f"fastq_pass/PAA1_pass_{NEW}_1.fastq", fastq(POOL[30:60])))
    sequencer.append(append(tmp_path / f"final_summary_PAA1_{NEW}.txt", b"x=1"))
    assert f"The run has ended: final_summary_PAA1_{NEW}.txt" in str(failure_of(tmp_path / inner))
    assert not sequencer


@pytest.mark.parametrize(("run_id", "ending"), [(OLD[:8], "The run has ended"), (NEW[:8], "Nothing was written")])
@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("PAA1_pass_barcode01_{}_0a1b2c3d_7.fastq.gz", "a"),
        ("PAA1_pass_{}" + "0" * 32 + "_7.fastq.gz", "a"),
        ("renamed.gz", "a runid={}-93f9-439a-bc8f-d20c95a137a5 ch=7"),
        ("renamed.gz", "a\tRG:Z:{}-93f9-439a-bc8f-d20c95a137a5_unknown"),
    ],
    ids=["name", "older name", "title", "tag"],
)
def test_ids_are_found_in_names_and_in_contents(tmp_path, sequencer, name, title, run_id, ending):
    append(tmp_path / "final_summary.txt", b"position=1A\nprotocol_run_id=e05460c6-93f9-439a-bc8f-d20c95a137a5\n")()
    record = f"@{title.format(run_id)}\n{POOL[0]}\n+\n{'I' * len(POOL[0])}\n"
    append(tmp_path / name.format(run_id), gzip.compress(record.encode()))()
    assert ending in str(failure_of(tmp_path))


def test_an_archive_that_is_still_being_copied(tmp_path, sequencer):
    data = tarred({f"{part}.fq": fastq(pool_of(CONTENT, redundancy=0)[part::3]) for part in range(3)})
    sequencer.extend(append(tmp_path / "run.tar", data[at : at + 5000]) for at in range(0, len(data), 5000))
    assert watched(tmp_path).pool.strands.missing == 0


def test_it_ends_when_nothing_more_is_written(tmp_path, sequencer, rng):
    assert "no reads came into" in str(failure_of(tmp_path))
    sequencer.extend(append(tmp_path / f"{i}.fq", fastq([junk(rng, 150)] * 3)) for i in range(30))
    failure = failure_of(tmp_path)
    assert "Nothing was written for 20 s" in str(failure)
    assert failure.report.reads.total == 90


@pytest.mark.parametrize("command", ["decode", "verify"])
def test_the_command_shows_its_progress_and_answers_by_exit_code(tmp_path, command):
    folder, reports = tmp_path / "run", ["--json", tmp_path / "run.json", "--html", tmp_path / "run.html"]
    folder.mkdir()
    assert run(command, "--watch", "--idle", "0.01", folder, *reports).returncode == 1
    append(folder / "0.fq", fastq(POOL[:60]))()
    result = run(command, "--watch", "--idle", "0.01s", folder, *reports)
    needed = json.loads((tmp_path / "run.json").read_text())["pool"]["strands"]
    assert result.returncode == 1
    assert f"60 reads: {needed['found']} strands found of {needed['data']} needed" in result.stderr.decode()
    append(folder / "1.fq", fastq(POOL[60:]))()
    result = run(command, "--watch", "--idle", "2h", "-q", folder)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--watch", "-"], "use --stop-early"),
        (["--watch", "nowhere"], "nowhere is not a folder"),
        (["--watch", "--idle", "0", "."], "more than 0"),
        (["--watch", "--idle", "soon", "."], "such as"),
        (["--idle", "5", "."], "goes with --watch"),
    ],
)
def test_bad_usage_is_named(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    result = run("decode", *arguments)
    assert result.returncode == 2
    assert cause in result.stderr.decode()
