"""Whether Biopython's parsers have the habit that the fast path needs, and that they do not promise.

When one yields a record, it must have read exactly one line more: the next title.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate

from dnacode.files.reading.text.packing import Packer

_FASTQ = (b"@a\nAC\n+\n@I\n", b"@b\nG\nT\n+b\nI\nI\n", b"@c\nCA\n+\nII\n")
_FASTA = (b">a\nAC\n", b">b\nG\nT\n", b">c\nCA\n")


@cache
def is_one_line(mark: bytes) -> bool:
    """For the format whose titles start with this mark."""
    packer = Packer(1 << 10)
    add, records = (packer.add_fastq, _FASTQ) if mark == b"@" else (packer.add_fasta, _FASTA)
    try:
        return _stops_at_the_last_title(packer, add, records)
    except Exception:  # it wants more of a file than lines
        return False


def _stops_at_the_last_title(packer: Packer, add: Callable[[bytes, int], int], records: Sequence[bytes]) -> bool:
    """Wherever the block ends."""
    before = b""
    for count, record in enumerate(records):
        for part in accumulate(record.splitlines(keepends=True)):
            reads = packer.total_reads
            if add(before + part, 0) != len(before) or packer.total_reads != reads + count:
                return False
        before += record
    return True
