"""How kernels are compiled, and their random numbers."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np

from planner.search.core.kernel_cache import cache_folder
from planner.search.problem import Ints

_Function = TypeVar("_Function", bound=Callable[..., object])

# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays costs no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

plain = cast(Callable[[int], int], np.int64)
"""Passes a constant as a plain number. Otherwise numba compiles the subroutine again for each value."""
ZERO = cast(int, np.int64(0))
"""A plain 0, for the same reason."""


def kernel(function: _Function) -> _Function:
    """A function that Python calls. Its machine code is kept on disk."""
    others, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder(Path(inspect.getfile(function)).parent))
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = others


def subroutine(function: _Function) -> _Function:
    """A function that only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A small subroutine of an inner loop, where copying the arguments would cost more than the work."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


@inlined
def random_below(state: Ints, limit: int) -> int:
    """A number from 0 to limit - 1, from the high bits of a 64-bit linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31)


@inlined
def random_share(state: Ints) -> float:
    """A number between 0 and 1, both left out."""
    return (random_below(state, 1 << 30) + 0.5) / (1 << 30)
