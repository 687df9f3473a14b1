"""The `plan` job, which chooses the options to encode with, from what a lab knows of its sequencing run."""

import math
from dataclasses import dataclass, field

from dnacode.errors import OptionError
from dnacode.files.sources import Source
from dnacode.files.writing.vendors import VENDORS, vendor_named
from dnacode.jobs.corrupt import MAX_CYCLES, check_synthesis
from dnacode.jobs.order import (
    USUAL_CYCLES,
    longest_merged_strand,
    missing_primer_warnings,
    pool_size_warnings,
    span_warnings,
)
from dnacode.jobs.plain import PlainFile
from dnacode.jobs.planning.assumptions import better_labs, with_assumptions
from dnacode.jobs.planning.command import UNNAMED, encode_command
from dnacode.jobs.planning.losses import TUNING, Lab
from dnacode.jobs.planning.quote import Tier, read_quote
from dnacode.jobs.planning.search import AGEING_LOSS, DesignSearch, Forecast
from dnacode.jobs.planning.sizing import PoolDesign, Sizer, with_margin
from dnacode.jobs.planning.tiers import TierSizer
from dnacode.jobs.ranges import check_range
from dnacode.pool.geometry import MAX_FILE_BYTES, check_length, longest_strand
from dnacode.pool.limits import MAX_LENGTH, MIN_LENGTH
from dnacode.pool.manifest import storable_name
from dnacode.pool.plan import safe_loss
from dnacode.pool.primers import Primers, primer_pair
from dnacode.progress import Progress, silent
from dnacode.simulate.channels import MAX_COVERAGE, MAX_SEED, channel_named
from dnacode.simulate.pilot import Like, Pilot, read_pilot
from dnacode.workers import thread_count

DEFAULT_COVERAGE = 10  # For the channels that have no coverage of their own.
DEFAULT_MAX_OLIGO = min(vendor.longest_oligo for vendor in VENDORS.values())
MAX_ASSEMBLED_SHARE = 0.25  # If assembly found a larger share of a pilot's strands, its reads are pieces of strands.


@dataclass(frozen=True)
class CoverageRow:
    """What the chosen length needs at one coverage. The last four fields are None if nothing works there."""

    coverage: float
    loss: float
    redundancy: float | None
    oligos: int | None
    reads: int | None
    cost: float | None = None


@dataclass(frozen=True)
class ToldRow:
    """What the chosen length would need if the plan were told of a better synthesis or more copies than it assumed."""

    synthesis: str | None
    copies: float | None
    loss: float
    redundancy: float
    oligos: int
    cost: float | None = None


@dataclass(frozen=True)
class AgedRow:
    """The design that would survive a further loss in storage. `dropout` is the option that plans for that."""

    dropout: float
    length: int
    redundancy: float
    oligos: int
    cost: float | None


@dataclass(frozen=True)
class PlanReport:
    """The report of `plan`. docs/json.md describes each field."""

    length: int
    redundancy: float
    command: str
    size: int
    oligos: int
    oligo_length: int
    bases: int
    ordered_bases: int
    bits_per_nt: float
    cost: float | None
    coverage: float
    reads: int
    loss: float
    planned_loss: float
    by_coverage: list[CoverageRow]
    warnings: list[str]
    synthesis: str | None = None
    copies: float | None = None
    assumed: list[str] = field(default_factory=list)
    if_told: list[ToldRow] = field(default_factory=list)
    if_aged: AgedRow | None = None
    safe_loss: float = 0
    cycles: int | None = None
    tier: Tier | None = None


def plan(
    file: Source | None = None,
    *,
    size: int | None = None,
    channel: str | None = None,
    like: "Like | None" = None,
    synthesis: str | None = None,
    copies: float | None = None,
    coverage: float | None = None,
    cycles: int | None = None,
    dropout: float | None = None,
    primers: Primers | None = None,
    vendor: str | None = None,
    max_oligo: int | None = None,
    length: int | None = None,
    price: float | None = None,
    prices: Source | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = silent,
) -> PlanReport:
    """Find the length and redundancy with the fewest bases at which the file comes back 99 times in 100.

    Give either the `file` or its `size` in bytes. With a quote as `prices`, find its cheapest tier that is as safe, and
    fill it with parity. Raise OptionError if nothing works.
    """
    if (file is None) == (size is None):
        raise OptionError("give a FILE or its --size, but not both")
    piped = [name for name, source in (("FILE", file), ("--like", like), ("--prices", prices)) if source == "-"]
    if len(piped) > 1:
        raise OptionError(f"{piped[0]} and {piped[1]} cannot both come from stdin")
    check_range("--size", size, MAX_FILE_BYTES, whole=True)
    check_range("--coverage", coverage, MAX_COVERAGE)
    check_range("--cycles", cycles, MAX_CYCLES, minimum=1, whole=True)
    check_range("--dropout", dropout, 1)
    check_range("--seed", seed, MAX_SEED, whole=True)
    if price is not None and not 0 <= price < math.inf:
        raise OptionError(f"--price must be 0 or more, not {price!r}")
    if price is not None and prices is not None:
        raise OptionError("give --price or --prices, not both")
    if cycles and channel == "nanopore":
        raise OptionError("--cycles does not go with --channel nanopore, which reads whole molecules")
    channel_named(channel)
    check_synthesis(synthesis, copies, channel, like)
    pilot = read_pilot(like, channel)
    tiers = [] if prices is None else read_quote(prices)
    lab = Lab(
        channel=None if pilot else channel or "illumina",
        pilot=pilot,
        synthesis=synthesis,
        copies=copies,
        cycles=cycles or (None if pilot or channel == "nanopore" else USUAL_CYCLES),
        primers=primer_pair(primers),
        dropout=(pilot.dropout if pilot else 0) if dropout is None else dropout,
        seed=seed,
        threads=thread_count(threads),
    )
    lab, assumed = with_assumptions(lab)
    lengths = _allowed_lengths(lab, vendor, max_oligo, length, tiers)
    if cycles and not lab.protocol.library and (too_short := span_warnings(lengths[0], lab.primers, cycles)):
        raise OptionError(too_short[0])
    if coverage is None:
        coverage = pilot.depth if pilot else lab.protocol.coverage if lab.protocol.library else DEFAULT_COVERAGE
    if not coverage or lab.dropout == 1:
        raise OptionError("no plan can work, since no strand would be read. Raise --coverage, or lower --dropout.")
    name, size = (UNNAMED, size or 0) if file is None else _name_and_size(file)

    sizer = TierSizer(size, name, lab.primers, tiers) if tiers else Sizer(size, name, lab.primers)
    search = DesignSearch(lab, sizer, lengths, progress)
    others = [(better, coverage) for better in better_labs(lab, assumed)]
    others += [(lab, other) for other in _other_coverages(coverage, pilot)]
    best, aged, rows = search.run(coverage, others)
    if not (design := best.design):
        losses = {length: with_margin(loss) for length, loss in search.measured.items()}
        if isinstance(sizer, TierSizer) and (shortage := sizer.shortage(losses)):
            raise OptionError(shortage + _assumptions(lab, assumed))
        raise OptionError(_why_nothing_works(best, lengths, assumed))
    by_coverage = sorted((row for row in (best, *rows) if row.lab == lab), key=lambda row: row.coverage)
    oligos = design.pool.strands
    return PlanReport(
        length=design.length,
        redundancy=design.redundancy,
        command=encode_command(file, design, lab.primers, vendor and vendor.lower()),
        size=size,
        oligos=oligos,
        oligo_length=design.length + lab.primers.bases,
        bases=oligos * design.length,
        ordered_bases=design.ordered_bases,
        bits_per_nt=8 * size / (oligos * design.length),
        cost=_cost(design, price),
        coverage=coverage,
        reads=_reads_to_sequence(design, coverage, pilot),
        loss=best.loss.share,
        planned_loss=with_margin(best.loss),
        by_coverage=[_coverage_row(forecast, price) for forecast in by_coverage],
        warnings=[
            *_warnings(lab, design.length, coverage, search.was_hurried),
            *missing_primer_warnings(vendor_named(vendor), lab.primers),
            *pool_size_warnings(vendor_named(vendor), oligos),
        ],
        synthesis=lab.synthesis,
        copies=lab.copies,
        assumed=assumed,
        if_told=[_told_row(row, row.design, price) for row in rows if row.lab != lab and row.design],
        if_aged=aged.design and _aged_row(lab, aged.design, price),
        safe_loss=safe_loss(design.pool.geometry),
        cycles=lab.cycles,
        tier=design.tier,
    )


def _name_and_size(file: Source) -> tuple[str, int]:
    """Return the name and size that `encode` would store. A pipe is read, and a folder packed, to learn its size."""
    plain = PlainFile(file)
    size = plain.size or sum(map(len, plain.chunks(MAX_FILE_BYTES)))
    plain.check_size(size, MAX_FILE_BYTES)
    return storable_name(plain.name), size


def _allowed_lengths(
    lab: Lab, vendor: str | None, max_oligo: int | None, length: int | None, tiers: list[Tier]
) -> range:
    """Return the strand lengths to choose from. Raise OptionError if the limit on oligos leaves none.

    That is `length` alone if it is given. Else it is all that can be made and read, up to the length of any pilot.
    """
    if length is not None:
        check_length(length)
    check_range("--max-oligo", max_oligo, 100_000, minimum=1, whole=True)
    limits = [(maker.longest_oligo, f"{maker.title} makes")] if (maker := vendor_named(vendor)) else []
    limits += [] if max_oligo is None else [(max_oligo, "--max-oligo allows")]
    limits += [(max(tier.length for tier in tiers), "the quote has")] if tiers else []
    if not limits and length is None:
        limits = [(DEFAULT_MAX_OLIGO, "without --vendor or --max-oligo, a plan has")]
    longest = MAX_LENGTH
    for oligo, whose in sorted(limits):
        longest = min(longest, longest_strand(oligo, lab.primers.bases, whose, length))
    if length is not None:
        return range(length, length + 1)
    longest = min(longest, lab.pilot.length if lab.pilot else MAX_LENGTH, _longest_readable_strand(lab))
    return range(MIN_LENGTH, max(MIN_LENGTH, longest) + 1)


def _longest_readable_strand(lab: Lab) -> int:
    """Return the longest strand that the lab's pairs span, or the longest of all if they set no limit.

    Only a channel with a library simulates each mate. Other samples would not show where mates cease to overlap.
    """
    return longest_merged_strand(lab.primers, lab.cycles) if lab.cycles and not lab.protocol.library else MAX_LENGTH


def _other_coverages(coverage: float, pilot: Pilot | None) -> list[float]:
    """Return half and twice the coverage, for the report's table, as far as a simulation can predict them.

    Coverage is capped at `TUNING.max_coverage`. A pilot whose reads were pieces cannot predict a lower coverage.
    """
    lower = [] if pilot and pilot.assembled > MAX_ASSEMBLED_SHARE else [min(coverage, TUNING.max_coverage) / 2]
    return [*lower, *([min(2 * coverage, TUNING.max_coverage)] if coverage < TUNING.max_coverage else [])]


def _reads_to_sequence(design: PoolDesign, coverage: float, pilot: Pilot | None) -> int:
    """Return the number of reads or pairs that give this coverage, allowing for a pilot's share of foreign reads."""
    return math.ceil(design.pool.strands * coverage / (1 - pilot.foreign if pilot else 1))


def _cost(design: PoolDesign, price: float | None) -> float | None:
    """Return the price of the design's tier, or else of its bases at `price` each, or None if neither is known."""
    return design.tier.price if design.tier else None if price is None else price * design.ordered_bases


def _coverage_row(forecast: Forecast, price: float | None) -> CoverageRow:
    lab, coverage, loss, design = forecast
    if not design:
        return CoverageRow(coverage, loss.share, None, None, None)
    reads = _reads_to_sequence(design, coverage, lab.pilot)
    return CoverageRow(coverage, loss.share, design.redundancy, design.pool.strands, reads, _cost(design, price))


def _told_row(forecast: Forecast, design: PoolDesign, price: float | None) -> ToldRow:
    lab, loss = forecast.lab, forecast.loss.share
    return ToldRow(lab.synthesis, lab.copies, loss, design.redundancy, design.pool.strands, _cost(design, price))


def _aged_row(lab: Lab, design: PoolDesign, price: float | None) -> AgedRow:
    dropout = round(lab.dropout + (1 - lab.dropout) * AGEING_LOSS, 4)
    return AgedRow(dropout, design.length, design.redundancy, design.pool.strands, _cost(design, price))


def _assumptions(lab: Lab, assumed: list[str]) -> str:
    """Return the sentence on what was assumed that ends an error message, or "" if nothing was."""
    options = " ".join(f"--{name} {getattr(lab, name)}" for name in assumed)
    return options and f" The plan assumed {options}."


def _why_nothing_works(forecast: Forecast, lengths: range, assumed: list[str]) -> str:
    """Return the error message for a run that no pool survives, with the options that could help."""
    lab = forecast.lab
    copies = " or --copies" if lab.copies and lab.copies < TUNING.max_copies else ""
    dropout = " lower --dropout," if lab.dropout else ""
    shorter = " shorten --length," if lengths[0] > MIN_LENGTH else ""
    return (
        f"no plan can work. At coverage {forecast.coverage:g}, {forecast.loss.share:.1%} of the strands are lost, and "
        f"the format does not allow enough parity for that. Raise --coverage{copies},{dropout}"
        f"{shorter} or split a very large file.{_assumptions(lab, assumed)}"
    )


def _warnings(lab: Lab, length: int, coverage: float, was_hurried: bool) -> list[str]:
    """Return the warnings for a plan that goes beyond what its channel or pilot can show, or that ran short of time."""
    warnings, pilot = [], lab.pilot
    if length > (longest := _longest_readable_strand(lab)):
        reach = f"do so up to --length {longest}" if longest >= MIN_LENGTH else "overlap too little to be sure of that"
        warnings.append(f"the plan assumes that the reads span each strand. Pairs of 2x{lab.cycles} {reach}.")
    if pilot and length > pilot.length:
        warnings.append(f"the pilot had strands of {pilot.length} nt. Longer ones may do worse than this plan assumes.")
    if pilot and pilot.assembled > MAX_ASSEMBLED_SHARE and coverage < pilot.depth:
        warnings.append("the pilot's DNA was broken, so a lower coverage may do worse than this plan assumes.")
    if pilot and not pilot.substitution + pilot.deletion + pilot.insertion:
        warnings.append("the pilot has no errors at all. Check that its report is of reads, not of a designed pool.")
    if was_hurried:
        warnings.append("time ran short, so fewer samples were simulated. Another run may give another plan.")
    return warnings
