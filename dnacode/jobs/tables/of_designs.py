"""Gather the tables' figures for a design, from the result of `qc`."""

from collections.abc import Iterator
from itertools import pairwise

from dnacode.decoder import QcResult, Route, whole_reads
from dnacode.jobs.design import NamedDesign
from dnacode.jobs.tables.files import ROUTE_NAMES, ROWS_AT_A_TIME, Figures, StrandRow
from dnacode.workers import slices

MAX_EDITS_COUNTED = 2


def design_figures(named: NamedDesign, result: QcResult) -> Figures:
    report = result.report
    figures = report.strands_within.one_edit, report.coverage, report.error_rates, report.downsampling
    return Figures("design", report.strands, *figures, _rows(named, result))


def _rows(named: NamedDesign, result: QcResult) -> Iterator[StrandRow]:
    """Yield a row for each strand of the design.

    A strand counts as decoded if a read or a consensus is within one edit of it, since the code would correct that.
    """
    for part in slices(0, len(named.names), ROWS_AT_A_TIME):
        strands = named.design.strands.take(part).unpacked()
        letters = strands.to_batch().letters.tobytes().decode()
        sequences = (letters[start:end] for start, end in pairwise(strands.offsets.tolist()))
        figures = strands.composition().gc, whole_reads(result.depths[part]), result.edits[part], result.routes[part]
        for name, sequence, gc, reads, edits, route in zip(
            named.names[part], sequences, *(column.tolist() for column in figures), strict=True
        ):
            decoded_by = ROUTE_NAMES[Route(route)] if edits <= 1 else None
            counted_edits = edits if edits <= MAX_EDITS_COUNTED else None
            yield StrandRow(name, sequence, gc, reads, edits <= 1, decoded_by, counted_edits)
