"""The Snakefile's path, and its jobs' memory. `make workflow-check` runs Snakemake itself."""

import json
import math
import os
from pathlib import Path

import pytest
from lab import run

from dnacode.memory import MIB
from dnacode.workflow import job_memory
from dnacode.workflow.job_memory import latest_tally, limit_options, mebibytes_to_request


def test_the_help_leads_to_the_snakefile():
    assert b"--snakefile" in run("--help").stdout
    assert "rule decode:" in Path(os.fsdecode(run("--snakefile").stdout.rstrip(b"\r\n"))).read_text(encoding="utf-8")


def test_a_request_follows_the_latest_tally(tmp_path):
    assert mebibytes_to_request(1000, latest_tally(tmp_path)) == mebibytes_to_request(1000) == 1400
    # The last report is left over from another run.
    for sweep, (state, pools) in enumerate([("more", 0), ("more", 50), ("stuck", 7000), ("whole", 1)]):
        (tmp_path / f"{sweep}.json").write_text(json.dumps({"state": state, "pools_memory": pools * MIB}))
    assert mebibytes_to_request(1000, latest_tally(tmp_path)) == 8400
    assert [mebibytes_to_request(1000, tmp_path / "0.tally", attempt) for attempt in (1, 2)] == [1400, 2400]
    assert [mebibytes_to_request(1000, tmp_path / "1.tally", attempt) for attempt in (1, 2)] == [1450, 1450]


@pytest.mark.parametrize(
    ("resources", "cgroup", "bound", "bound_of_decode"),
    [
        ({"mem_mb": 4400}, math.inf, 4000, None),
        ({"mem_mb": 4400}, 4400, 4000, 4000),
        ({"mem_mb": 4400}, 9000, 4000, 8600),
        ({"mem_mb": 4400}, 1000, 600, 600),
        ({"mem_mb": 4400}, 400, 200, 200),
        ({"mem_mb": 4400}, 150, 150, 150),
        ({"mem_mb": 4400, "mem_mb_per_cpu": 600}, math.inf, 800, 800),
        ({"mem_mb": 4400, "mem_mb_per_cpu": 600, "cpus_per_task": 4}, math.inf, 2000, 2000),
        ({"mem_mb": 20_000}, math.inf, None, None),
        ({"mem_mb": "<TBD>"}, math.inf, None, None),
    ],
)
def test_a_job_is_never_told_of_more_than_it_has(monkeypatch, resources, cgroup, bound, bound_of_decode):
    monkeypatch.setattr(job_memory, "cgroup_limit", lambda: cgroup * MIB)
    monkeypatch.setattr(job_memory, "physical_memory", lambda: 16_000 * MIB)
    for may_exceed_request, expected in ((False, bound), (True, bound_of_decode)):
        option = f" --max-memory {expected}M" if expected else ""
        assert limit_options(2, resources, may_exceed_request) == "--threads 2" + option
