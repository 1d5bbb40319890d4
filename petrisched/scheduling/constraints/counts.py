"""The state equation: how often each step can fire on the way to the goal."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from petrisched.errors import UndecidedError, UnsupportedError, listed
from petrisched.runtime.deadline import Deadline
from petrisched.scheduling import features
from petrisched.scheduling.model.plant import Plant, PlantJob, Step
from petrisched.structure.wiring import reachable
from petrisched.times import format_time, from_ticks

if TYPE_CHECKING:
    from petrisched.runtime.smt import Solver, Term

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


def firing_counts(plant: Plant, job: PlantJob) -> dict[int, Count]:
    """A bound for each step of a job. Raises `UnsupportedError` if one has none."""
    solver, fired, rows = _state_equation(plant, job.places, job.steps, Deadline())
    solver.add(*rows.values())

    def is_ruled_out(condition: "Term") -> bool:
        try:
            return not solver.is_satisfiable(condition)
        except UndecidedError:
            return False

    if plant.most_firings:
        endless = [count for count in fired.values() if not is_ruled_out(count > MOST_FIRINGS)]
        solver.add(*(count <= plant.most_firings for count in endless))
    counts = {}
    for step, count in fired.items():
        if not is_ruled_out(count > MOST_FIRINGS):
            name = plant.steps[step].firings[0][0]
            raise UnsupportedError(
                f"nothing keeps '{name}' from firing more than {MOST_FIRINGS} times, as in a loop"
            )
        low, high = 0, MOST_FIRINGS
        probe = 1
        while low < high:
            if is_ruled_out(count >= probe):
                high = probe - 1
            else:
                low = probe
            probe = min(2 * low, (low + high + 1) // 2)
        counts[step] = Count(high, is_ruled_out(count < high))
    return counts


def changeover_counts(plant: Plant, most: Mapping[int, int]) -> dict[int, Count]:
    """Bounds for the steps that only change a state, given the most firings of all others.

    Between two uses, a unit gains nothing by passing through one state twice.
    """
    found, neighbours = plant.switches, defaultdict[int, list[int]](list)
    for source, target in found.values():
        neighbours[source].append(target)
        neighbours[target].append(source)
    arrivals = Counter(dict(enumerate(plant.tokens)))
    for index, count in most.items():
        for place, weight, _ in plant.steps[index].outputs:
            arrivals[place] += weight * count
    counts: dict[int, Count] = {}
    for state in neighbours:
        if state not in counts:
            states = list(reachable([state], neighbours.__getitem__))
            counts |= dict.fromkeys(states, Count(sum(arrivals[p] for p in states), False))
    return {index: counts[source] for index, (source, _) in found.items()}


def goal_obstacle(plant: Plant, deadline: Deadline) -> str | None:
    """Why no numbers of firings give the goal, whatever their order. None if some may."""
    if not plant.is_within(features.STATE_EQUATION):
        return None
    emptied = {place for step in plant.steps for place in step.resets}
    places = [place for place in range(len(plant.names)) if place not in emptied]
    solver, fired, rows = _state_equation(plant, places, range(len(plant.steps)), deadline)
    too_large = [
        (index, arc)
        for index, step in enumerate(plant.steps)
        for arc in step.inputs + step.tests
        if arc.weight > plant.resources.get(arc.place, arc.weight)
    ]
    shut_out = [index for index, step in enumerate(plant.steps) if not step.forms]
    never = [index for index, _ in too_large] + shut_out
    try:
        core = solver.conflict([*rows.values(), *(fired[index] == 0 for index in never)])
    except UndecidedError:
        return None
    if core is None:
        return None
    for position in (n - len(places) for n in core if n >= len(places)):
        if position >= len(too_large):
            return _too_long(plant, plant.steps[never[position]])
        index, (place, weight) = too_large[position]
        return (
            f"'{plant.steps[index].firings[0][0]}' needs {weight} units of "
            f"'{plant.names[place]}', which has {plant.resources[place]}"
        )
    involved = [places[position] for position in core]
    supply = listed(plant.names[p] for p in involved if plant.tokens[p] and p not in plant.tallies)
    if tallies := [plant.names[place] for place in involved if place in plant.tallies]:
        unmet = min(tallies)  # a single demand sorts before "the demands"
        return f"the {f'tokens in {supply}' if supply else 'initial tokens'} cannot meet {unmet}"
    for place in involved:
        if plant.goal[place] and plant.goal[place] != plant.tokens[place]:
            origin = f"the tokens in {supply}" if supply else "the initial tokens"
            target = f"exactly {plant.goal[place]} in '{plant.names[place]}'"
            return f"no firings turn {origin} into {target}"
    names = listed(plant.names[place] for place in involved)
    return f"whatever fires, tokens are left over or missing in {names}"


def _too_long(plant: Plant, step: Step) -> str:
    work = [w for w in step.work if w.resource in plant.repeating]
    time = format_time(from_ticks(max(w.length for w in work), plant.scale))
    return (
        f"the work that '{step.firings[0][0]}' starts takes {time}, and the windows of "
        f"{listed(dict.fromkeys(plant.names[w.resource] for w in work))} never leave that long "
        "(--resumable lets work pause)"
    )


def _state_equation(
    plant: Plant, places: Iterable[int], steps: Sequence[int], deadline: Deadline
) -> "tuple[Solver, dict[int, Term], dict[int, Term]]":
    """A solver, each step's number of firings, and each place's condition on them."""
    from petrisched.runtime.smt import Solver

    solver = Solver(deadline, effort=_EFFORT)
    fired = {step: solver.integer(f"x{step}") for step in steps}
    solver.add(*(count >= 0 for count in fired.values()))
    matrix = changes(plant, steps)
    rows = {}
    for place in places:
        terms = [gain * fired[step] for step, gain in matrix.get(place, {}).items()]
        final, goal = solver.total([plant.tokens[place], *terms]), plant.goal[place]
        rows[place] = solver.boolean(f"p{place}")
        solver.add(~rows[place] | (final >= 0 if goal is None else final == goal))
    return solver, fired, rows
