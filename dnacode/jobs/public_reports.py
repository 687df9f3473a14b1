"""Give the reports of the Python API a short `repr`. A dataclass's own would list thousands of numbers.

`dnacode.__getattr__` calls `make_public` whenever it hands out a name, so a report needs no code of its own for this.
"""

import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

MAX_WIDTH = 320  # A `repr` ends with the last field that fits in this many characters.
MAX_VALUE_WIDTH = 72  # This is enough for a SHA-256.


def make_public(modules: Mapping[str, str]) -> None:
    """Shorten the `repr` of each public report that is loaded, and of its parts. `modules` has each name's module."""
    for name, home in modules.items():
        module = sys.modules.get(f"dnacode.{home}")
        report: Any = getattr(module, name, None)
        if is_dataclass(report) and report.__module__ != "dnacode":
            for kind in list(vars(module).values()):
                if isinstance(kind, type) and is_dataclass(kind) and kind.__module__ == f"dnacode.{home}":
                    kind.__repr__ = _short_repr  # type: ignore[method-assign]
            report.__module__ = "dnacode"  # A process that unpickles the report then comes through here too.


def _short_repr(report: Any, width: int = MAX_WIDTH) -> str:
    """Return the report's name and its fields that are not None or empty, as far as they fit in `width`."""
    text = f"{type(report).__name__}("
    for field in fields(report):
        value = getattr(report, field.name)
        if value is None or value in ([], {}):
            continue
        item = f"{field.name}={_short_value(value)}, "
        if len(text + item) > width:
            return text + "...)"
        text += item
    return text.removesuffix(", ") + ")"


def _short_value(value: Any) -> str:
    if is_dataclass(value):
        return _short_repr(value, MAX_VALUE_WIDTH)
    if isinstance(value, list | dict):
        return f"<{len(value):,} item{'s' * (len(value) > 1)}>"
    text = f"{value:.4g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= MAX_VALUE_WIDTH else text[:MAX_VALUE_WIDTH] + "..."
