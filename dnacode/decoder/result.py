"""Decode a run, and return all that a job needs to know of it."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from dnacode.decoder.correction.exact_reads import are_exact
from dnacode.decoder.inventory import Inventory, take_inventory
from dnacode.decoder.mates.designs import Designs
from dnacode.decoder.mates.inputs import InputNotes, raw_batches
from dnacode.decoder.mates.pairing import RawBatch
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
from dnacode.decoder.report.limits import limit_failure, limit_warnings
from dnacode.decoder.state.options import Options
from dnacode.decoder.state.run import Run
from dnacode.decoder.steps.pieces import memory_shortage
from dnacode.files.reading.accounting import input_reports
from dnacode.files.reading.unread import describe, find_unread
from dnacode.files.sources import Input
from dnacode.files.watching import Watch
from dnacode.memory import size_text
from dnacode.reports import Composition, Failure, InputReport, PoolReport, ReadCounts


class PoolResult(NamedTuple):
    report: PoolReport
    content: memoryview  # The file, as far as it is known.
    is_chosen: bool  # The options ask for this pool.
    failure: Failure | None  # Why the file was not recovered, and what to do about it.
    inventory: Inventory | None
    is_original: bool | None  # None if no original was given, or if nothing can decide.


class Result(NamedTuple):
    reads: ReadCounts
    pools: list[PoolResult]  # Minor pools are left out, unless they were asked for.
    failure: Failure | None  # Why there is no pool, or why not all of them were decoded.
    minor_pools: list[str]  # The ids of the pools that were left out.
    too_large: dict[str, int]  # By id, the bytes that each wanted pool claims, if there is no memory for it.
    newer_version: int | None  # The version of a later format, if some pool has one.
    composition: Composition | None
    steps: list[str]  # The names of the steps that were taken, in order.
    warnings: list[str]
    stopped_early: bool  # The end of the input was not read.
    inputs: list[InputReport]
    unread: str  # Names the inputs that were not read whole and may hold reads, with what to do. It may be empty.


def decode_reads(inputs: list[Input] | Watch, options: Options) -> Result:
    """Take the decoder's steps on the inputs, and report on the reads and on each pool that was found."""
    notes, budget = InputNotes(), options.budget
    designs = Designs(are_exact, options.judges_tube, is_watch=isinstance(inputs, Watch))
    batches = raw_batches(inputs, notes, options.stop_early, budget.parsers, budget.total, designs)
    with closing(batches), closing(Run(_inspected(batches, options), options)) as run:
        take_steps(run, ALL_STEPS)
        batches.close()  # This completes the notes.
        steps, chosen = list(run.log.names), run.chosen()
        with run.log.step("census"):
            census = take_census(run, {})
        shown = {*chosen, *run.pools.present(options.threads)}
        reported = [pool for pool in run.pools if pool in shown]
        # The reads alone say why a file was not recovered. Its original then gives the strands that they lack.
        unrecovered = [pool for pool in chosen if not census.strands.files[pool].verified]
        failures = {pool: _explain(run, census, notes, pool) for pool in unrecovered}
        if originals := _vouched_originals(run, unrecovered):
            del census  # Free its memory for the next one.
            census = take_census(run, originals)
        pools = [_pool_result(run, census, pool, pool in chosen, failures.get(pool)) for pool in reported]
        failure = limit_failure(run) if pools else _explain(run, census, notes)
        if failure and failure.cause == "no_pool":  # Reads that only look like a pool's are then foreign too.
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
            inputs=input_reports(notes.accounts),
            unread=describe(find_unread(notes.accounts)),
        )


def _inspected(batches: Iterator[RawBatch], options: Options) -> Iterator[RawBatch]:
    """Yield the batches, and show their reads to the job if it has asked for that."""
    for batch in batches:
        if options.inspect:
            for reads in batch.reads():
                options.inspect(reads)
        yield batch


def _wanted_but_too_large(run: Run) -> dict[str, int]:
    """Return, by id, the bytes claimed by each pool that is wanted but too large for memory.

    If other pools have reads, a pool that is too large is wanted only if the options name it.
    """
    choice, has_other_pools = run.options.pool, any(pool.table.reads for pool in run.pools)
    return {
        header.pool_id.hex(): header.geometry.data_strands * header.geometry.payload_bytes
        for header in run.pools.too_large
        if (not has_other_pools if choice is None else choice.lower() == header.pool_id.hex())
    }


def _vouched_originals(run: Run, pools: list[Pool]) -> dict[Pool, Restored]:
    """Return the whole file for each of these pools whose id confirms that it holds the user's original."""
    original, threads = run.options.original, run.options.threads
    if not original:
        return {}
    files = {pool: from_original(original, pool.header, pool.table, pool.restored(threads)) for pool in pools}
    return {pool: file for pool, file in files.items() if file}


def _memory_warnings(run: Run, census: Census) -> list[str]:
    """Return a warning for each thing that was estimated or skipped for lack of memory, or at a limit."""
    warnings = limit_warnings(run)
    if census.depth_mapping and census.mapping.is_sample and not run.options.takes_inventory:
        warnings.append(
            f"to keep within {size_text(run.options.budget.total)} of memory, depths were measured on 1 strand in "
            f"{census.depth_mapping.selected.step}, and the kinds of reads on a sample. Their counts are estimates."
        )
    if not run.assembly and run.shortfall() and (shortage := memory_shortage(run)):
        warnings.append(f"assembly, which helps if reads are broken, was not tried: {shortage}")
    return warnings


def _pool_result(run: Run, census: Census, pool: Pool, is_chosen: bool, failure: Failure | None) -> PoolResult:
    """Return a pool's file and report, with its inventory and its downsampling if the job wants them."""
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
    """Return whether the pool holds the user's original, or None if none was given or the strands cannot tell."""
    original, file = run.options.original, census.strands.files[pool]
    if not original:
        return None
    if is_another_file(original, pool.header, pool.table, file):
        return False
    return True if file.manifest else None


def _explain(run: Run, census: Census, notes: InputNotes, pool: Pool | None = None) -> Failure:
    """Return why this pool was not recovered or, without a pool, why none was found."""
    from dnacode.decoder.report.advice import explain  # A run that decodes starts sooner without this.

    report = summary.pool_report(run, pool, census, None) if pool else None
    return explain(run, census, notes, pool, report)
