"""The memory that a job of the workflow asks the scheduler for, and the part of it that dnacode may use."""

import json
import math
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from dnacode.decoder import MIN_MEMORY
from dnacode.memory import MIB, USABLE_SHARE, cgroup_limit, physical_memory

SNAKEMAKE_MEMORY = 400 * MIB  # Under Slurm, srun and two Snakemake processes of about 140 MiB share a job's memory.


def latest_tally(folder: Path) -> Path:
    """Return the path of the tally after which no sweep is due, or else of the first tally that is not there yet."""
    tallies = (folder / f"{sweep}.tally" for sweep in count())
    return next(tally for tally in tallies if _report_of(tally).get("state") != "more")


def mebibytes_to_request(own: int, tally: str | Path | None = None, attempt: int = 1) -> int:
    """Return the `mem_mb` of a job that needs `own` MiB, beside the pools of its tally and Snakemake's processes.

    If the tally knows of no pool, the job may still find one of any size, so each further attempt asks for more.
    """
    pools: int = _report_of(Path(tally)).get("pools_memory", 0) if tally else 0
    return own * (1 if pools else attempt) + math.ceil((pools + SNAKEMAKE_MEMORY) / MIB)


def limit_options(threads: int, resources: Mapping[str, Any], may_exceed_request: bool = False) -> str:
    """Return the options that keep dnacode within what a job was given, on the machine where the job runs.

    A job may get less than its `mem_mb`. Slurm prefers `mem_mb_per_cpu`, and a cgroup may have any limit.
    """
    cpus = max(threads, _number(resources, "cpus_per_task", 0))
    request = math.inf if may_exceed_request else _number(resources, "mem_mb", math.inf)
    given = min(request * MIB, _number(resources, "mem_mb_per_cpu", math.inf) * cpus * MIB, cgroup_limit())
    bound = min(given, max(MIN_MEMORY, given - SNAKEMAKE_MEMORY))
    if bound >= USABLE_SHARE * physical_memory():  # The bound that dnacode finds for itself is then the lower one.
        return f"--threads {threads}"
    return f"--threads {threads} --max-memory {int(bound // MIB)}M"


def _number(resources: Mapping[str, Any], name: str, default: float) -> float:
    """Return a resource's value, or the default if it is not set, or not yet known."""
    value = resources.get(name)
    return value if isinstance(value, int | float) and value > 0 else default


def _report_of(tally: Path) -> dict[str, Any]:
    """Return a tally's JSON report, or an empty one. Snakemake may ask before it is there, and asks again later."""
    path = tally.with_suffix(".json")
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
