"""Pausing Python's cycle collector while a large net is built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 50_000


@contextmanager
def without_collector() -> Iterator[None]:
    """Nets hold no reference cycles, and looking for them takes a third of the time on large ones.

    This also serves as a decorator.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()  # this pair files them as old, which spares two passes over them
                gc.unfreeze()
            gc.enable()
