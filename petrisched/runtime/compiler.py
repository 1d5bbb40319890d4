"""Keeping compilation off the clock, and telling the user of it. This loads without numba."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from petrisched.runtime.deadline import Deadline


@dataclass
class _Record:
    compilations: int = 0
    """The kernels that were not found in the cache."""
    is_cached: bool = True


record = _Record()
_waiting: ContextVar[Deadline] = ContextVar("waiting")


@contextmanager
def compiling(deadline: Deadline) -> Iterator[None]:
    """Stop the clock while kernels are imported and first called.

    If all came from the cache, that time recurs in every process, and so comes off the limit.
    """
    stopwatch, before = Deadline(), record.compilations
    token = _waiting.set(deadline)
    try:
        with deadline.paused():
            yield
    finally:
        _waiting.reset(token)
    if record.compilations == before:
        deadline.reserve(stopwatch.elapsed)


def is_first_run() -> bool:
    """Whether no kernel is cached yet. A guess, since asking numba takes half a second."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parents[1])
    is_used = os.access(folder, os.W_OK) or not folder.exists()
    return is_used and not any(folder.rglob("*.nbi"))


def heed_interrupt() -> None:
    """Ctrl-C reaches only the main thread, so pass it on to one that compiles."""
    if (deadline := _waiting.get(None)) and deadline.is_interrupted:
        raise KeyboardInterrupt


def announcement() -> str | None:
    """What to tell a user who is waiting, if kernels had to be compiled."""
    if not record.compilations:
        return None
    if record.is_cached:
        return "Compiling. This happens once, and is outside the time limit."
    return (
        "Compiling, outside the time limit. No cache can be written, so this happens in every "
        "run: set NUMBA_CACHE_DIR to a folder that you may write to."
    )
