"""The files between the jobs of a workflow. They are internal: only the version that wrote one reads it.

    magic | arrays, end to end | a CRC for each page so far | the JSON's SHA-256 | contents, in JSON | the JSON's offset

A job reads only its share of a file, so it checks only the pages that it reads. The contents have the SHA-256 of all
the CRCs, so the hash of the JSON is a fingerprint of the whole file.
"""

import hashlib
import json
import zlib
from array import array
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dnacode.errors import InputError

MAGIC = b"dnacode job file\n"
LAYOUT = 3  # Raise this with any change to what the files hold, to the reads' keys, or to their buckets.
PAGE_BYTES = 1 << 14
_CRC = np.dtype("<u4")
_HASH_BYTES = 32
_POINTER_BYTES = 8

FileKind = Literal["split", "part", "tally"]
Span = tuple[int, int]  # An array's first byte, and its size in bytes.


def _version() -> str:
    from importlib.metadata import version  # A plain decode starts sooner without this.

    return f"{version('dnacode')}, layout {LAYOUT}"


class JobFileWriter:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._crcs = array("I")
        self.size = 0
        self.append(np.frombuffer(MAGIC, np.uint8))

    def append(self, data: NDArray[Any]) -> Span:
        """Write an array, and return where it lies in the file."""
        start, rest = self.size, np.ascontiguousarray(data).reshape(-1).view(np.uint8).data
        self._stream.write(rest)
        while rest:
            filled = self.size % PAGE_BYTES
            part, rest = rest[: PAGE_BYTES - filled], rest[PAGE_BYTES - filled :]
            self._crcs.append(zlib.crc32(part, self._crcs.pop() if filled else 0))
            self.size += len(part)
        return start, self.size - start

    def finish(self, kind: FileKind, **contents: Any) -> None:
        """End the file with its contents, which say what the arrays are."""
        crcs = np.array(self._crcs, _CRC).tobytes()
        checksum = hashlib.sha256(crcs).hexdigest()
        text = json.dumps({"version": _version(), "kind": kind, "size": self.size, "checksum": checksum, **contents})
        before_text = crcs + hashlib.sha256(text.encode()).digest()
        pointer = (self.size + len(before_text)).to_bytes(_POINTER_BYTES, "little")
        self._stream.write(before_text + text.encode() + pointer)


class JobFile:
    """A job's file that has been checked to be of the given kind and of this version.

    It is opened anew for each access, since a job may have more files than a process can keep open.
    """

    def __init__(self, path: str, kind: FileKind) -> None:
        self.path = path
        if not Path(path).is_file():
            raise InputError(f"{path} is not a file. Run the job that makes it again.")
        end = Path(path).stat().st_size - _POINTER_BYTES
        if end < len(MAGIC) or self._unchecked(0, len(MAGIC)).tobytes() != MAGIC:
            raise InputError(
                f"{path} is not a {kind} file of dnacode's workflow. "
                "The file that `dnacode --snakefile` names shows what makes one."
            )
        start = int.from_bytes(self._unchecked(end, _POINTER_BYTES).tobytes(), "little")
        try:
            text = self._unchecked(start, end - start).tobytes() if _HASH_BYTES <= start < end else b""
            self.contents: dict[str, Any] = json.loads(text)
            its_version, its_kind = self.contents["version"], self.contents["kind"]
        except (ValueError, KeyError, TypeError):
            raise self._damaged() from None
        if its_version != _version():
            raise self.stale(f"it was written by dnacode {its_version}, and this is {_version()}")
        self.fingerprint = hashlib.sha256(text).hexdigest()
        if self._unchecked(start - _HASH_BYTES, _HASH_BYTES).tobytes().hex() != self.fingerprint:
            raise self._damaged()
        if its_kind != kind:
            raise InputError(f"{path} is a {its_kind} file, where a {kind} file is needed.")

    def read(self, start: int, count: int) -> NDArray[np.uint8]:
        """Return some bytes of the arrays. Raise InputError if a page that holds them is damaged."""
        size, first, stop = self.contents["size"], start // PAGE_BYTES, -(-(start + count) // PAGE_BYTES)
        pages = self._unchecked(first * PAGE_BYTES, min(stop * PAGE_BYTES, size) - first * PAGE_BYTES)
        crcs = self._unchecked(size + first * _CRC.itemsize, (stop - first) * _CRC.itemsize).view(_CRC)
        if [zlib.crc32(pages[at : at + PAGE_BYTES].data) for at in range(0, len(pages), PAGE_BYTES)] != crcs.tolist():
            raise self._damaged()
        return pages[start % PAGE_BYTES :][:count].copy()  # The copy is aligned for any type.

    def _unchecked(self, start: int, count: int) -> NDArray[np.uint8]:
        data = np.fromfile(self.path, np.uint8, count, offset=start)
        if len(data) < count:
            raise self._damaged()
        return data

    def array(self, span: Span, dtype: DTypeLike) -> NDArray[Any]:
        return self.read(*span).view(dtype)

    def stale(self, reason: str) -> InputError:
        """Return the error for a file that does not belong with this version, or with the job's other files."""
        return InputError(f"{self.path} is stale: {reason}. Delete the workflow's files, and run it again.")

    def _damaged(self) -> InputError:
        return InputError(f"{self.path} is cut short or damaged. Delete it, and run the job that makes it again.")
