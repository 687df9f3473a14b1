"""Design the built-in primer pairs, and check the table in dnacode/pool/primers.py against the design.

    pip install primer3-py      (it is under the GPL, so never a dependency of the package)
    python scripts/design_primers.py [--print]

Random 20-mers are drawn from one seed, and each is kept if it passes every rule, alone and with those kept before.
The rules on composition, complementarity and distance follow Organick et al., "Random access in large-scale DNA data
storage" (2018), or are stricter. The table was made with primer3-py 2.4.0, and must never change.
"""

import argparse
import random
import re
import sys
from collections.abc import Iterator
from itertools import combinations

import primer3

from dnacode.pool.primers import HANDLES, PAIRS

SEED = 1
PAIR_COUNT = 48
LENGTH = 20
GC_COUNTS = range(9, 12)  # 45-55%
MAX_HOMOPOLYMER = 2
MAX_SELF_COMPLEMENT = 4  # bases in a row
MAX_SHARED = 6  # bases in a row that are in another primer, or complementary to it
MIN_HAMMING = 10
CLAMP = 5  # bases at the 3' end. The last is G or C, so that it holds.
MAX_CLAMP_GC = 3  # more would hold where the rest does not match
# By primer3, in its default PCR buffer:
MELTING = (58.0, 60.0)  # degrees C, so that one program serves every pair
MAX_HAIRPIN_MELTING = 35.0
MIN_DIMER_ENERGY = -7000  # cal/mol at 37 degrees C


def reverse_complement(dna: str) -> str:
    return dna.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def words(dna: str, size: int) -> set[str]:
    return {dna[at : at + size] for at in range(len(dna) - size + 1)}


def gc_count(dna: str) -> int:
    return dna.count("G") + dna.count("C")


def hamming(first: str, second: str) -> int:
    return sum(a != b for a, b in zip(first[::-1], second[::-1], strict=False))  # from the 3' ends


def candidates() -> Iterator[str]:
    rng = random.Random(SEED)
    while True:  # only `random()` is promised to be the same in every Python
        yield "".join("ACGT"[int(4 * rng.random())] for _ in range(LENGTH))


def is_good_alone(primer: str) -> bool:
    return (
        gc_count(primer) in GC_COUNTS
        and primer[-1] in "GC"
        and gc_count(primer[-CLAMP:]) <= MAX_CLAMP_GC
        and not re.search(rf"(.)\1{{{MAX_HOMOPOLYMER}}}|(..)\2\2", primer)
        and not words(primer, MAX_SELF_COMPLEMENT + 1) & words(reverse_complement(primer), MAX_SELF_COMPLEMENT + 1)
        and MELTING[0] <= primer3.calc_tm(primer) <= MELTING[1]
        and primer3.calc_hairpin(primer).tm <= MAX_HAIRPIN_MELTING
        and primer3.calc_homodimer(primer).dg >= MIN_DIMER_ENERGY
    )


def is_good_beside(primer: str, others: list[str]) -> bool:
    own = words(primer, MAX_SHARED + 1) | words(reverse_complement(primer), MAX_SHARED + 1)
    return all(
        not own & words(other, MAX_SHARED + 1)
        and min(hamming(primer, other), hamming(primer, reverse_complement(other))) >= MIN_HAMMING
        for other in others
    ) and all(primer3.calc_heterodimer(primer, other).dg >= MIN_DIMER_ENERGY for other in others)


def design() -> list[tuple[str, str]]:
    kept: list[str] = []
    for primer in filter(is_good_alone, candidates()):
        if is_good_beside(primer, [*HANDLES, *kept]):
            kept.append(primer)
        if len(kept) == 2 * PAIR_COUNT:
            break
    return list(zip(kept[::2], kept[1::2], strict=True))


def describe(primers: list[str]) -> None:
    melting = [primer3.calc_tm(primer) for primer in primers]
    dimers = [primer3.calc_heterodimer(*two).dg for two in combinations(primers, 2)]
    print(f"Melting: {min(melting):.1f} to {max(melting):.1f} C")
    print(f"Strongest hairpin: melts at {max(primer3.calc_hairpin(primer).tm for primer in primers):.1f} C")
    print(f"Strongest dimer of one: {min(primer3.calc_homodimer(primer).dg for primer in primers) / 1000:.1f} kcal/mol")
    print(f"Strongest dimer of two: {min(dimers) / 1000:.1f} kcal/mol")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--print", action="store_true", help="print the design as the table's source")
    args = parser.parse_args()
    pairs = design()
    if args.print:
        print(*(f'    ("{forward}", "{reverse}"),' for forward, reverse in pairs), sep="\n")
        return
    describe([primer for pair in PAIRS for primer in pair])
    if pairs != list(PAIRS):
        sys.exit("The table differs from the design.")
    print("The table is the design.")


if __name__ == "__main__":
    main()
