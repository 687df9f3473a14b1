"""Turn a Sanger trace (ABIF) into the FASTQ text of its one read, through Biopython."""

import io
import zlib
from collections.abc import Iterator

from dnacode.files.reading.damage import UnreadableError
from dnacode.files.reading.letters import non_iupac_as_n
from dnacode.files.reading.limits import MAX_TRACE_BYTES
from dnacode.files.reading.raw.streams import peek

_MAGIC = b"ABIF\x00"
_MAX_TIMES_READ = 4  # The parser may read this many times a trace's size. A sound trace is read once.
_MAX_PHRED_SCORE = 93


def is_trace(head: bytes) -> bool:
    return head.startswith(_MAGIC)


def trace_as_fastq(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the trace's base calls as one FASTQ record, or as a FASTA record if it has no qualities."""
    from Bio.SeqIO.AbiIO import AbiIterator

    data, _ = peek(chunks, MAX_TRACE_BYTES + 1)
    if len(data) > MAX_TRACE_BYTES:
        raise UnreadableError(f"it is over the limit of {MAX_TRACE_BYTES:,} bytes for a Sanger trace. Give FASTQ")
    try:
        record = next(AbiIterator(_BoundedFile(data)))
        letters = non_iupac_as_n(bytes(record.seq))
    except Exception as error:  # Biopython lets errors from struct, codecs and its assertions through
        raise UnreadableError("it is a Sanger trace that is cut short or damaged. Copy the file again") from error
    if not letters:
        raise UnreadableError("it is a Sanger trace with no base calls. Call its bases first")
    # Traces often share a sample name, and reads that share a name would be taken for mates.
    name = b"trace%08x" % zlib.crc32(data)
    scores = record.letter_annotations.get("phred_quality", ())
    if any(scores):  # a basecaller without qualities writes zeros
        yield b"@%b\n%b\n+\n%b\n" % (name, letters, bytes(min(score, _MAX_PHRED_SCORE) + 33 for score in scores))
    else:
        yield b">%b\n%b\n" % (name, letters)


class _BoundedFile(io.BytesIO):
    """A file that limits how much is read, since a damaged trace can make the parser reread it billions of times."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._left = _MAX_TIMES_READ * len(data)

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self._left -= len(data)
        if self._left < 0:
            raise ValueError("the directory does not end")
        return data
