"""The resources whose order of use the search may change, each with its changeover times."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrisched.scheduling.model.paths import state_groups
from petrisched.scheduling.model.plant import Plant

_NO_WAY = 2**60


class Resource(NamedTuple):
    places: list[int]
    """Its states. Most resources have one."""
    units: int
    changes: dict[int, int]
    """The steps that only change its state, each with the state that it leads to."""
    setup: NDArray[np.int64]
    """The least ticks from state to state, by their positions in `places`."""
    first_change: NDArray[np.int64]
    """The step that the quickest way begins with."""


def resources_of(plant: Plant) -> list[Resource]:
    simple = {
        index: ends for index, ends in plant.switches.items() if len(plant.steps[index].inputs) == 1
    }
    groups = {place: [place] for place in (*plant.resources, *_spare(plant))}
    groups |= {place: group for group in state_groups(simple.values()) for place in group}
    changes = defaultdict[int, dict[int, tuple[int, int]]](dict)
    for index, ends in simple.items():
        changes[groups[ends[0]][0]][index] = ends
    steps = [step for index, step in enumerate(plant.steps) if index not in simple]
    taken = {arc.place for step in steps for arc in step.inputs}
    given = {arc.place for step in steps for arc in step.outputs}
    found = (_resource(plant, places, changes[p]) for p, places in groups.items() if p == places[0])
    return [resource for resource in found if _is_free(plant, resource, taken, given)]


def _spare(plant: Plant) -> list[int]:
    """Monitors lend their tokens as resources do. Under a demand, parts are stock too."""
    if "demands" in plant.features:
        return []
    given = {arc.place for step in plant.steps for arc in step.outputs}
    return [place for place in sorted(given & plant.stock) if plant.tokens[place]]


def _resource(plant: Plant, places: list[int], changes: dict[int, tuple[int, int]]) -> Resource:
    position = {place: number for number, place in enumerate(places)}
    setup = np.full((len(places), len(places)), _NO_WAY, np.int64)
    first = np.full_like(setup, -1)
    np.fill_diagonal(setup, 0)
    for index, (source, target) in changes.items():
        pair, lag = (position[source], position[target]), plant.steps[index].outputs[0].lag
        if lag < setup[pair]:
            setup[pair], first[pair] = lag, index
    for via in range(len(places) if changes else 0):
        through = setup[:, via, None] + setup[via]
        first = np.where(through < setup, first[:, via, None], first)
        setup = np.minimum(setup, through)
    units = sum(plant.tokens[place] for place in places)
    return Resource(places, units, {i: ends[1] for i, ends in changes.items()}, setup, first)


def _is_free(plant: Plant, resource: Resource, taken: set[int], given: set[int]) -> bool:
    """Whether its uses may come in any order."""
    places = resource.places
    rows = [place in given or plant.tokens[place] > 0 for place in places]
    columns = [place in taken for place in places]
    return bool(
        resource.units
        and not any(place in plant.waits or place in plant.endings for place in places)
        and (len(places) == 1 or all(plant.goal[place] is None for place in places))
        and (resource.setup[np.ix_(rows, columns)] < _NO_WAY).all()
    )
