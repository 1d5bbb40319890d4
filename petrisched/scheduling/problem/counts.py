"""The state equation: how often each step can fire on the way to the goal."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import z3

from petrisched.errors import listed
from petrisched.scheduling.plant import Plant, PlantJob

MOST_FIRINGS = 2000
_EFFORT = 3_000_000  # Z3's own measure of work, which unlike a timeout is reproducible


class Count(NamedTuple):
    most: int
    is_exact: bool


def changes(plant: Plant, steps: Iterable[int]) -> dict[int, dict[int, int]]:
    """The incidence matrix: for each place, what each of these steps adds to it."""
    matrix: dict[int, dict[int, int]] = {}
    for index in steps:
        step = plant.steps[index]
        for sign, arcs in ((-1, step.inputs), (1, step.outputs)):
            for place, weight, *_ in arcs:
                row = matrix.setdefault(place, {})
                row[index] = row.get(index, 0) + sign * weight
    return matrix


def firing_counts(plant: Plant, job: PlantJob) -> dict[int, Count] | str:
    """A bound for each step of a job, or why there is none."""
    solver, fired, rows = _state_equation(plant, job.places, job.steps)
    solver.add(list(rows.values()))
    counts = {}
    for step, count in fired.items():
        if solver.check(count > MOST_FIRINGS) != z3.unsat:
            name = plant.steps[step].firings[0][0]
            return (
                f"nothing keeps '{name}' from firing more than {MOST_FIRINGS} times, as in a loop"
            )
        low, high = 0, MOST_FIRINGS
        probe = 1
        while low < high:
            if solver.check(count >= probe) == z3.unsat:
                high = probe - 1
            else:
                low = probe
            probe = min(2 * low, (low + high + 1) // 2)
        counts[step] = Count(high, solver.check(count < high) == z3.unsat)
    return counts


def goal_obstacle(plant: Plant) -> str | None:
    """Why no numbers of firings give the goal, whatever their order. None if some may."""
    emptied = {place for step in plant.steps for place in step.resets}
    places = [place for place in range(len(plant.names)) if place not in emptied]
    solver, fired, rows = _state_equation(plant, places, range(len(plant.steps)))
    causes = {}
    for index, step in enumerate(plant.steps):
        for place, weight in (*step.inputs, *step.tests):
            if weight > plant.resources.get(place, weight):
                causes[fired[index] == 0] = (
                    f"'{step.firings[0][0]}' needs {weight} units of '{plant.names[place]}', "
                    f"which has {plant.resources[place]}"
                )
    solver.set("core.minimize", True)
    if solver.check([*rows.values(), *causes]) != z3.unsat:
        return None
    core = {condition.get_id() for condition in solver.unsat_core()}
    for condition, cause in causes.items():
        if condition.get_id() in core:
            return cause
    involved = [place for place, row in rows.items() if row.get_id() in core]
    supply = listed(plant.names[p] for p in involved if plant.tokens[p])
    for place in involved:
        if plant.goal[place] and plant.goal[place] != plant.tokens[place]:
            origin = f"the tokens in {supply}" if supply else "the initial tokens"
            target = f"exactly {plant.goal[place]} in '{plant.names[place]}'"
            return f"no firings turn {origin} into {target}"
    names = listed(plant.names[place] for place in involved)
    return f"whatever fires, tokens are left over or missing in {names}"


def _state_equation(
    plant: Plant, places: Iterable[int], steps: Sequence[int]
) -> tuple[Any, dict[int, Any], dict[int, Any]]:
    """A solver, each step's number of firings, and each place's condition on them."""
    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set(rlimit=_EFFORT, ctrl_c=False)
    fired = {step: z3.Int(f"x{step}", context) for step in steps}
    solver.add([count >= 0 for count in fired.values()])
    matrix = changes(plant, steps)
    rows = {}
    for place in places:
        terms = [gain * fired[step] for step, gain in matrix.get(place, {}).items()]
        final = z3.Sum(z3.IntVal(plant.tokens[place], context), *terms)
        rows[place] = z3.Bool(f"p{place}", context)
        goal = plant.goal[place]
        solver.add(z3.Implies(rows[place], final >= 0 if goal is None else final == goal))
    return solver, fired, rows
