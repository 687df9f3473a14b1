"""The file's name, size and SHA-256, which end the data that the outer code protects."""

from dataclasses import dataclass

MAX_NAME_BYTES = 255
FIXED_BYTES = 1 + 8 + 32
MAX_BYTES = MAX_NAME_BYTES + FIXED_BYTES


@dataclass(frozen=True)
class Manifest:
    name: str
    size: int
    sha256: bytes

    def to_bytes(self) -> bytes:
        name = self.name.encode()
        return name + bytes([len(name)]) + self.size.to_bytes(8, "little") + self.sha256


def manifest_bytes(name: str) -> int:
    return FIXED_BYTES + len(name.encode())


def storable_name(name: str) -> str:
    """Return `name` as valid UTF-8, cut to fit a manifest."""
    return name.encode(errors="replace")[:MAX_NAME_BYTES].decode(errors="ignore")


def parse_manifest(tail: bytes) -> Manifest | None:
    """Parse a manifest from the end of `tail`, or return None. Only the pool's id tells if it is the right one."""
    if len(tail) < FIXED_BYTES or len(tail) < FIXED_BYTES + tail[-FIXED_BYTES]:
        return None
    name = tail[-FIXED_BYTES - tail[-FIXED_BYTES] : -FIXED_BYTES]
    try:
        return Manifest(name.decode(), int.from_bytes(tail[-40:-32], "little"), tail[-32:])
    except UnicodeDecodeError:
        return None
