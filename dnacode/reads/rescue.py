"""The costly rungs of the ladder: cluster the reads that are left, take consensus, and guess."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from dnacode.progress import Progress
from dnacode.reads.bases import Packed, Reads, from_symbols
from dnacode.reads.cluster import LARGE_RUN, cluster
from dnacode.reads.count_errors import count_errors
from dnacode.reads.error_model import ErrorModel, fit
from dnacode.reads.finds import Finds
from dnacode.reads.guess import Effort, guess
from dnacode.reads.held import Held
from dnacode.reads.members import Clusters, alone, group
from dnacode.reads.place import codeword_lengths, place
from dnacode.reads.polish import polish
from dnacode.reads.pools import CONSENSUS, GUESS, Pools
from dnacode.reads.trim import Trimmer
from dnacode.reads.vote import vote
from dnacode.workers import ordered_map

MAX_ROUNDS = 10
WAVE_CHUNKS = 16
MODEL_READS = 2000
MODEL_DRAFTS = 400
MAX_BLIND_CLUSTERS = 4000  # the most to work on while no header is known; 1 strand in 512 or more is one
MAX_BLIND_THREES = 400
FREE_GUESSES = 400
GUESSES_PER_STRAND = 30
SORTED_READS = 200_000
TWO_EDITS = Effort(2)
LIKELY_EDITS = Effort(6, 30_000)
UNLIKELY_EDITS = Effort(8, 600_000)
THREE_EDITS = Effort(3)


class Goal(Protocol):
    def shortfall(self) -> int:
        """How many more strands are needed, at least; 0 once the file's hash matches."""

    def error_model(self) -> ErrorModel | None:
        """The run's error rates, if enough strands are known to measure them."""


@dataclass(frozen=True)
class Work:
    """Clusters whose strand is not known, the largest first, each with its best draft."""

    clusters: Clusters
    drafts: Packed

    def __len__(self) -> int:
        return len(self.clusters)

    def take(self, which: NDArray[np.integer] | slice) -> "Work":
        return Work(self.clusters.take(which), self.drafts.take(which))


Solver = Callable[[Clusters, Reads], tuple[Finds, int]]


def _slices(start: int, stop: int, size: int) -> Iterator[slice]:
    return (slice(at, min(stop, at + size)) for at in range(start, stop, size))


def _worth_a_blind_search(work: Work, effort: Effort) -> Work:
    """The clusters in which to guess at a header. Bold guesses are spent only on a run that looks designed."""
    work = work.take(slice(MAX_BLIND_CLUSTERS))
    if effort == TWO_EDITS:
        return work
    tidy = np.flatnonzero(work.drafts.unpacked().composition()[1] <= 3)  # unlike most natural or random DNA
    most = MAX_BLIND_CLUSTERS // 4 if effort == LIKELY_EDITS else MAX_BLIND_THREES
    return work.take(tidy[: most if 2 * len(tidy) > len(work) else 0])


class Rescue:
    """Works on trimmed reads. `placed` marks those that have been traced to a strand."""

    def __init__(
        self, reads: Packed, pools: Pools, goal: Goal, threads: int, progress: Progress, max_edits: int
    ) -> None:
        self.placed = np.zeros(len(reads), np.bool_)
        self._reads = reads
        self._pools = pools
        self._goal = goal
        self._threads = threads
        self._progress = progress
        self._max_edits = max_edits
        self._by_chance = 0.0
        self._model: ErrorModel

    def steps(self) -> Iterator[bool]:
        """Do a step each time, and say whether the cheap ones are all done. Stop asking once the file is whole."""
        seeds = from_symbols([]).packed()
        lone_tried = np.zeros(len(self._reads), np.bool_)
        first_round = True
        stalled, before = 0, (0.0, len(self._reads))
        for attempt in range(MAX_ROUNDS):
            clusters = self._cluster(seeds, attempt)
            shared = int(np.count_nonzero(clusters.sizes > 1))
            work = self._correct(self._vote(clusters.take(slice(shared))))
            yield False
            if attempt == 0 and len(self._reads) > LARGE_RUN:
                # Few k-mers were used, so many strands have two clusters. Joining them costs less than polishing.
                seeds = work.drafts
                continue
            self._model = self._goal.error_model() or self._model_from_drafts(work)
            work = self._correct(self._polish(work))
            yield False
            work = self._guess(work, TWO_EDITS)
            lone = clusters.members[clusters.starts[shared:]] >> 1
            if self._pools.pools or first_round:
                self._guess(self._correct(self._alone(lone[~lone_tried[lone]])), TWO_EDITS)
                lone_tried[lone] = bool(self._pools.pools)
            yield first_round
            first_round = False
            work = self._guess(work, LIKELY_EDITS)
            yield True

            # Drafts are nearer to their strands than reads are, so the next round gathers more.
            seeds = work.drafts
            now = self._sure_strands(), len(clusters) - shared + len(work)
            stalled = 0 if now[0] > before[0] or now[1] < 0.97 * before[1] else stalled + 1
            before = now
            if stalled > (len(work) > 0) or self.placed.all():
                break

        lone = np.concatenate([work.clusters.take(slice(MAX_BLIND_CLUSTERS)).distinct_reads(4), lone])
        self._guess(self._alone(lone[~lone_tried[lone]]), TWO_EDITS)
        yield True
        if self._pools.pools:  # reads with a long homopolymer are more often foreign, so they go last
            untidy = self._reads.take(lone[:SORTED_READS]).unpacked().composition()[1] > 3
            lone[:SORTED_READS] = lone[np.argsort(untidy, kind="stable")]
        self._guess(self._alone(lone), LIKELY_EDITS)
        yield True
        self._guess(work.take(np.flatnonzero(~self._is_solved(work))), UNLIKELY_EDITS)
        yield True
        self._guess(self._alone(lone), THREE_EDITS)

    def _sure_strands(self) -> float:
        """The strands found, less a generous count of the bold guesses that chance has let through."""
        return sum(pool.tally.found for pool in self._pools.pools if pool.tally) - 1.5 * self._by_chance

    def _is_solved(self, work: Work) -> NDArray[np.bool_]:
        solved: NDArray[np.bool_] = self.placed[work.clusters.members[work.clusters.starts] >> 1]
        return solved

    def _alone(self, numbers: NDArray[np.intc]) -> Work:
        numbers = numbers[~self.placed[numbers]]
        return Work(alone(self._reads, numbers), self._reads.take(numbers))

    def _cluster(self, drafts: Packed, attempt: int) -> Clusters:
        """Cluster the reads not yet placed. Those that gather round a known strand are placed."""
        owners = [(pool.tally, address) for pool in self._pools.pools if pool.tally for address in pool.references]
        strands = [strand for pool in self._pools.pools if pool.tally for strand in pool.references.values()]
        seeds = from_symbols(strands).packed().followed_by(drafts)
        numbers = np.flatnonzero(~self.placed).astype(np.intc)
        seed_matches, matches = cluster(seeds, self._reads.take(numbers), attempt, self._threads, self._progress)

        known = seed_matches[: len(strands)] >> 1
        gathered = np.bincount(matches >> 1, minlength=len(seeds))
        for (tally, address), count in zip(owners, gathered[known].tolist(), strict=True):
            tally.add_reads(address, count)
        is_known = np.isin(matches >> 1, known)
        self.placed[numbers[is_known]] = True
        return group(self._reads, numbers[~is_known], matches[~is_known])

    def _draft(self, clusters: Clusters, job: Callable[[slice], Reads], size: int = 256) -> Work:
        drafts = Held(1 << 60)
        for part in ordered_map(job, _slices(0, len(clusters), size), self._threads):
            drafts.append(part)
            self._progress("consensus strands", drafts.count, len(clusters))
        return Work(clusters, drafts.all())

    def _vote(self, clusters: Clusters) -> Work:
        return self._draft(clusters, lambda part: vote(clusters.take(part)))

    def _polish(self, work: Work) -> Work:
        work = work if self._pools.pools else work.take(slice(MAX_BLIND_CLUSTERS))
        return self._draft(
            work.clusters,
            lambda part: polish(work.clusters.take(part), work.drafts.take(part).unpacked(), self._model),
            32,
        )

    def _model_from_drafts(self, work: Work) -> ErrorModel:
        """With no strand known, the drafts of the largest clusters stand in."""
        drafts = work.drafts.take(np.flatnonzero(work.clusters.sizes[:MODEL_DRAFTS] > 3))
        sample = self._reads.take(slice(None, None, max(1, len(self._reads) // MODEL_READS)))
        return fit(count_errors(drafts, sample, int(np.median(self._reads.lengths))))

    def _correct(self, work: Work) -> Work:
        """Give drafts to the single-edit decoder."""

        def solver(clusters: Clusters, drafts: Reads) -> tuple[Finds, int]:
            checker = self._pools.knowledge.checker
            return place(drafts, Trimmer([], checker.lengths), checker, self._max_edits > 0)[0], 0

        work = self._solve(work, solver, CONSENSUS, 256)
        if not self._pools.pools and (lengths := codeword_lengths(work.drafts.take(slice(1000)).unpacked())):
            self._pools.try_lengths(lengths)  # the drafts have flanks that were too short to learn
            work = self._solve(work, solver, CONSENSUS, 256)
        return work

    def _guess(self, work: Work, effort: Effort) -> Work:
        if self._max_edits < 2 or not len(work):
            return work

        def solver(clusters: Clusters, drafts: Reads) -> tuple[Finds, int]:
            tallies = [pool.tally for pool in self._pools.pools]
            return guess(clusters, drafts, self._model, self._pools.knowledge.checker, tallies, effort)

        size = 256 if effort == TWO_EDITS else 16 if effort == LIKELY_EDITS else 4
        if not self._pools.pools:
            self._seek_header(_worth_a_blind_search(work, effort), solver, effort, size)
        return self._solve(work, solver, GUESS, size, effort != TWO_EDITS) if self._pools.pools else work

    def _seek_header(self, work: Work, solver: Solver, effort: Effort, size: int) -> None:
        """Guess at the lengths near that of most drafts, until a header turns up."""
        exact = codeword_lengths(work.drafts.unpacked())
        if not len(work) or (exact and effort != TWO_EDITS):
            return  # a header is not hiding behind many edits where other strands have none
        usual = int(np.bincount(work.drafts.lengths).argmax())
        reach = 1 if effort.steps else effort.edits
        self._pools.try_lengths(exact or range(usual - reach, usual + reach + 1))
        for wave in _slices(0, len(work), size * WAVE_CHUNKS):
            if any(self._pools.learn_headers(finds) for _, finds, _ in self._wave(work, wave, solver, size)):
                return
        self._pools.try_lengths([])

    def _wave(self, work: Work, wave: slice, solver: Solver, size: int) -> list[tuple[slice, Finds, int]]:
        """Nothing is entered during a wave, so what a solver sees does not depend on the threads."""

        def job(part: slice) -> tuple[slice, Finds, int]:
            return part, *solver(work.clusters.take(part), work.drafts.take(part).unpacked())

        return list(ordered_map(job, _slices(wave.start, wave.stop, size), self._threads))

    def _solve(self, work: Work, solver: Solver, step: int, size: int, bold: bool = False) -> Work:
        """Enter what a solver finds, and return the clusters that it leaves."""
        unsolved = np.ones(len(work), np.bool_)
        start = self._sure_strands()
        for wave in _slices(0, len(work), size * WAVE_CHUNKS):
            results = self._wave(work, wave, solver, size)
            if any(self._pools.learn_headers(finds) for _, finds, _ in results):
                return self._solve(work.take(np.flatnonzero(unsolved)), solver, step, size, bold)
            solved = ordered_map(
                lambda result: self._trace(work.clusters.take(result[0]), result[1]), results, self._threads
            )
            for (part, finds, tried), (sources, sizes, reads) in zip(results, list(solved), strict=True):
                self._pools.add(finds, step, sizes)
                self.placed[reads] = True
                unsolved[part.start + sources] = False
                self._by_chance += tried * self._pools.false_guess_rate() if bold else 0
            if step == GUESS:
                self._progress("clusters guessed", wave.stop, len(work))
                left, gain = len(work) - wave.stop, max(0, self._sure_strands() - start)
                # The likeliest clusters come first. Bold guessing must earn its keep, and be able to finish the file.
                hope = left * (2 * (gain + 4) / wave.stop if bold else 1)
                if bold and wave.stop > FREE_GUESSES + GUESSES_PER_STRAND * gain:
                    break
                if (bold or wave.stop > MAX_BLIND_CLUSTERS) and not 0 < self._goal.shortfall() <= hope:
                    break
        return work.take(np.flatnonzero(unsolved))

    def _trace(self, clusters: Clusters, finds: Finds) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.intc]]:
        """The clusters that gave a strand; for every cluster, how many of its reads are of it; and those reads."""
        rows, sources = finds.first_choices()
        sources, firsts = np.unique(sources, return_index=True)
        strands = self._pools.knowledge.checker.strands(finds, rows[firsts].tolist())
        reads, counts = clusters.take(sources).reads_of(from_symbols(strands))
        sizes = np.zeros(len(clusters), np.int64)
        sizes[sources] = counts
        return sources, sizes, reads
