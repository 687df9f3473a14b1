"""What `decode`, `verify` and `qc` report. The fields are the JSON keys, which docs/json.md describes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

MAX_DEPTH_SHOWN = 100  # The last item of `reads_per_strand` includes all deeper strands.
MAX_LENGTH_SHOWN = 1000  # The last item of `by_length` includes all longer reads.
KIND_NAMES = {
    "pool": "from the pool",
    "chimera": "chimeras",
    "dimer": "primer or adapter dimers",
    "foreign": "foreign reads",
    "index": "index reads",
    "duplicate": "duplicates",
}

Cause = Literal[
    "input_incomplete",
    "too_few_reads",
    "strands_missing",
    "reads_too_short",
    "mate_missing",
    "no_pool",
    "bad_cycles",
    "too_broken",
    "too_noisy",
    "mismatch",
    "low_margin",
    "too_many_pools",
    "unclear",
]


class Failure(NamedTuple):
    """The `cause` of a report with exit code 1, and the three parts of its message."""

    cause: Cause
    what: str  # What failed. It follows "Error: ", so it begins in lower case.
    why: str
    remedy: str

    def advising(self, sentence: str) -> "Failure":
        """Return the failure with one more piece of advice, on a line of its own. An empty sentence adds nothing."""
        return self._replace(remedy=f"{self.remedy}\n  {sentence}") if sentence else self


def failure_message(failures: Iterable[Failure]) -> str:
    """Return the text of an error, in which what failed, why, and what to do each begin a line."""
    return "\nAlso, ".join(f"{each.what}\nWhy: {each.why}\nWhat to do: {each.remedy}" for each in failures)


@dataclass(frozen=True)
class InputReport:
    name: str
    format: str | None
    records: int
    status: Literal["whole", "partial", "skipped"]
    reason: str | None
    files: int = 1


@dataclass(frozen=True)
class ReadKinds:
    pool: int
    chimera: int
    dimer: int
    foreign: int
    index: int
    duplicate: int


@dataclass(frozen=True)
class BadCycle:
    mate: int | None
    cycle: int
    call: str


@dataclass(frozen=True)
class ReadCounts:
    total: int
    merged_pairs: int
    clean: int
    corrected: int
    substitutions: int
    deletions: int
    insertions: int
    rescued: int
    rejected: int
    not_needed: int
    foreign_share: float | None
    by_length: list[int]
    kinds: ReadKinds
    kinds_estimated: bool
    bad_cycles: list[BadCycle]


@dataclass(frozen=True)
class StrandCounts:
    total: int
    data: int
    found: int
    missing: int
    wrong: int
    rebuilt: int
    margin: int
    needed: int
    by_single_read: int
    by_consensus: int
    by_guess: int
    assembled: int


@dataclass(frozen=True)
class ErrorRates:
    substitution: float
    deletion: float
    insertion: float
    by_position: list[float]
    substitution_by_position: list[float]
    deletion_by_position: list[float]
    insertion_by_position: list[float]
    measured: bool = True
    substitution_by_base: dict[str, dict[str, float]] = field(default_factory=dict)
    deletion_by_base: dict[str, float] = field(default_factory=dict)
    insertion_by_base: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Coverage:
    dropout: float
    mean_depth: float
    depth_cv: float
    enough_share: float | None


@dataclass(frozen=True)
class Downsampled:
    share_of_reads: float
    share_of_strands: float


@dataclass(frozen=True)
class Composition:
    gc_min: float
    gc_max: float
    longest_homopolymer: int


@dataclass(frozen=True)
class PoolReport:
    id: str
    recovered: bool
    name: str | None
    size: int | None
    sha256: str | None
    length: int
    strands: StrandCounts
    forward_primer: str | None
    reverse_primer: str | None
    error_rates: ErrorRates
    reads_per_strand: list[int]
    missing_ranges: list[tuple[int, int]]
    written_to: str | None = None
    coverage: Coverage | None = None
    downsampling: list[Downsampled] = field(default_factory=list)
    primer_pair: str | None = None


@dataclass(frozen=True)
class DecodeReport:
    recovered: bool
    matches_original: bool | None
    reads: ReadCounts
    pool: PoolReport | None
    pools: list[PoolReport]
    composition: Composition | None
    warnings: list[str]
    traced: bool = False
    stopped_early: bool = False
    cause: Cause | None = None
    inputs: list[InputReport] = field(default_factory=list)


@dataclass(frozen=True)
class MappedReadCounts:
    total: int
    merged_pairs: int
    clean: int
    foreign_share: float
    by_length: list[int]
    kinds: ReadKinds
    kinds_estimated: bool
    bad_cycles: list[BadCycle]


@dataclass(frozen=True)
class StrandsWithin:
    exact: float
    one_edit: float
    two_edits: float


@dataclass(frozen=True)
class QcReport:
    strands: int
    length: int
    forward_primer: str | None
    reverse_primer: str | None
    primer_pair: str | None
    reads: MappedReadCounts
    coverage: Coverage
    error_rates: ErrorRates
    reads_per_strand: list[int]
    strands_within: StrandsWithin
    assembled: int
    downsampling: list[Downsampled]
    warnings: list[str]
    inputs: list[InputReport] = field(default_factory=list)


def describe(pool: PoolReport) -> str:
    """Return a pool's id with its file's name and size, as far as those were decoded."""
    if pool.name is None and pool.size is None:
        return pool.id
    size = "size not decoded" if pool.size is None else f"{pool.size:,} bytes"
    name = "name not decoded" if pool.name is None else pool.name or "no name"
    return f"{pool.id} ({name}, {size})"
