"""The `corrupt` job, which turns a pool into the reads of a simulated sequencing run."""

import os
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

from dnacode.errors import InputError, OptionError
from dnacode.files.batch import Batch
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input, Source, expand
from dnacode.files.writing.formats import choose_format, name_warnings
from dnacode.files.writing.output import Target, check_outputs
from dnacode.files.writing.writers import Write, open_sequences
from dnacode.jobs.ranges import check_range
from dnacode.progress import Progress, silent
from dnacode.simulate.channels import (
    MAX_COPIES,
    MAX_COVERAGE,
    MAX_SEED,
    MAX_SPREAD,
    PLAIN,
    PROTOCOLS,
    SYNTHESES,
    Channel,
    Library,
    Protocol,
    channel_named,
)
from dnacode.simulate.handles import without_handles
from dnacode.simulate.library import LibraryPrep
from dnacode.simulate.molecules import Molecules, Sampler
from dnacode.simulate.pilot import Like, read_pilot
from dnacode.simulate.qualities import quality_tables
from dnacode.simulate.sequencer import sequence
from dnacode.simulate.shuffle import shuffled
from dnacode.spool import Spool
from dnacode.workers import ordered_map, thread_count

MAX_EDITS = 1000
MAX_BREAKS = 0.5
MAX_CYCLES = 10_000
DEFAULT_SPREAD = 0.52  # The CV of coverage in the Illumina run of benchmarks/truth/channel_rates.py.
MAX_COPIES_PER_READ = 100  # Past this, hardly two reads share a copy, and more copies would only take time.
SPOOL_MEMORY = 16 << 20
MAX_THREADS = 4  # More threads would only wait for the writer, and hold memory.


@dataclass(frozen=True)
class CorruptReport:
    """The report of `corrupt`. docs/json.md describes each field."""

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
    library_error_rate: float = 0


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
    like: "Like | None" = None,
    synthesis: str | None = None,
    copies: float | None = None,
    coverage: float | None = None,
    uneven: bool = False,
    spread: float | None = None,
    dropout: float | None = None,
    reverse: float = 0,
    breaks: float | None = None,
    cycles: int | None = None,
    single: bool = False,
    paired: bool = False,
    paired_output: Target | None = None,
    shuffle: bool = False,
    seed: int | None = None,
    format: str | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> CorruptReport:
    """Write simulated reads of the oligos in `pool` to `output`, and return the report.

    Each read has one edit, unless another source of errors is given. Mates are interleaved, unless the second mates
    have a `paired_output`.
    """
    check_range("--coverage", coverage, MAX_COVERAGE)
    if pool == "-" and like == "-":
        raise OptionError("POOL and --like cannot both come from stdin")
    check_synthesis(synthesis, copies, channel, like)
    if pilot := read_pilot(like, channel):
        substitution = pilot.substitution if substitution is None else substitution
        deletion = pilot.deletion if deletion is None else deletion
        insertion = pilot.insertion if insertion is None else insertion
        spread = pilot.spread if spread is None else spread
        dropout = pilot.dropout if dropout is None else dropout
        coverage = pilot.coverage_for(pilot.depth if coverage is None else coverage)
    dropout = 0 if dropout is None else dropout
    edits = 0 if edits is None and (breaks is not None or synthesis) else edits
    errors = _choose_channel(channel, edits, substitution, deletion, insertion, swap)
    check_range("--spread", spread, MAX_SPREAD)
    check_range("--dropout", dropout, 1)
    check_range("--reverse", reverse, 1)
    check_range("--breaks", breaks, MAX_BREAKS)
    check_range("--cycles", cycles, MAX_CYCLES, minimum=1, whole=True)
    check_range("--seed", seed, MAX_SEED, whole=True)
    seed = secrets.randbits(48) if seed is None else int(seed)  # Any JSON reader keeps 48 bits exactly.
    threads = min(thread_count(threads), MAX_THREADS)
    outputs = [output] if paired_output is None else [output, paired_output]
    formats = [choose_format(target, format, "fastq") for target in outputs]
    destinations = list(zip(outputs, formats, strict=True))
    inputs = expand([pool])
    pilots = [like] if isinstance(like, str | os.PathLike) else []
    check_outputs({"the data": output, "--paired-output": paired_output}, [*inputs, *pilots])

    protocol = PROTOCOLS.get(channel or "", PLAIN)
    coverage = protocol.coverage if coverage is None else coverage
    copies = copies and min(copies, MAX_COPIES_PER_READ * max(1, coverage))
    library = _choose_library(protocol.library, synthesis, copies, breaks)
    cycles = int(cycles or protocol.cycles)
    mates = _choose_mates(protocol, single, paired or paired_output is not None, cycles)
    spread = DEFAULT_SPREAD if uneven and spread is None and not synthesis else spread
    prep = LibraryPrep(library, coverage, seed) if library else None
    if library:
        spread = library.spread if spread is None else spread
        sampler = Sampler(library.copies, spread, dropout, seed, library.is_log_normal)
    else:
        sampler = Sampler(coverage, spread, dropout, seed)

    warnings = [warning for destination in destinations for warning in name_warnings(*destination)]
    counts: Counter[str] = Counter()
    tables = quality_tables() if "fastq" in formats else None

    def read(molecules: Molecules) -> tuple[Molecules, Batch, dict[str, int]]:
        return molecules, *sequence(molecules, errors, reverse, tables, cycles, mates)

    with Spool(SPOOL_MEMORY) as spool, ExitStack() as files:
        writers = [files.enter_context(open_sequences(*destination)) for destination in destinations]
        # Nanopore reads, and the reads of broken pieces, get adapters of their own and so include the handles.
        skips_handles = cycles > 0 and channel != "nanopore" and not (library and library.breaks)
        batches = _molecules(inputs, sampler, skips_handles, warnings, progress)
        batches = prep.inserts(batches) if prep else batches
        batches = shuffled(batches, spool) if shuffle else batches
        for molecules, reads, batch_counts in ordered_map(read, batches, threads):
            _write(writers, _read_names(molecules, counts["reads"] // mates + 1, mates), reads)
            counts.update(batch_counts, reads=len(reads))
            progress("reads written", counts["reads"], None)

    if not counts["reads"]:
        warnings.append(
            f"No strand was read, so the output has no reads. Raise --coverage{' or --copies,' if copies else ''} "
            f"or lower --dropout{' or --breaks' if library and library.breaks else ''}."
        )
    return CorruptReport(
        seed=seed,
        strands=sampler.strands,
        strands_lost=sampler.strands - prep.strands_read if prep else sampler.strands_lost,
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
        library_error_rate=prep.error_rate if prep else 0,
    )


def check_synthesis(synthesis: str | None, copies: float | None, channel: str | None, like: "Like | None") -> None:
    """Raise OptionError if --synthesis or --copies is invalid, or does not go with the channel or the pilot."""
    if synthesis is not None and synthesis not in SYNTHESES:
        raise OptionError(f"--synthesis must be one of {', '.join(SYNTHESES)}, not {synthesis!r}")
    if copies == 0:
        raise OptionError("--copies must be more than 0, or there is nothing to read")
    check_range("--copies", copies, MAX_COPIES)
    if like is not None and (synthesis or copies):
        raise OptionError("--synthesis and --copies do not go with --like: the pilot has measured what they do")
    if synthesis and channel == "photo":
        raise OptionError("--synthesis does not go with --channel photo, which is a synthesis itself")


def _choose_library(
    usual: Library | None, synthesis: str | None, copies: float | None, breaks: float | None
) -> Library | None:
    """Return the library to simulate, or None if each read is to come from a molecule of its own.

    The options that were given override the channel's `usual` library, or else a library of flawless copies.
    """
    if not (usual or synthesis or copies or breaks):
        return None
    library = usual or Library()
    if synthesis:
        errors, spread = SYNTHESES[synthesis]
        library = replace(library, synthesis=errors, spread=spread, is_log_normal=True)
    return replace(library, copies=copies or library.copies, breaks=library.breaks if breaks is None else breaks)


def _choose_mates(protocol: Protocol, single: bool, paired: bool, cycles: int) -> int:
    """Return the number of reads per molecule, 1 or 2. Raise OptionError if the options conflict."""
    if single and paired:
        raise OptionError("--single does not go with --paired or --paired-output")
    if paired and not cycles:
        raise OptionError("paired reads need a length: add --cycles, such as --cycles 150")
    return 1 if single else 2 if paired else protocol.mates


def _read_names(molecules: Molecules, first: int, mates: int) -> list[str]:
    """Return the reads' names, which hold the molecule's number (from `first`), its strand's, and any mate's."""
    names = [f"read{number}_strand{strand}" for number, strand in enumerate(molecules.strands.tolist(), first)]
    return names if mates == 1 else [f"{name}/{mate}" for name in names for mate in (1, 2)]


def _write(writers: list[Write], names: list[str], reads: Batch) -> None:
    """Write the reads. With two writers, the first mates go to one and the second mates to the other."""
    for turn, write in enumerate(writers):
        write(names[turn :: len(writers)], reads if len(writers) == 1 else reads.every_other(turn))


def _molecules(
    inputs: list[Input], sampler: Sampler, skips_handles: bool, warnings: list[str], progress: Progress
) -> Iterator[Molecules]:
    """Read the pool, and yield batches of molecules sampled from it. Raise InputError if it has no strands."""
    for source in inputs:
        for strands in read_batches(source, warnings.append):
            yield from sampler.molecules(without_handles(strands) if skips_handles else strands)
            progress("strands sampled", sampler.strands, None)
    if not sampler.strands:
        name = inputs[0].name if len(inputs) == 1 else "the folder"
        raise InputError(f"There are no strands in {name}. Give a pool, such as `dnacode encode` writes.")


def _choose_channel(
    name: str | None,
    edits: int | None,
    substitution: float | None,
    deletion: float | None,
    insertion: float | None,
    swap: float | None,
) -> Channel:
    """Return the named channel, or an error-free one, with the rates that were given in place of its own.

    If no channel, rate or number of edits is given, the channel makes one edit per read.
    """
    base = channel_named(name)
    check_range("--edits", edits, MAX_EDITS, whole=True)
    rates = {"--sub": substitution, "--del": deletion, "--ins": insertion, "--swap": swap}
    for option, rate in rates.items():
        check_range(option, rate, 1)
    if edits is None:
        edits = 1 if name is None and all(rate is None for rate in rates.values()) else 0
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
        raise OptionError(f"--sub, --del and --swap may add up to 1 at most, not to {total:g}")
    return channel
