"""Decompressors that are fed in steps, and lose as little as they can before a fault."""

import bz2
import lzma
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

from dnacode.files.reading.limits import CHUNK_BYTES
from dnacode.files.zstandard import zstd

DECODER_ERRORS = (zlib.error, lzma.LZMAError, zstd.ZstdError, OSError)
_WINDOW = zstd.DecompressionParameter.window_log_max
_DEFLATE_WRAPPINGS = {"gz": 16 + zlib.MAX_WBITS, "deflate": -zlib.MAX_WBITS}


def decoder_for(compression: str) -> "_DeflateDecoder | _OtherDecoder":
    """Return a decompressor for one stream. Give its `feed` at most `step` bytes at a time, until `inner.eof`."""
    return _DeflateDecoder(compression) if compression in _DEFLATE_WRAPPINGS else _OtherDecoder(compression)


class _DeflateDecoder:
    step = 4096  # bytes, which inflate to 4 MB at most

    def __init__(self, compression: str) -> None:
        self.inner = zlib.decompressobj(_DEFLATE_WRAPPINGS[compression])

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield the decompressed data. At a fault, yield all that comes before it, and then raise."""
        before = self.inner.copy()
        try:
            yield self.inner.decompress(data)
        except zlib.error:
            # A failing call returns nothing, so repeat it byte by byte up to the fault.
            content = bytearray()
            try:
                for place in range(len(data)):
                    content += before.decompress(data[place : place + 1])
            except zlib.error:
                yield bytes(content)
            raise


class _OtherDecoder:
    """A decompressor for bzip2, xz or zstd."""

    step = 128  # these decoders cannot be copied, so only small steps limit what a failing call loses

    def __init__(self, compression: str) -> None:
        decoders: dict[str, Any] = {
            "bz2": bz2.BZ2Decompressor,
            "xz": lzma.LZMADecompressor,
            "zst": partial(zstd.ZstdDecompressor, options={_WINDOW: _WINDOW.bounds()[1]}),  # as `zstd --long=31` needs
        }
        self.inner = decoders[compression]()

    def feed(self, data: bytes) -> Iterator[bytes]:
        content = self.inner.decompress(data, CHUNK_BYTES)
        while content:
            yield content
            content = b"" if self.inner.eof else self.inner.decompress(b"", CHUNK_BYTES)
