"""What a pipeline relies on: the JSON of every outcome, the gate on the margin, and the names that --pool takes."""

import json
from pathlib import Path

import pytest
from lab import content_of, fasta, pool_of, run, sequenced, unwrapped
from shortcuts import brief_guessing, rough_downsampling, rough_error_rates, rough_plans
from systems import needs_dev_full

import dnacode
from dnacode.cli import COMMANDS, WORKFLOW_COMMANDS, cli
from dnacode.pool import geometry

pytestmark = [brief_guessing, rough_error_rates, rough_downsampling]

CONTENT = content_of(2000)
POOL = pool_of(CONTENT, name="file", primers="pair7")
WITH_JSON = [
    name
    for name in (*COMMANDS, *WORKFLOW_COMMANDS)
    if any("--json" in param.opts for param in cli.get_command(None, name).params)
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)
    Path("pool.fa").write_bytes(fasta(POOL))


def outcome(line):
    result = run(*line.split()[:1], "--json", "report.json", *line.split()[1:])
    return result.returncode, json.loads(Path("report.json").read_text()), unwrapped(result)


@pytest.mark.parametrize(
    "line",
    [
        "encode file --primers pair7",
        "decode pool.fa",
        "verify pool.fa",
        "qc pool.fa --design pool.fa",
        "repair pool.fa",
    ],
)
def test_a_report_has_the_version_and_the_command_and_names_built_in_primers(line):
    code, report, said = outcome(line)
    assert (code, report["version"], report["command"]) == (0, dnacode.__version__, line.split()[0])
    assert "error" not in report and report.get("pool", report)["primer_pair"] == "pair7"
    assert "pair7" in said or line.startswith(("decode", "repair"))


@rough_plans
def test_the_command_of_a_plan_is_still_the_one_that_it_advises():
    _, report, _ = outcome("plan --size 100 --length 80 --synthesis accurate --copies 100")
    assert report["version"] == dnacode.__version__ and report["command"].startswith("dnacode encode")


@pytest.mark.parametrize("name", WITH_JSON)
def test_every_command_reports_an_unknown_option(name):
    assert run(name, "--no-such-option", "--json=report.json").returncode == 2
    report = json.loads(Path("report.json").read_text())
    assert "--no-such-option" in report.pop("error") and report == {"version": dnacode.__version__, "command": name}


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("decode missing.fq", "no such file"),
        ("decode file", "no DNA"),
        ("decode pool.fa --memory much", "such as 500M"),
        ("decode pool.fa --threads", "requires an argument"),
        ("decode pool.fa --all", "needs a folder"),
        ("decode pool.fa -o pool.fa", "also an input"),
        ("decode pool.fa -o nowhere/file", "folder does not exist"),
        ("decode", "Missing argument"),
        ("encode file extra", "extra argument"),
        ("primers pair99", "no primers are named"),
        pytest.param("verify pool.fa --html /dev/full", "disk is full", marks=needs_dev_full),
    ],
)
def test_an_error_replaces_the_report_of_an_earlier_run(line, error):
    assert outcome("primers pair1")[0] == 0
    code, report, said = outcome(line)
    assert (code, list(report)) == (2, ["version", "command", "error"])
    assert error in report["error"] and report["error"] in said


def test_an_error_goes_to_stdout_once_and_to_any_file_that_is_plainly_the_report():
    assert "error" in json.loads(run("verify", "missing.fq", "--json", "-").stdout)
    if Path("/dev/full").exists():
        assert json.loads(run("verify", "pool.fa", "--json", "-", "--html", "/dev/full").stdout)["recovered"]
    Path("report.json").write_text("stale")
    assert outcome("verify missing.fq --threads 0")[0] == 2
    result = run("verify", "missing.fq", "--json", "nowhere/report.json")
    assert (result.returncode, result.stderr.count(b"Error")) == (2, 1)


def test_the_gate_is_at_the_share_that_can_be_lost():
    strands = dnacode.verify("pool.fa").pool.strands
    share = strands.margin / strands.total
    assert outcome(f"verify pool.fa --min-margin {share - 0.001}")[0] == 0
    code, report, said = outcome(f"verify pool.fa --min-margin {share + 0.001} --html page.html --tables tables")
    assert (code, report["recovered"], report["cause"], "more --redundancy" in said) == (1, True, "low_margin", True)
    assert "<h1>Recoverable, but the margin" in Path("page.html").read_text() and Path("tables/strands.tsv").exists()
    Path("few.fa").write_bytes(fasta(POOL[:30]))
    code, report, _ = outcome("verify few.fa --min-margin 0")
    assert code == 1 and report["cause"] != "low_margin"


@pytest.mark.parametrize("options", ["10", "-0.1", "nan", "0.1 --stop-early", "0.1 --watch"])
def test_a_gate_that_means_nothing_is_refused(options):
    code, report, _ = outcome(f"verify . --min-margin {options}")
    assert code == 2 and "--min-margin" in report["error"]


def test_the_gate_takes_every_block_into_account(monkeypatch):
    monkeypatch.setattr(geometry, "MAX_ROWS", 100)
    design = dnacode.encode("file", "blocks.fa", redundancy=3)
    assert design.strands > 200 and dnacode.verify("blocks.fa", min_margin=0.7).recovered
    with pytest.raises(dnacode.RecoveryError, match="only 7"):
        dnacode.verify("blocks.fa", min_margin=0.8)


def test_the_gate_judges_each_pool_that_is_asked_for():
    Path("bare.fa").write_bytes(fasta(pool_of(CONTENT, name="bare", redundancy=0)))
    code, _, said = outcome("verify pool.fa bare.fa --min-margin 0.1")
    assert code == 1 and "(bare, 2,000 bytes) is recoverable, but its margin is too small. Why: Only 0%" in said
    assert outcome("verify pool.fa bare.fa --min-margin 0.1 --pool file")[0] == 0


@pytest.mark.parametrize(("depth", "rate"), [(1, 0), (8, 0.06)], ids=["clean", "too noisy for single reads"])
def test_a_pool_is_picked_by_its_folder_or_its_primers(rng, depth, rate):
    pools = POOL + pool_of(b"folder", name="papers.tar.xz", primers="pair8") + pool_of(b"plain", name="plain")
    Path("mix.fa").write_bytes(fasta(sequenced(pools, rng, depth, rate)))
    for choice, content in {"pair7": CONTENT, "PAIR8": b"folder", "papers": b"folder", "papers/": b"folder"}.items():
        assert run("decode", "mix.fa", "--pool", choice).stdout == content, choice
    code, report, said = outcome("decode mix.fa --pool pair9")
    assert (code, report["pool"], "primers pair8" in said) == (1, None, True)


def test_a_files_own_name_prevails_and_shared_primers_pick_nothing():
    pools = [pool_of(name.encode(), name=name, primers="pair8") for name in ("papers.tar.xz", "papers", "pair7")]
    Path("mix.fa").write_bytes(fasta(sum(pools, POOL)))
    assert [run("decode", "mix.fa", "--pool", name).stdout for name in ("papers", "pair7")] == [b"papers", b"pair7"]
    code, report, _ = outcome("decode mix.fa --pool pair8")
    assert code == 2 and "Pick one by its id" in report["error"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("decode a.fq po", "file,po"),
        ("encode po", "file,po"),
        ("corrupt po", "file,po"),
        ("qc a.fq --design po", "file,po"),
        ("tally part --strands po", "file,po"),
        ("encode file --primers ill", "plain,illumina"),
        ("verify a.fq --pool pair48", "plain,pair48"),
        ("primers pair1 ILL", "plain,illumina"),
        ("encode file --name po", ""),
    ],
)
def test_completion(line, expected, monkeypatch):
    monkeypatch.setenv("_DNACODE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"dnacode {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert run().stdout.decode().strip() == expected
