"""The `extract` job, which turns reads back into a stored folder."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

from dnacode.errors import OptionError, RecoveryError
from dnacode.files.folders.unpacking import unpack
from dnacode.files.sources import Source
from dnacode.files.writing.output import check_folder
from dnacode.jobs.decode import PARTIAL_ADVICE, decode
from dnacode.reports import DecodeReport
from dnacode.spool import scratch_errors, scratch_folder

_PARTIAL_ADVICE = "To write the parts of the archive that are known, use --partial and -o FILE in place of --extract."


class _ScratchWriter:
    """Writes to a temporary file, and blames an error on the temporary folder and not on the output's disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, data: bytes) -> int:
        with scratch_errors():
            return self._file.write(data)

    def flush(self) -> None:
        """Do nothing, since the file has no buffer."""


def extract(reads: Source | Iterable[Source], folder: str | os.PathLike[str], **options: Any) -> DecodeReport:
    """Decode a stored folder, and unpack it into `folder` once its SHA-256 matches. The keywords are `decode`'s."""
    if options.get("partial"):
        raise OptionError("--extract unpacks only a whole archive, so it does not go with --partial")
    if os.fspath(folder) in ("", "-"):
        raise OptionError("--extract needs a folder to unpack into, such as . for this one")
    check_folder(Path(folder), "--extract")
    with scratch_errors():
        packed = tempfile.TemporaryFile(buffering=0, dir=scratch_folder())  # noqa: SIM115 - scratch_errors must not wrap the rest of the job
    with packed:
        try:
            report = decode(reads, cast(BinaryIO, _ScratchWriter(packed)), **options)
        except RecoveryError as error:
            error.args = (str(error).replace(PARTIAL_ADVICE, _PARTIAL_ADVICE),)
            raise
        tops = unpack(packed, Path(folder))
    assert report.pool
    pool = replace(report.pool, written_to=str(tops[0] if len(tops) == 1 else Path(folder)))
    return replace(report, pool=pool, pools=[pool if other.id == pool.id else other for other in report.pools])
