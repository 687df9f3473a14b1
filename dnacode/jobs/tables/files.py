"""Write the figures of `verify` or `qc` as tidy tables: one row per observation, and NA for what is not known."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from dnacode.decoder import Route
from dnacode.errors import OptionError
from dnacode.files.sources import Input, Source
from dnacode.files.writing.output import check_folder, check_outputs, explained, open_output
from dnacode.files.writing.writers import text_cell
from dnacode.jobs.tables import multiqc
from dnacode.reports import Coverage, Downsampled, ErrorRates, MappedReadCounts, ReadCounts

ROWS_AT_A_TIME = 8192
ROUTE_NAMES = {
    Route.SINGLE_READ: "single_read",
    Route.CONSENSUS: "consensus",
    Route.GUESS: "guess",
    Route.ASSEMBLY: "assembly",
}
Cell = str | float | bool | None


class StrandRow(NamedTuple):
    """One row of strands.tsv. The names of the fields are its headings."""

    name: str
    sequence: str | None
    gc: float | None
    reads: int | None
    decoded: bool
    decoded_by: str | None
    edits: int | None  # The distance of the nearest read or consensus. Only `qc` fills it in.


class Figures(NamedTuple):
    """All that the tables say of one pool, or of a design."""

    name: str
    strands: int
    share_recovered: float
    coverage: Coverage | None
    error_rates: ErrorRates
    downsampling: list[Downsampled]
    rows: Iterable[StrandRow]


def check_tables(
    folder: str | os.PathLike[str], inputs: Sequence[Source | Input], original: Source | None = None
) -> list[str]:
    """Call `check_outputs` for the tables that will be written into `folder`, which need not exist yet."""
    if folder in ("-", ""):
        raise OptionError("--tables writes several files, so name a folder")
    check_folder(Path(folder), "--tables")
    tables = {f"the table {name}": Path(folder, name) for name in (*_TABLES, multiqc.FILE_NAME)}
    return check_outputs(tables if Path(folder).exists() else {"--tables": folder}, inputs, [original])


def write_tables(folder: str | os.PathLike[str], reads: ReadCounts | MappedReadCounts, pools: list[Figures]) -> None:
    """Write every table into `folder`, which is made if it is missing. The MultiQC sample is named after it."""
    with explained(str(folder)):
        Path(folder).mkdir(exist_ok=True)
    for name, (headings, rows_of) in _TABLES.items():
        _write(Path(folder, name), ("pool", *headings), ((pool.name, *row) for pool in pools for row in rows_of(pool)))
    run = Path(folder).resolve().name
    rows = [_multiqc_row(run if len(pools) == 1 else f"{run} {pool.name}", reads, pool) for pool in pools]
    _write(Path(folder, multiqc.FILE_NAME), ("Sample", *multiqc.COLUMNS), rows, multiqc.preamble())


def _write(path: Path, headings: Sequence[str], rows: Iterable[Sequence[Cell]], preamble: str = "") -> None:
    lines = ("\t".join(map(_cell_text, row)) + "\n" for row in chain([headings], rows))
    with open_output(path) as stream:
        stream.write(preamble.encode())
        while text := "".join(islice(lines, ROWS_AT_A_TIME)):
            stream.write(text.encode())


def _cell_text(cell: Cell) -> str:
    """Format a cell as R and pandas read it. Text is escaped so that no spreadsheet takes it for a formula."""
    if isinstance(cell, str):
        return cell if cell.isalpha() else text_cell(cell)
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    return "NA" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _errors_by_position(pool: Figures) -> Iterator[Sequence[Cell]]:
    """Yield the rows of errors_by_position.tsv, or none if the error rates were not measured."""
    rates = pool.error_rates
    columns = zip(rates.substitution_by_position, rates.deletion_by_position, rates.insertion_by_position, strict=True)
    for position, row in enumerate(columns if rates.measured else (), 1):
        yield position, *row


def _errors_by_base(pool: Figures) -> Iterator[Sequence[Cell]]:
    """Yield the rows of errors_by_base.tsv, or none if the error rates were not measured."""
    rates = pool.error_rates
    if rates.measured:
        for base, readings in rates.substitution_by_base.items():
            yield from (("substitution", base, read_as, rate) for read_as, rate in readings.items())
        yield from (("deletion", base, None, rate) for base, rate in rates.deletion_by_base.items())
        yield from (("insertion", base, None, rate) for base, rate in rates.insertion_by_base.items())


def _downsampling(pool: Figures) -> Iterator[Sequence[Cell]]:
    """Yield the rows of downsampling.tsv."""
    for point in pool.downsampling:
        depth = point.share_of_reads * pool.coverage.mean_depth if pool.coverage else None
        yield point.share_of_reads, depth, point.share_of_strands


def _multiqc_row(sample: str, reads: ReadCounts | MappedReadCounts, pool: Figures) -> Sequence[Cell]:
    """Return the sample's name, followed by its cells under `multiqc.COLUMNS`."""
    coverage, rates = pool.coverage, pool.error_rates
    errors = (100 * rate if rates.measured else None for rate in (rates.substitution, rates.deletion, rates.insertion))
    depths = (100 * coverage.dropout, coverage.mean_depth, coverage.depth_cv) if coverage else (None,) * 3
    foreign = None if reads.foreign_share is None else 100 * reads.foreign_share
    cells = (sample, reads.total, foreign, pool.strands, 100 * pool.share_recovered, *depths, *errors)
    return ["" if cell is None else cell for cell in cells]  # MultiQC would take NA for text.


_TABLES: dict[str, tuple[Sequence[str], Callable[[Figures], Iterable[Sequence[Cell]]]]] = {
    "strands.tsv": (StrandRow._fields, lambda pool: pool.rows),
    "errors_by_position.tsv": (("position", "substitution", "deletion", "insertion"), _errors_by_position),
    "errors_by_base.tsv": (("error", "base", "read_as", "rate"), _errors_by_base),
    "downsampling.tsv": (("share_of_reads", "mean_depth", "share_of_strands"), _downsampling),
}
