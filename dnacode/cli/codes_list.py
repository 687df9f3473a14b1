"""The report of `dnacode codes list`, and its two tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dnacode.codes import NAMES, Code, make_code


@dataclass
class CodeRow:
    """One code at one message length. The fields are the JSON keys, which docs/codes.md describes."""

    name: str
    corrects: str
    alphabet: int
    list_size: int
    bound: str
    message_length: int
    codeword_length: int
    redundancy_bits: float
    leading_term_bits: float


@dataclass
class ListReport:
    codes: list[CodeRow]
    warnings: list[str] = field(default_factory=list)


def list_report(lengths: Iterable[int], alphabet: int | None) -> ListReport:
    """Return a row for each code at each message length, shortest first. The alphabet applies only to `edit`."""
    ordered = sorted(set(lengths))
    codes = (make_code(name, length, alphabet if name == "edit" else None) for name in NAMES for length in ordered)
    return ListReport([_row(code) for code in codes])


def _row(code: Code) -> CodeRow:
    return CodeRow(
        name=code.name,
        corrects=code.errors.description,
        alphabet=code.alphabet,
        list_size=code.list_size,
        bound=str(code.bound),
        message_length=code.message_length,
        codeword_length=code.length,
        redundancy_bits=code.redundancy,
        leading_term_bits=code.bound.logs * math.log2(code.length),
    )


def tables(report: ListReport) -> str:
    """Return a table of the codes, and one of their sizes. Both fit 80 columns."""
    codes = [("name", "corrects", "q", "list", "paper's bound")]
    sizes = [("name", "m", "n", "bits", "leading term")]
    for row in report.codes:
        codes.append((row.name, row.corrects, str(row.alphabet), str(row.list_size), row.bound))
        bits = (f"{row.redundancy_bits:.1f}", f"{row.leading_term_bits:.1f}")
        sizes.append((row.name, str(row.message_length), str(row.codeword_length), *bits))
    return _aligned(list(dict.fromkeys(codes)), "<<>><") + "\n\n" + _aligned(sizes, "<>>>>")


def _aligned(rows: Sequence[Sequence[str]], sides: str) -> str:
    """Return the rows as lines of text. `sides` has a < for each column that is flush left, and a > for the others."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = ((f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)) for row in rows)
    return "\n".join("  ".join(row).rstrip() for row in cells)
