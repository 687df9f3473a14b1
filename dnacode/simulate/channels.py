"""What can go wrong in a read, and how often it does on real sequencers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    """Rates are events per base of the strand, bursts included."""

    edits: int = 0  # in every read, on top of the rates
    substitution: float = 0
    deletion: float = 0
    insertion: float = 0
    swap: float = 0
    no_call: float = 0  # a base read as N
    deletion_burst: float = 0  # the chance that a deletion takes the next base too
    insertion_burst: float = 0  # the chance that an inserted base is followed by another
    read_spread: float = 0  # the coefficient of variation, from read to read, of a factor on all rates


# As printed by benchmarks/channel_rates.py. docs/corrupt.md credits the runs.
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
}
