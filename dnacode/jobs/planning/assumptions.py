"""What a plan takes for granted of the molecules if it is not told, and the better cases that it may be told of."""

from dataclasses import replace
from itertools import combinations
from typing import Any

from dnacode.jobs.planning.losses import Lab

# Too much redundancy costs some bases, and too little costs the whole order.
CAUTIOUS: dict[str, Any] = {"synthesis": "electrochemical", "copies": 10}
HOPEFUL: dict[str, Any] = {"synthesis": "accurate", "copies": 100}


def with_assumptions(lab: Lab) -> tuple[Lab, list[str]]:
    """And the options that were assumed. A pilot has molecules of its own, and so has a channel with a library."""
    assumed = [] if lab.pilot or lab.protocol.library else [name for name in CAUTIOUS if getattr(lab, name) is None]
    return replace(lab, **{name: CAUTIOUS[name] for name in assumed}), assumed


def better_labs(lab: Lab, assumed: list[str]) -> list[Lab]:
    """With each assumption lifted alone, and then together."""
    lifted = (names for count in range(len(assumed)) for names in combinations(assumed, count + 1))
    return [replace(lab, **{name: HOPEFUL[name] for name in names}) for names in lifted]
