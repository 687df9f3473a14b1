"""Spell out the `encode` command that a plan recommends."""

import os
from pathlib import Path

from dnacode.files.names import safe_name
from dnacode.files.sources import Source
from dnacode.files.writing.formats import MAX_WORKBOOK_ROWS
from dnacode.files.writing.vendors import VENDORS
from dnacode.jobs.planning.sizing import PoolDesign
from dnacode.jobs.quoting import shell_word
from dnacode.pool.letters import to_letters
from dnacode.pool.primers import PrimerPair

UNNAMED = "FILE"


def encode_command(file: Source | None, design: PoolDesign, primers: PrimerPair, vendor: str | None) -> str:
    """Return the command line that encodes `file` with this design, ready to paste into a shell."""
    path = os.fspath(file) if isinstance(file, str | os.PathLike) else UNNAMED
    stem = "" if path == UNNAMED else safe_name(Path(path).stem, "")
    prefix = stem and f"{stem}-"
    output = f"{prefix}pool.fasta"
    options = design.options.split()
    if primers.bases:
        options += ["--primers", primers.name or f"{to_letters(primers.forward)},{to_letters(primers.reverse)}"]
    if vendor:
        options += ["--vendor", vendor]
        output = f"{prefix}order.{VENDORS[vendor].format if design.pool.strands <= MAX_WORKBOOK_ROWS else 'csv'}"
    path = f"./{path}" if path.startswith("-") and path != "-" else path
    return " ".join(map(shell_word, ["dnacode", "encode", path, "-o", output, *options]))
