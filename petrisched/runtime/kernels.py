"""The decorators of compiled kernels, and their cache.

This is the only module that relies on numba's private parts, so setup.cfg bounds numba's version.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numpy.typing import NDArray

from petrisched.runtime.compiler import heed_interrupt, record

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
"""One element of a structured array. Its fields are attributes, and writes reach the array."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba watches only a kernel's own file, so an upgrade of an inlined part would be missed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # a damaged file can raise anything
            self.flush()
            found = None
        record.compilations += found is None
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError:
            record.is_cached = False


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        record.compilations, record.is_cached = record.compilations + 1, False


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        heed_interrupt()

    def on_end(self, _: Any) -> None:
        """Nothing is raised here, as it would hide an error of the pass."""


event.register("numba:run_pass", _BetweenPasses())


@cache
def _digest(module: str) -> str:
    """A hash of the module's source, and of all that it imports from its own distribution."""
    package, sources, pending = module.partition(".")[0], {}, [module]
    while pending:
        name = pending.pop()
        path = getattr(sys.modules.get(name), "__file__", None)
        if path and name not in sources and name.partition(".")[0] == package:
            sources[name] = text = Path(path).read_text(encoding="utf-8")
            for origin, names in _IMPORT.findall(text):
                pending += [origin, *(f"{origin}.{word}" for word in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def kernel(function: _Function, *, allocates: bool = False) -> _Function:
    """Compile a function that Python calls, and cache it.

    Counting references to arrays can take most of a kernel's time. One that allocates nothing
    does without.
    """
    compiled = njit(nogil=True, _nrt=allocates, error_model="numpy")(function)
    try:
        compiled._cache = _Cache(function)
    except (RuntimeError, OSError):  # there is no folder that the cache can be written to
        compiled._cache = _NoCache()
    return cast(_Function, compiled)


def routine(function: _Function, *, inline: bool = False) -> _Function:
    """Compile a function that only kernels call."""
    options = {"forceinline": inline, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(_nrt=False, error_model="numpy", **options)(function))


def inlined(function: _Function) -> _Function:
    """Compile a function into its callers. A real call would copy every table's descriptor."""
    return routine(function, inline=True)


@inlined
def next_random(state: int) -> int:
    """Lehmer's generator, on states from 1 to 2**31 - 2. It is the same on every machine."""
    return state * 48271 % 2147483647


def record_type(whole: str, real: str = "") -> np.dtype[Any]:
    """A record with the named 64-bit integers and floats."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)
