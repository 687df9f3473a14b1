"""The `collect` job, which reduces one share of a run to a small file, to be decoded later with the other shares'."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field

from dnacode.decoder import Sieve
from dnacode.files.batch import Batch
from dnacode.files.read_keys import name_hashes
from dnacode.files.reading.accounting import input_reports
from dnacode.files.sources import Source
from dnacode.files.writing.formats import choose_format, name_warnings
from dnacode.files.writing.output import Target, check_output
from dnacode.files.writing.writers import open_sequences
from dnacode.jobs.run_options import decoder_options, expand_reads
from dnacode.pool.primers import Primers
from dnacode.progress import READS, Progress, silent
from dnacode.reports import InputReport


@dataclass(frozen=True)
class CollectReport:
    """The report of `collect`. docs/json.md describes each field."""

    reads: int
    merged_pairs: int
    strands: int
    unplaced: int
    pool_ids: list[str]
    warnings: list[str]
    inputs: list[InputReport] = field(default_factory=list)


def collect(
    reads: Source | Iterable[Source],
    output: Target,
    *,
    primers: Primers | None = None,
    length: int | None = None,
    format: str | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> CollectReport:
    """Write one copy of each strand that a single read gives, and every read that gives no strand.

    A share with no reads, or with no header strand, is not an error: the other shares may make up for it.
    """
    inputs = expand_reads(reads)
    format = choose_format(output, format, "fastq")
    check_output(output, inputs)
    sieve = Sieve(inputs, decoder_options(primers=primers, length=length, threads=threads, progress=progress))
    written = {"strand": 0, "read": 0}
    with open_sequences(output, format) as write, closing(sieve):
        for sieved in sieve:
            for kind, batch in (("strand", sieved.strands), ("read", sieved.unplaced)):
                if len(batch):
                    write(_names(batch, kind, written[kind] + 1), batch)
                    written[kind] += len(batch)
            progress(READS, sieve.records, None)
    return CollectReport(
        reads=sieve.records,
        merged_pairs=sieve.merged_pairs,
        strands=written["strand"],
        unplaced=written["read"],
        pool_ids=sieve.pool_ids,
        warnings=[*sieve.warnings, *name_warnings(output, format)],
        inputs=input_reports(inputs[0].input_set.accounts),
    )


def _names(batch: Batch, kind: str, first: int) -> list[str]:
    """Return a name for each record of the batch.

    A read that had a name is named by that name's hash, so that it can still be paired with a mate in another share's
    output. Any other record is named by `kind` and a number that counts from `first`. A strand also gets a count, which
    tells a part from a design.
    """
    keys = [0] * len(batch) if batch.keys is None else name_hashes(batch.keys).tolist()
    count = ";size=1" * (kind == "strand")
    return [f"pair{key:x}" if key else f"{kind}{number}{count}" for number, key in enumerate(keys, first)]
