"""The choice of vector instructions, made at import, and memory that suits them."""

import math
from typing import Any

import cython
import numpy as np
from cython import cast, cfunc, declare, exceptval, nogil, p_void, pointer, size_t
from cython import int as c_int
from cython.cimports.dnacode.sequences.vector.kernels import all_kernels, usable_kernels
from cython.cimports.dnacode.sequences.vector.lanes import CACHE_LINE
from cython.cimports.dnacode.sequences.vector.layouts import Kernels
from numpy.typing import DTypeLike, NDArray

_chosen = declare(c_int, usable_kernels() - 1)


def instruction_sets() -> list[str]:
    """Return the names of the instruction sets that this CPU has, the widest last."""
    return [all_kernels[i].name.decode() for i in range(usable_kernels())]


def use(name: str) -> None:
    """Switch the kernels to the named instruction set, to test or to time it."""
    global _chosen
    _chosen = instruction_sets().index(name)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.uint8) -> NDArray[Any]:
    """Return an array of zeros that begins at the start of a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)


@cfunc
def allot(owner: list[object], size: size_t) -> p_void:
    """Allocate `size` zeroed bytes at the start of a cache line. They stay valid as long as `owner` does."""
    memory = aligned_zeros((size,))
    owner.append(memory)
    start: size_t = memory.ctypes.data
    return cast(p_void, start)


@cfunc
@nogil
@exceptval(check=False)
def kernels() -> pointer[cython.const[Kernels]]:
    """Return the kernels of the chosen instruction set."""
    return all_kernels + _chosen
