"""Detect a BGZF file that is cut short.

BGZF is gzip in blocks, and ends with an empty block. A file that is cut between two blocks is still valid gzip.
"""

import re
from collections.abc import Iterator

from dnacode.files.reading.damage import DamageLog

MAX_BLOCK_BYTES = 1 << 16
_BLOCK = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\x00BC\x02\x00(..)", re.DOTALL)  # captures the block's size less 1
_EMPTY = bytes(4)  # a gzip member ends with the size of its content


def is_bgzf(head: bytes) -> bool:
    return _BLOCK.match(head) is not None


def with_end_check(chunks: Iterator[bytes], log: DamageLog) -> Iterator[bytes]:
    """Pass the chunks on, and log a fault if they end with a whole block that is not the empty one."""
    tail, size = b"", 0
    for chunk in chunks:
        tail = (tail + chunk)[-MAX_BLOCK_BYTES:]
        size += len(chunk)
        yield chunk
    ends = (block.start() + int.from_bytes(block[1], "little") + 1 for block in _BLOCK.finditer(tail))
    if len(tail) in ends and not tail.endswith(_EMPTY):
        log.in_stream(
            f"the BGZF stream has no end marker, so it may be cut short at byte {size:,}. Copy the file again"
        )
