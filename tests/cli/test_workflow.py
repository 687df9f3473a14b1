"""The commands that samples/Snakefile calls, in its order. `make workflow-check` runs Snakemake itself."""

import json
import random
from contextlib import chdir
from itertools import count
from pathlib import Path

import pytest
from click.testing import CliRunner
from lab import content_of, fastq, junk, pairs_of, pool_of, run, sequenced, with_primers

from dnacode.cli import COMMANDS, WORKFLOW_COMMANDS, cli
from dnacode.decoder.workflow import job_files, jobs

CONTENT = content_of(20_000)
POOL = with_primers(pool_of(CONTENT))
NOISY = fastq(sequenced(POOL * 11, random.Random(0), 1, 0.05))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(line, code=0):
    result = CliRunner().invoke(cli, line.split())
    assert result.exit_code == code, result.output
    return result.output


def begin(*files, job_count=3):
    """Up to the first tally. Returns its report."""
    for number, text in enumerate(files, 1):
        Path(f"R{number}.fq").write_bytes(text)
    call(f"split {' '.join(f'R{number + 1}.fq' for number in range(len(files)))} -o split")
    call(f"learn split --jobs {job_count} -o tally")
    for job in range(job_count):
        call(f"shard split --tally tally --job {job} -o part0.{job}")
    return tally(0, job_count)


def parts(sweep, job_count):
    return " ".join(f"part{sweep}.{job}" for job in range(job_count))


def tally(sweep, job_count):
    last = f"tally{sweep - 1 if sweep else ''}"
    call(f"tally {parts(sweep, job_count)} --tally {last} -o tally{sweep} --strands strands.fa --json report")
    return json.loads(Path("report").read_text())


def reports_of(*files, job_count=3):
    reports = [begin(*files, job_count=job_count)]
    for sweep in count(1):
        if reports[-1]["state"] != "more":
            return reports
        for job in range(reports[-1]["jobs"]):
            call(f"solve {parts(sweep - 1, job_count)} --tally tally{sweep - 1} --job {job} -o part{sweep}.{job}")
        reports.append(tally(sweep, job_count := reports[-1]["jobs"]))
    return reports


def decoded():
    call("decode strands.fa -o file -q")
    return Path("file").read_bytes()


@pytest.mark.parametrize("groups_for_one_job", [0, 100_000])
def test_rounds_go_on_until_the_hash_matches(rng, monkeypatch, groups_for_one_job):
    monkeypatch.setattr(jobs, "TUNING", jobs.Tuning(max_groups_for_one_job=groups_for_one_job))
    reports = reports_of(fastq(sequenced(POOL, rng, 5, 0.05)), job_count=5)
    found = [report["found"] for report in reports]
    assert found == sorted(set(found))
    assert [report["jobs"] for report in reports[:2]] == [5, 1 if groups_for_one_job else 5]
    assert (reports[-1]["state"], decoded()) == ("whole", CONTENT)


def test_one_pair_of_files_is_shared_out_with_its_mates_together(rng):
    firsts, seconds = pairs_of(POOL * 30, rng)
    assert [report["state"] for report in reports_of(fastq(firsts), fastq(seconds))] == ["whole"]
    found = [job_files.JobFile(f"part0.{job}", "part").contents["pools"][0]["reads"] for job in range(3)]
    assert all(reads > len(firsts) / 5 for reads in found)
    assert decoded() == CONTENT


def test_a_trace_of_another_pool_is_left_out(rng):
    other = with_primers(pool_of(content_of(20_000, 1)))
    reports_of(fastq(sequenced(POOL * 12 + other[:100], rng)))
    assert decoded() == CONTENT


@pytest.mark.parametrize("reads", [POOL[:300], [junk(random.Random(seed), 150) for seed in range(500)], []])
def test_reads_that_cannot_be_enough_end_as_stuck(reads):
    assert reports_of(fastq(reads))[-1]["state"] == "stuck"
    assert Path("strands.fa").read_bytes() == b""


def test_a_job_that_runs_again_writes_the_same_file():
    begin(NOISY)
    for threads in (1, 3):
        call(f"shard split --tally tally --job 1 -o again --threads {threads}")
        assert Path("again").read_bytes() == Path("part0.1").read_bytes()
        call(f"solve {parts(0, 3)} --tally tally0 --job 2 -o part{threads} --threads {threads}")
    assert Path("part1").read_bytes() == Path("part3").read_bytes()


def test_files_that_do_not_belong_are_refused(monkeypatch):
    begin(NOISY)
    Path("short").write_bytes(Path("part0.2").read_bytes()[:-100])
    for line, message in [
        ("solve part0.0 part0.1 short --tally tally0 --job 0", "cut short"),
        ("solve part0.0 part0.1 --tally tally0 --job 0", "stale"),
        ("solve part0.0 part0.1 part0.2 --tally tally --job 0", "stale"),
        ("solve part0.0 part0.1 part0.2 --tally tally0 --job 3", "no job 3"),
        ("solve split --tally tally0 --job 0", "is a split file"),
        ("shard R1.fq --tally tally --job 0", "not a split file"),
        ("shard split --tally nothing --job 0", "not a file"),
        ("tally part0.0 part0.1 part0.2 --tally tally0 --strands s", "stale"),
        ("tally part0.0 part0.1 part0.1 --tally tally --strands s", "one part of each"),
    ]:
        assert message in call(f"{line} -o new", code=2)
    assert "also an input" in call("shard split --tally tally --job 0 -o tally", code=2)
    monkeypatch.setattr(job_files, "LAYOUT", job_files.LAYOUT + 1)
    assert "stale: it was written by dnacode" in call("shard split --tally tally --job 0 -o new", code=2)
    assert not Path("new").exists()


def test_the_files_of_another_run_are_refused(rng):
    begin(NOISY)
    Path("other").mkdir()
    with chdir("other"):
        begin(fastq(sequenced(POOL, rng, 4, 0.05)))
    for line, message in [
        ("shard other/split --tally tally --job 0", "not made from these very files"),
        ("shard split --tally other/tally --job 0", "not made from these very files"),
        ("solve part0.0 other/part0.1 part0.2 --tally tally0 --job 0", "not made from these very files"),
        ("solve part0.0 part0.1 part0.2 --tally other/tally0 --job 0", "not made from these very files"),
        ("tally part0.0 other/part0.1 part0.2 --tally tally --strands s", "other/part0.1 is stale"),
        ("tally part0.0 part0.1 part0.2 --tally other/tally --strands s", "not made from other/tally"),
    ]:
        assert message in call(f"{line} -o new", code=2)
    assert not Path("new").exists()


def test_the_help_lists_them_apart():
    ours, theirs = (
        run("--help")
        .stdout.decode()
        .split("Commands:")[1]
        .split("Examples:")[0]
        .split("Called by the Snakemake workflow:")
    )
    assert [[line.split()[0] for line in text.strip().splitlines()] for text in (ours, theirs)] == [
        list(COMMANDS),
        list(WORKFLOW_COMMANDS),
    ]


def test_a_split_of_the_same_shape_is_told_from_this_runs():
    begin(fastq(POOL), job_count=1)
    Path("other.fq").write_bytes(fastq(with_primers(pool_of(content_of(20_000, 1)))))
    call("split other.fq -o other")
    assert Path("other").stat().st_size == Path("split").stat().st_size
    assert "not made from these very files" in call("shard other --tally tally --job 0 -o new", code=2)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("split", "shard bad --tally tally --job 0"),
        ("tally0", "solve part0.0 --tally bad --job 0"),
        ("part0.0", "solve bad --tally tally0 --job 0"),
    ],
)
def test_a_flipped_bit_is_refused(name, line, rng):
    begin(fastq(sequenced(POOL[:200], rng, 3, 0.02)), job_count=1)
    whole = Path(name).read_bytes()
    size = job_files.JobFile(name, name.rstrip("0.")).contents["size"]
    for at in [size // 2, size - 1, *rng.sample(range(size, len(whole)), 6), *range(len(whole) - 8, len(whole))]:
        Path("bad").write_bytes(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
        result = CliRunner().invoke(cli, f"{line} -o new".split())
        assert (result.exit_code, "Delete" in result.output, Path("new").exists()) == (2, True, False), at
