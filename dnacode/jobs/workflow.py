"""The jobs that the Snakemake workflow runs. The decoder does their work, and this module opens their outputs.

Each job writes one file for the next jobs, which appears only if the job succeeds.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from typing import BinaryIO

from dnacode import decoder
from dnacode.decoder import Options, TallyReport
from dnacode.files.sources import Input
from dnacode.files.writing.output import check_outputs, open_output
from dnacode.files.writing.writers import open_sequences
from dnacode.jobs.run_options import decoder_options, expand_reads
from dnacode.progress import silent


def job_options(threads: int | None, max_memory: int | None) -> Options:
    return decoder_options(primers=None, length=None, threads=threads, max_memory=max_memory, progress=silent)


def split(reads: Sequence[str], output: str, options: Options) -> list[str]:
    """Parse the reads into a file of batches that jobs can share, and return the warnings."""
    with _job_file(output, inputs := expand_reads(reads)) as stream:
        return decoder.split(inputs, stream, options)


def learn(splits: Sequence[str], jobs: int, output: str, options: Options) -> TallyReport:
    """Learn the flanks and the pools from a sample of the splits, and write the first tally, for `jobs` jobs."""
    with _job_file(output, splits) as stream:
        return decoder.learn(splits, jobs, stream, options)


def shard(splits: Sequence[str], tally: str, job: int, output: str, options: Options) -> None:
    """Decode this job's batches read by read. Write the strands found, and the other reads filed by shard."""
    with _job_file(output, [*splits, tally]) as stream:
        decoder.shard(splits, tally, job, stream, options)


def solve(parts: Sequence[str], tally: str, job: int, output: str, options: Options) -> None:
    """Cluster and decode this job's shards. Write the strands found, and the other reads filed anew."""
    with _job_file(output, [*parts, tally]) as stream:
        decoder.solve(parts, tally, job, stream, options)


def tally(parts: Sequence[str], tally: str, output: str, strands: str, options: Options) -> TallyReport:
    """Add up the parts that the jobs wrote, and write the next tally.

    Once the files are whole, the FASTA file `strands` gets the strands found, for `decode`. Until then it is empty.
    """
    with _job_file(output, [*parts, tally], strands) as stream, open_sequences(strands, "fasta") as write:
        report, batches = decoder.tally(parts, tally, stream, options)
        names = (f"strand{number}" for number in count(1))
        for batch in batches:
            write(islice(names, len(batch)), batch)
    return report


@contextmanager
def _job_file(output: str, inputs: Sequence[str | Input], strands: str | None = None) -> Iterator[BinaryIO]:
    """Open a job's output file, after checking that neither it nor `strands` would replace the other or an input."""
    check_outputs({"the data": output, "--strands": strands}, inputs)
    with open_output(output, binary_data=True, compress=False) as stream:
        yield stream
