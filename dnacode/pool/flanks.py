"""Compare the flanks that reads show with primers, and name the built-in pair that they come from."""

from dnacode.pool.constraints import SCREENED_BASES
from dnacode.pool.primers import BUILT_IN, PrimerPair, primer_pair


def flanks_match(seen: PrimerPair, primers: PrimerPair) -> bool:
    """Return whether the flanks `seen` in the reads could come from these primers.

    A flank may be absent, lack its primer's outer end, or go on into an adapter.
    """
    return all(
        not flank or (primer and flank.endswith(primer)) or (len(flank) >= SCREENED_BASES and primer.endswith(flank))
        for flank, primer in ((seen.forward, primers.forward), (seen.reverse, primers.reverse))
    )


def pair_name(forward: str | None, reverse: str | None) -> str | None:
    """Return the name of the built-in pair that these flanks come from, or None. At least one must be there."""
    seen = primer_pair((forward or "", reverse or ""))
    return next((name for name in BUILT_IN if seen.bases and flanks_match(seen, primer_pair(name))), None)
