"""Where the tokens of a plant are bound to go, and how a resource gets from state to state."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from heapq import heappop, heappush

from petrisched.scheduling.model.plant import NEVER, Plant
from petrisched.structure.wiring import reachable


def times_to(plant: Plant, targets: Collection[int]) -> dict[int, int]:
    """The places from which every token leads to a new one in a target, and the least time."""
    takers = defaultdict[int, list[int]](list)
    givers = defaultdict[int, list[int]](list)
    for index, step in enumerate(plant.steps):
        for arc in step.inputs:
            takers[arc.place].append(index)
        for output in step.outputs:
            givers[output.place].append(index)

    def before(place: int) -> list[int]:
        inputs = (arc.place for index in givers[place] for arc in plant.steps[index].inputs)
        return [p for p in inputs if plant.goal[p] == 0 and p not in plant.resources]

    places = [place for place in reachable(targets, before) if place not in targets]
    times = dict.fromkeys([*places, *targets], 0)
    for _ in range(len(places) + 1):  # the times rise, and are lower bounds after every pass
        known = dict(times)
        for place in (place for place in places if place in times):
            ways = [
                min(
                    (lag + times[p] for p, _, lag in plant.steps[t].outputs if p in times),
                    default=NEVER,
                )
                for t in takers[place]
            ]
            times[place] = min(ways)
            if NEVER in ways:
                del times[place]
        if times == known:
            break
    return {place: time for place, time in times.items() if place not in targets}


def state_groups(changes: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The states that these changeovers connect, as a list for each resource."""
    neighbours = defaultdict[int, list[int]](list)
    for source, target in changes:
        neighbours[source].append(target)
        neighbours[target].append(source)
    groups: list[list[int]] = []
    seen: set[int] = set()
    for place in sorted(neighbours):
        if place not in seen:
            groups.append(reachable([place], neighbours.__getitem__))
            seen.update(groups[-1])
    return groups


def ways_to_states(plant: Plant) -> dict[int, list[tuple[int, list[int]]]]:
    """For each state: the others that lead to it, with the steps of the quickest way."""
    arrivals = defaultdict[int, list[tuple[int, int]]](list)
    for index, (source, target) in plant.switches.items():
        arrivals[target].append((source, index))
    ways = {}
    for target in list(arrivals):
        found: dict[int, list[int]] = {}
        queue: list[tuple[int, int, int, list[int]]] = [(0, 0, target, [])]
        while queue:
            time, count, state, steps = heappop(queue)
            if state not in found:
                found[state] = steps
                for source, index in arrivals[state]:
                    lag = max(output.lag for output in plant.steps[index].outputs)
                    heappush(queue, (time + lag, count + 1, source, [index, *steps]))
        ways[target] = [way for way in found.items() if way[1]]
    return ways
