"""The article's (19): one order of the parts, in which every resource is first taken."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from petrisched.errors import UnsupportedError
from petrisched.scheduling.constraints.problem import ALWAYS, Balance, Event, Literal, Problem
from petrisched.scheduling.model.plant import Plant, PlantJob


class _FirstTake(NamedTuple):
    variable: int
    when: Literal
    lag: int
    """No later part takes the resource sooner after this one."""


def parts_ahead(plant: Plant, job: PlantJob) -> dict[int, int]:
    """For each step of a job without choices, the parts that are past it at the start."""
    giver = {arc.place: step for step in job.steps for arc in plant.steps[step].outputs}
    links: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for step in job.steps:
        for place, _ in plant.steps[step].inputs:
            if place in giver and place not in plant.resources:
                links[step].append((giver[place], plant.tokens[place]))
                links[giver[place]].append((step, -plant.tokens[place]))
    ahead = dict.fromkeys(job.steps[-1:], 0)
    for step in (pending := list(ahead)):
        for other, tokens in links[step]:
            if other not in ahead:
                pending.append(other)
            if ahead.setdefault(other, ahead[step] + tokens) != ahead[step] + tokens:
                raise UnsupportedError(
                    f"the ways to '{plant.steps[step].firings[0][0]}' hold different numbers of "
                    "parts, so these have no order to keep: add --no-same-order"
                )
    return ahead


def events_by_part(
    plant: Plant, job: PlantJob, series: dict[int, list[Event]]
) -> list[list[Event]]:
    """The part that is furthest along comes first."""
    ahead, parts = parts_ahead(plant, job), defaultdict[int, list[Event]](list)
    for step, events in series.items():
        for number, event in enumerate(events, ahead.get(step, 0)):
            parts[number].append(event)
    return [parts[number] for number in sorted(parts)]


def require_same_order(problem: Problem, lots: list[list[list[Event]]]) -> None:
    """`lots` holds, for each job, the events of each part. Within a job the order is fixed."""
    parts = [(job, _first_takes(problem, events)) for job, lot in enumerate(lots) for events in lot]
    # Where all parts meet at one resource, the order there rules out a cycle among the pairs.
    common = [{r for r, take in takes.items() if take.when == ALWAYS} for _, takes in parts]
    needs_ranks = len(parts) > 2 and not set.intersection(*common)
    ranks = [problem.new_variable() for _ in parts] if needs_ranks else []
    for one, other in combinations(range(len(parts)), 2):
        is_one_job = parts[one][0] == parts[other][0]
        leads = ALWAYS if is_one_job else problem.new_flag()
        for ahead, behind, when in [(one, other, leads), (other, one, -leads)][: 2 - is_one_job]:
            if ranks:
                problem.require_precedence(ranks[ahead], ranks[behind], 1, when)
            for resource, first in parts[ahead][1].items():
                if second := parts[behind][1].get(resource):
                    conditions = (when, first.when, second.when)
                    problem.require_precedence(
                        first.variable, second.variable, first.lag, *conditions
                    )


def _first_takes(problem: Problem, events: list[Event]) -> dict[int, _FirstTake]:
    plant = problem.plant
    takes: dict[int, list[Event]] = {}
    for event in events:
        for place, _ in plant.steps[event.step].inputs:
            if place in plant.resources:
                takes.setdefault(plant.states.get(place, place), []).append(event)
    return {resource: _first_take(problem, resource, uses) for resource, uses in takes.items()}


def _first_take(problem: Problem, resource: int, takes: list[Event]) -> _FirstTake:
    if len(takes) == 1:
        outputs, states = problem.plant.steps[takes[0].step].outputs, problem.plant.states
        lags = [lag for place, _, lag in outputs if states.get(place, place) == resource]
        is_single = problem.plant.resources[resource] == 1
        lag = problem.lag(min(lags, default=0) if is_single else 0)
        return _FirstTake(takes[0].variable, takes[0].when, lag)
    first, used = problem.new_variable(), problem.new_flag()
    chosen = [problem.new_flag() for _ in takes]
    problem.balances.append(Balance([(-1, used), *((1, flag) for flag in chosen)], 0, 0))
    for take, is_first in zip(takes, chosen, strict=True):
        problem.require_implication(take.when, used)
        problem.require_implication(is_first, take.when)
        problem.require_precedence(first, take.variable, 0, take.when)
        problem.require_precedence(take.variable, first, 0, is_first)
    return _FirstTake(first, used, 1)
