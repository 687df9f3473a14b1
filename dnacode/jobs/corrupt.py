"""A pool becomes the reads of a made-up sequencing run."""

import secrets
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from numbers import Integral, Real

from dnacode.errors import InputError, OptionError
from dnacode.files.batch import Batch
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input, Source, expand
from dnacode.files.writing.output import Target, check_output, open_output
from dnacode.files.writing.writers import write_sequences
from dnacode.jobs.plain import choose_format
from dnacode.progress import Progress, silent
from dnacode.simulate.channels import CHANNELS, Channel
from dnacode.simulate.molecules import Molecules, Sampler
from dnacode.simulate.qualities import quality_tables
from dnacode.simulate.sequencer import sequence
from dnacode.simulate.shuffle import shuffled
from dnacode.spool import Spool
from dnacode.workers import ordered_map, thread_count

MAX_EDITS = 1000
MAX_COVERAGE = 100_000
MAX_SPREAD = 10
MAX_SEED = 2**64 - 1
DEFAULT_SPREAD = 0.52  # that of the Illumina run in benchmarks/channel_rates.py
SPOOL_MEMORY = 16 << 20
MAX_THREADS = 4  # more would only wait for the writer, and hold memory


@dataclass(frozen=True)
class CorruptReport:
    """What `corrupt` did. docs/corrupt.md describes each field."""

    seed: int
    strands: int
    strands_lost: int
    reads: int
    reads_reversed: int
    reads_with_errors: int
    source_bases: int
    substitutions: int
    deletions: int
    insertions: int
    swaps: int
    no_calls: int
    warnings: list[str]


def corrupt(
    pool: Source,
    output: Target,
    *,
    edits: int | None = None,
    substitution: float | None = None,
    deletion: float | None = None,
    insertion: float | None = None,
    swap: float | None = None,
    channel: str | None = None,
    coverage: float = 1,
    uneven: bool = False,
    spread: float | None = None,
    dropout: float = 0,
    reverse: float = 0,
    shuffle: bool = False,
    seed: int | None = None,
    format: str | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> CorruptReport:
    """Write reads of the strands in `pool`: one edit in each, unless edits, a rate or a channel is given."""
    errors = _choose_channel(channel, edits, substitution, deletion, insertion, swap)
    _check_range("--coverage", coverage, MAX_COVERAGE)
    _check_range("--spread", spread, MAX_SPREAD)
    _check_range("--dropout", dropout, 1)
    _check_range("--reverse", reverse, 1)
    _check_range("--seed", seed, MAX_SEED, whole=True)
    seed = secrets.randbits(48) if seed is None else int(seed)  # few enough bits for any JSON reader
    threads = min(thread_count(threads), MAX_THREADS)
    format = choose_format(output, format, "fastq")
    inputs = expand([pool])
    check_output(output, inputs)

    warnings: list[str] = []
    counts: Counter[str] = Counter()
    sampler = Sampler(coverage, DEFAULT_SPREAD if uneven and spread is None else spread, dropout, seed)
    tables = quality_tables() if format == "fastq" else None

    def read(molecules: Molecules) -> tuple[Molecules, Batch, dict[str, int]]:
        return molecules, *sequence(molecules, errors, reverse, tables)

    def named_reads(batches: Iterable[Molecules]) -> Iterator[tuple[list[str], Batch]]:
        for molecules, reads, tally in ordered_map(read, batches, threads):
            numbers = zip(count(counts["reads"] + 1), molecules.strands.tolist())
            yield [f"read{number}_strand{strand}" for number, strand in numbers], reads
            counts.update(tally, reads=len(reads), source_bases=int(molecules.lengths.sum()))
            progress("reads written", counts["reads"], None)

    with Spool(SPOOL_MEMORY) as spool, open_output(output, compress=True) as stream:
        batches = _sample(inputs, sampler, warnings, progress)
        write_sequences(stream, format, named_reads(shuffled(batches, spool) if shuffle else batches))

    if not counts["reads"]:
        warnings.append("No strand was read, so the output has no reads. Raise --coverage or lower --dropout.")
    return CorruptReport(
        seed=seed,
        strands=sampler.strands,
        strands_lost=sampler.strands_lost,
        reads=counts["reads"],
        reads_reversed=counts["reads_reversed"],
        reads_with_errors=counts["reads_with_errors"],
        source_bases=counts["source_bases"],
        substitutions=counts["substitutions"],
        deletions=counts["deletions"],
        insertions=counts["insertions"],
        swaps=counts["swaps"],
        no_calls=counts["no_calls"],
        warnings=warnings,
    )


def _sample(inputs: list[Input], sampler: Sampler, warnings: list[str], progress: Progress) -> Iterator[Molecules]:
    for source in inputs:
        for strands in read_batches(source, warnings.append):
            yield from sampler.molecules(strands)
            progress("strands sampled", sampler.strands, None)
    if not sampler.strands:
        name = inputs[0].name if len(inputs) == 1 else "the folder"
        raise InputError(f"There are no strands in {name}. Give a pool, such as `dnacode encode` writes.")


def _check_range(option: str, value: float | None, most: int, *, whole: bool = False) -> None:
    if value is not None and not (isinstance(value, Integral if whole else Real) and 0 <= value <= most):
        kind = "a whole number" if whole else "a number"
        raise OptionError(f"{option} must be {kind} from 0 to {most:,}, not {value!r}")


def _choose_channel(
    name: str | None,
    edits: int | None,
    substitution: float | None,
    deletion: float | None,
    insertion: float | None,
    swap: float | None,
) -> Channel:
    """The named channel, or a perfect one, with the rates that were given in place of its own."""
    if name is not None and name not in CHANNELS:
        raise OptionError(f"--channel must be {' or '.join(CHANNELS)}, not {name!r}")
    _check_range("--edits", edits, MAX_EDITS, whole=True)
    rates = {"--sub": substitution, "--del": deletion, "--ins": insertion, "--swap": swap}
    for option, rate in rates.items():
        _check_range(option, rate, 1)
    if edits is None:
        edits = 1 if name is None and all(rate is None for rate in rates.values()) else 0
    base = Channel() if name is None else CHANNELS[name]
    channel = replace(
        base,
        edits=edits,
        substitution=base.substitution if substitution is None else substitution,
        deletion=base.deletion if deletion is None else deletion,
        insertion=base.insertion if insertion is None else insertion,
        swap=base.swap if swap is None else swap,
    )
    total = channel.substitution + channel.deletion + channel.swap
    if total > 1 + 1e-9:
        raise OptionError(f"a base has one fate, so --sub, --del and --swap may add up to 1, not to {total:g}")
    return channel
