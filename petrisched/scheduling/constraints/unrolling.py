"""From a plant to its firing-time problem, for every net with finitely many firings."""

from itertools import filterfalse
from typing import TypeAlias

from petrisched.errors import UnsupportedError
from petrisched.runtime.collector import without_collector
from petrisched.scheduling import features
from petrisched.scheduling.constraints.counts import Count, changeover_counts, firing_counts
from petrisched.scheduling.constraints.firings import add_firings, is_choice_free
from petrisched.scheduling.constraints.problem import ALWAYS, ORIGIN, Balance, Problem, Use
from petrisched.scheduling.constraints.routes import Routes, add_parts, routes_of
from petrisched.scheduling.constraints.same_order import (
    events_by_part,
    parts_ahead,
    require_same_order,
)
from petrisched.scheduling.constraints.shop_rules import add_rules, latest_firing
from petrisched.scheduling.model.plant import Plant, PlantJob

MOST_EVENTS = 50_000
MOST_ORDERED_PAIRS = 300_000
LARGEST_HORIZON = 2**50

_Jobs: TypeAlias = list[tuple[PlantJob, Routes | dict[int, Count]]]


@without_collector()
def unroll(plant: Plant, cost: int | None = None) -> Problem:
    """Raises `UnsupportedError` if the plant has no such problem.

    With the `cost` of a known plan, the problem may leave out schedules that cost more.
    """
    problem, jobs = outline(plant)
    if cost is not None and plant.rhythm[1]:
        latest = latest_firing(plant, cost) + plant.longest_step
        problem.horizon = min(problem.horizon, (latest + 1) * problem.slots)
    lots = []
    for job, shape in jobs:
        if isinstance(shape, Routes):
            lots.append(add_parts(problem, shape))
            problem.events += [event for part in lots[-1] for event in part]
        else:
            series = add_firings(problem, job, shape)
            has_order = plant.same_order and not plant.is_changeover(job)
            lots.append(events_by_part(plant, job, series) if has_order else [])
            problem.events += [event for firings in series.values() for event in firings]
    for place, pool in problem.pools.items():
        if (tokens := plant.tokens[place]) and (wait := plant.delays[place] * problem.slots):
            pool.uses.append(Use(ORIGIN, ORIGIN, wait, wait, tokens, ALWAYS))
    _require_goal(problem)
    if plant.same_order:
        require_same_order(problem, lots)
    if plant.has_rules:
        add_rules(problem)
    return problem


def check_same_order(plant: Plant) -> None:
    """Same order is about parts, so it must be clear which firing moves which part."""
    for job in filterfalse(plant.is_changeover, plant.jobs if plant.same_order else ()):
        is_single = sum(plant.tokens[p] for p in job.places) <= 1 and routes_of(plant, job)
        if job.steps and not is_single and not is_choice_free(plant, job):
            if "demands" in plant.features:
                raise UnsupportedError(
                    "these demands let a part stop half-way, so the parts have no order to keep. "
                    "State the goal with --goal instead, or add --no-same-order"
                )
            raise UnsupportedError(
                f"the job that starts with '{plant.steps[job.steps[0]].firings[0][0]}' has "
                "choices, loops or batches among several tokens, so its parts have no order to "
                "keep. Give each part a job of its own, or add --no-same-order"
            )
        if not is_single:
            parts_ahead(plant, job)


@without_collector()
def outline(plant: Plant) -> tuple[Problem, _Jobs]:
    """The problem without constraints, and how each job unrolls. Any refusal comes from here."""
    plant.require(features.SOLVERS)
    check_same_order(plant)
    changing = list(filter(plant.is_changeover, plant.jobs))
    working = filterfalse(plant.is_changeover, plant.jobs)
    jobs: _Jobs = [(job, routes_of(plant, job) or firing_counts(plant, job)) for job in working]
    if changing:
        counts = changeover_counts(plant, _most_firings(plant, jobs))
        jobs += ((job, {step: counts[step] for step in job.steps}) for job in changing)
    return _empty_problem(plant, jobs), jobs


def _most_firings(plant: Plant, jobs: _Jobs) -> dict[int, int]:
    firings: dict[int, int] = {}
    for job, shape in jobs:
        tokens = sum(plant.tokens[place] for place in job.places)
        firings |= {s: tokens if isinstance(shape, Routes) else shape[s].most for s in job.steps}
    return firings


def _empty_problem(plant: Plant, jobs: _Jobs) -> Problem:
    firings = _most_firings(plant, jobs)
    events = sum(firings.values())
    if events > MOST_EVENTS:
        raise UnsupportedError(f"it unrolls into {events} firings, and the limit is {MOST_EVENTS}")
    has_instants = any(
        not output.lag and (output.place in plant.resources or not isinstance(shape, Routes))
        for job, shape in jobs
        for step in job.steps
        for output in plant.steps[step].outputs
    )
    orders_pools = plant.same_order and any(units > 1 for units in plant.resources.values())
    slots = events + 2 if has_instants or orders_pools else 1
    settled, period = plant.rhythm
    start = max([settled, *plant.delays])
    work = sum(count * plant.steps[step].span for step, count in firings.items())
    # A longer time without work can lose a period: the windows on either side stay as they are.
    work += (events + 1) * period * (3 if any(window.every for window in plant.movable) else 1)
    horizon = (start + work + 1) * slots + events
    if horizon > LARGEST_HORIZON:
        raise UnsupportedError("its times are too large or too fine for so many firings")
    parts = sum(max((firings[step] for step in job.steps), default=0) for job, _ in jobs)
    if plant.same_order and parts * events > MOST_ORDERED_PAIRS:
        raise UnsupportedError(f"{parts} parts in the same order are too many for a solver")
    return Problem(plant, slots, horizon)


def _require_goal(problem: Problem) -> None:
    plant = problem.plant
    terms: list[list[tuple[int, int]]] = [[] for _ in plant.names]
    for event in problem.events:
        step = plant.steps[event.step]
        for place, weight in step.inputs:
            terms[place].append((-weight, event.when))
        for place, weight, _ in step.outputs:
            terms[place].append((weight, event.when))
    for place, goal in enumerate(plant.goal):
        if goal is None:
            continue
        by_flag = {ALWAYS: 0}
        for weight, flag in terms[place]:
            by_flag[flag] = by_flag.get(flag, 0) + weight
        gain = goal - plant.tokens[place] - by_flag.pop(ALWAYS)
        optional = [(weight, flag) for flag, weight in by_flag.items() if weight]
        if gain or optional:
            problem.balances.append(Balance(optional, gain, gain))
