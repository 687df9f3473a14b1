"""The share of its strands that a run would lose, found by simulating and decoding a sample pool.

The sample has no parity, so the decoder looks for every strand. It gives up guessing sooner than it does when the
file is within reach, so the answer errs on the safe side.
"""

import io
import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from dnacode.errors import RecoveryError
from dnacode.jobs.corrupt import corrupt
from dnacode.jobs.decode import decode
from dnacode.jobs.encode import encode
from dnacode.pool.geometry import free_bits
from dnacode.pool.letters import to_letters
from dnacode.pool.primers import ILLUMINA, PrimerPair
from dnacode.progress import Progress, silent
from dnacode.reports import DecodeReport
from dnacode.simulate.channels import PLAIN, PROTOCOLS, SYNTHESES, Protocol
from dnacode.simulate.library import unread_share
from dnacode.simulate.pilot import Pilot


class Tuning(NamedTuple):
    min_sample_strands: int = 60
    max_sample_strands: int = 4000  # give a loss to under a point
    standard_errors: float = 2  # of a sample's own error, to allow for
    max_coverage: float = 60  # reads a strand. Deeper runs are taken to do no better, as they would take too long.
    max_copies: float = 200  # more are taken to do no better, since most reads then have a copy of their own
    strand_work: int = 30  # the search for a strand costs about as much as this many more reads of it
    max_easy_error_rate: float = 0.06  # per base. Past this, the work for each base grows in step.
    tag_bytes: int = 4  # of a strand, about
    pilot_work: int = 4_000_000
    length_exponent: int = 3  # a molecule is past repair with three errors, whose odds grow with the cube of its length


TUNING = Tuning()


class Loss(NamedTuple):
    share: float
    upper_bound: float  # that it may be, for all that its sample shows


def _with_upper_bound(share: float, strands: int) -> Loss:
    """With Wilson's upper bound."""
    spread = TUNING.standard_errors**2 / strands
    bound = (share + spread / 2 + math.sqrt(spread * (share * (1 - share) + spread / 4))) / (1 + spread)
    return Loss(share, min(1, bound))


class _SampleLoss(NamedTuple):
    loss: float
    strands: int
    unread: float = 0  # a further share, if it is known without a sample. The other two are then of the rest.


def _hazard(share: float) -> float:
    """Those of independent causes add up."""
    return -math.log1p(-share) if share < 1 else math.inf


@dataclass(frozen=True)
class Lab:
    """A channel or a pilot, and what else decides which strands are decoded."""

    channel: str | None
    pilot: Pilot | None
    synthesis: str | None  # None, like the copies, for those of the channel or the pilot
    copies: float | None
    primers: PrimerPair
    dropout: float
    seed: int
    threads: int

    @property
    def protocol(self) -> Protocol:
        return PROTOCOLS.get(self.channel or "", PLAIN)

    @property
    def reads_primers(self) -> bool:
        """Reads begin after Illumina's handles, unless they are of pieces, or come from a nanopore."""
        return self.primers.name != ILLUMINA or self.channel in ("decay", "nanopore")

    def loss(self, length: int, coverage: float, work: int, progress: Progress) -> Loss:
        """`work` is in bases, and sets the size of the sample."""
        sample, pilot = self._simulate(length, coverage, work, progress), self.pilot
        if not pilot:
            present = (1 - self.dropout) * (1 - sample.unread)
            return Loss(*(1 - (1 - share) * present for share in _with_upper_bound(sample.loss, sample.strands)))
        # More reads cannot find a strand that is not in the tube.
        hazard = max(_hazard(sample.loss), _hazard(pilot.most_dropout) - _hazard(pilot.dropout))
        harder = max(1, length / pilot.length) ** TUNING.length_exponent * max(1, pilot.depth / coverage)
        hazard += _hazard(self.dropout) + self._unexplained_hazard * harder
        return _with_upper_bound(-math.expm1(-hazard), min(sample.strands, pilot.strands))

    @cached_property
    def _unexplained_hazard(self) -> float:
        """The hazard of a pilot's strands beyond that of its simulation, as when reads share their errors."""
        pilot = self.pilot
        assert pilot
        simulated = self._simulate(pilot.length, pilot.depth, TUNING.pilot_work).loss
        explained = max(_hazard(simulated) + _hazard(pilot.dropout), _hazard(pilot.most_dropout))
        return max(0, _hazard(pilot.loss) - explained)

    def _simulate(self, length: int, coverage: float, work: int, progress: Progress = silent) -> _SampleLoss:
        """Without dropout, which needs no simulation."""
        primers = self.primers if self.reads_primers else PrimerPair()
        coverage = min(self.pilot.coverage_for(coverage) if self.pilot else coverage, TUNING.max_coverage)
        strands = round(work / self._work_per_strand(length + primers.bases, coverage))
        strands = min(max(strands, TUNING.min_sample_strands), TUNING.max_sample_strands)
        rng = random.Random(f"{self.seed} {length} {strands}")
        file = io.BytesIO(rng.randbytes(strands * (free_bits(length) // 8 - TUNING.tag_bytes)))
        pool, reads = io.BytesIO(), io.BytesIO()
        flanks = to_letters(primers.forward), to_letters(primers.reverse)
        encode(file, pool, length=length, redundancy=0, primers=flanks, format="fasta", threads=self.threads)
        headers, others = _split_off_headers(pool)
        options: dict[str, Any] = self._corrupt_options() | {"seed": rng.getrandbits(64), "threads": self.threads}
        never_read = corrupt(others, reads, coverage=coverage, shuffle=True, **options).strands_lost
        reads.seek(0)
        try:
            report = decode([headers, reads], io.BytesIO(), threads=self.threads, progress=progress)
        except RecoveryError as error:
            assert isinstance(error.report, DecodeReport)
            report = error.report
        assert report.pool
        missing, total = report.pool.strands.missing, report.pool.strands.total
        if not (self.synthesis and self._copies) or self.protocol.library:
            return _SampleLoss(missing / total, total)
        # How many strands a sample happens not to read is most of its noise, and their mean is known.
        read = max(1, total - never_read)
        unread = unread_share(self._copies, SYNTHESES[self.synthesis].spread, coverage)
        return _SampleLoss(max(0, missing - never_read) / read, read, unread)

    @property
    def _copies(self) -> float | None:
        return self.copies and min(self.copies, TUNING.max_copies)

    def _corrupt_options(self) -> dict[str, Any]:
        if pilot := self.pilot:
            rates = {"substitution": pilot.substitution, "deletion": pilot.deletion, "insertion": pilot.insertion}
            return {**rates, "spread": pilot.spread, "reverse": 0.5}
        reverse = 0 if self.protocol.library else 0.5
        return {"channel": self.channel, "synthesis": self.synthesis, "copies": self._copies, "reverse": reverse}

    def _work_per_strand(self, oligo_length: int, coverage: float) -> float:
        pilot, protocol = self.pilot, self.protocol
        errors = pilot.substitution + pilot.deletion + pilot.insertion if pilot else 0
        read_bases = max(oligo_length, protocol.cycles) * protocol.mates
        return (coverage * read_bases + TUNING.strand_work * oligo_length) * max(1, errors / TUNING.max_easy_error_rate)


def _split_off_headers(pool: io.BytesIO) -> tuple[io.BytesIO, io.BytesIO]:
    """A pool has as many header strands as its parity calls for. The sample has few, so they skip the channel."""
    headers, others = bytearray(), bytearray()
    lines = pool.getvalue().splitlines(keepends=True)
    for title, letters in zip(lines[::2], lines[1::2], strict=True):
        (headers if b"header" in title else others).extend(title + letters)
    return io.BytesIO(headers), io.BytesIO(others)
