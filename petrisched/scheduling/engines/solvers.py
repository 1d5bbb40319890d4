"""What the two solver engines share."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from petrisched.scheduling.board import Board
from petrisched.scheduling.dispatch import offer_first_plan
from petrisched.scheduling.plant import Plant
from petrisched.scheduling.problem import Problem, unroll
from petrisched.scheduling.problem.bounds import lower_bound
from petrisched.scheduling.problem.unroll import obstacle, same_order_obstacle

_SECONDS_BETWEEN_LOOKS = 0.02
_STUCK = "every order of firings gets stuck before the goal, with parts that wait for each other"


def unsupported(plant: Plant) -> str | None:
    """Why the plant has no firing-time problem. One that is merely too large still gets a plan."""
    if reason := obstacle(replace(plant, same_order=False)):
        return reason
    return same_order_obstacle(plant) if plant.same_order else None


def prepare(plant: Plant, board: Board, engine: str) -> Problem | None:
    """Post a first plan and bound. Return the problem, if there is still reason to solve it."""
    offer_first_plan(plant, board, engine)
    problem = unroll(plant)
    if isinstance(problem, str):
        board.gave_up = problem
        if not isinstance(relaxed := unroll(replace(plant, same_order=False)), str):
            board.raise_bound(lower_bound(relaxed))
        return None
    board.raise_bound(lower_bound(problem))
    return None if board.done else problem


def no_schedule(plant: Plant, board: Board, engine: str) -> None:
    """Post a solver's proof that the problem has no solution, with the best reason at hand."""
    from petrisched.scheduling.problem.counts import goal_obstacle

    board.prove_infeasible(engine, goal_obstacle(plant) or _STUCK)


@contextmanager
def interrupting(interrupt: Callable[[], None], when: Callable[[], bool]) -> Iterator[None]:
    """Break into a solver's blocking call from another thread."""
    over = threading.Event()

    def watch() -> None:
        while not over.wait(_SECONDS_BETWEEN_LOOKS):
            if when():
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
