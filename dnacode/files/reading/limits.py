"""How much of each thing is read. The limits keep memory and time bounded on any input."""

MAX_READ_LETTERS = 20_000_000  # the longest published Nanopore reads have about 4 million
MAX_LINE_BYTES = 20_000_000
MAX_BAM_RECORD_BYTES = 8 * MAX_READ_LETTERS  # with its tags
MAX_WORKBOOK_BYTES = 256_000_000  # a full sheet of the longest oligos has 92 MB of DNA
MAX_TRACE_BYTES = 16_000_000  # a Sanger trace has some 300,000

# Reading stops after this much without a read: an endless line or record, or endless damage.
MAX_GAP_BYTES = 256_000_000
MAX_GAP_LINES = 700_000  # the longest FASTQ record, wrapped at 60 columns, fits
MAX_DAMAGED_LINES = 200_000
MAX_BAM_SEARCH_BYTES = 1_000_000
# It also stops once this many reads have proved all but empty.
MAX_TINY_READS = 500_000
TINY_READ_LETTERS = 4

# Reads compress 3 to 10 times. Past the allowance, a far higher ratio is a decompression bomb.
MAX_EXPANSION = 500
EXPANSION_ALLOWANCE_BYTES = 64_000_000
MAX_COMPRESSION_LAYERS = 3
MAX_DAMAGED_MEMBERS = 1000
MAX_REPLAY_BYTES = 16_000_000  # of a compressed pipe, kept in case it proves damaged

MAX_ARCHIVE_DEPTH = 3  # a download of a facility's zip of tars
MAX_ARCHIVE_ENTRIES = 100_000  # with those of the archives inside
MAX_TAR_METADATA_BYTES = 1 << 20  # a long name, or a member's attributes
ARCHIVE_MEMORY = 16 << 20  # of members that are set aside; the rest goes to a nameless file
MAX_REREAD_RATIO = 3  # times its own size that may be decompressed again to reach a member, so the work stays linear

HEAD_BYTES = 4096  # by which a format is known
MAX_UNJUDGED_BYTES = 1_000_000  # bytes of other text after which a file that has shown few bases is judged
MAX_WARNINGS = 5  # for each file; the rest are counted
MAX_SKIPS_LISTED = 20

PAUSE_SECONDS = 0.5  # of silence on a live pipe, after which the reads so far are given
LAST_RECORD_BYTES = 1 << 14  # so near the end of the text in hand, the next record may wait for the pipe

BATCH_LETTERS = 4_000_000
CHUNK_BYTES = 1 << 18  # small enough to stay in the CPU's cache from reading to packing
