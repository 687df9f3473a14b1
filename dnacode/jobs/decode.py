"""The `decode`, `decode_all` and `verify` jobs, which turn reads back into the stored file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from dnacode.decoder import Inventory, Options, Result, decode_reads
from dnacode.errors import InputError, OptionError, RecoveryError
from dnacode.files.folders import archive_name
from dnacode.files.reading.unread import MAY_HOLD_THE_READS
from dnacode.files.sources import Input, Source, as_sources
from dnacode.files.watching import DEFAULT_IDLE_SECONDS, Watch
from dnacode.files.writing.output import (
    Target,
    check_folder,
    check_output,
    check_outputs,
    explained,
    open_output,
    refuse_binary_on_terminal,
    safe_name,
)
from dnacode.files.writing.places import is_taken
from dnacode.jobs.margin import margin_failures
from dnacode.jobs.plain import PlainFile
from dnacode.jobs.ranges import check_range
from dnacode.jobs.run_options import (
    DEFAULT_MEMORY,
    check_one_stdin,
    decoder_options,
    expand_reads,
    no_reads_error,
    read_original,
)
from dnacode.jobs.sheet_check import SheetCheck
from dnacode.pool.flanks import pair_name
from dnacode.pool.header import VERSION
from dnacode.pool.primers import Primers, primer_pair
from dnacode.progress import Progress, silent
from dnacode.reports import DecodeReport, Failure, PoolReport, describe, failure_message

WRITE_BYTES = 1 << 22
PARTIAL_ADVICE = "To write the parts of the file that are known, add --partial."
_MISMATCH = Failure(
    "mismatch",
    "the file is recoverable, but differs from the original.",
    "The pool stores a file with another SHA-256.",
    "Check that --original is the file that was encoded, and that this is the right sample.",
)


@dataclass(frozen=True)
class DecodeOutcome:
    """The report of one run of the decoder, with what the jobs need beyond it. The dicts are keyed by pool id."""

    report: DecodeReport
    contents: dict[str, memoryview]  # Each pool's file, as far as it is known.
    failures: list[Failure]  # Empty if all the chosen pools were recovered.
    inventories: dict[str, Inventory]  # Empty unless the options asked for them.
    is_original: dict[str, bool | None]  # Whether each chosen pool stores the original; None if not known.


def decode(
    reads: Source | Iterable[Source],
    output: Target,
    *,
    pool: str | None = None,
    partial: bool = False,
    primers: Primers | None = None,
    length: int | None = None,
    stop_early: bool = False,
    watch: bool = False,
    idle: float | None = None,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Write the file that the reads hold to `output` if its SHA-256 matches, and else raise RecoveryError.

    With `partial`, what is known of the file is written before the error is raised. With `stop_early`, reading ends
    once the file is whole. `watch` implies that, and waits for more reads to come into the folders until then.
    """
    inputs = _inputs_or_watch(reads, watch, idle)
    check_output(output, inputs.inputs() if isinstance(inputs, Watch) else inputs)
    options = decoder_options(
        primers=primers, length=length, memory=memory, max_memory=max_memory, threads=threads, progress=progress
    )
    outcome = decode_run(inputs, replace(options, pool=pool, stop_early=stop_early), output)
    report = outcome.report
    if len(report.pools) > 1 and pool is None:
        raise OptionError(several_pools_message(report.pools, ", or write all with --all -o DIR"))
    if report.pool and (report.recovered or partial):
        _write(outcome.contents[report.pool.id], output)
    if outcome.failures:
        raise recovery_error(outcome.failures, report, _partial_note(partial, report.pool is not None))
    return report


def decode_all(
    reads: Source | Iterable[Source],
    folder: str | os.PathLike[str],
    *,
    partial: bool = False,
    primers: Primers | None = None,
    length: int | None = None,
    stop_early: bool = False,
    watch: bool = False,
    idle: float | None = None,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Write the file of every pool in the reads into `folder`. No file there is ever replaced.

    If a pool cannot be recovered, the others are written and then RecoveryError is raised.
    """
    inputs, folder = _inputs_or_watch(reads, watch, idle), Path(folder)
    check_folder(folder, "--all")
    options = decoder_options(
        primers=primers, length=length, memory=memory, max_memory=max_memory, threads=threads, progress=progress
    )
    outcome = decode_run(inputs, replace(options, every_pool=True, stop_early=stop_early))
    pools = []
    for pool in outcome.report.pools:
        if pool.recovered or partial:
            with explained(str(folder)):
                folder.mkdir(exist_ok=True)
            path = _unused_path(folder, pool)
            _write(outcome.contents[pool.id], path)
            pool = replace(pool, written_to=str(path))
        pools.append(pool)
    report = replace(outcome.report, pools=pools, pool=pools[0] if len(pools) == 1 else None)
    if outcome.failures:
        is_partly_known = not all(pool.recovered for pool in pools)
        raise recovery_error(outcome.failures, report, _partial_note(partial, is_partly_known))
    return report


def verify(
    reads: Source | Iterable[Source],
    *,
    original: Source | None = None,
    min_margin: float | None = None,
    tables: str | os.PathLike[str] | None = None,
    pool: str | None = None,
    primers: Primers | None = None,
    length: int | None = None,
    stop_early: bool = False,
    watch: bool = False,
    idle: float | None = None,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Decode without writing the file, and return a report on the run's coverage and errors.

    Raise RecoveryError unless the file is recoverable, and equal to `original` if that is given. In a mixture, `pool`
    or else `original` picks the pool; without either, all pools must be recoverable. The folder `tables` gets the
    figures as TSV files, even if the file is not recoverable. With `min_margin`, each pool must also be able to lose
    that share of its strands.
    """
    check_range("--min-margin", min_margin, 1)
    if min_margin is not None and (stop_early or watch):
        raise OptionError("--min-margin needs all of the reads, so it goes with neither --stop-early nor --watch")
    inputs = _inputs_or_watch(reads, watch, idle)
    plain = None if original is None else PlainFile(original)
    check_one_stdin(inputs if isinstance(inputs, list) else [], original)
    sources = [*(inputs.inputs() if isinstance(inputs, Watch) else inputs), *(plain.inputs if plain else [])]
    if tables is None:
        path_warnings = check_outputs({}, sources, [original])
    else:
        from dnacode.jobs.tables import files, of_pools  # Imported late, so that a run without tables starts sooner.

        path_warnings = files.check_tables(tables, sources, original)
    options = decoder_options(
        primers=primers, length=length, memory=memory, max_memory=max_memory, threads=threads, progress=progress
    )
    options = replace(options, pool=pool, thorough=True, every_pool=pool is None, stop_early=stop_early)
    copy = read_original(plain, options.memory) if plain else None
    sheet = SheetCheck(primer_pair(primers))
    options = replace(options, inspect=sheet.add if primers else None)
    outcome = decode_run(inputs, replace(options, original=copy, takes_inventory=tables is not None))
    report, failures = _compared_with_original(outcome) if plain else (outcome.report, outcome.failures)
    report = replace(report, warnings=path_warnings + report.warnings + sheet.warnings(report))
    judged = [report.pool] if report.pool else report.pools
    if min_margin is not None and not failures and (failures := list(margin_failures(judged, min_margin))):
        report = replace(report, cause="low_margin")
    if tables is not None:
        files.write_tables(tables, report.reads, of_pools.pool_figures(report, outcome.inventories))
    if failures:
        raise recovery_error(failures, report)
    return report


def recovery_error(failures: list[Failure], report: DecodeReport, last_advice: str = "") -> RecoveryError:
    """Return the error for these failures. Its message ends with `last_advice`, if there is any."""
    return RecoveryError(failure_message([*failures[:-1], failures[-1].advising(last_advice)]), report)


def _compared_with_original(outcome: DecodeOutcome) -> tuple[DecodeReport, list[Failure]]:
    """Return the report and any failures, judging only the pool that stores the original."""
    report, verdicts = outcome.report, outcome.is_original
    matching = [pool for pool in report.pools if verdicts.get(pool.id)]
    if match := next((pool for pool in matching if pool.recovered), None):
        return replace(report, recovered=True, matches_original=True, pool=match, cause=None), []
    if matching:
        return replace(report, matches_original=True, pool=matching[0]), outcome.failures
    if not verdicts or None in verdicts.values():
        return report, outcome.failures
    return replace(report, matches_original=False, cause=report.cause or "mismatch"), outcome.failures or [_MISMATCH]


def _inputs_or_watch(reads: Source | Iterable[Source], watch: bool, idle: float | None) -> list[Input] | Watch:
    """Return a watch on the folders if `watch` is set, else the inputs that are there already."""
    if watch:
        return Watch(as_sources(reads), DEFAULT_IDLE_SECONDS if idle is None else idle)
    if idle is not None:
        raise OptionError("--idle goes with --watch")
    return expand_reads(reads)


def decode_run(inputs: list[Input] | Watch, options: Options, output: Target | None = None) -> DecodeOutcome:
    """Run the decoder and build its report. A file that is not recovered sets `failures`, and raises nothing.

    Raise InputError if there are no reads (except in a watch) or a pool is unreadable here, and OptionError if several
    pools have the name that was asked for. After a watch, `output` and the reports are checked against the new files.
    """
    result = decode_reads(inputs, replace(options, stop_early=True) if isinstance(inputs, Watch) else options)
    if isinstance(inputs, Watch):
        check_outputs({"the data": output}, inputs.inputs())
    elif not result.reads.total:
        raise no_reads_error(inputs, result.warnings)
    _refuse_unreadable_pools(result)
    reports = [pool.report for pool in result.pools]
    chosen = [pool for pool in result.pools if pool.is_chosen and _answers_to(pool.report, options.pool)]
    if options.pool is not None and len(chosen) > 1:
        raise OptionError(f"several pools answer to {options.pool!r}. Pick one by its id:" + _listed(reports))
    failures = list(filter(None, [result.failure, *(pool.failure for pool in chosen)]))
    if reports and not chosen:
        failures = [_absent_pool(f"{options.pool}", reports, result.unread)]
    if failures and isinstance(inputs, Watch):
        failures[-1] = _after_watch(failures[-1], inputs, result.reads.total)

    newer = [_newer_format(result.newer_version)] if result.newer_version else []
    ignored = [f"a few reads are of another pool, {pool_id}, and were ignored." for pool_id in result.minor_pools]
    report = DecodeReport(
        recovered=not failures,
        matches_original=None,
        reads=result.reads,
        pool=chosen[0].report if len(chosen) == 1 else None,
        pools=reports,
        composition=result.composition,
        warnings=[*result.warnings, *newer, *ignored],
        traced=options.thorough,
        stopped_early=result.stopped_early,
        cause=failures[0].cause if failures else None,
        inputs=result.inputs,
    )
    inventories = {pool.report.id: pool.inventory for pool in chosen if pool.inventory}
    contents = {pool.report.id: pool.content for pool in result.pools}
    return DecodeOutcome(report, contents, failures, inventories, {pool.report.id: pool.is_original for pool in chosen})


def _absent_pool(choice: str, pools: list[PoolReport], unread: str | None) -> Failure:
    """Return the failure of a run that holds only other pools than the one that --pool names."""
    what, held = f"no pool in the reads has the name, id or primers {choice!r}.", f"The reads hold:{_listed(pools)}"
    if unread:
        return Failure("input_incomplete", what, f"{MAY_HOLD_THE_READS} {held}", unread)
    are_named = all(pool.name is not None for pool in pools)
    remedy = "Give --pool one of these ids, or check that this is the right sample."
    return Failure("no_pool" if are_named else "unclear", what, held, remedy)


def _after_watch(failure: Failure, watch: Watch, reads: int) -> Failure:
    """Return the failure with the reason why the watch ended."""
    if reads:
        return failure._replace(what=f"{failure.what} {watch.ending}")
    remedy = "Check that this is the folder to which the sequencer writes its basecalled reads."
    if failure.cause == "input_incomplete":
        remedy = failure.remedy
    return Failure(failure.cause, f"no reads came into {watch.name}.", f"{watch.ending}", remedy)


def _answers_to(pool: PoolReport, choice: str | None) -> bool:
    """Return whether --pool, if it is given, is the pool's id or the name of its file, folder or primers."""
    if choice is None or pool.name in (choice, archive_name(choice)):
        return True
    return choice.lower() in (pool.id, pair_name(pool.forward_primer, pool.reverse_primer))


def _refuse_unreadable_pools(result: Result) -> None:
    """Raise InputError if a pool is too large for the memory, or if the only pools are of a newer format."""
    for pool_id, size in result.too_large.items():
        raise InputError(
            f"the header of pool {pool_id} claims a file of about {size:,} bytes, too large for the memory here. "
            "If that is right, decode it on a larger machine."
        )
    if result.newer_version and not result.pools:
        raise InputError(_newer_format(result.newer_version))


def _newer_format(version: int) -> str:
    return f"the reads hold a pool of format version {version}, newer than {VERSION}. Upgrade dnacode to read it."


def several_pools_message(pools: list[PoolReport], other_way: str = "") -> str:
    """Return the message that asks the user to pick a pool. `other_way` is a clause that offers an alternative."""
    return f"the reads hold {len(pools)} pools. Pick one with --pool NAME_OR_ID{other_way}:" + _listed(pools)


def _listed(pools: Iterable[PoolReport]) -> str:
    """Return the pools' descriptions for a message, each on a new, indented line."""
    lines = []
    for pool in pools:
        primers = pair_name(pool.forward_primer, pool.reverse_primer)
        lines.append(
            describe(pool) + f", primers {primers}" * bool(primers) + ", not recoverable" * (not pool.recovered)
        )
    return "".join("\n  " + line.replace("\n", "?") for line in lines)


def _partial_note(partial: bool, has_pool: bool) -> str:
    """Return the sentence about --partial that ends a failure's message, or "" if no pool is partly known."""
    if not has_pool:
        return ""
    return "The known parts of the file were written, with zeros for the rest." if partial else PARTIAL_ADVICE


def _write(content: memoryview, output: Target) -> None:
    """Write a decoded file. A terminal gets it only if it is text of at most WRITE_BYTES."""
    refuse_binary_on_terminal(output, content.tobytes() if len(content) <= WRITE_BYTES else b"\0")
    with open_output(output, compress=False) as stream:
        for start in range(0, len(content), WRITE_BYTES):
            stream.write(content[start : start + WRITE_BYTES])


def _unused_path(folder: Path, pool: PoolReport) -> Path:
    """Return a path in `folder` for the pool's file. If its name is taken, the pool's id is put in front."""
    name = safe_name(pool.name or "", pool.id) + ("" if pool.recovered else ".partial")
    path, copies = folder / name, 0
    while is_taken(path):
        copies += 1
        path = folder / (f"{pool.id}-{name}" if copies == 1 else f"{pool.id}-{copies}-{name}")
    return path
