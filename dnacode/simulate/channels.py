"""What can go wrong in a molecule or a read, and how often it does in real runs."""

from dataclasses import dataclass
from typing import NamedTuple

from dnacode.errors import OptionError

MAX_COVERAGE = 100_000
MAX_COPIES = 10**15
MAX_SPREAD = 10
MAX_SEED = 2**64 - 1


@dataclass(frozen=True)
class Channel:
    """The errors of one process, such as sequencing. Rates are events per base of the strand, bursts included."""

    edits: int = 0  # exactly this many in every read, on top of the rates
    substitution: float = 0
    deletion: float = 0
    insertion: float = 0
    swap: float = 0
    no_call: float = 0  # a base read as N
    deletion_burst: float = 0  # the chance that a deletion takes the next base too
    insertion_burst: float = 0  # the chance that an inserted base is followed by another
    read_spread: float = 0  # the coefficient of variation, from read to read, of a factor on all rates


@dataclass(frozen=True)
class Library:
    """How a limited number of molecules is made. Reads of one molecule share its errors and its breaks."""

    copies: float = 10  # of each strand
    spread: float = 0  # the coefficient of variation of the strands' abundance
    # Otherwise abundance is gamma, which at a wide spread has far more strands with next to no copies.
    is_log_normal: bool = False
    synthesis: Channel = Channel()  # the errors of each copy
    lost_at_an_end: tuple[float, ...] = (1,)  # the relative odds that an end loses 0, 1, ... bases
    breaks: float = 0  # per base, on each side of a copy
    tail: tuple[int, int] = (0, 0)  # the fewest and most Cs and Ts after each piece
    amplification: Channel = Channel()  # the errors of each insert, which both its mates share


@dataclass(frozen=True)
class Protocol:
    """A library, and how it is sequenced unless the options say otherwise."""

    library: Library | None
    coverage: float
    cycles: int = 150
    mates: int = 2


PLAIN = Protocol(None, coverage=1, cycles=0, mates=1)  # each read is a whole molecule of its own


# As printed by benchmarks/truth/channel_rates.py. docs/corrupt.md credits the runs.
CHANNELS = {
    "illumina": Channel(
        substitution=0.00122,
        deletion=0.00123,
        insertion=0.0000678,
        no_call=0.0000422,
        deletion_burst=0.532,
        insertion_burst=0.0519,
        read_spread=2.86,
    ),
    "nanopore": Channel(
        substitution=0.0168,
        deletion=0.0219,
        insertion=0.019,
        deletion_burst=0.177,
        insertion_burst=0.193,
        read_spread=0.307,
    ),
    "decay": Channel(substitution=0.0018),
    "photo": Channel(substitution=0.0018),
}


def channel_named(name: str | None) -> Channel:
    """Return the channel of this name, or a channel without errors if the name is None."""
    if name is not None and name not in CHANNELS:
        raise OptionError(f"--channel must be one of {', '.join(CHANNELS)}, not {name!r}")
    return Channel() if name is None else CHANNELS[name]


# The challenges of Gimpel, Stark, Heckel and Grass. A rate is that of their events times the mean length of one.
BREAK_SHARES = {"A": 0.3902, "C": 0.0488, "G": 0.4878, "T": 0.0732}  # the share of the breaks at each base
WASHED_OUT = 19  # The chance that a piece is kept rises evenly from 0 at this length to 1 at SURELY_KEPT.
SURELY_KEPT = 99
_PCR = Channel(substitution=0.001635)
_ACCURATE_COPY = Channel(substitution=_PCR.substitution, deletion=0.000861, deletion_burst=0.338)
PROTOCOLS = {
    "decay": Protocol(
        Library(
            copies=10,
            spread=0.307,
            synthesis=_ACCURATE_COPY,
            breaks=0.023,
            tail=(6, 8),
            amplification=_PCR,
        ),
        coverage=30,
    ),
    "photo": Protocol(
        Library(
            copies=200,
            spread=0.462,
            synthesis=Channel(
                substitution=0.0233, deletion=0.0822, insertion=0.014, deletion_burst=0.171, insertion_burst=0.104
            ),
            lost_at_an_end=(488, 119, 64, 34, 20, 14, 12, 11, 9.6, 9.1),
            amplification=_PCR,
        ),
        coverage=50,
    ),
}


class Synthesis(NamedTuple):
    errors: Channel  # of each copy, with those of the PCR that comes before the copies are drawn
    spread: float  # the coefficient of variation of the strands' abundance, which is log-normal


# These come from the same authors' digital twin. docs/corrupt.md gives the source of each figure.
SYNTHESES = {
    "accurate": Synthesis(_ACCURATE_COPY, spread=0.307),
    "electrochemical": Synthesis(Channel(substitution=_PCR.substitution, deletion=0.018), spread=1.19),
}
