"""The header: the format's version, the pool's id and its geometry."""

import hashlib
from dataclasses import dataclass

from dnacode.pool.geometry import Geometry, free_bits
from dnacode.pool.manifest import Manifest

VERSION = 1
LAST_VERSION = 15  # Versions up to this one keep the shape of the header strand.
MAGIC = b"\xd7\xac"
HEADER_BYTES = 15


@dataclass(frozen=True)
class Header:
    pool_id: bytes
    geometry: Geometry

    @property
    def key(self) -> int:
        """Return the key that whitens the pool's data and parity strands. Header strands have key 0."""
        return (1 << 32) + int.from_bytes(self.pool_id, "little")

    def to_bytes(self) -> bytes:
        return MAGIC + bytes([VERSION]) + self.pool_id + _pack(self.geometry)


@dataclass(frozen=True)
class NewerHeader:
    """The header of a format that came after this one."""

    version: int


def _pack(geometry: Geometry) -> bytes:
    """Return the geometry as the header's last 8 bytes."""
    fields = (
        geometry.data_strands | geometry.parity_strands << 28 | geometry.try_bits << 56 | geometry.tag_bits // 16 << 61
    )
    return fields.to_bytes(8, "little")


def header_for(manifest: Manifest, geometry: Geometry) -> Header:
    """Return the header of a new pool. Its id is a hash of the manifest, the version and the geometry."""
    described = manifest.to_bytes() + bytes([VERSION]) + geometry.length.to_bytes(2, "little") + _pack(geometry)
    return Header(hashlib.sha256(described).digest()[:4], geometry)


def parse_header(payload: bytes, length: int) -> Header | NewerHeader | None:
    """Parse the payload of a header strand of `length` bases. Return None if it is not a valid header."""
    if len(payload) < HEADER_BYTES or not payload.startswith(MAGIC):
        return None
    if payload[2] > VERSION:
        return NewerHeader(payload[2])
    fields = int.from_bytes(payload[7:HEADER_BYTES], "little")
    geometry = Geometry(
        length=length,
        payload_bytes=2 * (free_bits(length) // 16 - (fields >> 61)),
        data_strands=fields & 0xFFFFFFF,
        parity_strands=fields >> 28 & 0xFFFFFFF,
        try_bits=fields >> 56 & 31,
    )
    if payload[2] != VERSION or any(payload[HEADER_BYTES:]) or not geometry.is_valid:
        return None
    return Header(payload[3:7], geometry)
