"""Easier forms of a plant, which give lower bounds."""

import math
from collections import Counter
from dataclasses import replace
from heapq import heapify, heappop, heappush

from petrisched.scheduling import features
from petrisched.scheduling.model.paths import state_groups
from petrisched.scheduling.model.plant import NEVER, Input, Plant, Step

_MOST_ARRIVALS = 100_000


def without_changeovers(plant: Plant) -> Plant:
    """The plant in which a resource is in all its states at once."""
    changes = plant.switches
    merged = {place: group[0] for group in state_groups(changes.values()) for place in group}
    if not changes or not plant.is_within(features.LOAD_BOUND):
        return plant

    def blurred(step: Step) -> Step:
        needs = Counter[int]()
        for place, weight in step.inputs:
            needs[merged.get(place, place)] += weight
        forms = tuple(map(blurred, step.calendar.forms)) if step.calendar else ()
        return step._replace(
            inputs=tuple(Input(*arc) for arc in needs.items()),
            outputs=tuple(o._replace(place=merged.get(o.place, o.place)) for o in step.outputs),
            calendar=step.calendar and step.calendar._replace(forms=forms),
        )

    tokens, units = [0] * len(plant.tokens), Counter[int]()
    for place, count in enumerate(plant.tokens):
        tokens[merged.get(place, place)] += count
    for place, count in plant.resources.items():
        first = merged.get(place, place)
        units[first] = tokens[first] if place in merged else count
    kept = [index for index in range(len(plant.steps)) if index not in changes]
    number = {index: new for new, index in enumerate(kept)}
    return replace(
        plant,
        tokens=tuple(tokens),
        delays=tuple(0 if p in merged else delay for p, delay in enumerate(plant.delays)),
        goal=tuple(None if p in merged else count for p, count in enumerate(plant.goal)),
        resources=dict(units),
        steps=tuple(blurred(plant.steps[index]) for index in kept),
        jobs=tuple(
            job._replace(steps=tuple(number[s] for s in job.steps if s in number))
            for job in plant.jobs
        ),
        invariants={},
        movable=(),
    )


def earliest_end(plant: Plant) -> int | None:
    """No run reaches the goal before this tick. None if no run reaches it at all.

    Steps do not compete here: each sees all the tokens that reach its inputs. In a marked graph
    that is the true run.
    """
    if not plant.is_within(features.RELAXATION):
        return 0
    needs = [step.inputs + step.tests for step in plant.steps]
    takers: list[list[int]] = [[] for _ in plant.names]
    for index, arcs in enumerate(needs):
        for arc in arcs:
            takers[arc.place].append(index)
    # Shared tokens multiply, so a step that has fired this often is taken to fire without limit.
    plenty = 16 + 2 * max(
        [0, *(arc.weight for arcs in needs for arc in arcs), *filter(None, plant.goal)]
    )
    supply: list[float] = [0] * len(plant.names)
    fired: list[float] = [0] * len(plant.steps)
    arrivals: list[tuple[int, int, float]] = [
        (plant.delays[p], p, n) for p, n in enumerate(plant.tokens) if n
    ]
    heapify(arrivals)

    def fire(index: int, time: int) -> None:
        step = plant.steps[index]
        count = min(
            (
                supply[p] // weight if supply[p] < math.inf else math.inf
                for p, weight in step.inputs
            ),
            default=math.inf,
        )
        if count > fired[index] and all(supply[place] >= weight for place, weight in step.tests):
            count, start = (
                math.inf if count > plenty else count,
                step.first_start(time),
            )
            for place, weight, lag in step.at(start).outputs if start < NEVER else ():
                heappush(arrivals, (start + lag, place, (count - fired[index]) * weight))
            fired[index] = count

    for index in (index for index, arcs in enumerate(needs) if not arcs):
        fire(index, 0)
    missing = {p: goal for p, goal in enumerate(plant.goal) if goal and p not in plant.stock}
    time = 0
    for _ in range(_MOST_ARRIVALS):
        if not missing or not arrivals:
            return None if missing else time
        time, place, tokens = heappop(arrivals)
        supply[place] += tokens
        if supply[place] >= missing.get(place, math.inf):
            missing.pop(place, None)
        for index in takers[place]:
            fire(index, time)
    return time
