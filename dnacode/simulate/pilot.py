"""A real run, as `verify` or `qc` reported it, in the simulator's terms."""

import json
import math
from dataclasses import asdict, is_dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from dnacode.errors import InputError, OptionError
from dnacode.files.reading.damage import DamageLog, UnreadableError
from dnacode.files.reading.raw.compression import decompressed
from dnacode.files.reading.raw.streams import RawChunks, peek
from dnacode.files.sources import Source, expand
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.simulate.channels import MAX_COVERAGE, MAX_SPREAD

if TYPE_CHECKING:
    from dnacode.reports import DecodeReport, QcReport

Like: TypeAlias = "Source | DecodeReport | QcReport"

MAX_REPORT_BYTES = 1 << 26
_HOW = "Make one with: dnacode verify READS --json REPORT.json"


class Pilot(NamedTuple):
    """What a pilot run showed of a pool and its reads. Error rates are per base."""

    length: int
    strands: int
    substitution: float
    deletion: float
    insertion: float
    depth: float  # the mean, over all strands
    spread: float  # the coefficient of variation of the abundance of the strands that are present
    dropout: float  # the share of strands that are absent: those with no read, less what sampling explains
    max_dropout: float  # the dropout if sampling explains as little as it can
    loss: float  # the share of strands that were not decoded, for whatever reason
    assembled: float  # the share of strands that were assembled from pieces
    foreign: float  # the share of the molecules that add nothing to the depth

    def coverage_for(self, depth: float) -> float:
        """Return the mean depth of the strands that are present, if the mean over all strands is `depth`."""
        return depth / (1 - self.dropout)


def read_pilot(like: "Like | None", channel: str | None) -> Pilot | None:
    """Read the report that `--like` gives, or return None without one. It cannot be combined with a `channel`."""
    if like is None:
        return None
    if channel is not None:
        raise OptionError("give --channel or --like, not both")
    name, report = ("the report", asdict(like)) if is_dataclass(like) else _load(like)
    try:
        if "strands_within" in report:
            return _pilot_of_design(name, report)
        if not report["traced"]:
            raise InputError(f"{name} is from decode, which stops before it knows the run. {_HOW}")
        if report["pool"] is None:
            raise InputError(f"{name} is of {len(report['pools'])} pools, not of one. {_HOW} --pool NAME_OR_ID")
        if report["pool"]["coverage"] is None:
            raise InputError(
                f"in {name} the file was not recovered, so dropout and spread were not measured. "
                "Give verify its --original, sequence the pilot deeper, or give a --channel."
            )
        pool, counts = report["pool"], report["pool"]["strands"]
        strands = _number(counts, "total", 1, 2**32)
        loss, assembled = _number(counts, "missing", 0, strands - 1), _number(counts, "assembled", 0, strands)
        length = _number(pool, "length", MIN_LENGTH, MAX_LENGTH)
        return _pilot_of(pool, report["reads"], length, strands, loss / strands, assembled / strands)
    except KeyError as error:
        raise InputError(f"{name} is not a report of verify or qc: it lacks the key {error}. {_HOW}") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a report of verify or qc: {error}. {_HOW}") from None


def _load(source: Source) -> tuple[str, Any]:
    """Return the name of a JSON file, which may be compressed, and its parsed content."""
    found = expand([source])[0]
    if found.in_folder:
        raise InputError(f"{source!s} is a folder, not a report of verify or qc. {_HOW}")
    log = DamageLog()
    try:
        with found.open() as stream:
            text, _ = peek(decompressed(RawChunks(stream, log), log), MAX_REPORT_BYTES)
        return found.name, json.loads(text)
    except (ValueError, RecursionError, UnreadableError):
        raise InputError(f"{found.name} is not a report of verify or qc: it is not JSON. {_HOW}") from None


def _number(values: Any, key: Any, least: float, most: float) -> float:
    """Return `values[key]`. Raise ValueError unless it is a number from `least` to `most`."""
    value = values[key]
    if not isinstance(value, int | float) or not least <= value <= most:
        raise ValueError(f"its {key} is {value!r}, not a number from {least:g} to {most:g}")
    return value


def _pilot_of_design(name: str, report: Any) -> Pilot:
    """Return the pilot that a report of `qc` describes.

    A strand counts as decoded if it came within two edits, since the decoder tries every pair of edits.
    """
    if not (decoded := _number(report["strands_within"], "two_edits", 0, 1)):
        raise InputError(f"in {name} no strand came within two edits, so it cannot stand for a run that decodes.")
    strands, length = _number(report, "strands", 1, 2**32), max(MIN_LENGTH, _number(report, "length", 1, MAX_LENGTH))
    assembled = _number(report, "assembled", 0, strands) / strands
    return _pilot_of(report, report["reads"], length, strands, 1 - decoded, assembled)


def _pilot_of(pool: Any, reads: Any, length: float, strands: float, loss: float, assembled: float) -> Pilot:
    """Return a pilot from the parts of a report that `verify` and `qc` have in common."""
    depth = _number(pool["coverage"], "mean_depth", 1e-6, 1e12)
    unread = _number(pool["coverage"], "dropout", 0, 0.9999)
    spread, dropout = _fit_coverage(depth, _number(pool["coverage"], "depth_cv", 0, 1e6), unread)
    # Chao's bound: the strands read once and twice show how many more were missed by mere chance, at least.
    _, once, twice = (_number([*pool["reads_per_strand"], 0, 0, 0], count, 0, strands) for count in range(3))
    missed = once * (once - 1) / (2 * (twice + 1)) / strands
    return Pilot(
        length=int(length),
        strands=int(strands),
        substitution=_number(pool["error_rates"], "substitution", 0, 0.5),
        deletion=_number(pool["error_rates"], "deletion", 0, 0.5),
        insertion=_number(pool["error_rates"], "insertion", 0, 0.5),
        depth=min(depth, MAX_COVERAGE * (1 - dropout)),
        spread=min(spread, MAX_SPREAD),
        dropout=dropout,
        max_dropout=max(dropout, unread - missed),
        loss=loss,
        assembled=assembled,
        foreign=_wasted_share(reads),
    )


def _wasted_share(reads: Any) -> float:
    """Return the share of the molecules that add nothing to the depth: foreign ones, dimers and chimeras."""
    foreign = 0 if reads["foreign_share"] is None else _number(reads, "foreign_share", 0, 0.999999)
    if "kinds" not in reads:  # in a report of 1.1.0, the depth includes the chimeras
        return foreign
    pool, chimeras = (_number(reads["kinds"], kind, least, math.inf) for kind, least in (("pool", 1), ("chimera", 0)))
    return 1 - (1 - foreign) * pool / (pool + chimeras)


def _fit_coverage(depth: float, depth_cv: float, unread: float) -> tuple[float, float]:
    """Return the spread and the dropout with which the simulator's depths have this mean, CV and share of zeros.

    A report's CV includes the noise of sampling and the strands that are not there, and its dropout includes the
    strands that sampling missed. The simulator adds those itself.
    """
    low, high = 0.0, unread
    for _ in range(30):
        dropout = (low + high) / 2
        variance = max(1e-9, (1 - dropout) * (1 + depth_cv**2 - 1 / depth) - 1)
        missed = math.exp(-math.log1p(depth / (1 - dropout) * variance) / variance)
        low, high = (dropout, high) if dropout + (1 - dropout) * missed < unread else (low, dropout)
    return math.sqrt(variance), low
