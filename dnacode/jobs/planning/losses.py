"""Estimate the share of its strands that a run would lose, by simulating and decoding a sample pool.

The sample has no parity, so the decoder looks for every strand. It gives up guessing sooner than it does when the file
is within reach, so the answer errs on the safe side.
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
from dnacode.pool.primers import PrimerPair
from dnacode.progress import Progress, silent
from dnacode.reports import DecodeReport
from dnacode.simulate.channels import PLAIN, PROTOCOLS, SYNTHESES, Protocol
from dnacode.simulate.library import unread_share
from dnacode.simulate.pilot import Pilot


class Tuning(NamedTuple):
    min_sample_strands: int = 60
    max_sample_strands: int = 4000  # This many measure a loss to under one percentage point.
    standard_errors: float = 2  # A loss's upper bound allows for this many standard errors of its sample.
    max_coverage: float = 60  # Deeper runs are taken to do no better, as they would take too long to simulate.
    max_copies: float = 200  # More copies are taken to do no better, since most reads then have a copy of their own.
    strand_work: int = 30  # The search for a strand costs about as much as this many more reads of it.
    max_easy_error_rate: float = 0.06  # Past this many errors per base, the work per base grows in proportion.
    tag_bytes: int = 4  # About this many bytes of a strand hold its tag, and so no payload.
    pilot_work: int = 4_000_000  # The work, in bases, for simulating the pilot itself.
    # A molecule is past repair with three errors, whose odds grow with the cube of its length.
    length_exponent: int = 3


TUNING = Tuning()


class Loss(NamedTuple):
    """The share of strands that a run loses: an estimate, and the most that its sample leaves plausible."""

    share: float
    upper_bound: float

    def with_dropout(self, dropout: float) -> "Loss":
        """Return the loss if this share of the other strands is lost as well."""
        return Loss(*(share + (1 - share) * dropout for share in self))


def _with_upper_bound(share: float, strands: int) -> Loss:
    """Return a loss that was measured on this number of strands, with Wilson's upper bound."""
    spread = TUNING.standard_errors**2 / strands
    bound = (share + spread / 2 + math.sqrt(spread * (share * (1 - share) + spread / 4))) / (1 + spread)
    return Loss(share, min(1, bound))


class _SampleLoss(NamedTuple):
    """The share of a sample's strands that were lost, and the number of strands that it was measured on."""

    loss: float
    strands: int
    # The share of strands that get no read, where a formula gives it. The other two fields then cover only the strands
    # that were read.
    unread: float = 0


def _hazard(share: float) -> float:
    """Return -log(1 - share). Unlike the shares lost, the hazards of independent causes add up."""
    return -math.log1p(-share) if share < 1 else math.inf


@dataclass(frozen=True)
class Lab:
    """The conditions of a run: a channel or a pilot, and all else that decides which strands are decoded."""

    channel: str | None
    pilot: Pilot | None
    synthesis: str | None  # If this or `copies` is None, the channel's or the pilot's own is meant.
    copies: float | None
    cycles: int | None  # The length of each mate, or None if the reads are not known to be pairs.
    primers: PrimerPair
    dropout: float
    seed: int
    threads: int

    @property
    def protocol(self) -> Protocol:
        return PROTOCOLS.get(self.channel or "", PLAIN)

    @property
    def reads_primers(self) -> bool:
        """Return whether the reads include the primers.

        They do unless the primers are Illumina's handles, after which a read begins. Reads of pieces, and Nanopore
        reads, include even those.
        """
        return not self.primers.are_handles or self.channel in ("decay", "nanopore")

    def loss(self, length: int, coverage: float, work: int, progress: Progress) -> Loss:
        """Estimate the share of strands of this length that are lost at this coverage, dropout included.

        `work` is about the number of bases to simulate and decode, and sets the size of the sample.
        """
        sample, pilot = self._simulate(length, coverage, work, progress), self.pilot
        if not pilot:
            present = (1 - self.dropout) * (1 - sample.unread)
            return Loss(*(1 - (1 - share) * present for share in _with_upper_bound(sample.loss, sample.strands)))
        # More reads cannot find a strand that is not in the tube.
        hazard = max(_hazard(sample.loss), _hazard(pilot.max_dropout) - _hazard(pilot.dropout))
        harder = max(1, length / pilot.length) ** TUNING.length_exponent * max(1, pilot.depth / coverage)
        hazard += _hazard(self.dropout) + self._unexplained_hazard * harder
        return _with_upper_bound(-math.expm1(-hazard), min(sample.strands, pilot.strands))

    @cached_property
    def _unexplained_hazard(self) -> float:
        """Return the hazard that the pilot had beyond that of its simulation, as when reads share their errors."""
        pilot = self.pilot
        assert pilot
        simulated = self._simulate(pilot.length, pilot.depth, TUNING.pilot_work).loss
        explained = max(_hazard(simulated) + _hazard(pilot.dropout), _hazard(pilot.max_dropout))
        return max(0, _hazard(pilot.loss) - explained)

    def _simulate(self, length: int, coverage: float, work: int, progress: Progress = silent) -> _SampleLoss:
        """Encode random bytes, simulate their reads, decode those, and return the loss.

        Dropout is left out, since it needs no simulation.
        """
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
        # Most of a sample's noise is in how many strands happen to get no read. So take that share from its formula.
        read = max(1, total - never_read)
        unread = unread_share(self._copies, SYNTHESES[self.synthesis].spread, coverage)
        return _SampleLoss(max(0, missing - never_read) / read, read, unread)

    @property
    def _copies(self) -> float | None:
        return self.copies and min(self.copies, TUNING.max_copies)

    def _corrupt_options(self) -> dict[str, Any]:
        """Return the keywords with which `corrupt` simulates this lab."""
        if pilot := self.pilot:
            rates = {"substitution": pilot.substitution, "deletion": pilot.deletion, "insertion": pilot.insertion}
            return {**rates, "spread": pilot.spread, "reverse": 0.5}
        # A channel without a library gives whole strands, as merged pairs would be.
        reads = {"cycles": self.cycles} if self.protocol.library else {"reverse": 0.5}
        return {"channel": self.channel, "synthesis": self.synthesis, "copies": self._copies, **reads}

    def _work_per_strand(self, oligo_length: int, coverage: float) -> float:
        """Estimate the work of simulating and decoding one strand, in bases."""
        pilot, protocol = self.pilot, self.protocol
        errors = pilot.substitution + pilot.deletion + pilot.insertion if pilot else 0
        read_bases = max(oligo_length, self.cycles or 0) * protocol.mates if protocol.library else oligo_length
        return (coverage * read_bases + TUNING.strand_work * oligo_length) * max(1, errors / TUNING.max_easy_error_rate)


def _split_off_headers(pool: io.BytesIO) -> tuple[io.BytesIO, io.BytesIO]:
    """Split a FASTA pool into its header strands and its other strands, so that the headers can skip the channel.

    A real pool has as many header strands as its parity calls for. The sample has no parity, and so only a few.
    """
    headers, others = bytearray(), bytearray()
    lines = pool.getvalue().splitlines(keepends=True)
    for title, letters in zip(lines[::2], lines[1::2], strict=True):
        (headers if b"header" in title else others).extend(title + letters)
    return io.BytesIO(headers), io.BytesIO(others)
