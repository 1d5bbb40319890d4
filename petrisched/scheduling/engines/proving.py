"""The half of `auto` that looks for a proof, while a heuristic looks for plans."""

from dataclasses import replace
from functools import partial

from petrisched.runtime.deadline import Deadline
from petrisched.runtime.workers import run_together
from petrisched.scheduling.constraints import Problem
from petrisched.scheduling.engines import Settings, cpsat, disjunctions, load
from petrisched.scheduling.incumbent import Incumbent

SMALL = 50
"""Up to this many firings, Z3 mostly proves the optimum before another engine has loaded."""
LARGEST = {"z3": 250, "cpsat": 1500}
"""Up to this many, a solver is worth a core beside a heuristic."""


def best_solver() -> str:
    return "cpsat" if cpsat.is_installed() else "z3"


def glance(deadline: Deadline) -> float:
    """The seconds for a method that mostly settles a net at once or not at all."""
    return min(1.0, deadline.remaining / 10)


def prove(problem: Problem, incumbent: Incumbent, deadline: Deadline, settings: Settings) -> None:
    """On the problems that they state in full, the disjunctions beat Z3, and often CP-SAT."""
    solver = best_solver()

    def refute(seconds: float) -> None:
        disjunctions.raise_bound(problem, incumbent, deadline.within(seconds))

    def solve(workers: int) -> None:
        if not deadline.expired:
            load(solver).solve(
                problem.plant, incumbent, deadline, replace(settings, workers=workers)
            )

    if not disjunctions.is_exact(problem):
        refute(glance(deadline))
    elif settings.workers == 1:
        refute(deadline.remaining / (1 if solver == "z3" else 2))
    else:
        tasks = partial(refute, deadline.remaining), partial(solve, settings.workers - 1)
        run_together(tasks, deadline)
        return
    solve(settings.workers)
