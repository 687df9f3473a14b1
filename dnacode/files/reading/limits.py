"""Limits on what is read, which keep memory and time bounded on any input."""

MAX_READ_LETTERS = 20_000_000  # the longest published Nanopore reads have about 4 million
MAX_LINE_BYTES = 20_000_000
# A read is copied many times on its way, so it and a line are also limited to the job's memory divided by this.
MEMORY_PER_READ_LETTER = 200
MAX_BAM_RECORD_BYTES = 8 * MAX_READ_LETTERS  # including its tags
MAX_WORKBOOK_BYTES = 256_000_000  # a full sheet of the longest oligos has 92 MB of DNA
MAX_TRACE_BYTES = 16_000_000  # a Sanger trace has about 300,000 bytes

# Reading stops after this much without a read: an endless line or record, or endless damage.
MAX_GAP_BYTES = 256_000_000
MAX_GAP_LINES = 700_000  # the longest FASTQ record, wrapped at 60 columns, fits
MAX_DAMAGED_LINES = 200_000
MAX_BAM_SEARCH_BYTES = 1_000_000
# It also stops after this many reads if their mean length is below `TINY_READ_LETTERS`.
MAX_TINY_READS = 500_000
TINY_READ_LETTERS = 4

# Reads compress 3 to 10 times. Past the allowance, a far higher ratio is a decompression bomb.
MAX_EXPANSION = 500
EXPANSION_ALLOWANCE_BYTES = 64_000_000
MAX_COMPRESSION_LAYERS = 3
MAX_DAMAGED_MEMBERS = 1000
MAX_REPLAY_BYTES = 16_000_000  # This much of a compressed input is kept, to be read again if it proves damaged.

MAX_ARCHIVE_DEPTH = 3  # enough for tars, in a facility's zip, in the zip of a download
MAX_ARCHIVE_ENTRIES = 100_000  # including the entries of nested archives
MAX_TAR_METADATA_BYTES = 1 << 20  # for a member's long name or its pax attributes
ARCHIVE_MEMORY = 16 << 20  # bytes of members that are kept in memory for later; more go to a temporary file
# To reach a member again, at most this many times its size is decompressed first, so the work stays linear.
MAX_REREAD_RATIO = 3

HEAD_BYTES = 4096  # A format is recognised by this much of a file's start.
MAX_UNJUDGED_BYTES = 1_000_000  # After this much other text, a file with few bases so far is accepted or refused.
MAX_WARNINGS = 5  # per file; further faults are only counted
MAX_FILES_WARNED = 20  # Further skipped files are only counted, and so are further damaged ones.
MAX_FILES_NAMED = 3  # in one message
MAX_FILES_REPORTED = 1000  # Further files share a row of `inputs` with those of the same format and status.
MAX_BASES_PER_BYTE = 16  # of a compressed file that was not read; deep reads of a small pool come near this

PAUSE_SECONDS = 0.5  # When a live pipe has been silent for this long, the reads so far are passed on.
LAST_RECORD_BYTES = 1 << 14  # With less text than this in hand, parsing the next record may wait for the pipe.

BATCH_LETTERS = 4_000_000
CHUNK_BYTES = 1 << 18  # small enough to stay in the CPU's cache from reading to packing
