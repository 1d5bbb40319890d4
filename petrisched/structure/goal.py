"""The marking that a schedule must reach."""

from collections.abc import Mapping
from dataclasses import dataclass

from petrisched.errors import NetError
from petrisched.structure.decomposition import Decomposition


@dataclass(frozen=True)
class Goal:
    tokens: Mapping[str, int | None]
    """The final count of every place, or None where any count will do."""
    returns: Mapping[str, int]
    """How many tokens must come back to each idle place."""
    stock: frozenset[str]
    """Source places whose unused tokens are no part of the goal, and need not be ready."""


def goal_of(decomposition: Decomposition) -> Goal:
    net = decomposition.net
    conserved = {**decomposition.resources, **decomposition.conserved}
    stated = any(
        place.goal is not None and place.id not in conserved for place in net.places.values()
    )
    tokens: dict[str, int | None] = {}
    stock = set()
    for place in net.places.values():
        if place.lots is not None and place.id not in decomposition.idle:
            raise NetError(
                f"'{place.name}' has a lot size, but it is neither the source of a job nor the "
                "idle place of a cyclic one: set the lots on such a place"
            )
        if place.id in conserved:
            tokens[place.id] = units = conserved[place.id]
            if place.goal not in (None, units):
                raise NetError(
                    f"the resource '{place.name}' has a goal of {place.goal}, but all of its "
                    f"{units} units are free at the end: remove that goal"
                )
        elif place.goal is not None or place.id in decomposition.idle:
            tokens[place.id] = place.goal
        elif stated and not net.inputs(place.id):
            tokens[place.id] = None
            stock.add(place.id)
        else:
            tokens[place.id] = 0 if stated or net.outputs(place.id) else None
    return Goal(tokens, _returns(decomposition), frozenset(stock))


def _returns(decomposition: Decomposition) -> dict[str, int]:
    places, idle = decomposition.net.places, set(decomposition.idle)
    returns = {}
    for job in decomposition.jobs:
        # A goal on a place that collects products already says how often the job goes round.
        has_demand = any(places[p].goal and p not in idle for p in job.places)
        for place in (places[p] for p in job.places if p in idle):
            if place.lots is not None:
                returns[place.id] = place.lots
            elif not has_demand:
                returns[place.id] = place.tokens
    return returns
