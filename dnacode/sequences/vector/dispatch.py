"""The choice of vector instructions, made at import."""

import cython
from cython import cfunc, declare, exceptval, nogil, pointer
from cython import int as c_int
from cython.cimports.dnacode.sequences.vector.kernels import all_kernels, usable_kernels
from cython.cimports.dnacode.sequences.vector.layouts import Kernels

_chosen = declare(c_int, usable_kernels() - 1)


def instruction_sets() -> list[str]:
    """Those that this CPU has, the widest last."""
    return [all_kernels[i].name.decode() for i in range(usable_kernels())]


def use(name: str) -> None:
    """Take this one from now on, to test or to time it."""
    global _chosen
    _chosen = instruction_sets().index(name)


@cfunc
@nogil
@exceptval(check=False)
def kernels() -> pointer[cython.const[Kernels]]:
    return all_kernels + _chosen
