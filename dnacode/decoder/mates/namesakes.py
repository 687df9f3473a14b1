"""Tell whether *namesakes*, which are reads with one name and mate number, are reads of one molecule.

They are if the name is a single molecule's. Otherwise they may also be mates without numbers, or reads of two files
that number their reads alike. So the bases of a small sample of names are kept, to compare their namesakes with.

Where mates have no numbers, a name's second read is the mate, and only its third may be a repeat. So second reads are
judged apart from later ones.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnacode.files.batch import Batch
from dnacode.files.read_keys import CLUSTER_NAME, MAX_MATE_NUMBER, MOLECULE_NAME, Keys, has


class Evidence(NamedTuple):
    """What shows that the namesakes of one naming are repeats."""

    min_namesakes: int
    min_share: float  # Of those, the share that agrees with an earlier read.


class Tuning(NamedTuple):
    sample_reads: int = 512
    recent_namesakes: int = 256  # Only this many are heeded, since the next file may be of another kind.
    max_bases: int = 2000  # Of a sampled read.
    probe_bases: int = 16  # Reads of different strands hardly ever share this many bases between their primers.
    min_probe_letters: int = 3  # Fewer different letters are a dark read's, which any other may share.
    molecule_names: Evidence = Evidence(1, 0)
    # A tool may have merged or corrected the reads, or turned half of them round, so they need share only a stretch.
    cluster_names: Evidence = Evidence(2, 1 / 3)
    # Simulators may read the same strands in the same order, so one read must be a part of the other.
    other_names: Evidence = Evidence(8, 0.99)


TUNING = Tuning()
_OTHER, _CLUSTER, _MOLECULE = range(3)  # The namings, by what a name is known to stand for.


class Namesakes:
    """Compares the namesakes in a sample of the reads, and judges all other namesakes by those."""

    def __init__(self, bases_bits: int) -> None:
        self._bases_bits = bases_bits  # A read's fingerprint has its name above this many bits.
        self._highest = 2**64 - 1  # No higher fingerprint is sampled.
        self._sampled = 0  # The number of reads in the sample.
        self._bases: dict[int, list[bytes]] = {}  # Of the sampled reads, by name.
        # For each sampled namesake: its naming, whether it is its name's second read, and whether it agreed.
        self._recent: deque[tuple[int, bool, bool]] = deque(maxlen=TUNING.recent_namesakes)
        self._are_repeats = np.zeros((3, 2), np.bool_)  # By naming, and by whether the read is its name's second.

    @property
    def show_repeats(self) -> bool:
        return bool(self._are_repeats.any())

    def are_repeats(self, keys: Keys, earlier: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Return which of these reads are repeats, given the number of earlier namesakes that each has."""
        return np.asarray((earlier > 0) & self._are_repeats[_namings(keys), (earlier == 1).astype(np.intp)])

    def compare(self, batch: Batch, prints: NDArray[np.uint64]) -> None:
        """Compare the batch's sampled reads with their earlier namesakes. A read whose print is 0 has none."""
        assert batch.keys is not None
        if not len(chosen := self._choose(prints)):
            return
        starts = batch.offsets[chosen]
        ends = np.minimum(batch.offsets[chosen + 1], starts + TUNING.max_bases)
        letters, has_news = batch.letters.data, False
        columns = (prints[chosen] >> self._bases_bits, _namings(batch.keys[chosen]), starts, ends)
        for name, naming, start, end in zip(*(column.tolist() for column in columns), strict=True):
            bases, earlier = bytes(letters[start:end]).upper(), self._bases.setdefault(name, [])
            if earlier and (agrees := _agrees(naming, bases, earlier)) is not None:
                self._recent.append((naming, len(earlier) == 1, agrees))
                has_news = True
            earlier.append(bases)
        if has_news:
            self._judge()

    def _choose(self, prints: NDArray[np.uint64]) -> NDArray[np.intp]:
        """Return the reads to sample, once the sample has been thinned to have room for them."""
        chosen = np.flatnonzero(prints <= self._highest)
        chosen = chosen[prints[chosen] != 0]
        while len(chosen) and len(chosen) + self._sampled > TUNING.sample_reads:
            self._highest //= 2
            highest_name = self._highest >> self._bases_bits
            self._bases = {name: reads for name, reads in self._bases.items() if name <= highest_name}
            self._sampled, chosen = sum(map(len, self._bases.values())), chosen[prints[chosen] <= self._highest]
        self._sampled += len(chosen)
        return np.asarray(chosen)

    def _judge(self) -> None:
        counts = np.zeros((*self._are_repeats.shape, 2))
        np.add.at(counts, tuple(np.array(self._recent, np.intp).T), 1)
        namesakes, agreeing = counts.sum(axis=2), counts[:, :, 1]
        for naming, evidence in enumerate((TUNING.other_names, TUNING.cluster_names, TUNING.molecule_names)):
            are_enough = namesakes[naming] >= evidence.min_namesakes
            self._are_repeats[naming] = are_enough & (agreeing[naming] >= evidence.min_share * namesakes[naming])
        self._are_repeats[_MOLECULE] = self._are_repeats[_MOLECULE].any()


def _namings(keys: Keys) -> NDArray[np.intp]:
    return np.where(has(keys, MOLECULE_NAME), _MOLECULE, np.where(has(keys, CLUSTER_NAME), _CLUSTER, _OTHER))


def _agrees(naming: int, bases: bytes, earlier: list[bytes]) -> bool | None:
    """Return whether the read seems to be made from the same read as an earlier one, or None if nothing shows."""
    if naming == _MOLECULE:
        return True
    verdict = None
    for other in earlier[:MAX_MATE_NUMBER]:
        shorter, longer = sorted((bases, other), key=len)
        if len(shorter) < TUNING.probe_bases:
            continue
        room = len(shorter) - TUNING.probe_bases
        probes = [shorter[at : at + TUNING.probe_bases] for at in (room // 3, room // 2, 2 * room // 3)]
        probes = [probe for probe in probes if len(set(probe)) >= TUNING.min_probe_letters]
        if probes and (shorter in longer if naming == _OTHER else any(probe in longer for probe in probes)):
            return True
        verdict = False if probes else verdict
    return verdict
