"""The `repair` job, which turns the reads of an ageing pool into a small order that makes the pool whole again."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory, Original
from dnacode.errors import OptionError
from dnacode.files.sources import Source
from dnacode.files.writing.formats import check_rows
from dnacode.files.writing.output import Target, check_outputs
from dnacode.jobs.decode import DecodeOutcome, decode_run, recovery_error, several_pools_message
from dnacode.jobs.order import Order, pool_size_warnings
from dnacode.jobs.plain import PlainFile
from dnacode.jobs.ranges import check_range
from dnacode.jobs.repairing.needs import Needs, find_needs, margin
from dnacode.jobs.repairing.rules import GivenRules, find_rules, loosest_constraints
from dnacode.jobs.repairing.tries import MAX_EXPECTED_REPEATS, Ranks, Tries
from dnacode.jobs.run_options import DEFAULT_MEMORY, check_one_stdin, decoder_options, expand_reads, read_original
from dnacode.pool.constraints import DEFAULT_GC, DEFAULT_MAX_HOMOPOLYMER, make_constraints, primer_warnings
from dnacode.pool.flanks import pair_name
from dnacode.pool.letters import spell, to_letters
from dnacode.pool.limits import MAX_LENGTH
from dnacode.pool.manifest import Manifest
from dnacode.pool.plan import header_copies
from dnacode.pool.primers import PrimerPair, Primers, primer_pair
from dnacode.progress import Progress, silent
from dnacode.reports import Failure, InputReport, PoolReport, describe
from dnacode.workers import ordered_map, slices

MAX_MIN_DEPTH = 10_000
BATCH_STRANDS = 8192


@dataclass(frozen=True)
class RepairReport:
    """The report of `repair`. docs/json.md describes each field."""

    pool_id: str
    name: str
    size: int
    sha256: str
    from_original: bool
    length: int
    oligo_length: int
    oligos: int
    lost_strands: int
    damaged_strands: int
    weak_strands: int
    header_strands: int
    ordered_bases: int
    whole_oligos: int
    whole_bases: int
    margin_before: int
    margin_after: int
    mean_depth: float
    unread_strands: int
    too_shallow: bool
    forward_primer: str | None
    reverse_primer: str | None
    learned: list[str]
    assumed: list[str]
    warnings: list[str]
    primer_pair: str | None = None
    inputs: list[InputReport] = field(default_factory=list)


def repair(
    reads: Source | Iterable[Source],
    output: Target,
    *,
    original: Source | None = None,
    min_depth: int = 1,
    pool: str | None = None,
    primers: Primers | None = None,
    screen: bool = False,
    max_homopolymer: int | None = None,
    gc: tuple[float, float] | None = None,
    avoid: Iterable[str] = (),
    name: str | None = None,
    vendor: str | None = None,
    format: str | None = None,
    length: int | None = None,
    memory: int = DEFAULT_MEMORY,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> RepairReport:
    """Write new oligos for the strands that are damaged or have fewer than `min_depth` reads, and return the report.

    Each new oligo carries the same data as the one that it replaces, in a different sequence. Raise RecoveryError if
    neither the reads nor `original` give the pool's file, or if `original` is not that file.
    """
    check_range("--min-depth", min_depth, MAX_MIN_DEPTH, minimum=1, whole=True)
    if name is not None and original is None:
        raise OptionError("--name is the name that --original was stored under, and goes only with it")
    motifs = [avoid] if isinstance(avoid, str) else list(avoid)
    given = GivenRules(None if primers is None else primer_pair(primers), screen, max_homopolymer, gc, motifs)
    _check_rules_early(given)
    order, inputs = Order(output, format, vendor), expand_reads(reads)
    check_one_stdin(inputs, original)
    plain = None if original is None else PlainFile(original)
    path_warnings = check_outputs({"the data": output}, [*inputs, *(plain.inputs if plain else [])], [original])
    options = decoder_options(
        primers=primers, length=length, memory=memory, max_memory=max_memory, threads=threads, progress=progress
    )
    copy = read_original(plain, memory, name) if plain else None
    options = replace(options, pool=pool, thorough=True, every_pool=pool is None, takes_inventory=True, original=copy)
    outcome = decode_run(inputs, options)
    found, inventory, manifest = _pool_to_repair(outcome, copy, is_named=pool is not None)

    geometry, needs = inventory.header.geometry, find_needs(inventory, min_depth)
    seen = primer_pair((found.forward_primer or "", found.reverse_primer or ""))
    pair, constraints, notes = find_rules(inventory, seen, given)
    oligo_length, wanted = geometry.length + pair.bases, np.flatnonzero(needs.is_lost | needs.is_weak)
    if order.vendor and oligo_length > order.vendor.longest_oligo:
        raise OptionError(
            f"{order.vendor.title} makes oligos of {order.vendor.longest_oligo} nt at most, and this pool's have "
            f"{oligo_length}. Choose another --vendor."
        )
    check_rows(order.format, len(wanted) + needs.headers)
    tries = Tries(inventory, constraints)
    ranks = _ranks_read(tries, inventory, options.threads)
    rank = tries.new_rank(ranks, len(wanted))
    headers = tries.new_headers(needs.headers, ranks, rank)

    whole = geometry.strands + header_copies(geometry.data_strands, geometry.parity_strands)
    is_made = np.zeros(geometry.strands, np.bool_)
    with order.open(found.id) as write:
        write([f"{found.id}_newheader{number}" for number in range(len(headers))], spell(headers))
        for oligos, addresses, numbers in ordered_map(
            lambda batch: tries.at_rank(batch, rank), _batches(wanted), options.threads
        ):
            names = [f"{found.id}_{address}_try{number}" for address, number in zip(addresses, numbers, strict=True)]
            write(names, spell(oligos))
            is_made[addresses] = True
            progress("strands written", int(np.searchsorted(wanted, addresses.max(initial=0), "right")), len(wanted))
        if len(wanted) and not is_made.any():
            raise OptionError("no other sequence of these strands meets the constraints. Loosen them.")

    count = int(is_made.sum()) + len(headers)
    report = RepairReport(
        pool_id=found.id,
        name=manifest.name,
        size=manifest.size,
        sha256=manifest.sha256.hex(),
        from_original=not found.recovered,
        length=geometry.length,
        oligo_length=oligo_length,
        oligos=count,
        lost_strands=int((is_made & needs.is_lost).sum()),
        damaged_strands=int((is_made & inventory.is_damaged).sum()),
        weak_strands=int((is_made & needs.is_weak).sum()),
        header_strands=len(headers),
        ordered_bases=count * oligo_length,
        whole_oligos=whole,
        whole_bases=whole * oligo_length,
        margin_before=margin(geometry, inventory.is_decoded),
        margin_after=margin(geometry, inventory.is_decoded | is_made),
        mean_depth=float(inventory.depths.mean()),
        unread_strands=needs.unread,
        too_shallow=needs.is_too_shallow,
        forward_primer=to_letters(pair.forward) or None,
        reverse_primer=to_letters(pair.reverse) or None,
        primer_pair=pair_name(to_letters(pair.forward), to_letters(pair.reverse)),
        learned=notes.learned,
        assumed=notes.assumed,
        warnings=[*path_warnings, *outcome.report.warnings, *_run_warnings(inventory, needs, is_made)],
        inputs=outcome.report.inputs,
    )
    order_warnings = [
        *notes.warnings,
        *_design_warnings(
            ranks, Tries(inventory, loosest_constraints(inventory, pair)), rank, len(wanted), int(is_made.sum())
        ),
        *primer_warnings(constraints),
        *order.warnings(oligo_length),
        *pool_size_warnings(order.vendor, count),
    ]
    return replace(report, warnings=report.warnings + order_warnings) if count else report


def _check_rules_early(given: GivenRules) -> None:
    """Raise OptionError for invalid constraints, so that a mistake shows before the whole run is decoded."""
    longest_run = DEFAULT_MAX_HOMOPOLYMER if given.max_homopolymer is None else given.max_homopolymer
    make_constraints(MAX_LENGTH, PrimerPair(), longest_run, given.gc or DEFAULT_GC, given.avoid)


def _pool_to_repair(
    outcome: DecodeOutcome, original: Original | None, is_named: bool
) -> tuple[PoolReport, Inventory, Manifest]:
    """Return the report, inventory and manifest of the pool to repair.

    In a mixture, the original picks the pool, unless --pool was given (`is_named`). Raise OptionError if that leaves
    the choice open, and RecoveryError if the pool's file is not known or is not the original.
    """
    report = outcome.report
    if is_named and report.pools and not report.pool:
        raise recovery_error(outcome.failures, report)
    choices = [
        (pool, inventory, inventory.manifest)
        for pool in report.pools
        if (inventory := outcome.inventories.get(pool.id)) and inventory.manifest
        if not original or inventory.manifest.sha256 == original.sha256
    ]
    is_unpicked_mixture = len(report.pools) > 1 and not report.pool and not original
    if len(choices) > 1 or is_unpicked_mixture:
        raise OptionError(several_pools_message(report.pools))
    if choices:
        return choices[0]
    if original and report.pools:
        pools = [report.pool] if report.pool else report.pools
        is_nameless = any(pool.name is None for pool in pools)
        mismatch = Failure(
            "mismatch",
            f"--original is not the file of pool {' or '.join(map(describe, pools))}. Nothing was written.",
            "A pool's id follows from its file's bytes and name, and this file gives another id.",
            "Give the file that was encoded."
            + " If it was stored under another name, give that with --name." * is_nameless,
        )
        raise recovery_error([mismatch], replace(report, matches_original=False, cause="mismatch"))
    remedy = ""
    if report.pool and report.cause not in ("strands_missing", "input_incomplete"):  # Their own advice is enough.
        remedy = "With a copy of the file, --original FILE repairs the pool from these reads."
    elif not report.pools and report.cause not in ("no_pool", "input_incomplete"):
        remedy = "A repair needs a header strand: if all are lost, add one from the old order to the reads."
    raise recovery_error(outcome.failures, report, remedy)


def _batches(addresses: NDArray[np.intp]) -> Iterator[NDArray[np.int64]]:
    return (addresses[part].astype(np.int64) for part in slices(0, len(addresses), BATCH_STRANDS))


def _ranks_read(tries: Tries, inventory: Inventory, threads: int) -> Ranks:
    """Count the ranks of all the decoded strands. A sample could miss an earlier repair that made only a few."""
    parts = list(ordered_map(tries.ranks, _batches(np.flatnonzero(inventory.is_decoded)), threads))
    seconds = np.concatenate([np.zeros(0, np.int64), *(part.seconds for part in parts)])
    return Ranks(sum((part.counts for part in parts), Counter()), sum(part.breaches for part in parts), seconds)


def _run_warnings(inventory: Inventory, needs: Needs, is_made: NDArray[np.bool_]) -> Iterator[str]:
    """Yield warnings if the run is too shallow to tell what is lost, or would fail even with the new oligos."""
    if needs.is_too_shallow:
        yield (
            "the run is too shallow or too uneven to tell which strands are lost. Many of the strands that have no "
            "read are probably still in the tube. Ordering them again does no harm, but deeper sequencing would make "
            "the order smaller."
        )
    is_there = inventory.is_decoded | is_made
    if margin(inventory.header.geometry, is_there) < 0:
        yield (
            f"{np.count_nonzero(~is_there):,} strands were not decoded and are not in this order, so a run like this "
            "would still not give the file. Sequence the repaired pool deeper, or raise --min-depth."
        )


def _design_warnings(ranks: Ranks, loosest: Tries, rank: int, wanted: int, made: int) -> Iterator[str]:
    """Yield warnings if the new oligos may break the pool's constraints, may repeat old ones, or are not all made.

    `wanted` and `made` are numbers of strands, and `rank` is that of the new oligos.
    """
    if ranks.show_hidden_constraints(loosest):
        yield (
            f"{ranks.counts[2]:,} of the strands read show that the pool keeps a constraint which this order does not. "
            "Give the --avoid, --primers, --screen, --gc and --max-homopolymer that it was made with."
        )
    if (repeats := made * ranks.hidden_share ** (rank - 1)) > MAX_EXPECTED_REPEATS:
        yield f"the pool's constraints are unclear, so about {repeats:.1g} new oligos may repeat the lost sequences."
    if made < wanted:
        yield f"{wanted - made:,} strands are left out, as no other sequence of theirs meets the constraints."
