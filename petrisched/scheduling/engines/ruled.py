"""What `auto` does with a plant that has shop rules."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from petrisched.errors import UnsupportedError
from petrisched.runtime.deadline import Deadline
from petrisched.runtime.workers import run_together
from petrisched.scheduling import features
from petrisched.scheduling.constraints.counts import MOST_FIRINGS
from petrisched.scheduling.engines import Settings, load, solvers, stepwise
from petrisched.scheduling.engines.proving import LARGEST, SMALL, best_solver, glance, prove
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.plant import Plan, Plant


def solve(plant: Plant, incumbent: Incumbent, deadline: Deadline, settings: Settings) -> None:
    solver = best_solver()

    def run(name: str, within: Deadline, workers: int) -> None:
        if not within.expired:
            load(name).solve(plant, incumbent, within, replace(settings, workers=workers))

    def share(exact: Callable[[Deadline, int], None], most: int = settings.workers) -> None:
        workers = min(most, settings.workers // 2)
        if not plant.is_within(features.LNS):
            exact(deadline, settings.workers)
        elif not workers:
            run("lns", deadline.within(deadline.remaining / 2), 1)
            exact(deadline, 1)
        else:
            improve = partial(run, "lns", deadline, settings.workers - workers)
            run_together([improve, partial(exact, deadline, workers)], deadline)

    if not _has_problem(plant):
        exact = partial(_without_problem, plant, incumbent, settings, solver)
        exact(deadline.within(glance(deadline)), 1)
        share(exact, 1)
        return
    problem = solvers.prepare(plant, incumbent, deadline, "auto")
    size = len(problem.events) if problem else math.inf
    if size <= SMALL:
        run("z3", deadline.within(min(2.0, deadline.remaining / 4)), 1)
    if problem and size <= LARGEST[solver]:

        def proving(within: Deadline, workers: int) -> None:
            prove(problem, incumbent, within, replace(settings, workers=workers))

        share(proving, settings.workers if solver == "cpsat" else 1)
    else:
        run("lns", deadline, settings.workers)
        if problem:
            run(solver, deadline, settings.workers)


def _has_problem(plant: Plant) -> bool:
    try:
        solvers.check(plant)
    except UnsupportedError:
        return False
    return True


class _PlansOnly(Incumbent):
    """For a solver whose problem leaves schedules out, and which therefore proves nothing."""

    def __init__(self, real: Incumbent) -> None:
        super().__init__()
        self._real = real

    def offer(self, cost: int, engine: str, plan: Callable[[], Plan]) -> None:
        super().offer(cost, engine, plan)
        self._real.offer(cost, engine, plan)


def _without_problem(
    plant: Plant,
    incumbent: Incumbent,
    settings: Settings,
    solver: str,
    deadline: Deadline,
    workers: int,
) -> None:
    """With loops or special arcs. If the states are too many, a solver tries a few rounds."""
    solvers.count_tokens(plant, incumbent, deadline, "z3")
    if plant.is_within(features.SOLVERS):
        stepwise.solve(plant, incumbent, deadline.within(deadline.remaining / 5), settings)
        rounds, most = deadline.within(deadline.remaining / 2), 1
        while most < MOST_FIRINGS and not rounds.expired:
            if not _has_problem(cut := replace(plant, most_firings=most)):
                break
            plans = _PlansOnly(incumbent)
            attempt = rounds.within(rounds.remaining / 2, until=plans.is_settled)
            load(solver).solve(cut, plans, attempt, replace(settings, workers=workers))
            most += (most + 1) // 2
    stepwise.solve(plant, incumbent, deadline, settings)
