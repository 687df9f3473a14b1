"""Recognise formats that people give in place of sequences, and say what to do with each."""

import re

_BASECALL = "which holds raw signal, not bases. Basecall it first"
OTHER_OFFICE = (
    "an office document of a kind that is not read, such as .xls or .ods. Save the sheet as CSV or .xlsx first"
)
_SIGNATURES = (
    (rb"CRAM[\x01-\x04]", "a CRAM file. Convert it first: samtools fastq FILE > reads.fastq"),
    (rb"\x8bPOD\r\n", f"a POD5 file, {_BASECALL}: dorado basecaller hac FILE > reads.bam"),
    (
        rb"\x89HDF\r\n",
        f"a FAST5 (HDF5) file, {_BASECALL}: pod5 convert fast5 FILE, then dorado basecaller",
    ),
    (rb"BLOW5\x01|#slow5_version", f"a SLOW5 file, {_BASECALL}, with slow5-dorado or buttery-eel"),
    (rb"NCBI\.sra", "an SRA archive. Convert it first: fasterq-dump FILE"),
    (rb"LOCUS {3}|ID {3}\S+;", "a GenBank or EMBL file. Export it as FASTA first"),
    (rb"PK\x03\x04.{26}mimetype|\xd0\xcf\x11\xe0", OTHER_OFFICE),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive. Unpack it, and name the folder"),
    (
        rb"age-encryption\.org/|-----BEGIN (AGE ENCRYPTED FILE|PGP MESSAGE)|\x8c\x0d\x04|Salted__|crypt4gh",
        "encrypted. Decrypt it first, or pipe it in from the tool that does",
    ),
    (rb"%PDF-", "a PDF document. Give the FASTA, FASTQ or CSV file that it describes"),
    (rb"\{\\rtf", "a rich text document. Save it as plain text first"),
)


_RUN_REPORT = re.compile(  # MinKNOW's reports (from its output specification and older runs), and BAM indexes
    r"(final_summary|sequencing_summary|sequencing_telemetry|sample_sheet|report|output_hash|barcode_alignment|throughput"
    r"|pore_activity|pore_scan_data|temperature_adjust_data|duty_time|drift_correction|mux_scan_data|AS_decisions"
    r"|AS_timings)_.*\.(txt|csv|tsv|html|json|js|md|pdf)(\.tmp)?"
    r"|(final|sequencing)_summary\.txt|.*\.bam\.bai"
)


def is_routine(file_name: str, description: str) -> bool:
    """Return whether a skipped file is one that a sequencer writes beside its reads: raw signal, or a report.

    `description` is the reason for which the file was skipped.
    """
    return _BASECALL in description or _RUN_REPORT.fullmatch(file_name) is not None


def describe_foreign(head: bytes) -> str | None:
    """Return what the file is and what to do with it, if `head` starts a known format that is not read, or None."""
    return next((f"it is {what}" for pattern, what in _SIGNATURES if re.match(pattern, head, re.DOTALL)), None)
