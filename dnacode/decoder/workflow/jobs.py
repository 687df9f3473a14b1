"""The jobs of a workflow. Each takes the same steps as a run on one machine does, on its share of the reads."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from dnacode.decoder.mates.inputs import InputNotes, raw_batches
from dnacode.decoder.pipeline import ALL_STEPS, CLUSTER_STEPS, SINGLE_READ_STEPS, take_steps
from dnacode.decoder.policy.fragmentation import needs_assembly
from dnacode.decoder.report.limits import limit_warnings
from dnacode.decoder.shards.filing import BUCKETS, GROUPS, Bucketing, Layout, Shard, ShardWriter, filed_in
from dnacode.decoder.shards.scheduler import SweepPlan, file_backlog, first_sweep, next_sweep, sweep
from dnacode.decoder.state.cost import Cost
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.run import Run
from dnacode.decoder.workflow.job_files import JobFile, JobFileWriter
from dnacode.decoder.workflow.pools import Snapshots, read_pools, snapshot_tables, strands_found, write_pools
from dnacode.decoder.workflow.splits import batches_at, entries_of, write_split
from dnacode.errors import OptionError
from dnacode.files.batch import Batch
from dnacode.files.sources import Input
from dnacode.sequences.store import scattered


class Tuning(NamedTuple):
    min_sample_batches: int = 4  # `learn` reads this many, and more for as long as they show no header.
    max_sample_batches: int = 64
    max_groups_for_one_job: int = 100_000  # So few groups are not worth sharing out.


TUNING = Tuning()


@dataclass(frozen=True)
class TallyReport:
    """What the workflow is to do next. docs/json.md describes each field."""

    state: Literal["whole", "more", "stuck"]
    jobs: int
    found: int
    needed: int
    pools_memory: int
    warnings: list[str]


def split(inputs: list[Input], stream: BinaryIO, options: Options) -> list[str]:
    """Parse the inputs into a split file, and return the warnings about them."""
    notes = InputNotes()
    with closing(raw_batches(inputs, notes, processes=options.budget.parsers, memory=options.budget.total)) as batches:
        write_split(batches, JobFileWriter(stream))
    return notes.warnings


def learn(paths: Sequence[str], jobs: int, stream: BinaryIO, options: Options) -> TallyReport:
    """Learn the primers and the pools from a sample of the split files, and write the first tally."""
    splits = [JobFile(path, "split") for path in paths]
    entries = entries_of(splits)
    sample = enumerate(entries[number] for number in scattered(len(entries))[: TUNING.max_sample_batches])
    wanted = takewhile(lambda each: each[0] < TUNING.min_sample_batches or not run.pools, sample)
    with closing(Run(batches_at(entry for _, entry in wanted), replace(options, max_cost=Cost.READS))) as run:
        take_steps(run, ALL_STEPS)
        _write_tally(run, stream, splits, jobs, Bucketing.for_shards(jobs), None)
        return _report(run, "more", jobs)


def shard(paths: Sequence[str], tally_path: str, job: int, stream: BinaryIO, options: Options) -> None:
    """Try each read of this job's batches alone, and write a part with the strands found and the other reads.

    The other reads are left out if the files are whole, or if the reads are so broken that clustering cannot help.
    """
    splits, tally = [JobFile(path, "split") for path in paths], JobFile(tally_path, "tally")
    _check_inputs(tally, splits, job)
    with closing(Run(batches_at(entries_of(splits)[job :: tally.contents["jobs"]]), options)) as run:
        before, writer = _resume(run, tally), JobFileWriter(stream)
        take_steps(run, SINGLE_READ_STEPS)
        shard_writer = ShardWriter(writer, Bucketing(*tally.contents["keying"]))
        if run.shortfall() and run.backlog.insert_sized and not needs_assembly(run):
            file_backlog(run, shard_writer)
        _write_part(run, writer, shard_writer, tally, job, before)


def solve(paths: Sequence[str], tally_path: str, job: int, stream: BinaryIO, options: Options) -> None:
    """Cluster this job's share of the parts' buckets, and write a part with the strands found and what is left."""
    parts, tally = _parts(paths), JobFile(tally_path, "tally")
    _check_inputs(tally, parts, job)
    plan, filed = SweepPlan(*tally.contents["plan"]), _filed_in(parts)
    with closing(Run((), options)) as run:
        before, writer = _resume(run, tally), JobFileWriter(stream)
        own = filed.split(tally.contents["jobs"], plan.weights)[job]
        shard_writer = ShardWriter(writer, Bucketing(*tally.contents["keying"]))
        waiting = deque(own.within(run.room, plan.weights))
        for _ in sweep(run, plan, filed, waiting, shard_writer, keeps_strand_ids=False):
            take_steps(run, *CLUSTER_STEPS)
        _write_part(run, writer, shard_writer, tally, job, before)


def tally(
    paths: Sequence[str], tally_path: str, stream: BinaryIO, options: Options
) -> tuple[TallyReport, Iterator[Batch]]:
    """Add the parts' strands to the last tally, plan the next sweep, and write the new tally.

    Return the report and, if the files are whole, the strands that were found.
    """
    parts, tally = _parts(paths), JobFile(tally_path, "tally")
    for part in parts:
        if part.contents["tally"] != tally.fingerprint:
            raise part.stale(f"it was not made from {tally.path}")
    if [part.contents["job"] for part in parts] != list(range(jobs := tally.contents["jobs"])):
        raise tally.stale(f"it was followed by {jobs} jobs, and these are not one part of each")
    run = Run((), options)
    _resume(run, tally)
    for part in parts:
        read_pools(run, part)
    filed, last = _filed_in(parts), tally.contents["plan"]
    groups = int(filed.counts()[GROUPS])
    is_few = groups <= TUNING.max_groups_for_one_job
    plan = next_sweep(run, SweepPlan(*last), filed, is_few) if last else first_sweep(run, filed)
    is_finished = not (run.shortfall() and groups and plan)
    jobs = 0 if is_finished else 1 if is_few and last else jobs
    bucketing = Bucketing.for_shards(jobs, plan.number + 1 if plan else 0)
    _write_tally(run, stream, parts, jobs, bucketing, plan)
    if run.shortfall():
        return _report(run, "more" if jobs else "stuck", jobs), iter(())
    return _report(run, "whole", 0), strands_found(run)


def _parts(paths: Sequence[str]) -> list[JobFile]:
    return sorted((JobFile(path, "part") for path in paths), key=lambda part: part.contents["job"])


def _check_inputs(tally: JobFile, inputs: Sequence[JobFile], job: int) -> None:
    """Raise an error unless the tally was made from these very files, and calls for a job with this number."""
    if [each.fingerprint for each in inputs] != tally.contents["inputs"]:
        raise tally.stale("it was not made from these very files")
    if job >= tally.contents["jobs"]:
        raise OptionError(
            f"{tally.path} calls for {tally.contents['jobs']} jobs, counted from 0, so there is no job {job}"
        )


def _resume(run: Run, tally: JobFile) -> Snapshots:
    """Give the run the tally's primers and pools, and return a snapshot of their tables."""
    run.structure = run.structure.with_primers(map(bytes.fromhex, tally.contents["primers"]))
    read_pools(run, tally)
    return snapshot_tables(run)


def _filed_in(parts: Sequence[JobFile]) -> Shard:
    return filed_in((part, _layout(part)) for part in parts)


def _layout(part: JobFile) -> Layout:
    return [(start, part.array(span, np.int32).reshape(BUCKETS + 1, -1)) for start, span in part.contents["segments"]]


def _write_part(
    run: Run, writer: JobFileWriter, shard_writer: ShardWriter, tally: JobFile, job: int, before: Snapshots
) -> None:
    """Finish a part with the layout of its shards, and the strands that were found since the snapshot."""
    segments = [(start, writer.append(counts)) for start, counts in shard_writer.finish()]
    writer.finish("part", tally=tally.fingerprint, job=job, segments=segments, pools=write_pools(run, writer, before))


def _write_tally(
    run: Run, stream: BinaryIO, inputs: Sequence[JobFile], jobs: int, bucketing: Bucketing, plan: SweepPlan | None
) -> None:
    """Write a tally with every strand so far, what the next jobs are to do, and how they are to file the rest."""
    writer = JobFileWriter(stream)
    writer.finish(
        "tally",
        inputs=[each.fingerprint for each in inputs],
        jobs=jobs,
        keying=bucketing,
        plan=plan,
        primers=[primer.hex() for primer in run.structure.primers],
        pools=write_pools(run, writer, {}),
    )


def _report(run: Run, state: Literal["whole", "more", "stuck"], jobs: int) -> TallyReport:
    memory = sum(pool.memory for pool in run.pools.promising())
    return TallyReport(state, jobs, run.pools.strands_found, run.shortfall(), memory, limit_warnings(run))
