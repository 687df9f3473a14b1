"""The primers that have names. All are 5' to 3', as they are ordered.

Pools were made with these sequences, and are fetched with them, so neither they nor their names may ever change.
"""

from typing import NamedTuple, TypeAlias

from dnacode.errors import OptionError
from dnacode.pool.letters import primer_symbols

Primers: TypeAlias = str | tuple[str, str]
"""A name, "FWD,REV", or a tuple of the two primers."""

ILLUMINA = "illumina"
HANDLES = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT")  # Illumina's sequencing primers bind to these
# From scripts/design_primers.py. They were designed by computer, and have not been tried in a PCR.
PAIRS = (
    ("TTACGGTCTGCGTTGGAATC", "CACTACGCCGGATTGTGATG"),
    ("CCACTCCTAACCTTGCATCG", "GTGTAGGCGGAGTAATGCAG"),
    ("ATTCTCTAGCTCCGGTCGTG", "ACTTCAGTGGCACCTTGATG"),
    ("TGTCTTGTGCGTGTGATAGC", "CGCTCTCGTTCATCAACCTC"),
    ("ATGATTCGCCGAACCTCAAC", "TAGCTCGGCAGTTCTAGGTC"),
    ("TGCTGCTCACACCTACCAAG", "CTCGCTATTCAACCGATCCG"),
    ("TTCACGCCGTGTAGAATGAG", "CTGCGACTTAGGACGTTACG"),
    ("GCCTAATCGCTGTCAAGTGC", "TGGTGTTCATGCAACCGTAC"),
    ("CCAATCTGGTCGCGGAATAC", "CGCTAATGACGAACCGAACG"),
    ("AACAATGACCACGCCTCTTG", "GTGCCGATGTAGAGCTGATG"),
    ("CTCCTCACCTTCCAAGTTGC", "ATTGCGCCACATTAGTCTGG"),
    ("GCGTCACCTCAGTCTAAGTG", "AGCATCCTCCTTGGCTGATC"),
    ("TGTACGTCCGCTACAACTCG", "AGATCGTCCACCATCGGTAG"),
    ("TAACCATGTTCTGCCTTGCC", "GTAGTTGCCGCTTCCTAGTG"),
    ("CCACATCCTTCGAGCAGTTG", "CTCGTGGACTTGCTCTGATG"),
    ("GCACACTGTCTCGTAACTCC", "AGGTACGACGGTCCAGTTAG"),
    ("TCGTCTCACCACTCATACGC", "ACATGCACTGGTCAAGAAGG"),
    ("GAGATCAAGCAGGCATCCAC", "CCGCTATGTTGGACTAAGCC"),
    ("GCAGGTGTCGTTGGTGATAC", "CAGCAGTGAAGACGAGGTAC"),
    ("TCGTTGTGAGTTCTGTTCGC", "CAATGGCTAAGCGACGGATG"),
    ("GGCCGTCAATCTTCTGTACG", "CGCTGGCTACGCATGTATTC"),
    ("GTCGTTAGGCTGTGCATACG", "GGCAGCTTCTACGAATGGAC"),
    ("CAGCTTGTTCCGTAGACACC", "CTGACCTGCCACCTTAATCG"),
    ("TGCGAGAGGACTATGAGGAC", "CGTGAATCCGAGTACAGCAC"),
    ("TTCCACTTCCGCATTGTCTG", "TCCAGGTTATCGCCAGAACG"),
    ("GGCCAACCTTATACCACCAC", "AGGCTTACAAGGTCCGTCTC"),
    ("CCAACAGATCCAAGCCTACG", "CGTTGCAGTAGGTCCTGATG"),
    ("GGCACTGTTGTCCGTATGTC", "TCAGACAGGCTCCGAAGAAG"),
    ("CACACTCTCAGCAGCTATGG", "AGGTGTAGTGCTAGGCTCTC"),
    ("AGTAGACTCTCCTGGATCGC", "ATCAATCCAGTAGCGCCATG"),
    ("ACGATGTGACTAGGCCAGAG", "GCTCGACGACTCTGAATCAG"),
    ("GCTATCGTGACATCCAGCTC", "CCAACAATCGCAACATTCGC"),
    ("TGCATTGCGTTCACTACTCC", "TCTGGTGCTTCTCAGTGACG"),
    ("GTAACGCGCCTATGACCTTC", "CTGATGGTTCCTGGCATCTG"),
    ("GCAATGTCGGTCTACAGTCG", "AACAGGCCGCTAGTTACCTC"),
    ("AGGTCGAGTGCAGTTACAGG", "CGTGTCGCAATTCTGTCGTC"),
    ("GGAGCATACTTCGCAGGTTC", "TTGTCTAGGAGCCGATCACC"),
    ("TCACATATTGCACGCTCCAG", "ACGCTCAACACAAGGATTCG"),
    ("GCAGAAGCCATAACGTGCAG", "TCTGCCAAGCGTAATATGCG"),
    ("TGTCAGGTCTCCACGTACTG", "TATGTCCTCGCCTGATCCTG"),
    ("CCATGATGCTGCGTACTTGC", "GGAGCTTAATGGCCGTGAAG"),
    ("GTCGCCGGTTACTAAGAACG", "TTCGCATCTTGAACCACAGG"),
    ("TGTTCCTACCGCTTGTCACC", "GGCTGACAACTGGTTCTTCC"),
    ("CAGAGTTCGTTGCTGTGTCC", "GCATGGAGGCACATCTAAGC"),
    ("CGCCTTGGTCTGATATGGTC", "CAGCCGTTAGTTCCAGCATG"),
    ("GCAGTCTTGGAGATCGCTAC", "TGAACAACACCGACCATGAC"),
    ("TGACAGTCTCGCGGTTAGTG", "GCGTAGGTATCTTCCACAGC"),
    ("CGGATGGACGCTGATAGAAC", "GTTCTCGCTTGCGTCAGAAG"),
)
BUILT_IN = {ILLUMINA: HANDLES} | {f"pair{number}": pair for number, pair in enumerate(PAIRS, 1)}
NAMES = f"{ILLUMINA}, or pair1 to pair{len(PAIRS)}"
# On the 5' ends of a pool's forward and reverse primers, these give each kit's index primers a site. The TruSeq tails
# end in the handles.
TAILS = {
    "nextera": ("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "GTCTCGTGGGCTCGGAGATGTGTATAAGAGACAG"),
    "truseq": ("ACACTCTTTCCCTACACGACGCTCTTCCGATCT", "GTGACTGGAGTTCAGACGTGTGCTCTTCCGATCT"),
}


class PrimerPair(NamedTuple):
    """The forward and the reverse primer, as symbols. Either may be empty."""

    forward: bytes = b""
    reverse: bytes = b""
    name: str | None = None  # set only if the pair was asked for by its name

    @property
    def bases(self) -> int:
        return len(self.forward) + len(self.reverse)

    @property
    def are_handles(self) -> bool:
        """Return whether the primers end in Illumina's handles, whether they were named or typed out."""
        return all(map(bytes.endswith, (self.forward, self.reverse), map(primer_symbols, HANDLES)))

    @property
    def bases_read(self) -> int:
        """Return the number of the primers' bases in an Illumina amplicon's reads, which begin after any handles."""
        return 0 if self.are_handles else self.bases


def primer_pair(primers: Primers | None) -> PrimerPair:
    """Parse the `--primers` option. None gives a pair of empty primers."""
    if not primers and primers != "":  # an empty name is a slip, such as a shell variable that was not set
        return PrimerPair()
    if isinstance(primers, str) and (name := primers.strip().lower()) in BUILT_IN:
        forward, reverse = BUILT_IN[name]
        return PrimerPair(primer_symbols(forward), primer_symbols(reverse), name)
    both = primers.split(",") if isinstance(primers, str) else list(primers)
    if len(both) != 2 or any(primer.strip().lower() in BUILT_IN for primer in both):
        raise OptionError(f"--primers takes one name ({NAMES}) or two primers as FWD,REV, not {primers!r}")
    return PrimerPair(primer_symbols(both[0]), primer_symbols(both[1]))
