"""Trace every read of the backlog to its strand, whether or not the file needed it.

Long k-mers locate pieces of any length. Reads too noisy for those are matched whole, by edit distance.
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.decoder.assembly.index import PieceIndex
from dnacode.decoder.diagnosis.tracing.locate import locate
from dnacode.decoder.flanks.pieces import cut_pieces
from dnacode.decoder.recovery.pool import Pool
from dnacode.decoder.run.state import Run
from dnacode.files.batch import mate_numbers
from dnacode.sequences.matching.match import match_closely
from dnacode.sequences.reads import Packed, Reads, joined
from dnacode.sequences.store import ReadStore
from dnacode.workers import ordered_map


class Tuning(NamedTuple):
    slack: int = 3  # diagonals beyond those of the hits
    bases_per_drift: int = 2  # and one more for so many bases beyond the last hit
    most_slack: int = 14  # as for a read that was matched whole


TUNING = Tuning()


class Found(NamedTuple):
    """The pieces of some reads that are of known strands."""

    pieces: Reads
    sources: NDArray[np.int64]  # the read that each is from
    matches: NDArray[np.intc]  # 2 * the strand + 1 if turned
    lowest: NDArray[np.intc]  # diagonals
    highest: NDArray[np.intc]


class Links(NamedTuple):
    """Each read of the backlog with each strand that it holds."""

    reads: NDArray[np.intc]
    references: NDArray[np.intc]
    weights: NDArray[np.float32]  # a half for a mate that was not merged, so that a pair counts once


class Trace(NamedTuple):
    strands: Packed  # the references of all pools
    addresses: NDArray[np.int64]  # by reference; negative for a header
    spans: dict[Pool, range]  # of each pool's references
    links: Links
    traced_reads: int
    untraced_weight: float

    def of_pool(self, pool: Pool) -> Links:
        span = self.spans[pool]
        is_ours = (self.links.references >= span.start) & (self.links.references < span.stop)
        return Links(self.links.reads[is_ours], self.links.references[is_ours], self.links.weights[is_ours])


def trace_backlog(run: Run) -> Trace:
    strands, addresses, spans = _references(run)
    index = PieceIndex(strands)
    parts, weights, origins, done = [np.zeros(0, np.int64)], [np.zeros(0, np.float32)], [np.zeros(0, np.int64)], 0
    stride = len(strands) + 1

    def job(reads: Reads) -> tuple[NDArray[np.float32], Found, _Inserts]:
        found = _located(run, reads, index)
        return read_weights(run, reads), found, _inserts_left(run, reads, found)

    with closing(ReadStore(run.options.memory)) as store:
        for its_weights, found, left in ordered_map(job, run.backlog.store.batches(), run.options.threads):
            parts.append(np.unique((done + found.sources) * stride + (found.matches >> 1)))
            weights.append(its_weights)
            store.append(left.inserts)
            origins.append(done + left.sources)
            done += len(its_weights)
            run.options.progress("reads traced", done, len(run.backlog))
        matches = match_closely(strands, store.all(), run.options.threads)
    parts.append(np.unique((np.concatenate(origins) * stride + (matches >> 1))[matches >= 0]))
    reads, references = (column.astype(np.intc) for column in np.divmod(np.concatenate(parts), stride))
    by_read = np.concatenate(weights)
    is_traced = np.zeros(len(by_read), np.bool_)
    is_traced[reads] = True
    links = Links(reads, references, by_read[reads])
    return Trace(strands, addresses, spans, links, int(is_traced.sum()), float(by_read[~is_traced].sum(dtype=float)))


def find_reads(run: Run, reads: Reads, strands: PieceIndex, noisy: bool) -> Found:
    """For a sample. Only if it may be `noisy` are the reads that k-mers do not locate matched whole."""
    found = _located(run, reads, strands)
    if not noisy:
        return found
    left = _inserts_left(run, reads, found)
    matches = match_closely(strands.pieces, left.inserts.packed(), run.options.threads)
    kept = np.flatnonzero(matches >= 0)
    spare = left.inserts.lengths[kept] - strands.pieces.lengths[matches[kept] >> 1]
    return Found(
        joined([found.pieces, left.inserts.take(kept)]),
        np.append(found.sources, left.sources[kept]),
        np.append(found.matches, matches[kept]),
        np.append(found.lowest, np.minimum(spare, 0) - TUNING.most_slack),
        np.append(found.highest, np.maximum(spare, 0) + TUNING.most_slack),
    )


def read_weights(run: Run, reads: Reads) -> NDArray[np.float32]:
    return np.where(run.intake.is_paired & (mate_numbers(reads.names) > 0), 0.5, 1).astype(np.float32)


class _Inserts(NamedTuple):
    inserts: Reads
    sources: NDArray[np.int64]


def _located(run: Run, reads: Reads, strands: PieceIndex) -> Found:
    cuts = cut_pieces(reads, run.structure.primers)
    where = locate(strands, cuts.pieces)
    kept = np.flatnonzero(where.matches >= 0)
    slack = np.minimum(TUNING.slack + where.unseeded[kept] // TUNING.bases_per_drift, TUNING.most_slack)
    return Found(
        cuts.pieces.take(kept),
        cuts.sources[kept],
        where.matches[kept],
        where.lowest[kept] - slack,
        where.highest[kept] + slack,
    )


def _inserts_left(run: Run, reads: Reads, found: Found) -> _Inserts:
    left = np.setdiff1d(np.arange(len(reads)), found.sources)
    trimmed = run.structure.trimmer.trim(reads.take(left))
    return _Inserts(trimmed.inserts, left[trimmed.sources])


def _references(run: Run) -> tuple[Packed, NDArray[np.int64], dict[Pool, range]]:
    from dnacode.decoder.diagnosis.tracing.references import references_of  # `decode` starts sooner without it

    addresses, spans = [np.zeros(0, np.int64)], {}
    with closing(ReadStore(run.options.memory)) as store:
        for pool in run.pools:
            first = store.count
            if pool.tally and pool.tally.found and len(run.backlog):
                for references in references_of(pool, pool.restored(run.options.threads)):
                    store.append(references.strands)
                    addresses.append(references.addresses)
            spans[pool] = range(first, store.count)
        return store.all(), np.concatenate(addresses), spans


def single_depths(run: Run, pool: Pool) -> NDArray[np.float32]:
    """By address, the reads that were placed alone."""
    assert pool.tally
    single = pool.tally.depth.astype(np.float32) - pool.tally.gathered
    return np.asarray(np.maximum(0, single - pool.tally.mates * np.float32(run.intake.is_paired / 2)))


def depths(run: Run, pool: Pool, trace: Trace) -> NDArray[np.float64]:
    """By address, all its reads."""
    links = trace.of_pool(pool)
    addresses = trace.addresses[links.references]
    traced = np.bincount(addresses[addresses >= 0], links.weights[addresses >= 0], pool.header.geometry.strands)
    return np.asarray(traced + single_depths(run, pool), np.float64)
