"""Check the numeric options of jobs."""

from numbers import Integral, Real

from dnacode.errors import OptionError


def check_range(option: str, value: float | None, maximum: float, *, minimum: int = 0, whole: bool = False) -> None:
    """Raise OptionError unless `value` is None or a number within the bounds. With `whole`, it must be an integer."""
    if value is not None and not (isinstance(value, Integral if whole else Real) and minimum <= value <= maximum):
        kind = "a whole number" if whole else "a number"
        raise OptionError(f"{option} must be {kind} from {minimum} to {maximum:,}, not {value!r}")
