"""The `extract` job, which turns reads back into a stored folder."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from dnacode.errors import OptionError
from dnacode.files.folders.unpacking import unpack
from dnacode.files.sources import Source
from dnacode.files.writing.output import check_folder
from dnacode.jobs.decode import decode
from dnacode.reports import DecodeReport
from dnacode.spool import scratch_errors, scratch_folder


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
        report = decode(reads, cast(BinaryIO, packed), **options)
        tops = unpack(packed, Path(folder))
    assert report.pool
    pool = replace(report.pool, written_to=str(tops[0] if len(tops) == 1 else Path(folder)))
    return replace(report, pool=pool, pools=[pool if other.id == pool.id else other for other in report.pools])
