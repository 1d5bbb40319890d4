"""Take resources out of a net, and put in places that limit its marking."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from petrisched.attributes import as_texts
from petrisched.errors import NetError, UndecidedError, UnsupportedError, listed, warn
from petrisched.features import SHOP_RULES, SPECIAL_ARCS, features_of, require
from petrisched.net import Net, fresh_id
from petrisched.structure import Decomposition, decompose
from petrisched.times import TimeLike
from petrisched.transform.reading import Reading, quick_reading, read_as, reading_of, with_counters
from petrisched.transform.timing import lasting_takers

_PROOF_STEPS = 10_000_000

SUPPORTED = SPECIAL_ARCS | {
    *("delays", "durations", "intervals", "distributions", "maintenance"),
    *("goals", "lots", "capacities", "priorities", "same order"),
    *("demands", "one clock", "spare places", *SHOP_RULES),
}
"""The features that keep their meaning when a place that only counts tokens comes or goes."""


def remove_resources(net: Net, resources: Iterable[str] | None = None) -> Net:
    """The net without these resource places and their windows, or without all resources.

    The jobs keep their times, and every run of the net is still a run. So the least makespan of
    the result is a lower bound for the net.
    """
    require(net, SUPPORTED, "removing a resource")
    if resources is None:
        return jobs_of(decompose(net))
    return _without(net, [net.place(key).id for key in as_texts(resources)], quick_reading(net))


def jobs_of(plant: Decomposition) -> Net:
    """The net without its resources, their states, and the steps that only change those."""
    require(plant.net, SUPPORTED, "removing a resource")
    gone = [place for place in plant.lent if plant.resource_of(place)]
    for change in plant.changes:
        nodes = (*change.places, *change.transitions)
        gone += nodes if all(plant.net[node].demand is None for node in nodes) else ()
    try:
        reading = reading_of(plant)
    except NetError:
        reading = None
    return _without(plant.net, gone, reading)


def _without(net: Net, nodes: list[str], reading: Reading | None) -> Net:
    if {"maximum waits", "resumable work"} <= features_of(net):
        warn("work that no longer pauses ends sooner, so the maximum waits may now rule out more")
    result = net.copy()
    result.remove(*nodes)
    if reading is None:
        return result
    if lost := [
        net[n].name for n in (*reading.goal.demands, *reading.goal.returns) if n not in result
    ]:
        warn(f"without {listed(lost)}, the net has another goal: state it with --demand")
        return result
    try:
        return read_as(result, reading)
    except UnsupportedError:
        warn("without its resources, the net has another goal: state it with --demand")
        return result


def add_resource(
    net: Net,
    name: str,
    steps: Iterable[str],
    *,
    units: int = 1,
    maintenance: Iterable[tuple[TimeLike, TimeLike]] = (),
) -> Net:
    """Add a resource, of which each of these places and transitions holds one unit.

    A part keeps its unit from one such step to the next. The runs of the result are the runs of
    the net that never need more than `units` at once, and `remove_resources` gives the net back.
    """
    nodes = [net.node(key) for key in as_texts(steps)]
    places = {node.id: 1 for node in nodes if node.id in net.places}
    for place in places:
        if not net.outputs(place):
            raise NetError(
                f"parts never leave '{net[place].name}', so they would never give '{name}' back: "
                "leave that place out of the steps"
            )
    result = _with_limit(net, name, places, units, resource=True, maintenance=tuple(maintenance))
    for transition in dict.fromkeys(node.id for node in nodes if node.id in net.transitions):
        if places.keys().isdisjoint([*net.inputs(transition), *net.outputs(transition)]):
            result.add_path(name, transition, name)
    return result


def limit_buffer(net: Net, place: str, size: int) -> Net:
    """Let a place hold at most `size` tokens, by adding a place that counts its free room.

    The runs of the result are exactly the runs of the net that stay within the size. Where a
    duration takes from the place, it gets a capacity instead: room must come back at the start.
    """
    buffer = net.place(place)
    if size < 1:
        raise NetError(
            f"no part could pass '{buffer.name}' with a size of {size}: give it at least 1, or "
            "build the shop with buffer=0"
        )
    room = fresh_id(f"{buffer.id}_room", net)
    result = _with_limit(net, room, {buffer.id: 1}, size)
    if not lasting_takers(net, [buffer.id]):
        return with_counters(net, result, [room])
    result = net.copy()
    result.update(buffer.id, capacity=min(size, buffer.capacity or size))
    return result


def add_monitor(
    net: Net,
    weights: Mapping[str, int],
    bound: int,
    *,
    name: str | None = None,
    uncontrollable: Iterable[str] = (),
) -> Net:
    """Add a place that keeps the weighted sum of tokens at or below `bound`.

    The runs of the result are exactly the runs of the net that keep the constraint throughout. A
    monitor is refused unless it is proved that no `uncontrollable` transition waits for it alone.
    """
    by_id: Counter[str] = Counter()
    for key, weight in weights.items():
        by_id[net.place(key).id] += weight
    name = name or fresh_id("monitor", net)
    result = _with_limit(net, name, by_id, bound, control=True)
    transitions = [t for t in net.transitions.values() if t.uncontrollable]
    transitions += (
        t for t in map(net.transition, as_texts(uncontrollable)) if not t.uncontrollable
    )
    if blocked := [t.name for t in transitions if _may_hold_back(result, name, t.id)]:
        raise UnsupportedError(
            f"the monitor may have to hold back the uncontrollable {listed(blocked)}: add the "
            "places before it to the constraint, so that an earlier transition is held back"
        )
    return with_counters(net, result, [name])


def _may_hold_back(net: Net, monitor: str, transition: str) -> bool:
    """Whether the state equation allows a marking in which only the monitor lacks tokens."""
    needs = net.inputs(transition)
    if monitor not in needs:
        return False
    from petrisched.runtime.smt import Solver

    solver = Solver(logic="QF_LIA", effort=_PROOF_STEPS)
    firings = {t: solver.integer(f"x{number}") for number, t in enumerate(net.transitions)}
    solver.add(*(count >= 0 for count in firings.values()))
    for place in net.places:
        changes = [weight * firings[t] for t, weight in net.inputs(place).items()]
        changes += [-weight * firings[t] for t, weight in net.outputs(place).items()]
        # Resets are left out, which can only overstate the tokens.
        tokens = solver.total([net.places[place].tokens, *changes])
        if place == monitor:
            solver.add(tokens >= 0, tokens < needs[place])
        else:
            solver.add(tokens >= needs.get(place, 0))
    try:
        return solver.is_satisfiable()
    except UndecidedError:
        return True  # only a proof may let the monitor pass


def _with_limit(
    net: Net, name: str, weights: Mapping[str, int], bound: int, **attributes: Any
) -> Net:
    """Add the place whose tokens are always `bound` less the weighted sum."""
    require(net, SUPPORTED, f"adding the place '{name}'")
    growth: Counter[str] = Counter()
    for place, weight in weights.items():
        if weight and (resets := net.outputs(place, "reset")):
            raise UnsupportedError(
                f"{listed(net[t].name for t in resets)} can reset '{net[place].name}', so no "
                "place can keep count of its tokens: replace the reset arc"
            )
        growth.update({t: weight * count for t, count in net.inputs(place).items()})
        growth.subtract({t: weight * count for t, count in net.outputs(place).items()})
    used = sum(weight * net.places[place].tokens for place, weight in weights.items())
    if used > bound:
        raise NetError(
            f"the tokens in {listed(net[place].name for place in weights)} count for {used} at "
            f"the start, which is above the limit of {bound}: raise the limit"
        )
    result = net.copy()
    page = next((net.places[place].page for place in weights), None)
    result.add_place(name, tokens=bound - used, page=page, **attributes)
    for transition, amount in growth.items():
        if amount > 0:
            result.add_arc(name, transition, amount)
        elif amount < 0:
            result.add_arc(transition, name, -amount)
    return result
