"""What all compiled kernels share.

numba renews a kernel's cache only when the kernel's own file changes. After editing a part that is
inlined from another file, delete the `__pycache__` beside the kernel.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
"""One element of a structured array. Its fields are attributes, and writes reach the array."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function, *, allocates: bool = False) -> _Function:
    """Compile a function that Python calls, and keep it in numba's cache.

    Counting references to arrays can take most of a kernel's time. One that allocates nothing
    does without.
    """
    options = {"nogil": True, "_nrt": allocates, "error_model": "numpy"}
    try:
        return cast(_Function, njit(cache=True, **options)(function))
    except RuntimeError:  # There is no folder that the cache can be written to.
        return cast(_Function, njit(**options)(function))


def routine(function: _Function, *, inline: bool = False) -> _Function:
    """Compile a function that only kernels call."""
    options = {"forceinline": inline, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(_nrt=False, error_model="numpy", **options)(function))


def inlined(function: _Function) -> _Function:
    """Compile a function into its callers. A real call would copy every table's descriptor."""
    return routine(function, inline=True)


@contextmanager
def watching_compiler() -> Iterator[Callable[[], bool]]:
    """Give a function that tells whether anything was compiled, and not just found in the cache."""
    with event.install_recorder("numba:compile") as recorder:
        yield lambda: bool(recorder.buffer)


def record_type(whole: str, real: str = "") -> np.dtype[Any]:
    """A record with the named 64-bit integers and floats."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)
