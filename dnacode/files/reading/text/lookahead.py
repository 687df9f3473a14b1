"""Check that Biopython's parsers look ahead as the fast path in `packing` needs, which they do not promise.

When a parser yields a record, it must have read exactly one line more: the next title.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate

from dnacode.files.reading.text.packing import Packer

_FASTQ = (b"@a\nAC\n+\n@I\n", b"@b\nG\nT\n+b\nI\nI\n", b"@c\nCA\n+\nII\n")
_FASTA = (b">a\nAC\n", b">b\nG\nT\n", b">c\nCA\n")


@cache
def is_one_line(mark: bytes) -> bool:
    """Return whether the parser looks exactly one line ahead. `mark` is @ for FASTQ's parser, and > for FASTA's."""
    packer = Packer(1 << 10)
    add, records = (packer.add_fastq, _FASTQ) if mark == b"@" else (packer.add_fasta, _FASTA)
    try:
        return _stops_at_the_last_title(packer, add, records)
    except Exception:  # the parser needs more of a file's methods than `Lines` has
        return False


def _stops_at_the_last_title(packer: Packer, add: Callable[[bytes, int], int], records: Sequence[bytes]) -> bool:
    """Return whether `add` takes just the records before the last title, at whichever line the block ends."""
    before = b""
    for count, record in enumerate(records):
        for part in accumulate(record.splitlines(keepends=True)):
            reads = packer.total_reads
            if add(before + part, 0) != len(before) or packer.total_reads != reads + count:
                return False
        before += record
    return True
