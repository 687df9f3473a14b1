"""Choose an output's format, and check it against what the output's name promises."""

import os
from pathlib import Path

from dnacode.errors import OptionError
from dnacode.files.names import printable
from dnacode.files.writing.output import Target, compression_of

SHEET_FORMATS = ("csv", "tsv", "xlsx")
FORMATS = ("fasta", "fastq", *SHEET_FORMATS, "txt")
MAX_WORKBOOK_ROWS = (1 << 20) - 1  # below the headings
MAX_CELL_LETTERS = (1 << 15) - 1

_EXTENSIONS = {
    **dict.fromkeys((".fasta", ".fa", ".fna", ".fas", ".fsa"), "fasta"),
    **dict.fromkeys((".fastq", ".fq"), "fastq"),
    **{f".{format}": format for format in (*SHEET_FORMATS, "txt")},
}
_OTHER_READS = (".sam", ".bam", ".cram", ".sra", ".ab1", ".pod5", ".fast5", ".zip", ".tar", ".tgz")
_NEVER_WRITTEN = {
    *_OTHER_READS,
    *(".7z", ".rar", ".lz4", ".lzma", ".br", ".z", ".bgz", ".gzip", ".zstd"),
    *(".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".doc", ".docx", ".odt", ".rtf", ".pdf"),
    *(".json", ".xml", ".html", ".yaml", ".parquet", ".png", ".jpg", ".svg", ".tab", ".tdt"),
    *(".gb", ".gbk", ".genbank", ".embl", ".dna"),
}


def _extension(target: Target) -> str:
    """Return the target's extension in lower case, ignoring a compression suffix. For a stream, return ""."""
    if not isinstance(target, str | os.PathLike):
        return ""
    return Path(Path(target).stem if compression_of(target) else target).suffix.lower()


def guess_format(target: Target, default: str) -> str:
    """Return the format that the target's extension names, or else `default`."""
    return _EXTENSIONS.get(_extension(target), default)


def is_named_like_reads(target: Target) -> bool:
    """Return whether the target's extension is one that only files of reads, or archives, have."""
    return guess_format(target, "") in ("fasta", "fastq") or _extension(target) in _OTHER_READS


def choose_format(target: Target, format: str | None, default: str) -> str:
    """Return `format` if it was given, or else the format that the target's extension names, or else `default`."""
    if format is not None and format not in FORMATS:
        raise OptionError(f"Unknown format {format!r}. Choose one of {', '.join(FORMATS)}.")
    return format or guess_format(target, default)


def name_warnings(target: Target, format: str) -> list[str]:
    """Return a warning if the extension promises another kind of file than `format`, or else an empty list.

    One text format under the extension of another gets no warning, since --format may ask for that.
    """
    extension = _extension(target)
    promised = _EXTENSIONS.get(extension, format)
    if extension not in _NEVER_WRITTEN and (promised == "xlsx") == (format == "xlsx"):
        return []
    remedy = (
        f"dnacode does not write {extension}; it writes {', '.join(f'.{known}' for known in FORMATS)}"
        if extension in _NEVER_WRITTEN
        else "Rename it, or leave out --format"
    )
    return [f"{printable(str(target))} holds {format.upper()}, whatever its name says. {remedy}."]


def check_rows(format: str, sequences: int) -> None:
    """Raise OptionError if the format is a workbook, and one sheet cannot hold this number of sequences."""
    if format == "xlsx" and sequences > MAX_WORKBOOK_ROWS:
        raise OptionError(
            f"a sheet of a workbook holds {MAX_WORKBOOK_ROWS:,} sequences, and there are at least {sequences:,}. "
            "Write .csv or .tsv, or split the file."
        )
