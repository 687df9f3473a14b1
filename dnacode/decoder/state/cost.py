"""How much work a step takes. A run may be limited to the steps up to some cost."""

from enum import IntEnum


class Cost(IntEnum):
    READS = 0  # Trying each read alone, which every run does.
    QUICK = 1  # The limit of a quick search, while more reads are still coming.
    CHEAP = 2  # The limit of a rehearsal, and of `verify` once the file is whole.
    COSTLY = 3
    LAST_RESORT = 4
