import io
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import pairwise

import pytest

from dnacode.files.read_keys import counts
from dnacode.files.reading.archives.unpacking import unpacked
from dnacode.files.reading.sequences import read_batches
from dnacode.files.sources import expand


class Pipe(io.RawIOBase):
    """Cannot seek, and gives its bytes a few at a time."""

    def __init__(self, data, step):
        self.data = io.BytesIO(data)
        self.step = step

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self.step])


@dataclass
class Result:
    reads: list = field(default_factory=list)
    qualities: list = field(default_factory=list)
    counts: list = field(default_factory=list)
    names: list = field(default_factory=list)  # of the inputs
    sizes: list = field(default_factory=list)
    warnings: list = field(default_factory=list)


def _read(*sources, step=None, size=8192, unpack=False):
    streams = [
        source if not isinstance(source, bytes) else Pipe(source, step) if step else io.BytesIO(source)
        for source in sources
    ]
    result = Result()
    with unpacked(expand(streams)) if unpack else nullcontext(expand(streams)) as inputs:
        for source in inputs:
            result.names.append(source.name)
            for batch in read_batches(source, result.warnings.append, size):
                assert batch.offsets[0] == 0
                assert batch.offsets[-1] == len(batch.letters)
                result.sizes.append(len(batch))
                result.counts += [1] * len(batch) if batch.keys is None else counts(batch.keys).tolist()
                for start, end in pairwise(batch.offsets):
                    result.reads.append(batch.letters[start:end].tobytes())
                    has_qualities = batch.qualities is not None
                    result.qualities.append(batch.qualities[start:end].tobytes() if has_qualities else None)
    assert not any(stream.read(1) for stream in streams if isinstance(stream, Pipe)), "a pipe was not drained"
    return result


@pytest.fixture(scope="session")
def read():
    """Reads paths, or bytes: as a file, or with `step` as a pipe. With `unpack`, archives are listed first."""
    return _read
