"""What a lab asks of an oligo: primers, homopolymers, GC content and motifs to avoid."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from dnacode.errors import OptionError
from dnacode.pool.letters import normalized, primer_symbols, reverse_complement
from dnacode.pool.primers import BUILT_IN, ILLUMINA, PrimerPair

DEFAULT_MAX_HOMOPOLYMER = 3
DEFAULT_GC = (40, 60)  # percent
MAX_MOTIF = 64
SCREENED_BASES = 12  # PCR may start in the wrong place where a strand holds this much of a primer's 3' end.
# Near a strand's end, this folds back on Illumina's handles, and the strand amplifies badly (Gimpel et al. 2025).
SELF_PRIMING_MOTIF = "CGTG"
END_BASES = 12
# An IUPAC code's index has a bit for each of A, C, G and T that it stands for.
_IUPAC = "-ACMGRSVTWYHKDBN"
_IUPAC_COMPLEMENT = str.maketrans("ACGTMKRYVBHD", "TGCAKMYRBVDH")


@dataclass(frozen=True)
class Constraints:
    """The rules that every oligo of a pool must meet.

    Homopolymers and motifs count wherever they touch the strand. What lies wholly in a primer is the lab's choice.
    """

    left: bytes  # the flanks, as symbols
    right: bytes
    max_homopolymer: int
    gc_counts: range  # the allowed numbers of G and C in the strand
    motifs: tuple[bytes, ...]  # to avoid; a motif has a byte per position, with a bit for each base that matches
    end_motifs: tuple[bytes, ...]  # motifs to avoid only in the strand's first and last END_BASES
    screened: tuple[bytes, ...]  # primers' 3' ends to avoid, as symbols; too many to seek one by one as motifs


def make_constraints(
    length: int,
    primers: PrimerPair,
    max_homopolymer: int = DEFAULT_MAX_HOMOPOLYMER,
    gc: tuple[float, float] = DEFAULT_GC,
    avoid: Iterable[str] = (),
    screen: bool = False,
) -> Constraints:
    """Check the design options, and return the constraints for strands of this length.

    The GC range must hold both for the strand alone and for the whole oligo.
    """
    left, right = primers.forward, reverse_complement(primers.reverse)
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
    return Constraints(
        left,
        right,
        min(max_homopolymer, oligo),
        counts,
        tuple(motifs),
        end_motifs=tuple(_both_orientations(SELF_PRIMING_MOTIF)) if primers.name == ILLUMINA else (),
        screened=_primer_ends(primers) if screen or primers.name else (),
    )


def _primer_ends(primers: PrimerPair) -> tuple[bytes, ...]:
    """Return the 3' ends of these primers and of all built-in ones, in both orientations.

    The built-in ones are included because their pools may come to share a tube with this one.
    """
    own = [primer for primer in (primers.forward, primers.reverse) if primer]
    if min(map(len, own), default=0) < SCREENED_BASES:
        raise OptionError(f"--screen needs --primers, each of {SCREENED_BASES} bases or more")
    built_in = [primer_symbols(primer) for pair in BUILT_IN.values() for primer in pair]
    ends = {primer[-SCREENED_BASES:] for primer in own + built_in}
    return tuple(sorted(ends | set(map(reverse_complement, ends))))


def _both_orientations(text: str) -> list[bytes]:
    """Parse a motif in IUPAC codes, and return it and its reverse complement in the form of `Constraints.motifs`."""
    motif = normalized(text)
    if not 1 <= len(motif) <= MAX_MOTIF or set(motif) - set(_IUPAC[1:]):
        raise OptionError(f"the motif {text!r} must be 1 to {MAX_MOTIF} bases or IUPAC codes")
    return [bytes(map(_IUPAC.index, letters)) for letters in (motif, motif.translate(_IUPAC_COMPLEMENT)[::-1])]


def primer_warnings(constraints: Constraints) -> list[str]:
    """Return a warning for each primer that itself holds a homopolymer or a motif that strands may not."""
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
