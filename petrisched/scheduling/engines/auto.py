"""Picks the engines for a plant, and shares the time and the cores among them."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from petrisched.errors import UnsupportedError
from petrisched.runtime.deadline import Deadline
from petrisched.runtime.workers import run_together
from petrisched.scheduling import features
from petrisched.scheduling.constraints import Problem, unroll
from petrisched.scheduling.constraints.unrolling import check_same_order
from petrisched.scheduling.dispatch import offer_first_plan
from petrisched.scheduling.engines import Settings, lns, load, ruled, search, solvers, z3
from petrisched.scheduling.engines.disjunctions import is_exact, raise_bound
from petrisched.scheduling.engines.flowshop.shop import FlowShop
from petrisched.scheduling.engines.flowshop.shop import recognise as flow_shop
from petrisched.scheduling.engines.proving import LARGEST, SMALL, best_solver, glance, prove
from petrisched.scheduling.engines.tabu.shop import recognise as job_shop
from petrisched.scheduling.incumbent import Incumbent
from petrisched.scheduling.model.plant import Plant
from petrisched.scheduling.model.windows import with_listed_windows

FEATURES = search.FEATURES | z3.FEATURES

MEDIUM, LARGE = LARGEST["z3"], LARGEST["cpsat"]
LARGEST_SOLVER_LOT = 3
"""A solver tells equal parts apart, so with more of them the search on markings is far ahead."""

_Source = TypeVar("_Source")
_Form = TypeVar("_Form")


def check(plant: Plant) -> None:
    if plant.has_rules and plant.is_within(features.STEPWISE):
        return
    if plant.has_rules and "reset arcs" in plant.features:
        raise UnsupportedError("no engine takes both reset arcs and shop rules")
    if plant.same_order and plant.switches and plant.is_within(features.PLAIN_ORDERS):
        check_same_order(plant)
    elif not plant.is_within(search.FEATURES) and not _as(flow_shop, plant):
        try:
            plant.require(z3.FEATURES)
            z3.check(plant)
        except UnsupportedError as obstacle:
            needs = " and ".join(sorted({plant.objective.name, *plant.features} - search.FEATURES))
            raise UnsupportedError(f"{needs} needs a solver, but {obstacle}") from None


def solve(plant: Plant, incumbent: Incumbent, deadline: Deadline, settings: Settings) -> None:
    if plant.has_rules:
        offer_first_plan(plant, incumbent, deadline, "auto")
        # Only better plans count from here on, so windows after the first plan's end do not.
        listed = incumbent.cost and _as(
            partial(with_listed_windows, makespan=incumbent.cost), plant
        )
        if not listed:
            ruled.solve(plant, incumbent, deadline, settings)
            return
        plant = listed
    portfolio = _Portfolio(plant, incumbent, deadline, settings)
    if shop := _as(flow_shop, plant):
        portfolio.solve_flow_shop(shop)
    else:
        # The search needs no bound on changeovers, and a solver has a firing for each that may be.
        needs_solver = plant.same_order and len(plant.switches) <= LARGE
        problem = _as(unroll, plant) if needs_solver or not plant.switches else None
        if problem and len(problem.events) <= SMALL:
            portfolio.try_z3()
        portfolio.solve_any(problem)
    if not incumbent.infeasible:  # the time may have run out before any engine had a plan
        offer_first_plan(plant, incumbent, deadline, "auto")


def _as(form: Callable[[_Source], _Form], source: _Source) -> _Form | None:
    try:
        return form(source)
    except UnsupportedError:
        return None


def _has_bulk_uses(problem: Problem) -> bool:
    return any(use.amount > 1 for pool in problem.pools.values() for use in pool.uses)


@dataclass(frozen=True)
class _Portfolio:
    plant: Plant
    incumbent: Incumbent
    deadline: Deadline
    settings: Settings

    def solve_flow_shop(self, shop: FlowShop) -> None:
        if self.settings.iterations or self.deadline.expired:  # it posts a plan however late
            load("flowshop").solve(self.plant, self.incumbent, self.deadline, self.settings)
            return
        size = shop.jobs * shop.machines
        if size <= SMALL:
            self.try_z3()
        # Overtaking gains little, and in a large shop the time is better spent on the permutation.
        share = 1 if shop.order_is_forced or size > LARGE else 0.7 if size > MEDIUM else 0.2
        self.run("flowshop", self.deadline.remaining * share)
        if not self.deadline.expired:
            self.solve_any(_as(unroll, self.plant))

    def solve_any(self, problem: Problem | None) -> None:
        plant, deadline = self.plant, self.deadline
        solver = best_solver()
        if deadline.expired:
            return
        if problem is None and not plant.same_order:
            self._without_solver()
            return
        size = len(problem.events) if problem else math.inf
        beside = problem if size <= LARGEST[solver] else None
        has_lots = problem and max(Counter(problem.parts).values(), default=0) > LARGEST_SOLVER_LOT
        has_tried_solver = size <= SMALL and solver == "z3"
        if size <= MEDIUM and not (has_lots or has_tried_solver):
            self.run(solver, self._glance)  # this settles easy nets before anything is compiled
        if size <= LARGE and not deadline.expired:
            solvers.post_bound(plant, self.incumbent)
        offer_first_plan(plant, self.incumbent, deadline, "auto")  # to show, while kernels compile
        if problem is None or plant.same_order:
            self.run_pair("lns", beside)
        elif _as(job_shop, problem):
            if has_lots or (solver == "z3" and not is_exact(problem)):
                self.run("search", self._glance)
            self.run_pair("tabu", beside)
        elif has_lots or not self._suits_lns():
            self.run_pair("search", None if has_lots else beside)
        elif beside and solver == "z3" and size > 2 * SMALL and _has_bulk_uses(problem):
            raise_bound(problem, self.incumbent, deadline.within(self._glance))
            self.run("lns")  # Z3 has had its glance, and gets nowhere on such pools
        else:
            self.run_pair("lns", "search" if has_tried_solver and not is_exact(problem) else beside)
        self.run(solver)

    def _without_solver(self) -> None:
        is_large = len(self.plant.steps) > LARGE
        if not is_large:  # the search might never end
            solvers.count_tokens(self.plant, self.incumbent, self.deadline, "z3")
        brief = self.deadline.within(self._glance if self.plant.switches else math.inf)
        offer_first_plan(self.plant, self.incumbent, brief, "auto")
        if self.plant.switches and self._suits_lns():
            if not is_large:
                self.run("search", self._glance)
            self.run_pair("lns", None if is_large else "search")
        self.run("search")

    def _suits_lns(self) -> bool:
        if self.deadline.expired or not self.plant.is_within(features.NETWORK):
            return False
        offer_first_plan(self.plant, self.incumbent, self.deadline, "auto")
        plan = self.incumbent.plan()
        return plan is not None and lns.reaches_every_step(self.plant, plan)

    @property
    def _glance(self) -> float:
        return glance(self.deadline)

    def try_z3(self) -> None:
        self.run("z3", min(2.0, self.deadline.remaining / 4))

    def run(self, name: str, seconds: float = math.inf, workers: int | None = None) -> None:
        engine, deadline = load(name), self.deadline.within(seconds)
        if self.plant.is_within(engine.FEATURES) and not self.deadline.expired:
            settings = replace(self.settings, workers=workers or self.settings.workers)
            engine.solve(self.plant, self.incumbent, deadline, settings)

    def run_pair(self, heuristic: str, other: Problem | str | None) -> None:
        """Beside it runs an engine, or the proof of a problem. On one core, that comes after."""
        workers = self.settings.workers
        is_z3 = isinstance(other, Problem) and best_solver() == "z3"
        share = 1 if is_z3 or workers == 1 else workers // 2

        def second() -> None:
            if isinstance(other, Problem):
                prove(other, self.incumbent, self.deadline, replace(self.settings, workers=share))
            elif other:
                self.run(other, workers=share)

        if other is None or workers == 1:
            self.run(heuristic, self.deadline.remaining / 2 if other else math.inf)
            second()
        else:
            first: Callable[[], None] = partial(self.run, heuristic, workers=workers - share)
            run_together([first, second], self.deadline)
