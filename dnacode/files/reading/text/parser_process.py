"""A process that runs the fast path on chunks of text, which it finds in shared memory.

The shared memory is divided into slots. A request on standard input gives a slot and the size of the text in it.
The process overwrites that text with the reads, and answers on standard output with a `Parsed`.
"""

import mmap
import os
import re
import struct
import sys
from typing import NamedTuple

import numpy as np

from dnacode.files.batch import Batch
from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.reading.text.packing import Packer

MAX_TEXT_BYTES = 2 * CHUNK_BYTES
MAX_READS = 1 << 13
SLOT_BYTES = MAX_TEXT_BYTES + 16 * (MAX_READS + 1) + 8  # the last byte is 1 while the slot waits for its process
FLAG_BYTES = 64  # before the slots: each process sets one when it is ready
REQUEST = struct.Struct("2q")
REPLY = struct.Struct("6q")

_FIRST_TITLE = re.compile(rb"\n(@[^\n]*\n[^\n]*\n\+|>)")
_TITLE_SEARCH_BYTES = 1 << 16


class Parsed(NamedTuple):
    """Describes a run of regular records, by offsets in their chunk. The default values mean that none was parsed."""

    start: int = -1
    stop: int = 0
    looked_to: int = 0  # how far the parser looked before it stopped
    reads: int = 0
    letters: int = 0
    has_qualities: int = 0


def slot_start(slot: int) -> int:
    return FLAG_BYTES + slot * SLOT_BYTES


def waiting_flag(slot: int) -> int:
    """Return the offset of the byte that is 1 while the slot waits for its process."""
    return slot_start(slot + 1) - 1


def batch_in(memory: mmap.mmap, slot: int, parsed: Parsed) -> Batch:
    """Return the reads in a slot, as a view of the shared memory and not a copy."""
    start, size = slot_start(slot), parsed.letters
    return Batch(
        np.frombuffer(memory, np.uint8, size, start),
        np.frombuffer(memory, np.uint8, size, start + size) if parsed.has_qualities else None,
        np.frombuffer(memory, np.int64, parsed.reads + 1, start + MAX_TEXT_BYTES),
        np.frombuffer(memory, np.uint64, parsed.reads, start + MAX_TEXT_BYTES + 8 * (MAX_READS + 1)),
    )


def _parse(memory: mmap.mmap, slot: int, size: int, packer: Packer) -> Parsed:
    """Parse a slot's text from what looks like its first title, and put the reads in the slot.

    A wrong guess at the title costs only time, since the reader never arrives at that offset.
    """
    first = slot_start(slot)
    text = memory[first : max(first, memory.rfind(b"\n", first, first + size) + 1)]
    if not (title := _FIRST_TITLE.search(text, 0, _TITLE_SEARCH_BYTES)):
        return Parsed()
    start, is_fastq = title.start(1), title[1] != b">"
    packer.finished.clear()
    stop = (packer.add_fastq if is_fastq else packer.add_fasta)(text, start)
    packer.flush()
    if len(packer.finished) != 1:
        return Parsed()
    batch = packer.finished[0]
    parsed = Parsed(start, stop, packer.looked_to, len(batch), len(batch.letters), is_fastq)
    shared = batch_in(memory, slot, parsed)
    assert shared.keys is not None
    shared.letters[:], shared.offsets[:] = batch.letters, batch.offsets
    shared.keys[:] = 0 if batch.keys is None else batch.keys
    if shared.qualities is not None:
        shared.qualities[:] = batch.qualities
    return parsed


def serve(descriptor: int, number: int) -> None:
    """Answer requests until the reader closes the pipe or dies. `descriptor` is that of the shared memory."""
    memory, packer = mmap.mmap(descriptor, 0), Packer(MAX_READS)
    memory[number] = 1
    while request := sys.stdin.buffer.read(REQUEST.size):
        slot, size = REQUEST.unpack(request)
        parsed = _parse(memory, slot, size, packer)
        memory[waiting_flag(slot)] = 0
        os.write(sys.stdout.fileno(), REPLY.pack(*parsed))


if __name__ == "__main__":
    serve(*map(int, sys.argv[1:]))
