"""What a lab asks of an oligo: primers, homopolymers, GC content and motifs to avoid."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from dnacode.errors import OptionError
from dnacode.pool.letters import normalized, primer_symbols, reverse_complement

DEFAULT_MAX_HOMOPOLYMER = 3
MAX_MOTIF = 64
# An IUPAC code's index has a bit for each of A, C, G and T that it stands for.
_IUPAC = "-ACMGRSVTWYHKDBN"
_IUPAC_COMPLEMENT = str.maketrans("ACGTMKRYVBHD", "TGCAKMYRBVDH")


@dataclass(frozen=True)
class Constraints:
    """Runs and motifs count wherever they touch the strand; what lies wholly in a primer is the lab's choice."""

    left: bytes  # the flanks, as symbols
    right: bytes
    max_homopolymer: int
    gc_counts: range  # of G and C in the strand
    motifs: tuple[bytes, ...]  # for each place, the set of bases that match, as bits


def make_constraints(
    length: int,
    primers: tuple[str, str] | None = None,
    max_homopolymer: int = DEFAULT_MAX_HOMOPOLYMER,
    gc: tuple[float, float] = (40, 60),
    avoid: Iterable[str] = (),
) -> Constraints:
    left, reverse = map(primer_symbols, primers or ("", ""))
    right = reverse_complement(reverse)
    if max_homopolymer < 1:
        raise OptionError(f"--max-homopolymer must be at least 1, not {max_homopolymer}")
    if not 0 <= gc[0] <= gc[1] <= 100:
        raise OptionError(f"--gc must be a range within 0-100, low to high, not {gc[0]:g}-{gc[1]:g}")
    low, high = (Fraction(str(percent)) / 100 for percent in gc)
    flanks = left + right
    oligo, in_flanks = length + len(flanks), flanks.count(1) + flanks.count(2)
    counts = range(
        max(math.ceil(low * length), math.ceil(low * oligo) - in_flanks),
        min(math.floor(high * length), math.floor(high * oligo) - in_flanks) + 1,
    )
    if not counts:
        what = f"strand of {length} nt" + (", alone and with these primers," if flanks else "")
        raise OptionError(f"no {what} has a GC content of {gc[0]:g}-{gc[1]:g}%. Widen --gc (it is in percent).")
    motifs = sorted({motif for text in avoid for motif in _both_orientations(text)})
    return Constraints(left, right, min(max_homopolymer, oligo), counts, tuple(motifs))


def _both_orientations(text: str) -> list[bytes]:
    motif = normalized(text)
    if not 1 <= len(motif) <= MAX_MOTIF or set(motif) - set(_IUPAC[1:]):
        raise OptionError(f"the motif {text!r} must be 1 to {MAX_MOTIF} bases or IUPAC codes")
    return [bytes(map(_IUPAC.index, letters)) for letters in (motif, motif.translate(_IUPAC_COMPLEMENT)[::-1])]


def primer_warnings(constraints: Constraints) -> list[str]:
    """What the primers themselves hold that the strands may not."""
    warnings = []
    for name, flank in (("forward", constraints.left), ("reverse", constraints.right)):
        if any(bytes([base]) * (constraints.max_homopolymer + 1) in flank for base in range(4)):
            warnings.append(f"the {name} primer itself has a homopolymer longer than {constraints.max_homopolymer}")
        if any(
            all(bases >> base & 1 for bases, base in zip(motif, flank[start:], strict=False))
            for motif in constraints.motifs
            for start in range(len(flank) - len(motif) + 1)
        ):
            warnings.append(f"the {name} primer itself holds a motif to avoid")
    return warnings
