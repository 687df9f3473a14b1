"""The `primers` job, which lists the built-in primers as they are ordered, with their melting temperatures."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields

import numpy as np
from Bio.SeqUtils.MeltingTemp import Tm_NN

from dnacode.errors import OptionError
from dnacode.files.batch import Batch
from dnacode.files.writing.formats import guess_format, name_warnings
from dnacode.files.writing.output import Target, open_output
from dnacode.files.writing.writers import open_sequences
from dnacode.pool.primers import BUILT_IN, ILLUMINA, NAMES, TAILS

# The conditions of a usual PCR, which are primer3's defaults: salts and dNTPs in mM, and each DNA strand in nM.
BUFFER = {"Na": 50, "Mg": 1.5, "dNTPs": 0.6, "dnac1": 25, "dnac2": 25}


@dataclass(frozen=True)
class NamedPair:
    name: str
    forward: str
    reverse: str
    forward_tm: float
    reverse_tm: float


@dataclass(frozen=True)
class PrimersReport:
    """The report of `primers`. docs/json.md describes each field."""

    pairs: list[NamedPair]
    warnings: list[str]
    tails: str | None = None


def list_primers(names: Iterable[str], output: Target | None, tails: str | None = None) -> PrimersReport:
    """Return the built-in primer pairs of these names, or all pairs if there are no names, and write them to `output`.

    `tails` names the kit whose tails go on their 5' ends. The melting temperatures are always those without tails,
    since the tails do not bind to the pool.
    """
    everyone = [name for name in BUILT_IN if not (tails and name == ILLUMINA)]
    pairs = [_named_pair(name, tails) for name in [name.strip().lower() for name in names] or everyone]
    if output is None:
        return PrimersReport(pairs, [], tails)
    format = guess_format(output, "tsv")
    if format in ("fasta", "fastq"):
        _write_records(pairs, tails, output, format)
    else:
        _write_table(pairs, output, format)
    return PrimersReport(pairs, name_warnings(output, format), tails)


def _named_pair(name: str, tails: str | None) -> NamedPair:
    if name not in BUILT_IN:
        raise OptionError(f"no primers are named {name!r}. The names are {NAMES}.")
    if tails and name == ILLUMINA:
        raise OptionError(
            f"the {ILLUMINA} handles take no --tails. TruSeq-type index primers bind to them as they are, and "
            "Nextera's do not."
        )
    (forward, reverse), (forward_tail, reverse_tail) = BUILT_IN[name], TAILS[tails] if tails else ("", "")
    return NamedPair(name, forward_tail + forward, reverse_tail + reverse, *map(melting_temperature, BUILT_IN[name]))


def _write_records(pairs: list[NamedPair], tails: str | None, output: Target, format: str) -> None:
    """Write each primer as a record, with a name such as pair1_forward or pair1_nextera_forward."""
    names = ["_".join(filter(None, (pair.name, tails, side))) for pair in pairs for side in ("forward", "reverse")]
    primers = [primer for pair in pairs for primer in (pair.forward, pair.reverse)]
    letters = np.frombuffer("".join(primers).encode(), np.uint8)
    with open_sequences(output, format) as write:
        write(names, Batch(letters, None, np.cumsum([0, *map(len, primers)], dtype=np.int64)))


def _write_table(pairs: list[NamedPair], output: Target, format: str) -> None:
    """Write a row for each pair, as a workbook, as CSV, or else with tabs."""
    headings, rows = [field.name for field in fields(NamedPair)], [list(map(str, astuple(pair))) for pair in pairs]
    with open_output(output, binary_data=format == "xlsx") as stream:
        if format == "xlsx":
            from dnacode.files.writing.workbook import WorkbookWriter  # Imported late, since openpyxl loads slowly.

            book = WorkbookWriter(headings)
            book.write(rows)
            book.save(stream)
        else:
            delimiter = "," if format == "csv" else "\t"
            stream.write("".join(delimiter.join(row) + "\n" for row in (headings, *rows)).encode())


def melting_temperature(primer: str) -> float:
    """Return the primer's melting temperature in degrees C, by the nearest-neighbour model, in BUFFER."""
    return round(float(Tm_NN(primer, **BUFFER)), 1)
