"""Get a pool's payloads from a copy of its file, when too few strands were found to give them.

The pool's id confirms that the copy is the right file. But the id also depends on the stored name, which may be lost
with its strands, and need not be the copy's name. So the likely names are tried, and then the name that the outer code
gives once the file's bytes are known.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.recovery.restore import Restored
from dnacode.decoder.recovery.strand_table import MIN_FOUND_TRUST, MIN_SAFE_TRUST, StrandTable, lazy_zeros
from dnacode.pool import manifest as manifests
from dnacode.pool.header import Header, header_for
from dnacode.pool.manifest import Manifest, parse_manifest
from dnacode.pool.outer_code.reed_solomon import restore

MAX_COMPARED_STRANDS = 4096
MIN_DIFFERING_STRANDS = 3


class Original(NamedTuple):
    """The user's copy of a stored file."""

    content: NDArray[np.uint8]
    sha256: bytes
    names: tuple[str, ...]  # The names that it may have been stored under.


def from_original(original: Original, header: Header, table: StrandTable, restored: Restored) -> Restored | None:
    """Return the restored file, made whole by the original, or None if the pool's id does not confirm it."""
    geometry, size = header.geometry, len(original.content)
    if not _size_fits(original, header):
        return None
    stream = lazy_zeros(geometry.data_strands * geometry.payload_bytes)
    stream[:size] = original.content
    rows = stream.reshape(geometry.data_strands, -1)
    for name in (*original.names, *_stored_names(header, table, rows, size // geometry.payload_bytes)):
        manifest = Manifest(name, size, original.sha256)
        if header_for(manifest, geometry) == header:
            ending = manifest.to_bytes()
            stream[len(stream) - len(ending) :] = np.frombuffer(ending, np.uint8)
            return restored._replace(content=stream[:size], rows=rows, manifest=manifest, size=size, verified=True)
    return None


def is_another_file(original: Original, header: Header, table: StrandTable, restored: Restored) -> bool:
    """Return True if the strands found show that the pool is not of this file, whatever name it was stored under."""
    if restored.manifest:
        return restored.manifest.sha256 != original.sha256
    if not _size_fits(original, header):
        return True
    width = header.geometry.payload_bytes
    rows = original.content[: len(original.content) // width * width].reshape(-1, width)
    trusted = np.flatnonzero(table.trust[: len(rows)] >= MIN_SAFE_TRUST)[:MAX_COMPARED_STRANDS]
    # A few strands may be wrong, but not most.
    differing = np.count_nonzero((table.payloads[trusted] != rows[trusted]).any(axis=1))
    return bool(differing >= MIN_DIFFERING_STRANDS and 2 * differing > len(trusted))


def _size_fits(original: Original, header: Header) -> bool:
    """Return whether the original and a manifest could fill exactly this pool's data strands."""
    geometry = header.geometry
    spare = geometry.data_strands * geometry.payload_bytes - len(original.content)
    return manifests.FIXED_BYTES <= spare < manifests.MAX_BYTES + geometry.payload_bytes


def _stored_names(header: Header, table: StrandTable, rows: NDArray[np.uint8], whole_rows: int) -> Iterator[str]:
    """Yield the name in the pool's manifest, if the last block gives one with the original's help.

    `rows` are the payloads that the original gives. Only the first `whole_rows` are complete, and so are used.
    """
    *_, block = header.geometry.blocks()
    addresses = np.r_[block.data.start : block.data.stop, block.parity.start : block.parity.stop]
    payloads, is_given = table.payloads[addresses], addresses < whole_rows
    payloads[is_given] = rows[addresses[is_given]]
    # If this fails, the payloads stay as they were read.
    restore(payloads, is_given | (table.trust[addresses] >= MIN_FOUND_TRUST), len(block.data))
    if manifest := parse_manifest(payloads[: len(block.data)].reshape(-1)[-manifests.MAX_BYTES :].tobytes()):
        yield manifest.name
