"""Recognise formats that people give in place of sequences, and say what to do with each."""

import re
from enum import Enum, auto
from typing import NamedTuple

from dnacode.files.reading.damage import UnreadableError


class Holds(Enum):
    """What a file that is not read has in it."""

    READS = auto()  # another tool can get reads out of it
    RAW_DATA = auto()  # an instrument's own output, from which any reads beside it were made
    RUN_REPORT = auto()
    OTHER = auto()


class _Format(NamedTuple):
    holds: Holds
    description: str  # what it is, and what to do with it
    signature: bytes | None = None  # how its content starts
    path: str | None = None  # how its path ends, if its content has no signature


_BASECALL = "which holds raw signal, not bases. Basecall it first"
_CONVERT = "Convert the run folder to FASTQ first"
_FORMATS = {
    "cram": _Format(Holds.READS, "a CRAM file. Convert it first: samtools fastq FILE > reads.fastq", rb"CRAM[\1-\4]"),
    "sra": _Format(Holds.READS, "an SRA archive. Convert it first: fasterq-dump FILE", rb"NCBI\.sra"),
    "7z": _Format(Holds.READS, "a 7z archive. Unpack it, and name the folder", rb"7z\xbc\xaf"),
    "rar": _Format(Holds.READS, "a RAR archive. Unpack it, and name the folder", rb"Rar!\x1a"),
    "compressed": _Format(
        Holds.READS,
        "compressed with LZ4, lzip or Unix's compress. Decompress it first",
        rb"\x04\x22\x4d\x18|LZIP\x01|\x1f\x9d",
    ),
    "encrypted": _Format(
        Holds.READS,
        "encrypted. Decrypt it first, or pipe it in from the tool that does",
        rb"age-encryption\.org/|-----BEGIN (AGE ENCRYPTED FILE|PGP MESSAGE)|\x8c\x0d\x04|Salted__|crypt4gh",
    ),
    "pod5": _Format(
        Holds.RAW_DATA, f"a POD5 file, {_BASECALL}: dorado basecaller hac FILE > reads.bam", rb"\x8bPOD\r\n"
    ),
    "fast5": _Format(
        Holds.RAW_DATA,
        f"a FAST5 (HDF5) file, {_BASECALL}: pod5 convert fast5 FILE, then dorado basecaller",
        rb"\x89HDF\r\n",
    ),
    "slow5": _Format(
        Holds.RAW_DATA, f"a SLOW5 file, {_BASECALL}, with slow5-dorado or buttery-eel", rb"BLOW5\x01|#slow5_version"
    ),
    "bcl": _Format(
        Holds.RAW_DATA,
        f"one cycle of an Illumina run. {_CONVERT}, with BCL Convert or bcl2fastq",
        path=r"\.c?bcl(\.gz|\.bgzf)?",
    ),
    "bases": _Format(
        Holds.RAW_DATA,
        f"one cycle of an Element AVITI run. {_CONVERT}, with Bases2Fastq",
        path=r"BaseCalls[/\\]\w+_C\d{3}\.zip",
    ),
    "bax": _Format(Holds.RAW_DATA, "a PacBio RS II file. Convert it first, with bax2bam", path=r"\.ba[sx]\.h5"),
    # The adapters and the commonest reads that these two list would pass for a sheet of sequences.
    "sample sheet": _Format(
        Holds.RUN_REPORT,
        "a sequencer's sample sheet, which holds no reads. Give the run's FASTQ files",
        rb'(?i)(\xef\xbb\xbf)?[\s,]*"?\[(Header|Reads|Settings|RunValues|BCLConvert_Settings)\]',
    ),
    "fastqc": _Format(Holds.RUN_REPORT, "a report of FastQC's. Give the FASTQ file that it describes", rb"##FastQC"),
    "genbank": _Format(Holds.OTHER, "a GenBank or EMBL file. Export it as FASTA first", rb"LOCUS {3}|ID {3}\S+;"),
    "office": _Format(
        Holds.OTHER,
        "an office document of a kind that is not read, such as .xls or .ods. Save the sheet as CSV or .xlsx first",
        rb"PK\x03\x04.{26}mimetype|\xd0\xcf\x11\xe0",
    ),
    "pdf": _Format(Holds.OTHER, "a PDF document. Give the FASTA, FASTQ or CSV file that it describes", rb"%PDF-"),
    "rtf": _Format(Holds.OTHER, "a rich text document. Save it as plain text first", rb"\{\\rtf"),
}
_BY_PATH = {name: re.compile(rf"(?:{each.path})$") for name, each in _FORMATS.items() if each.path}
_RUN_REPORT = re.compile(
    # MinKNOW's reports, from its output specification and older runs.
    r"[/\\](final_summary|sequencing_summary|sequencing_telemetry|sample_sheet|report|output_hash|barcode_alignment"
    r"|throughput|pore_activity|pore_scan_data|temperature_adjust_data|duty_time|drift_correction|mux_scan_data"
    r"|AS_decisions|AS_timings)_[^/\\]*\.(txt|csv|tsv|html|json|js|md|pdf)(\.tmp)?$"
    r"|[/\\](final|sequencing)_summary\.txt$|\.bam\.bai$"
    # What Illumina's and Element's instruments write beside their base calls.
    r"|\.(filter|c?locs|loc|bci)$|[/\\](InterOp|Thumbnail_Images)[/\\]"
    r"|[/\\]([Rr]un(Info|Parameters|Manifest)|(RTA|Copy)Complete)\.\w+$"
)


def refusal(format: str) -> UnreadableError:
    """Return the error that says what a file of this format is, and what to do with it."""
    return UnreadableError(f"it is {_FORMATS[format].description}", format)


def foreign_format(head: bytes) -> str | None:
    """Return the name of the format that `head` starts, if it is a known one that is not read, or else None."""
    signed = ((name, each.signature) for name, each in _FORMATS.items() if each.signature)
    return next((name for name, signature in signed if re.match(signature, head, re.DOTALL)), None)


def foreign_format_by_path(path: str) -> str | None:
    """Return the name of the format that only this path tells, as with an instrument's base calls, or else None."""
    return next((name for name, pattern in _BY_PATH.items() if pattern.search(path)), None)


def what_it_holds(path: str, format: str | None) -> Holds | None:
    """Return what a skipped file holds, or None if neither its format nor its path tells."""
    if _RUN_REPORT.search("/" + path):
        return Holds.RUN_REPORT
    return _FORMATS[format].holds if format in _FORMATS else None
