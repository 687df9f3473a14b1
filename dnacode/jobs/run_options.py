"""Check and convert the arguments that the jobs which take reads have in common."""

import hashlib
from collections.abc import Iterable

from dnacode.decoder import MIN_MEMORY, Budget, Options, Original
from dnacode.errors import InputError, OptionError
from dnacode.files.sources import Input, Source, as_sources, expand
from dnacode.jobs.plain import PlainFile
from dnacode.memory import size_text, usable_memory
from dnacode.pool.geometry import MAX_FILE_BYTES, check_length
from dnacode.pool.manifest import storable_name
from dnacode.pool.primers import Primers, primer_pair
from dnacode.progress import Progress
from dnacode.spool import Spool
from dnacode.workers import thread_count

DEFAULT_MEMORY = 64 << 20


def expand_reads(reads: Source | Iterable[Source]) -> list[Input]:
    return expand(as_sources(reads))


def check_one_stdin(inputs: list[Input], other: Source | None, option: str = "--original") -> None:
    """Raise OptionError if both the reads and `other`, which is the value of `option`, would come from stdin."""
    if other == "-" and any(found.name == "standard input" for found in inputs):
        raise OptionError(f"the reads and {option} cannot both come from stdin")


def read_original(plain: PlainFile, memory: int, name: str | None = None) -> Original:
    """Read the user's copy of a pool's file, and return its content, its hash and the names that it may have.

    It may have been stored under `name`, under its own name, or under none. Past `memory` bytes, it is kept on disk.
    """
    sha256 = hashlib.sha256()
    with Spool(memory) as content:
        for chunk in plain.chunks(MAX_FILE_BYTES):
            sha256.update(chunk)
            content.append(chunk)
        return Original(content.view(), sha256.digest(), tuple(map(storable_name, (name or "", plain.name, ""))))


def decoder_options(
    *,
    primers: Primers | None,
    length: int | None,
    threads: int | None,
    progress: Progress,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
) -> Options:
    """Check a job's arguments, and return them as the decoder's options, with the memory budget."""
    if length is not None:
        check_length(length)
    pair = primer_pair(primers)
    symbols = (pair.forward, pair.reverse) if primers else ()
    if memory < 0:
        raise OptionError(f"memory must be 0 bytes or more, not {memory}")
    if max_memory is not None and max_memory < MIN_MEMORY:
        raise OptionError(f"--max-memory must be at least {size_text(MIN_MEMORY)}, which the smallest job may need")
    threads = thread_count(threads)
    total = max(MIN_MEMORY, usable_memory()) if max_memory is None else max_memory
    return Options(primers=symbols, length=length, budget=Budget(total, threads, memory), progress=progress)


def no_reads_error(inputs: list[Input], warnings: list[str]) -> InputError:
    where = inputs[0].name if len(inputs) == 1 else f"any of the {len(inputs)} inputs"
    return InputError(
        "\n".join([f"there are no reads in {where}. Check the path, and the step that made it.", *warnings])
    )
