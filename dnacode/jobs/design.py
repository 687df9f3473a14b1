"""Read the oligos that were ordered, and split each into its primers and its strand.

ACGCTAGTCGATTC TTGACCA...GGA TGACCAGTTACGG
ACGCTAGTCGATTC GAGCATT...CTC TGACCAGTTACGG      The primers are the ends that many oligos share.
ACGCTAGTCGATTC CTAGGCA...TAT TGACCAGTTACGG      Each part of a pool may have a pair of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dnacode.decoder import Budget, Design
from dnacode.errors import InputError, OptionError
from dnacode.files.names import printable
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import Input
from dnacode.pool.letters import reverse_complement
from dnacode.pool.limits import MAX_LENGTH
from dnacode.sequences.limits import MIN_INSERT
from dnacode.sequences.reads import from_symbols


class Tuning(NamedTuple):
    min_primer_bases: int = 10
    max_primer_bases: int = 64  # If the oligos share more, the rest is left in their strands.
    min_primer_oligos: int = 8  # A start is a primer if at least this many oligos share it, or if all do.
    # It also takes this share of the oligos. Fewer may be overlapping windows or variants of one sequence.
    min_primer_share: float = 0.005
    oligo_bytes: int = 400  # The memory per oligo while the design is read, not counting its bases.
    base_bytes: int = 5  # The memory per base while the design is read.
    name_bytes: int = 80  # The memory that is kept per name, not counting its letters.


TUNING = Tuning()
_NOT_A_BASE = 4
_SYMBOLS = bytes(
    next((symbol for symbol, same in enumerate((b"Aa", b"Cc", b"Gg", b"TtUu")) if letter in same), _NOT_A_BASE)
    for letter in range(256)
)


class NamedDesign(NamedTuple):
    """A design, with the names of its strands and the warnings from reading it."""

    design: Design
    names: list[str]
    warnings: list[str]

    @property
    def names_memory(self) -> int:
        """Return an estimate of the bytes that the names take."""
        return TUNING.name_bytes * len(self.names) + sum(map(len, self.names))


def read_design(inputs: list[Input], budget: Budget) -> NamedDesign:
    """Read the oligos, cut off their primers, and return the distinct strands with their names.

    Raise InputError if the design is past the limits that the manual states, and OptionError if it does not fit the
    memory budget.
    """
    warnings: list[str] = []
    titles, oligos = _read_oligos(inputs, budget, warnings)
    if not oligos:
        raise InputError("\n".join([f"there are no oligos in the design, {inputs[0].name}.", *warnings]))
    forward, reverse = _shared_starts(oligos), _shared_starts([reverse_complement(oligo) for oligo in oligos])
    names, strands, seen = [], [], set[bytes]()
    for name, oligo in zip(_names(titles), oligos, strict=True):
        if _NOT_A_BASE in oligo:
            raise InputError(f"oligo {name} of the design has a letter other than A, C, G and T, which qc cannot map.")
        start, end = (oligo[: TUNING.min_primer_bases], reverse_complement(oligo[-TUNING.min_primer_bases :]))
        strand = oligo[len(forward.get(start, b"")) : len(oligo) - len(reverse.get(end, b""))]
        _check_length(name, len(strand), len(oligo))
        if (canonical := min(strand, reverse_complement(strand))) not in seen:
            seen.add(canonical)
            names.append(name)
            strands.append(strand)
    if repeated := len(oligos) - len(strands):
        warnings.append(f"the design repeats an earlier strand in {repeated:,} of its oligos. Each strand counts once.")
    design = Design(from_symbols(strands).packed(), tuple(forward.values()), tuple(reverse.values()))
    return NamedDesign(design, names, warnings)


def _read_oligos(inputs: list[Input], budget: Budget, warnings: list[str]) -> tuple[list[str], list[bytes]]:
    """Return the records' titles, and their oligos as symbols. Append the reader's warnings to `warnings`."""
    titles, oligos, size = list[str](), list[bytes](), 0
    for batch in (batch for found in inputs for batch in read_batches(found, warnings.append, keeps_titles=True)):
        size += TUNING.oligo_bytes * len(batch) + TUNING.base_bytes * len(batch.letters)
        if budget.claim(size):  # Past the budget, read on only to tell the whole size in the error.
            symbols = batch.letters.tobytes().translate(_SYMBOLS)
            oligos += [symbols[start:end] for start, end in pairwise(batch.offsets.tolist())]
            titles += batch.titles or ()
    if not budget.claim(size):
        raise OptionError(budget.shortage("reading this design", size))
    return titles, oligos


def _names(titles: list[str]) -> Iterator[str]:
    """Yield a name for each oligo.

    That is the first word of its title if those words all differ, else the whole title. An oligo without a title gets
    its number.
    """
    titles = [_as_text(title) for title in titles]
    words = [title.split(maxsplit=1)[0] if title else "" for title in titles]
    names = words if len(set(words)) == len(words) else titles
    return (printable(name) or str(number) for number, name in enumerate(names, 1))


def _as_text(title: str) -> str:
    """Return the title decoded as UTF-8 if it is valid as such, since the reader took each byte for a character."""
    try:
        return title.encode("latin-1").decode().strip()
    except UnicodeError:
        return title.strip()


def _shared_starts(oligos: list[bytes]) -> dict[bytes, bytes]:
    """Return the primers that the oligos start with, commonest first, keyed by their first `min_primer_bases`."""
    groups = defaultdict(list)
    for oligo in oligos:
        groups[oligo[: TUNING.min_primer_bases]].append(oligo)
    min_oligos = min(len(set(oligos)), max(TUNING.min_primer_oligos, TUNING.min_primer_share * len(oligos)))
    shared = [group for group in groups.values() if len(group) >= min_oligos and len(set(group)) >= max(2, min_oligos)]
    primers = (_common_start(group) for group in sorted(shared, key=len, reverse=True))
    return {primer[: TUNING.min_primer_bases]: primer for primer in primers}


def _common_start(oligos: list[bytes]) -> bytes:
    """Return the longest prefix that all the oligos share, up to `max_primer_bases`."""
    first, last = min(oligos)[: TUNING.max_primer_bases], max(oligos)  # No two oligos differ sooner than these.
    return first[: next((at for at, pair in enumerate(zip(first, last, strict=False)) if len(set(pair)) > 1), None)]


def _check_length(name: str, strand: int, oligo: int) -> None:
    """Raise InputError if a strand is too short or too long for qc. `strand` and `oligo` are lengths in bases."""
    if not MIN_INSERT <= strand <= MAX_LENGTH:
        between = f" between the ends that it shares with the others, and {oligo} in all" * (strand < oligo)
        raise InputError(
            f"oligo {name} of the design has {strand} bases{between}. qc measures strands of {MIN_INSERT} to "
            f"{MAX_LENGTH} bases, without their primers. Check that --design is the file of the oligos."
        )
