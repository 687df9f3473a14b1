"""Decompress an input, recognising its compression by its content."""

import lzma
from collections.abc import Iterator
from typing import BinaryIO, cast

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import CHUNK_BYTES, MAX_COMPRESSION_LAYERS, MAX_GAP_BYTES
from dnacode.files.reading.raw.bgzf import is_bgzf, with_end_check
from dnacode.files.reading.raw.expansion import ExpansionGuard
from dnacode.files.reading.raw.salvage import Salvage, compression_at
from dnacode.files.reading.raw.streams import ChunkFile, RawChunks, peek

_XZ_STEP = 1 << 13  # bytes read at a time; few, since a pipe loses them if they prove damaged
_MAGIC_BYTES = 18  # enough for the header of a BGZF block, which is the longest


def decompressed(
    raw: RawChunks, log: DamageLog, archive_guard: ExpansionGuard | None = None, head_only: bool = False
) -> Iterator[bytes]:
    """Return the input's content in chunks, through several layers of compression, as a download may add one.

    The decompressed bytes also count towards `archive_guard`, if the input is in an archive. Set `head_only` if only
    the start will be read.
    """
    head, chunks = peek(raw, _MAGIC_BYTES)
    for layer in range(MAX_COMPRESSION_LAYERS):
        if not (compression := compression_at(head)):
            break
        chunks = with_end_check(chunks, log) if is_bgzf(head) else chunks
        if raw.is_live or head_only:  # xopen's readers wait for a full buffer
            chunks = Salvage(chunks, log).from_start()
        else:
            chunks = _one_layer(chunks, compression, raw if layer == 0 and not raw.is_pipe else None, log)
        chunks = ExpansionGuard(lambda: raw.position).counted(chunks)
        head, chunks = peek(archive_guard.counted(chunks) if archive_guard else chunks, _MAGIC_BYTES)
    return chunks


def _one_layer(
    chunks: Iterator[bytes], compression: str, rewindable: RawChunks | None, log: DamageLog
) -> Iterator[bytes]:
    """Undo one layer of compression with a fast reader, and fall back on `Salvage` if that fails.

    `rewindable` is the file that the chunks come from, if it can be read again from its start.
    """
    source, delivered = ChunkFile(chunks), 0
    try:
        for chunk in _xz_streams(source) if compression == "xz" else _through_xopen(source, compression):
            delivered += len(chunk)
            yield chunk
        # Python's bzip2 reader ends silently at a later stream that it cannot read.
        if compression != "bz2" or not source.read(1):
            return
    except UnreadableError:
        raise
    except Exception:  # each library that xopen may choose has errors of its own
        pass

    # A reader that fails drops what it had buffered, so salvage from the start, and skip what was delivered.
    replay = source.replay()
    if replay is None and rewindable:
        rewindable.rewind()
        replay = rewindable
    if replay is None:
        yield from Salvage(source.rest(), log, source.position).after_failure(compression)
        return
    for chunk in Salvage(replay, log).from_start():
        if len(chunk) > delivered:
            yield chunk[delivered:]
        delivered = max(0, delivered - len(chunk))


def _through_xopen(source: ChunkFile, compression: str) -> Iterator[bytes]:
    from xopen import xopen

    with xopen(cast(BinaryIO, source), "rb", format=compression, threads=0) as stream:
        while chunk := stream.read1(CHUNK_BYTES):  # type: ignore[attr-defined]
            yield chunk


def _xz_streams(source: ChunkFile) -> Iterator[bytes]:
    """Decompress xz streams one after another. Python's own reader ends silently at zero padding between them."""
    data, padding = b"", 0
    while data or (data := source.read(_XZ_STEP) or b""):
        if not data.lstrip(b"\0"):
            padding, data = padding + len(data), b""
            if padding > MAX_GAP_BYTES:
                raise lzma.LZMAError("endless padding")
            continue
        decoder, data, padding = lzma.LZMADecompressor(), data.lstrip(b"\0"), 0
        while not decoder.eof:
            if decoder.needs_input and not data and not (data := source.read(_XZ_STEP) or b""):
                raise EOFError
            yield decoder.decompress(data, CHUNK_BYTES)
            data = b""
        data = decoder.unused_data
