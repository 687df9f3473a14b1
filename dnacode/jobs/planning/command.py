"""Spell out the `encode` command that a plan recommends."""

import os
import re
import shlex
from pathlib import Path

from dnacode.files import windows
from dnacode.files.sources import Source
from dnacode.files.writing.formats import MAX_WORKBOOK_ROWS
from dnacode.files.writing.vendors import VENDORS
from dnacode.jobs.planning.sizing import PoolDesign
from dnacode.pool.letters import to_letters
from dnacode.pool.primers import PrimerPair

UNNAMED = "FILE"


def encode_command(file: Source | None, design: PoolDesign, primers: PrimerPair, vendor: str | None) -> str:
    """Return the command line that encodes `file` with this design, ready to paste into a shell."""
    path = os.fspath(file) if isinstance(file, str | os.PathLike) else UNNAMED
    stem = "" if path == UNNAMED else Path(path).stem.lstrip("-.")
    prefix = stem and f"{stem}-"
    output = f"{prefix}pool.fasta"
    options = ["--length", str(design.length), "--redundancy", f"{design.redundancy:g}"]
    if primers.bases:
        options += ["--primers", primers.name or f"{to_letters(primers.forward)},{to_letters(primers.reverse)}"]
    if vendor:
        options += ["--vendor", vendor]
        output = f"{prefix}order.{VENDORS[vendor].format if design.pool.strands <= MAX_WORKBOOK_ROWS else 'csv'}"
    path = f"./{path}" if path.startswith("-") and path != "-" else path
    return " ".join(map(_quoted, ["dnacode", "encode", path, "-o", output, *options]))


def _quoted(word: str) -> str:
    if not windows.IS_WINDOWS:
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'  # cmd.exe knows no single quotes.
