"""The files between the jobs of a workflow. They are internal: only the version that wrote one reads it.

Each has: magic | arrays, end to end | contents, in JSON | the offset of the JSON, in 8 bytes
"""

import hashlib
import json
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dnacode.errors import InputError

MAGIC = b"dnacode job file\n"
LAYOUT = 2  # Raise this with any change to what the files hold, to the reads' keys, or to their buckets.
_POINTER_BYTES = 8

FileKind = Literal["split", "part", "tally"]
Span = tuple[int, int]  # An array's first byte, and its size in bytes.


def _version() -> str:
    from importlib.metadata import version  # A plain decode starts sooner without this.

    return f"{version('dnacode')}, layout {LAYOUT}"


class JobFileWriter:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.size = stream.write(MAGIC)

    def append(self, data: NDArray[Any]) -> Span:
        """Write an array, and return where it lies in the file."""
        start = self.size
        self.size += self._stream.write(np.ascontiguousarray(data).reshape(-1).view(np.uint8).data)
        return start, self.size - start

    def finish(self, kind: FileKind, **contents: Any) -> None:
        """End the file with its contents, which say what the arrays are."""
        self._stream.write(json.dumps({"version": _version(), "kind": kind, **contents}).encode())
        self._stream.write(self.size.to_bytes(_POINTER_BYTES, "little"))


class JobFile:
    """A job's file that has been checked to be of the given kind and of this version.

    It is opened anew for each access, since a job may have more files than a process can keep open.
    """

    def __init__(self, path: str, kind: FileKind) -> None:
        self.path = path
        if not Path(path).is_file():
            raise InputError(f"{path} is not a file. Run the job that makes it again.")
        end = Path(path).stat().st_size - _POINTER_BYTES
        if end < len(MAGIC) or self.read(0, len(MAGIC)).tobytes() != MAGIC:
            raise InputError(
                f"{path} is not a {kind} file of dnacode's workflow. "
                "The file that `dnacode --snakefile` names shows what makes one."
            )
        start = int.from_bytes(self.read(end, _POINTER_BYTES).tobytes(), "little")
        try:
            text = self.read(start, end - start).tobytes() if start < end else b""
            self.contents: dict[str, Any] = json.loads(text)
            its_version, its_kind = self.contents["version"], self.contents["kind"]
        except (ValueError, KeyError, TypeError):
            raise self._damaged() from None
        if its_version != _version():
            raise self.stale(f"it was written by dnacode {its_version}, and this is {_version()}")
        if its_kind != kind:
            raise InputError(f"{path} is a {its_kind} file, where a {kind} file is needed.")
        self.fingerprint = hashlib.sha256(text).hexdigest()

    def read(self, start: int, count: int) -> NDArray[np.uint8]:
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
