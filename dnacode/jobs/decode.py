"""Reads become the file again."""

import functools
import hashlib
import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from dnacode.errors import InputError, OptionError, OutputError, RecoveryError
from dnacode.files.output import Target, check_output, open_output, refuse_binary_on_terminal, safe_name
from dnacode.files.sources import Input, Source
from dnacode.jobs.plain import PlainFile
from dnacode.jobs.reports import Composition, DecodeReport, PoolReport
from dnacode.jobs.run_options import DEFAULT_MEMORY, check_memory, expand_reads, hinted_pools, no_reads
from dnacode.jobs.summary import describe, explain_loss, explain_no_pool, pool_report, read_counts
from dnacode.pool.geometry import MAX_FILE_BYTES
from dnacode.pool.header import VERSION
from dnacode.progress import Progress, silent
from dnacode.reads.ladder import Ladder
from dnacode.reads.mates import arrivals
from dnacode.reads.pools import Pool
from dnacode.workers import thread_count

WRITE_BYTES = 1 << 22


@dataclass(frozen=True)
class _Outcome:
    report: DecodeReport
    contents: dict[str, memoryview]  # by pool id, as far as they are known
    failure: str | None


def decode(
    reads: Source | Iterable[Source],
    output: Target,
    *,
    pool: str | None = None,
    partial: bool = False,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    memory: int = DEFAULT_MEMORY,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Write the file that the reads hold, if its SHA-256 matches; else raise RecoveryError.

    With `partial`, what is known of the file is written before the error is raised.
    """
    inputs = expand_reads(reads)
    check_output(output, inputs)
    outcome = _run(inputs, pool, primers, length, memory, threads, progress)
    report = outcome.report
    if len(report.pools) > 1 and pool is None:
        raise OptionError(
            f"the reads hold {len(report.pools)} pools. "
            "Pick one with --pool NAME_OR_ID, or write all with --all -o DIR:" + _listed(report.pools)
        )
    if report.pool and (report.recovered or partial):
        _write(outcome.contents[report.pool.id], output)
    if outcome.failure:
        raise RecoveryError(outcome.failure + _partial_note(partial, report.pool is not None), report)
    return report


def decode_all(
    reads: Source | Iterable[Source],
    folder: str | os.PathLike[str],
    *,
    partial: bool = False,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    memory: int = DEFAULT_MEMORY,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Write the file of every pool in the reads into `folder`. No file there is ever replaced.

    If a pool cannot be recovered, the others are written and then RecoveryError is raised.
    """
    inputs, folder = expand_reads(reads), Path(folder)
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder} is a file. With --all, name a folder.")
    check_output(folder / "probe.dnacode" if folder.exists() else folder)
    outcome = _run(inputs, None, primers, length, memory, threads, progress)
    pools = []
    for pool in outcome.report.pools:
        if pool.recovered or partial:
            folder.mkdir(exist_ok=True)
            path = _free_path(folder, pool)
            _write(outcome.contents[pool.id], path)
            pool = replace(pool, written_to=str(path))
        pools.append(pool)
    report = replace(outcome.report, pools=pools, pool=pools[0] if len(pools) == 1 else None)
    if outcome.failure:
        raise RecoveryError(outcome.failure + _partial_note(partial, bool(pools)), report)
    return report


def verify(
    reads: Source | Iterable[Source],
    *,
    original: Source | None = None,
    pool: str | None = None,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    memory: int = DEFAULT_MEMORY,
    threads: int | None = None,
    progress: Progress = silent,
) -> DecodeReport:
    """Decode without writing. Raises RecoveryError unless the file is recoverable, and equal to `original`.

    In a mixture, `pool` or else `original` picks the pool; without either, all must be recoverable.
    """
    inputs = expand_reads(reads)
    expected = None
    if original is not None:
        if original == "-" and any(found.name == "standard input" for found in inputs):
            raise OptionError("the reads and --original cannot both come from stdin")
        sha256 = hashlib.sha256()
        for chunk in PlainFile(original).chunks(MAX_FILE_BYTES):
            sha256.update(chunk)
        expected = sha256.hexdigest()
    outcome = _run(inputs, pool, primers, length, memory, threads, progress, thorough=True)
    report, failure = outcome.report, outcome.failure
    if expected:
        candidates = [report.pool] if report.pool else report.pools
        match = next((found for found in candidates if found.recovered and found.sha256 == expected), None)
        if match:
            return replace(report, recovered=True, matches_original=True, pool=match)
        report = replace(report, matches_original=False)
        failure = failure or "the file is recoverable, but differs from the original: their SHA-256 are not the same."
    if failure:
        raise RecoveryError(failure, report)
    return report


def _chosen(ladder: Ladder, choice: str | None, or_unnamed: bool = False) -> list[Pool]:
    """The pools that `choice` names. A name is known only once the end of its file is, hence `or_unnamed`."""
    if choice is None:
        return ladder.present()
    if by_id := [pool for pool in ladder.pools.pools if pool.header.pool_id.hex() == choice.lower()]:
        return by_id
    manifests = {pool: file.manifest for pool in ladder.present() if (file := ladder.restored(pool))}
    by_name = [pool for pool, manifest in manifests.items() if manifest and manifest.name == choice]
    return by_name or [pool for pool, manifest in manifests.items() if or_unnamed and not manifest]


def _run(
    inputs: list[Input],
    choice: str | None,
    primers: tuple[str, str] | None,
    length: int | None,
    memory: int,
    threads: int | None,
    progress: Progress,
    thorough: bool = False,
) -> _Outcome:
    warnings: list[str] = []
    wanted = functools.partial(_chosen, choice=choice, or_unnamed=True)
    with Ladder(hinted_pools(primers, length), wanted, check_memory(memory), thread_count(threads), progress) as ladder:
        compositions = []
        with closing(arrivals(inputs, warnings.append)) as batches:
            for placed in ladder.read(batches):
                if thorough and len(placed.reads) and not read_counts(ladder).corrected:
                    gc, runs = placed.reads.composition()
                    compositions.append((float(gc.min()), float(gc.max()), int(runs.max())))
        if not ladder.intake.records:
            raise no_reads(inputs, warnings)
        ladder.climb(thorough)
        return _conclude(ladder, choice, _chosen(ladder, choice), compositions, warnings)


def _conclude(
    ladder: Ladder,
    choice: str | None,
    chosen: list[Pool],
    compositions: list[tuple[float, float, int]],
    warnings: list[str],
) -> _Outcome:
    present = [pool for pool in ladder.pools.pools if pool in chosen or pool in ladder.present()]
    if version := ladder.pools.newer_version:
        newer = f"the reads hold a pool of format version {version}, newer than {VERSION}. Upgrade dnacode to read it."
        if not present:
            raise InputError(newer)
        warnings.append(newer)
    for pool in ladder.pools.pools:
        geometry = pool.header.geometry
        if pool in chosen and not pool.tally:
            raise InputError(
                f"the header of pool {pool.header.pool_id.hex()} claims a file of about "
                f"{geometry.data_strands * geometry.payload_bytes:,} bytes, too large for the memory here. "
                "If that is right, decode it on a larger machine."
            )
        if pool not in present and len(pool.header_tags) > 1:
            warnings.append(f"the reads also hold a trace of pool {pool.header.pool_id.hex()}, which was ignored.")

    reports = {pool: pool_report(ladder, pool) for pool in present if pool.tally}
    if choice is not None and len(chosen) > 1:
        raise OptionError(f"several pools are named {choice!r}. Pick one by its id:" + _listed(reports.values()))
    failures = [explain_loss(reports[pool], ladder.typical_read) for pool in chosen if not reports[pool].recovered]
    if not reports:
        failures = [explain_no_pool(ladder)]
    elif not chosen:
        failures = [f"no pool in the reads has the name or id {choice!r}. They hold:" + _listed(reports.values())]

    counts = read_counts(ladder)
    composition = None
    if compositions and counts.clean == counts.total:
        lowest, highest, longest = zip(*compositions, strict=True)
        composition = Composition(min(lowest), max(highest), max(longest))
    report = DecodeReport(
        recovered=not failures,
        matches_original=None,
        reads=counts,
        pool=reports[chosen[0]] if len(chosen) == 1 else None,
        pools=list(reports.values()),
        composition=composition,
        warnings=warnings,
    )
    files = {found.id: ladder.restored(pool) for pool, found in reports.items()}
    return _Outcome(
        report, {key: file.content.data for key, file in files.items() if file}, "\n".join(failures) or None
    )


def _listed(pools: Iterable[PoolReport]) -> str:
    lines = [describe(pool) + ("" if pool.recovered else ", not recoverable") for pool in pools]
    return "".join("\n  " + line.replace("\n", "?") for line in lines)


def _partial_note(partial: bool, has_pool: bool) -> str:
    if not has_pool:
        return ""
    return " What is known was written, with zeros for the rest." if partial else " --partial writes what is known."


def _write(content: memoryview, output: Target) -> None:
    refuse_binary_on_terminal(output, content.tobytes() if len(content) <= WRITE_BYTES else b"\0")
    with open_output(output, compress=False) as stream:
        for start in range(0, len(content), WRITE_BYTES):
            stream.write(content[start : start + WRITE_BYTES])


def _free_path(folder: Path, pool: PoolReport) -> Path:
    name = safe_name(pool.name or "", pool.id) + ("" if pool.recovered else ".partial")
    path, copies = folder / name, 0
    while os.path.lexists(path):
        copies += 1
        path = folder / (f"{pool.id}-{name}" if copies == 1 else f"{pool.id}-{copies}-{name}")
    return path
