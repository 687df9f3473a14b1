"""Compressed bytes, known by content, to plain ones."""

from collections.abc import Iterator
from typing import BinaryIO, cast

from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.limits import (
    CHUNK_BYTES,
    EXPANSION_ALLOWANCE_BYTES,
    MAX_COMPRESSION_LAYERS,
    MAX_EXPANSION,
)
from dnacode.files.reading.salvage import Salvage, compression_at
from dnacode.files.reading.streams import ChunkFile, RawChunks, peek

_MAGIC_BYTES = 16


def decompressed(raw: RawChunks, log: DamageLog) -> Iterator[bytes]:
    """The content of an input under any layers of compression. A download may add a second one."""
    head, chunks = peek(raw, _MAGIC_BYTES)
    for layer in range(MAX_COMPRESSION_LAYERS):
        if not (compression := compression_at(head)):
            break
        rewindable = raw if layer == 0 and not raw.is_pipe else None
        head, chunks = peek(_one_layer(chunks, compression, rewindable, raw, log), _MAGIC_BYTES)
    return chunks


def _one_layer(
    chunks: Iterator[bytes], compression: str, rewindable: RawChunks | None, raw: RawChunks, log: DamageLog
) -> Iterator[bytes]:
    from xopen import xopen

    source = ChunkFile(chunks)
    delivered = 0
    try:
        with xopen(cast(BinaryIO, source), "rb", format=compression, threads=0) as stream:
            while chunk := stream.read1(CHUNK_BYTES):  # type: ignore[attr-defined]
                delivered += len(chunk)
                _refuse_bomb(delivered, raw)
                yield chunk
        # Python's bzip2 and xz readers end without a word at a later stream that they cannot read.
        if compression not in ("bz2", "xz") or not source.read(1):
            return
    except UnreadableError:
        raise
    except Exception:  # each library that xopen may choose has errors of its own
        pass

    # A reader that fails drops what it had buffered, so go over the data again, with care.
    replay = source.replay()
    if replay is None and rewindable:
        rewindable.rewind()
        replay = rewindable
    if replay is None:
        salvaged = Salvage(source.rest(), log, source.position).after_failure(compression)
    else:
        salvaged = Salvage(replay, log).from_start()
    produced = delivered if replay is None else 0
    for chunk in salvaged:
        produced += len(chunk)
        if produced > delivered:
            _refuse_bomb(produced, raw)
            yield chunk[-(produced - delivered) :]


def _refuse_bomb(produced: int, raw: RawChunks) -> None:
    if produced > max(EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION * raw.position):
        raise UnreadableError(
            f"it expands past the limit of {MAX_EXPANSION} times its size, like a decompression bomb. "
            "If it is genuine, decompress it first"
        )
