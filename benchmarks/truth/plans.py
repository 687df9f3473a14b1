"""Whether plans hold on the channels in channels/, which share no code with `dnacode plan`.

python -m benchmarks.truth.plans [--trials 20] [--only decay] [--data DIR] [--python PYTHON]
"""

import argparse
import json
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.harness.trials import DNACODE, Channels, add_channel_options, make_pool, timed_decode

SIZE = 19_456
TRIALS_A_PLAN = 5  # each plan has a seed of its own, and a pilot of its own
PILOT = "--rate 1.0"
PILOT_SEEDS = 1 << 32  # apart from those of the trials


class Case(NamedTuple):
    options: str | None  # of `plan`; None for a pilot of the channel
    channel: str


CASES = {
    "untold": Case("--coverage 30 --length 150", "wetlab low --copies 10"),
    "few-copies": Case("--synthesis accurate --copies 3 --coverage 30 --length 150", "wetlab high --copies 3"),
    "illumina": Case("--synthesis accurate --copies 100 --coverage 4 --length 200", "replay illumina-200"),
    "decay": Case("--channel decay --coverage 30 --length 150", "decay"),
    "nanopore": Case("--channel nanopore --synthesis accurate --coverage 4 --length 140", "scored --depth 4"),
    "photo": Case("--channel photo --coverage 20 --length 150", "photo --depth 20"),
    "pilot": Case(None, "wetlab low --copies 4"),
}


def make_plan(channels: Channels, case: Case, seed: int) -> tuple[dict[str, Any], float]:
    """Its JSON report, and its wall time."""
    with tempfile.TemporaryDirectory() as folder:
        _, pool = make_pool(Path(folder), PILOT, SIZE, seed + PILOT_SEEDS)
        report = pool.with_name("pilot.json")
        if not case.options:
            reads = channels.reads(pool, case.channel, seed + PILOT_SEEDS)
            subprocess.run([*DNACODE, "verify", "-q", *reads, "--json", report], check=True)
        options = shlex.split(case.options) if case.options else ["--like", report]
        command = [*DNACODE, "plan", "-q", pool.with_name("file.bin"), *options, "--seed", str(seed), "--json", "-"]
        start = time.perf_counter()
        return json.loads(subprocess.check_output(command)), time.perf_counter() - start


def holds(channels: Channels, case: Case, plan: dict[str, Any], seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        options = f"--length {plan['length']} --redundancy {plan['redundancy']}"
        content, pool = make_pool(Path(folder), options, SIZE, seed)
        return timed_decode(channels.reads(pool, case.channel, seed), content)[0]


def span(plans: list[dict[str, Any]], key: str, form: str) -> str:
    values = [plan[key] for plan in plans]
    return " to ".join(dict.fromkeys(f"{value:{form}}" for value in (min(values), max(values))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_channel_options(parser)
    parser.add_argument("--only", choices=CASES)
    parser.set_defaults(trials=20)
    args = parser.parse_args()
    channels = Channels(args.data, args.python)
    print(f"First seed: {args.seed}\n\n| plan | Reads | Length | Redundancy | bits/nt | Decoded | Slowest plan |")
    print("| --- " * 7 + "|")
    for case in [CASES[args.only]] if args.only else CASES.values():
        if lack := channels.lack(case.channel):
            print(f"| `{case.options or '--like'}` | `{case.channel}` | {lack} | | | | |")
            continue
        plans, slowest, decoded = [], 0.0, 0
        for trial, seed in enumerate(range(args.seed, args.seed + args.trials)):
            if trial % TRIALS_A_PLAN == 0:
                plan, seconds = make_plan(channels, case, seed)
                plans.append(plan)
                slowest = max(slowest, seconds)
            decoded += holds(channels, case, plans[-1], seed)
        figures = [span(plans, *column) for column in (("length", "d"), ("redundancy", ".2f"), ("bits_per_nt", ".2f"))]
        cells = [f"`{case.options or '--like'}`", f"`{case.channel}`", *figures, f"{decoded} of {args.trials}"]
        print("|", " | ".join([*cells, f"{slowest:.1f} s"]), "|", flush=True)


if __name__ == "__main__":
    main()
