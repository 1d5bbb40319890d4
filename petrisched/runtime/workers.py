"""Running tasks on threads. Kernels and solvers release the GIL, so these use several cores."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

from petrisched.runtime.deadline import Deadline

_Result = TypeVar("_Result")

_QUICK_SWITCH = 1e-4


def available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


@contextmanager
def quick_handover() -> Iterator[None]:
    """A thread that makes many short calls to kernels waits for the GIL after each of them."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _QUICK_SWITCH))
    try:
        yield
    finally:
        sys.setswitchinterval(max(usual, sys.getswitchinterval()))


def run_together(
    tasks: Sequence[Callable[[], _Result]],
    deadline: Deadline,
    watch: Callable[[], None] | None = None,
    seconds_between_looks: float = 0.1,
) -> list[_Result]:
    """Run each task on a thread of its own, call `watch` meanwhile, and return their results.

    A failure of a task or of `watch`, or Ctrl-C, stops the deadline. It is raised once all tasks
    have returned, so they must return when the deadline expires.
    """
    results: dict[int, _Result] = {}
    failures: list[BaseException] = []
    finished = [threading.Event() for _ in tasks]

    def fail(error: BaseException) -> None:
        failures.append(error)
        deadline.stop(by_interrupt=isinstance(error, KeyboardInterrupt))

    def run(number: int) -> None:
        try:
            results[number] = tasks[number]()
        except BaseException as error:
            fail(error)
        finished[number].set()

    started = []
    try:
        for number, event in enumerate(finished):
            threading.Thread(target=copy_context().run, args=(run, number)).start()
            started.append(event)
    except (RuntimeError, KeyboardInterrupt) as error:
        fail(error if isinstance(error, KeyboardInterrupt) else MemoryError(str(error)))
    while started:
        try:
            if started[-1].wait(seconds_between_looks):
                started.pop()
            elif watch:
                watch()
        except BaseException as error:
            fail(error)
    if failures:  # Ctrl-C must not hide a fault
        raise min(failures, key=lambda error: isinstance(error, KeyboardInterrupt))
    return [results[number] for number in range(len(tasks))]


def run_interruptibly(
    call: Callable[[], _Result], interrupt: Callable[[], object], deadline: Deadline
) -> _Result:
    """Make a solver's blocking call, and break into it at the deadline or on Ctrl-C."""
    own = deadline.within()

    def watch() -> None:
        if own.expired:
            interrupt()

    return run_together([call], own, watch, seconds_between_looks=0.02)[0]
