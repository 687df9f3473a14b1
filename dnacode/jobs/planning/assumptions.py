"""The synthesis and number of copies that a plan assumes if they are not given, and better cases to compare with."""

from dataclasses import replace
from itertools import combinations
from typing import Any

from dnacode.jobs.planning.losses import Lab

# A plan assumes the cautious case: too much redundancy costs some bases, but too little costs the whole order.
CAUTIOUS: dict[str, Any] = {"synthesis": "electrochemical", "copies": 10}
HOPEFUL: dict[str, Any] = {"synthesis": "accurate", "copies": 100}


def with_assumptions(lab: Lab) -> tuple[Lab, list[str]]:
    """Return the lab with cautious values for the options that were not given, and the names of those options.

    Nothing is assumed for a pilot, or for a channel with a library, since those describe their own molecules.
    """
    assumed = [] if lab.pilot or lab.protocol.library else [name for name in CAUTIOUS if getattr(lab, name) is None]
    return replace(lab, **{name: CAUTIOUS[name] for name in assumed}), assumed


def better_labs(lab: Lab, assumed: list[str]) -> list[Lab]:
    """Return the lab with each assumed option set to its hopeful value: first one at a time, then together."""
    lifted = (names for count in range(len(assumed)) for names in combinations(assumed, count + 1))
    return [replace(lab, **{name: HOPEFUL[name] for name in names}) for names in lifted]
