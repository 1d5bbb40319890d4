"""When work must end: at a time limit, on request, or once it has become needless."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Clock:
    """Counts the seconds since it was made, without the pauses."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.origin = time.monotonic()
        self.pauses = 0
        self.paused_at = 0.0

    def read(self) -> float:
        with self.lock:
            return (self.paused_at if self.pauses else time.monotonic()) - self.origin


class Deadline:
    """Safe to share among threads. Work looks at `expired` at least ten times a second.

    >>> whole = Deadline(60)
    >>> part = whole.within(5)
    >>> part.stop()
    >>> part.expired, whole.expired
    (True, False)
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self.stopped = False
        self._is_interrupted = False
        self._end = seconds
        self._clock = _Clock()
        self._parent: Deadline | None = None
        self._condition: Callable[[], bool] = bool

    def within(self, seconds: float = math.inf, until: Callable[[], bool] = bool) -> "Deadline":
        """A deadline for a part of the work. It also expires with this one, or once `until()`."""
        part = Deadline(self.elapsed + seconds)
        part._clock, part._parent, part._condition = self._clock, self, until
        return part

    @property
    def elapsed(self) -> float:
        """The seconds since the whole work began, without the pauses."""
        return self._clock.read()

    @property
    def remaining(self) -> float:
        own = 0 if self.stopped else max(self._end - self.elapsed, 0)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        if self._parent is not None and self._parent.expired:
            return True
        return self.stopped or self.elapsed >= self._end or self._condition()

    @property
    def is_paused(self) -> bool:
        return self._clock.pauses > 0

    @property
    def is_interrupted(self) -> bool:
        return self._is_interrupted or (self._parent is not None and self._parent.is_interrupted)

    def stop(self, by_interrupt: bool = False) -> None:
        """After Ctrl-C, even a compilation is given up."""
        self.stopped = True
        self._is_interrupted |= by_interrupt

    def reserve(self, seconds: float) -> None:
        """Take seconds off the whole work's limit, but at most half of what is left."""
        if self._parent is not None:
            self._parent.reserve(seconds)
        else:
            self._end -= min(seconds, self.remaining / 2)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock of the whole work."""
        clock = self._clock
        with clock.lock:
            if not clock.pauses:
                clock.paused_at = time.monotonic()
            clock.pauses += 1
        try:
            yield
        finally:
            with clock.lock:
                clock.pauses -= 1
                if not clock.pauses:
                    clock.origin += time.monotonic() - clock.paused_at
