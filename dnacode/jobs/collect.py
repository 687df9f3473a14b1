"""Boil one share of a run down to a part, for `decode` to gather with the others."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

from dnacode.files.batch import Batch
from dnacode.files.output import Target, check_output, open_output
from dnacode.files.sources import Source
from dnacode.files.writers import write_sequences
from dnacode.jobs.plain import choose_format
from dnacode.jobs.run_options import expand_reads, hinted_pools
from dnacode.progress import Progress, silent
from dnacode.reads.bases import from_symbols
from dnacode.reads.intake import Intake
from dnacode.reads.mates import Arrival, arrivals
from dnacode.reads.pools import SINGLE_READ
from dnacode.workers import thread_count


@dataclass(frozen=True)
class CollectReport:
    """What `collect` wrote. docs/reference.md describes each field."""

    reads: int
    merged_pairs: int
    strands: int
    unplaced: int
    pool_ids: list[str]
    warnings: list[str]


def collect(
    reads: Source | Iterable[Source],
    output: Target,
    *,
    primers: tuple[str, str] | None = None,
    length: int | None = None,
    format: str | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> CollectReport:
    """Write each strand that a single read verifies, once, and every read that verifies none.

    A share with no reads, or with no header strand, is not an error: the other shares may make up for it.
    """
    inputs = expand_reads(reads)
    format = choose_format(output, format, "fastq")
    check_output(output, inputs)
    intake = Intake(hinted_pools(primers, length), thread_count(threads))
    warnings: list[str] = []
    written = {"strand": 0, "read": 0}

    def records(batches: Iterable[Arrival]) -> Iterator[tuple[list[str], Batch]]:
        for placed in intake.stream(batches):
            strands = intake.pools.add(placed.finds, SINGLE_READ, every=True)
            for kind, sequences in (("strand", from_symbols(strands)), ("read", placed.left)):
                if len(sequences):
                    yield (
                        [f"{kind}{written[kind] + i + 1}" for i in range(len(sequences))],
                        sequences.to_batch(),
                    )
                    written[kind] += len(sequences)
            progress("reads", intake.records, None)

    with open_output(output) as stream, closing(arrivals(inputs, warnings.append)) as batches:
        write_sequences(stream, format, records(batches))
    pool_ids = [pool.header.pool_id.hex() for pool in intake.pools.pools]
    return CollectReport(intake.records, intake.merged_pairs, written["strand"], written["read"], pool_ids, warnings)
