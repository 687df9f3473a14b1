"""The jobs that samples/Snakefile runs. Each writes one file, which appears only if the job ends well."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from typing import BinaryIO

from dnacode import decoder
from dnacode.decoder import Options, TallyReport
from dnacode.files.sources import Input
from dnacode.files.writing.output import check_output, open_output
from dnacode.files.writing.writers import open_sequences
from dnacode.jobs.run_options import decoder_options, expand_reads
from dnacode.progress import silent


def job_options(threads: int | None, max_memory: int | None) -> Options:
    return decoder_options(primers=None, length=None, threads=threads, max_memory=max_memory, progress=silent)


def split(reads: Sequence[str], output: str, options: Options) -> list[str]:
    """Returns the warnings."""
    with _job_file(output, inputs := expand_reads(reads)) as stream:
        return decoder.split(inputs, stream, options)


def learn(splits: Sequence[str], jobs: int, output: str, options: Options) -> TallyReport:
    with _job_file(output, splits) as stream:
        return decoder.learn(splits, jobs, stream, options)


def shard(splits: Sequence[str], tally: str, job: int, output: str, options: Options) -> None:
    with _job_file(output, [*splits, tally]) as stream:
        decoder.shard(splits, tally, job, stream, options)


def solve(parts: Sequence[str], tally: str, job: int, output: str, options: Options) -> None:
    with _job_file(output, [*parts, tally]) as stream:
        decoder.solve(parts, tally, job, stream, options)


def tally(parts: Sequence[str], tally: str, output: str, strands: str, options: Options) -> TallyReport:
    """`strands` gets those found, as FASTA for `decode`, once the files are whole. Until then it is empty."""
    check_output(strands, [*parts, tally])
    with _job_file(output, [*parts, tally]) as stream, open_sequences(strands, "fasta") as write:
        report, batches = decoder.tally(parts, tally, stream, options)
        names = (f"strand{number}" for number in count(1))
        for batch in batches:
            write(islice(names, len(batch)), batch)
    return report


@contextmanager
def _job_file(output: str, inputs: Sequence[str | Input]) -> Iterator[BinaryIO]:
    check_output(output, inputs)
    with open_output(output, binary_data=True, compress=False) as stream:
        yield stream
