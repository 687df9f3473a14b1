"""How a job tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with what is being counted (such as "strands written"), the count so far, and the total if known."""


def silent(task: str, done: int, total: int | None) -> None:
    """Ignore progress."""
