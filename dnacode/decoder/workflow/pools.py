"""Write pools to a job's file, and read them back: their headers, and the strands that the job has found."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.recovery.strand_table import strand_record
from dnacode.decoder.report.references import HEADER, references_of
from dnacode.decoder.state.run import Run
from dnacode.decoder.workflow.job_files import JobFile, JobFileWriter
from dnacode.files.batch import Batch
from dnacode.pool.header import Header, parse_header
from dnacode.workers import slices

CHUNK_STRANDS = 1 << 18


class TableSnapshot(NamedTuple):
    """The state of a pool's table when a job began."""

    trust: NDArray[np.uint8]
    reads: int


Snapshots = dict[Pool, TableSnapshot]


def read_pools(run: Run, file: JobFile) -> None:
    """Add the pools and strands in the file to those of the run."""
    for entry in file.contents["pools"]:
        header = parse_header(bytes.fromhex(entry["header"]), entry["length"])
        if not isinstance(header, Header):
            raise file.stale("it has a header that this version does not know")
        pool = run.add_pool(header)
        pool.header_tags.update(entry["header_tags"])
        pool.table.count_reads(entry["reads"])
        for span in entry["strands"]:
            pool.table.merge(file.array(span, strand_record(header.geometry)))
            run.check_memory()


def snapshot_tables(run: Run) -> Snapshots:
    return {pool: TableSnapshot(pool.table.trust.copy(), pool.table.reads) for pool in run.pools}


def write_pools(run: Run, writer: JobFileWriter, since: Snapshots) -> list[dict[str, Any]]:
    """Write the strands that are new or more trusted since the snapshots, and return each pool's JSON entry."""
    entries = []
    for pool in run.pools:
        table, spans, before = pool.table, [], since.get(pool)
        for part in slices(0, len(table.trust), CHUNK_STRANDS):
            if len(changed := np.flatnonzero(table.trust[part] > (before.trust[part] if before else 0))):
                spans.append(writer.append(table.records_of(part.start + changed)))
        entries.append(
            {
                "header": pool.header.to_bytes().hex(),
                "length": pool.length,
                "header_tags": sorted(pool.header_tags),
                "reads": table.reads - (before.reads if before else 0),
                "strands": spans,
            }
        )
    return entries


def strands_found(run: Run) -> Iterator[Batch]:
    """Yield the strands that were found of the wanted pools, and header strands. The files must be whole."""
    for pool in run.chosen():
        for strands, addresses in references_of(pool, pool.restored(run.options.threads), run.options.threads):
            _, firsts = np.unique(addresses, return_index=True)
            found = firsts[pool.table.trust[addresses[firsts]] > 0]
            yield (strands if HEADER in addresses else strands.take(found)).to_batch()
