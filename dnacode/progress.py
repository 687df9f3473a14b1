"""How a job tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with what is being counted (such as "strands written"), the count so far, and the total if known."""

READS = "reads"
STRANDS_FOUND = "strands found"  # Its total is the number of strands that the files need, as far as that is known.


def silent(task: str, done: int, total: int | None) -> None:
    """Ignore progress."""
