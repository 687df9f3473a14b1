"""The codes of Gabrys, Guruswami, Ribeiro and Wu, "Beyond Single-Deletion Correcting Codes".

>>> from dnacode.codes import make_code
>>> code = make_code("edit", 6)
>>> codeword = code.encode([2, 0, 3, 1, 1, 0])
>>> [list(message) for message in code.decode(codeword[1:])]
[[2, 0, 3, 1, 1, 0]]
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dnacode.codes.base import MAX_LENGTH, Code
    from dnacode.codes.catalog import NAMES, make_code
    from dnacode.codes.check import CheckReport, check_code

__all__ = ["MAX_LENGTH", "NAMES", "CheckReport", "Code", "check_code", "make_code"]

_MODULES = {
    "MAX_LENGTH": "base",
    "Code": "base",
    "NAMES": "catalog",
    "make_code": "catalog",
    "CheckReport": "check",
    "check_code": "check",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use: every pool command imports this package for weighted_vt alone.
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
