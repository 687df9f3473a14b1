"""The `primers` job, which lists the built-in primers as they are ordered, with their melting temperatures."""

from collections.abc import Iterable
from dataclasses import dataclass

from Bio.SeqUtils.MeltingTemp import Tm_NN

from dnacode.errors import OptionError
from dnacode.pool.primers import BUILT_IN, NAMES

# The conditions of a usual PCR, which are primer3's defaults: salts and dNTPs in mM, and each DNA strand in nM.
BUFFER = {"Na": 50, "Mg": 1.5, "dNTPs": 0.6, "dnac1": 25, "dnac2": 25}


@dataclass(frozen=True)
class NamedPair:
    name: str
    forward: str
    reverse: str
    forward_tm: float
    reverse_tm: float


@dataclass(frozen=True)
class PrimersReport:
    """The report of `primers`. docs/reference.md describes each field."""

    pairs: list[NamedPair]
    warnings: list[str]


def list_primers(names: Iterable[str]) -> PrimersReport:
    """Return the built-in primer pairs of these names, or all pairs if there are no names."""
    pairs = []
    for name in [name.strip().lower() for name in names] or BUILT_IN:
        if name not in BUILT_IN:
            raise OptionError(f"no primers are named {name!r}. The names are {NAMES}.")
        forward, reverse = BUILT_IN[name]
        pairs.append(NamedPair(name, forward, reverse, melting_temperature(forward), melting_temperature(reverse)))
    return PrimersReport(pairs, [])


def melting_temperature(primer: str) -> float:
    """Return the primer's melting temperature in degrees C, by the nearest-neighbour model, in BUFFER."""
    return round(float(Tm_NN(primer, **BUFFER)), 1)
