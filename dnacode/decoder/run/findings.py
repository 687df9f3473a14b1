"""What a step yields, for the run to enter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.candidates import Candidates
from dnacode.decoder.recovery.pool import Route
from dnacode.decoder.run.assembly import Assembly
from dnacode.decoder.run.clustering import Clustering, KnownStrands
from dnacode.decoder.run.structure import ReadStructure
from dnacode.decoder.run.sweep import Sweep
from dnacode.sequences.reads import Reads


class PlacedBatch(NamedTuple):
    """A batch of reads that were each tried alone."""

    reads: Reads
    structure: ReadStructure
    candidates: Candidates
    left: Reads
    flanks: NDArray[np.uint8] | None  # of those


class SolvedChunk(NamedTuple):
    candidates: Candidates
    depths: NDArray[np.int64]  # for each draft, how many of its cluster's reads are of the strand found
    reads: NDArray[np.intc]  # those reads
    route: Route
    deep_codewords: int  # that deep guessing has tried
    found: KnownStrands | None  # in sparse rounds


class SolvedContigs(NamedTuple):
    candidates: Candidates
    depths: NDArray[np.int64]  # the pieces of each contig or scaffold


Findings = PlacedBatch | Clustering | Sweep | SolvedChunk | Assembly | SolvedContigs
