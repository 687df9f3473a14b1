"""Gather the tables' figures for dnacode's own pools, from the result of `verify`.

Once the file is known, so is the payload of a strand that was not decoded. Its sequence is the first try that met the
pool's constraints, but the header does not hold those. So the sequence is given only if some constraints explain the
strands that were decoded, or an even sample of them in a large pool.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder import Inventory, Route, whole_reads
from dnacode.errors import OptionError
from dnacode.jobs.repairing.rules import ANY_GC, MIN_STRANDS_TO_LEARN, SAMPLE_STRANDS, GivenRules, find_rules
from dnacode.jobs.repairing.tries import Tries
from dnacode.jobs.tables.files import ROUTE_NAMES, ROWS_AT_A_TIME, Figures, StrandRow
from dnacode.pool.constraints import DEFAULT_GC, DEFAULT_MAX_HOMOPOLYMER, make_constraints
from dnacode.pool.letters import to_letters
from dnacode.pool.primers import PrimerPair, primer_pair
from dnacode.reports import DecodeReport, PoolReport
from dnacode.workers import slices

_RULES_TO_TRY = (
    GivenRules(None, False, DEFAULT_MAX_HOMOPOLYMER, DEFAULT_GC, []),
    GivenRules(None, False, None, None, []),
)


def pool_figures(report: DecodeReport, inventories: Mapping[str, Inventory]) -> list[Figures]:
    """Return the figures of the chosen pool, or of each pool if none was chosen. A pool needs an inventory."""
    return [
        Figures(
            f"pool_{pool.id}",  # A bare id such as 123e4567 would be read as a number.
            pool.strands.total,
            pool.strands.found / pool.strands.total,
            pool.coverage,
            pool.error_rates,
            pool.downsampling,
            _rows(pool, inventories[pool.id]),
        )
        for pool in ([report.pool] if report.pool else report.pools)
        if pool.id in inventories
    ]


def _rows(pool: PoolReport, inventory: Inventory) -> Iterator[StrandRow]:
    """Yield a row for each data and parity strand of the pool, in the order of their addresses."""
    as_read = Tries(inventory, make_constraints(pool.length, PrimerPair(), pool.length, ANY_GC))
    as_ordered = _encoders_tries(pool, inventory)
    for part in slices(0, pool.strands.total, ROWS_AT_A_TIME):
        addresses, is_decoded = np.arange(part.start, part.stop, dtype=np.int64), inventory.is_decoded[part]
        sequences = _by_address(addresses[is_decoded], as_read.as_read(addresses[is_decoded])[0])
        if as_ordered:
            tries, primers = as_ordered
            oligos, made, _ = tries.at_rank(addresses[~is_decoded], 1)
            sequences |= _by_address(made, oligos[:, len(primers.forward) :][:, : pool.length])
        figures = addresses, is_decoded, whole_reads(inventory.depths[part]), inventory.routes[part]
        for address, decoded, reads, route in zip(*(column.tolist() for column in figures), strict=True):
            sequence = sequences.get(address)
            yield StrandRow(
                name=f"{pool.id}_{address}",
                sequence=sequence,
                gc=(sequence.count("G") + sequence.count("C")) / pool.length if sequence else None,
                reads=reads if decoded or inventory.manifest else None,
                decoded=decoded,
                decoded_by=ROUTE_NAMES[Route(route)] if decoded else None,
                edits=None,
            )


def _by_address(addresses: NDArray[np.int64], strands: NDArray[np.uint8]) -> dict[int, str]:
    """Return the strands as letters, keyed by address."""
    return {address: to_letters(strand.tobytes()) for address, strand in zip(addresses.tolist(), strands, strict=True)}


def _encoders_tries(pool: PoolReport, inventory: Inventory) -> tuple[Tries, PrimerPair] | None:
    """Find rules under which the encoder would have chosen the decoded strands, and return their tries and primers.

    Return None if there are no such rules, if the file is not known, or if too few or all of the strands were decoded.
    """
    decoded = np.flatnonzero(inventory.is_decoded).astype(np.int64)
    if not inventory.manifest or not MIN_STRANDS_TO_LEARN <= len(decoded) < pool.strands.total:
        return None
    seen = primer_pair((pool.forward_primer or "", pool.reverse_primer or ""))
    sample = decoded[:: len(decoded) // SAMPLE_STRANDS + 1]
    for given in _RULES_TO_TRY:
        with suppress(OptionError):  # Raised if no strand can meet these rules.
            primers, constraints, _ = find_rules(inventory, seen, given)
            ranks = (tries := Tries(inventory, constraints)).ranks(sample)
            if not ranks.breaches and set(ranks.counts) == {1}:
                return tries, primers
    return None
