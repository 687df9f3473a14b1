"""Decode a run, and hand back all that a job needs of it."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from dnacode.decoder.inventory import Inventory, take_inventory
from dnacode.decoder.mates.inputs import InputNotes, raw_batches
from dnacode.decoder.measure.store_mapping import ALL
from dnacode.decoder.pipeline import ALL_STEPS, take_steps
from dnacode.decoder.recovery.original import from_original, is_another_file
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.restore import Restored
from dnacode.decoder.rehearsal import downsampler_for, enough_share
from dnacode.decoder.report import summary
from dnacode.decoder.report.backlog_mapping import depths
from dnacode.decoder.report.bad_cycles import bad_cycles_warning
from dnacode.decoder.report.census import Census, read_kinds, records_by_kind, take_census
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.pieces import memory_shortage
from dnacode.files.sources import Input
from dnacode.files.watching import Watch
from dnacode.memory import size_text
from dnacode.reports import Composition, Failure, PoolReport, ReadCounts


class PoolResult(NamedTuple):
    report: PoolReport
    content: memoryview  # as far as it is known
    is_chosen: bool
    failure: Failure | None  # why it is not recovered, and what to do
    inventory: Inventory | None
    is_original: bool | None  # None if no original was given, or if nothing can decide


class Result(NamedTuple):
    reads: ReadCounts
    pools: list[PoolResult]  # without the minor pools, unless they were asked for
    failure: Failure | None  # why there are none
    minor_pools: list[str]  # the ids of the others
    too_large: dict[str, int]  # by id, the bytes that a chosen pool claims, if there is no memory for them
    newer_version: int | None  # of the format, if a pool has one
    composition: Composition | None
    steps: list[str]  # the names of those taken, in order
    warnings: list[str]  # about the input
    stopped_early: bool  # before the input's end


def decode_reads(inputs: list[Input] | Watch, options: Options) -> Result:
    notes = InputNotes()
    batches = raw_batches(inputs, notes, is_live=options.stop_early, processes=options.budget.parsers)
    with closing(batches), closing(Run(batches, options)) as run:
        take_steps(run, ALL_STEPS)
        batches.close()  # which completes the notes
        steps, chosen = list(run.log.names), run.chosen()
        with run.log.step("census"):
            census = take_census(run, {})
        shown = {*chosen, *run.pools.present(options.threads)}
        reported = [pool for pool in run.pools if pool in shown]
        # The reads alone say why a file was not recovered. Its original then gives the strands that they lack.
        unrecovered = [pool for pool in chosen if not census.strands.files[pool].verified]
        failures = {pool: _explain(run, census, notes, pool) for pool in unrecovered}
        if originals := _vouched_originals(run, unrecovered):
            del census  # to make room for the next
            census = take_census(run, originals)
        pools = [_pool_result(run, census, pool, pool in chosen, failures.get(pool)) for pool in reported]
        failure = None if pools else _explain(run, census, notes)
        if failure and failure.cause == "no_pool":  # so the reads that merely look like a pool's are foreign too
            census = census._replace(kinds=read_kinds(run, records_by_kind(run, census.mapping)))
        too_large = _wanted_but_too_large(run)
        unreported = {pool.header: pool.header_tags for pool in run.pools if pool not in shown} | run.pools.too_large
        return Result(
            reads=summary.read_counts(run, census),
            pools=pools,
            failure=failure,
            minor_pools=[header.pool_id.hex() for header, tags in unreported.items() if len(tags) > 1],
            too_large=too_large,
            newer_version=run.pools.newer_version,
            composition=summary.composition(run),
            steps=steps,
            warnings=notes.warnings + bad_cycles_warning(census.bad_cycles) + _memory_warnings(run, census),
            stopped_early=not run.input.has_ended,
        )


def _wanted_but_too_large(run: Run) -> dict[str, int]:
    """Return the bytes that each such pool claims, by its id. Beside other pools, one is wanted only if it is named."""
    choice, has_other_pools = run.options.pool, any(pool.table.reads for pool in run.pools)
    return {
        header.pool_id.hex(): header.geometry.data_strands * header.geometry.payload_bytes
        for header in run.pools.too_large
        if (not has_other_pools if choice is None else choice.lower() == header.pool_id.hex())
    }


def _vouched_originals(run: Run, pools: list[Pool]) -> dict[Pool, Restored]:
    original, threads = run.options.original, run.options.threads
    if not original:
        return {}
    files = {pool: from_original(original, pool.header, pool.table, pool.restored(threads)) for pool in pools}
    return {pool: file for pool, file in files.items() if file}


def _memory_warnings(run: Run, census: Census) -> list[str]:
    warnings = []
    if census.depth_mapping and census.mapping.is_sample and not run.options.takes_inventory:
        warnings.append(
            f"to keep within {size_text(run.options.budget.total)} of memory, depths were measured on 1 strand in "
            f"{census.depth_mapping.selected.step}, and the kinds of reads on a sample. Their counts are estimates."
        )
    if not run.assembly and run.shortfall() and (shortage := memory_shortage(run)):
        warnings.append(f"assembly, which helps if reads are broken, was not tried: {shortage}")
    return warnings


def _pool_result(run: Run, census: Census, pool: Pool, is_chosen: bool, failure: Failure | None) -> PoolResult:
    mapping, measured = census.depth_mapping, None
    inventory = take_inventory(run, pool, census) if is_chosen and run.options.takes_inventory else None
    if inventory:
        measured = summary.Depths(ALL, inventory.depths)
    elif mapping:
        measured = summary.Depths(mapping.selected, depths(run, pool, mapping))
    report = summary.pool_report(run, pool, census, measured)
    if run.options.thorough and mapping:
        rehearsal = downsampler_for(run, pool, mapping)
        with run.log.step("downsampling"):
            report = replace(report, downsampling=rehearsal.curve())
        if report.coverage and report.recovered:
            share = enough_share(rehearsal, pool.header.geometry, report.coverage.mean_depth)
            report = replace(report, coverage=replace(report.coverage, enough_share=share))
    content = pool.restored(run.options.threads).content.data
    return PoolResult(report, content, is_chosen, failure, inventory, _is_original(run, census, pool))


def _is_original(run: Run, census: Census, pool: Pool) -> bool | None:
    original, file = run.options.original, census.strands.files[pool]
    if not original:
        return None
    if is_another_file(original, pool.header, pool.table, file):
        return False
    return True if file.manifest else None


def _explain(run: Run, census: Census, notes: InputNotes, pool: Pool | None = None) -> Failure:
    from dnacode.decoder.report.advice import explain  # a run that decodes starts sooner without it

    report = summary.pool_report(run, pool, census, None) if pool else None
    return explain(run, census, notes.lost_mates, pool, report)
