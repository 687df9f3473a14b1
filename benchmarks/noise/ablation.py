"""What each step of the decoder, and each field of `Patience`, is worth: decode the same reads without it.

python -m benchmarks.noise.ablation [--without polish] [--only scored] [--data FOLDER] [--python PYTHON_WITH_DT4DDS]

The runs are the scenarios of docs/noise.md, the hardest cells of its frontiers, its hopeless runs, and a few that only
one step is for. Each is decoded on one thread. A run that never takes the step, or never reads the field, is not
decoded again. Each run whose work changes gets a line on stderr.
"""

import argparse
import copy
import math
import multiprocessing
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.harness.recipes import Recipe, write_run
from benchmarks.harness.trials import Channels, add_channel_options
from benchmarks.noise.depth_frontier import DESIGN
from benchmarks.noise.scenarios import CHALLENGE_SIZE, MISHAP_SIZE, PRIMERS, SCENARIOS, SIZE
from benchmarks.speed import hopeless
from dnacode.decoder import Budget, Options, decode_reads
from dnacode.decoder.pipeline import ALL_STEPS, Group, Step
from dnacode.decoder.policy.stopping import PATIENCE
from dnacode.files.sources import expand

NO_LIMIT = 10**9
# A limit is lifted, a factor is 1, an allowance is 0, and a special case is like the general one.
NEUTRAL = {
    "max_repeats": NO_LIMIT,
    "max_groups_kept": 1,
    "max_easy_errors": 0,
    "next_round_share": NO_LIMIT,
    "false_guess_margin": 1,
    "steps_per_strand": 0,
    "spare_steps": 0,
    "max_small_pool_strands": 0,
    "small_pool_spare_steps": PATIENCE.spare_steps,
    "free_deep_guesses": NO_LIMIT,
    "deep_guesses_per_strand": 0,
    "optimism": 1,
    "credited_strands": 0,
    "max_clusters_without_header": NO_LIMIT,
    "max_chunks_without_header": NO_LIMIT,
    "min_accurate_depth": NO_LIMIT,
}
FRONTIERS = [
    *((SIZE, f"--rate {rate}", "iid --errors 0.35 --depth 30") for rate in (1.5, 1.0)),
    (SIZE, "--rate 1.0", "wetlab low --copies 2.5"),
    *(
        (CHALLENGE_SIZE, f"--rate {rate}", f"decay --breaks {breaks}")
        for breaks, rate in ((0.01, 1.65), (0.023, 1.55), (0.03, 1.4), (0.04, 1.1))
    ),
    *((SIZE, DESIGN, f"scored --depth {depth}") for depth in ("1.8", "1.7", "2.0 --flat", "1.9 --flat")),
]
SPECIAL = [
    (MISHAP_SIZE, "", "mishap chains"),
    (MISHAP_SIZE, "--length 190", "mishap one-record"),
    (SIZE, "--length 100", "iid --errors 0.5 --depth 10"),
]
TUBE = "A small pool beside a large one"
SPECIAL_RECIPES: dict[str, Recipe] = {
    TUBE: lambda lab: lab.noisy(
        lab.with_own_primers(lab.pool(8)) + lab.with_own_primers(lab.pool(1000, "--length 200")), 0.05, 10
    ),
    "Lone reads with three deletions": lambda lab: [lab.shortened(strand, 3) for strand in lab.pool(200)],
    "A small noisy file after much junk": lambda lab: (
        lab.random_reads(40, 30_000) + lab.noisy(lab.with_own_primers(lab.pool(200)), 0.04, 3)
    ),
    "Mates that abut, in one record": lambda lab: lab.joined(lab.pool(200) * 10, ""),
    "Mates that overlap little, around a pad": lambda lab: lab.joined(lab.pool(200) * 10, "N" * 10),
    "The header strands last": lambda lab: lab.headers_last(4),
}
SLOWDOWN, GRACE_SECONDS = 3, 10  # past these, a decode is stopped


class Run(NamedTuple):
    name: str
    reads: list[Path]


class Outcome(NamedTuple):
    files: int
    strands: int  # of those that the files need
    seconds: float  # of CPU time
    used: frozenset[str] = frozenset()  # the steps taken and the fields read
    work: tuple[object, ...] = ()  # those, and every report of progress
    is_stopped: bool = False


class Loss(NamedTuple):
    """A decode that was stopped counts for its time alone."""

    files: int
    strands: int
    seconds: float
    run: str


class Spy:
    """Stands in for PATIENCE, and notes the fields that are read."""

    def __init__(self, without: str) -> None:
        self.values = PATIENCE._replace(**{name: NEUTRAL[name] for name in NEUTRAL if name == without})
        self.read: set[str] = set()

    def __getattr__(self, name: str) -> float:
        self.read.add(name)
        return getattr(self.values, name)


def without_step(group: Group, name: str) -> Group:
    """Without `vote` there is no `quick vote` either."""
    group = copy.copy(group)
    group.rows = tuple(
        row if isinstance(row, Step) else without_step(row, name)
        for row in group.rows
        if isinstance(row, Group) or row.name not in (name, f"quick {name}")
    )
    return group


def decode(run: Run, without: str = "", seconds: float = math.inf) -> Outcome:
    spy, work, start = Spy(without), [], time.process_time()

    def note(task: str, done: int, total: int | None) -> None:
        work.append((task, done))
        if time.process_time() > start + seconds:
            raise TimeoutError

    options = Options(budget=Budget(spool_wanted=1 << 30), every_pool=run.name == TUBE, progress=note)
    with ExitStack() as patches:
        patches.enter_context(patch("dnacode.decoder.result.ALL_STEPS", without_step(ALL_STEPS, without)))
        for name, module in list(sys.modules.items()):
            if name.startswith("dnacode.") and hasattr(module, "PATIENCE"):
                patches.enter_context(patch.object(module, "PATIENCE", spy))
        try:
            result = decode_reads(expand(run.reads), options)
        except TimeoutError:
            return Outcome(0, 0, seconds, is_stopped=True)
    reports = [pool.report for pool in result.pools]
    return Outcome(
        files=sum(report.recovered for report in reports),
        strands=sum(report.strands.data - report.strands.needed for report in reports),
        seconds=time.process_time() - start,
        used=frozenset({*result.steps, *(name.removeprefix("quick ") for name in result.steps), *spy.read}),
        work=(*result.steps, *spy.read, *work),
    )


def compare(without: str, run: Run, whole: Outcome) -> Loss:
    """A machine's speed drifts, so where the work differs the whole decoder is timed again at once."""
    left = decode(run, without, SLOWDOWN * whole.seconds + GRACE_SECONDS)
    if Counter(left.work) == Counter(whole.work):
        return Loss(whole.files - left.files, whole.strands - left.strands, 0, run.name)
    whole = decode(run)
    files, strands = (0, 0) if left.is_stopped else (whole.files - left.files, whole.strands - left.strands)
    times = f"{whole.seconds:.1f} s to {'over ' * left.is_stopped}{left.seconds:.1f} s"
    print(f"{without}: {run.name}: {files} files and {strands} strands lost, {times}", file=sys.stderr, flush=True)
    return Loss(files, strands, left.seconds - whole.seconds, run.name)


def runs(channels: Channels, seed: int, only: str, kept: ExitStack) -> Iterator[Run]:
    for size, options, channel in [*SCENARIOS, *FRONTIERS, *SPECIAL]:
        name = f"`{channel}` of {size:,} bytes" + f" at `{options.replace(PRIMERS, '--primers ...')}`" * bool(options)
        if only in name and (lack := channels.lack(channel)):
            print(f"{name} is not run: it {lack}", file=sys.stderr)
        elif only in name:
            yield Run(name, kept.enter_context(channels.trial(size, options, channel, seed)).reads)
    for name, make in (hopeless.RUNS | SPECIAL_RECIPES).items():
        if only in name:
            folder = kept.enter_context(channels.folder(f"{name} {seed}", partial(write_run, make, seed=seed)))
            yield Run(name, [folder / "reads.fq"])


def row(without: str, losses: list[Loss]) -> str:
    files, strands, seconds = (sum(loss[column] for loss in losses) for column in range(3))
    worst = max(losses).run if any(loss[:3] > (0, 0, 0) for loss in losses) else ""
    return f"| `{without}` | {len(losses)} | {files} | {strands:,} | {-seconds:.1f} s | {worst} |"


def main() -> None:
    steps = list(dict.fromkeys(step.name for step in ALL_STEPS.steps()))[1:]  # the first reads the input
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_channel_options(parser)
    parser.set_defaults(trials=1)
    parser.add_argument("--without", action="append", choices=[*steps, *PATIENCE._fields], help="only this; repeatable")
    parser.add_argument("--only", default="", help="the runs whose name holds this text")
    args = parser.parse_args()
    with ExitStack() as kept:
        keep = args.keep or Path(kept.enter_context(tempfile.TemporaryDirectory()))
        channels, seeds = Channels(args.data, args.python, keep), range(args.seed, args.seed + args.trials)
        chosen = [run for seed in seeds for run in runs(channels, seed, args.only, kept)]
        processes = kept.enter_context(multiprocessing.Pool())
        wholes = processes.map(decode, chosen, chunksize=1)
        print(f"First seed: {args.seed}. {len(chosen)} runs give {sum(whole.files for whole in wholes)} files", end="")
        print(f" in {sum(whole.seconds for whole in wholes):.0f} s of CPU time.\n")
        print("| Without | Runs that use it | Files lost | Strands lost | Time saved | Worst hit |")
        print("| --- " * 6 + "|")
        for without in args.without or [*steps, *PATIENCE._fields]:
            users = [(without, *pair) for pair in zip(chosen, wholes, strict=True) if without in pair[1].used]
            print(row(without, processes.starmap(compare, users, chunksize=1)), flush=True)


if __name__ == "__main__":
    main()
