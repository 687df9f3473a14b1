"""Decode a run, and hand back all that a job needs of it."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from dnacode.decoder.diagnosis import summary
from dnacode.decoder.diagnosis.tracing.trace import Trace, trace_backlog
from dnacode.decoder.mates.inputs import raw_batches
from dnacode.decoder.pipeline import take_steps
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.rehearsal import enough_share
from dnacode.decoder.run.options import Options
from dnacode.decoder.run.state import Run
from dnacode.files.sources import Input
from dnacode.files.watching import Watch
from dnacode.reports import Composition, PoolReport, ReadCounts


class PoolResult(NamedTuple):
    report: PoolReport
    content: memoryview  # as far as it is known
    is_chosen: bool
    failure: str | None  # why it is not recovered, and what to do


class Result(NamedTuple):
    reads: ReadCounts
    pools: list[PoolResult]  # without mere traces, unless they were asked for
    failure: str | None  # why there are none
    traces: list[str]  # the ids of the others
    too_large: dict[str, int]  # by id, the bytes that a chosen pool claims, if there is no memory for them
    newer_version: int | None  # of the format, if a pool has one
    composition: Composition | None
    steps: list[str]  # the names of those taken, in order
    warnings: list[str]  # about the input
    stopped_early: bool  # before the input's end


def decode_reads(inputs: list[Input] | Watch, options: Options) -> Result:
    warnings: list[str] = []
    batches = raw_batches(inputs, warnings.append, is_live=options.stop_early)
    with closing(batches), closing(Run(batches, options)) as run:
        steps = take_steps(run)
        trace = trace_backlog(run) if options.thorough else None
        chosen = run.chosen()
        shown = {*chosen, *run.pools.present()}
        pools = [_pool_result(run, pool, trace, pool in chosen) for pool in run.pools if pool in shown and pool.tally]
        return Result(
            reads=summary.read_counts(run, trace),
            pools=pools,
            failure=None if pools else _explain(run),
            traces=[pool.id for pool in run.pools if pool not in shown and len(pool.header_tags) > 1],
            too_large={pool.id: pool.claimed_bytes for pool in chosen if not pool.tally},
            newer_version=run.pools.newer_version,
            composition=summary.composition(run),
            steps=steps,
            warnings=warnings,
            stopped_early=not run.input.has_ended,
        )


def _pool_result(run: Run, pool: Pool, trace: Trace | None, is_chosen: bool) -> PoolResult:
    report = summary.pool_report(run, pool, trace)
    if trace and report.recovered:
        report = replace(report, coverage=summary.coverage(run, pool, trace, enough_share(run, pool, trace)))
    failure = None if report.recovered else _explain(run, pool, report)
    return PoolResult(report, pool.restored(run.options.threads).content.data, is_chosen, failure)


def _explain(run: Run, pool: Pool | None = None, report: PoolReport | None = None) -> str:
    from dnacode.decoder.diagnosis import advice  # a run that decodes starts sooner without it

    return advice.explain_loss(run, pool, report) if pool and report else advice.explain_no_pool(run)
