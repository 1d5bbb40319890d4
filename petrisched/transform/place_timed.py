"""A plant with all its time on places, read as docs/semantics.md describes it."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from petrisched.elements import Arc, Node, unchecked
from petrisched.errors import UnsupportedError, listed, warn
from petrisched.features import CLASSIC_FEATURES, SHOP_RULES, require
from petrisched.net import Net, fresh_id, unchecked_net
from petrisched.structure import Decomposition
from petrisched.structure.goal import Goal, goal_of
from petrisched.structure.intervals import (
    has_loose_bound,
    loose_work_error,
    pauses_on_arrival,
    uneven_wait_error,
)
from petrisched.times import Time

FEATURES = CLASSIC_FEATURES | {"demands", "one clock", "spare places", "repeating windows"}

_Rewired: TypeAlias = dict[tuple[str, str], tuple[str, str]]


@dataclass
class PlaceTimed:
    """The net, and how the added nodes relate to the original."""

    net: Net
    holds: dict[str, tuple[str, ...]]
    """The resources that each place holds."""
    goal: Goal
    """The plant's goal, in terms of this net."""
    origin: dict[str, str] = field(default_factory=dict)
    """For each added node, the node of the original that it stands for."""
    ends: set[str] = field(default_factory=set)
    """The transitions that end a duration. They fire as soon as they can."""
    pools: dict[str, int] = field(default_factory=dict)
    """The units of each added place that is lent like a resource: a clock, or a buffer's room."""
    counters: set[str] = field(default_factory=set)
    """All added places whose tokens are no parts."""
    twins: dict[str, str] = field(default_factory=dict)
    """For each added place whose delay pauses with that of another, that other place."""


def place_timed(
    decomposition: Decomposition, goal: Goal | None = None, *, quiet: bool = False
) -> PlaceTimed:
    plant = decomposition.net
    require(plant, FEATURES | SHOP_RULES, "the conversion to place delays")
    if not quiet:
        _check_timing(decomposition)
    holds = {place: tuple(held) for place, held in decomposition.holds.items()}
    timed = PlaceTimed(plant.copy(), holds, goal or goal_of(decomposition))
    for resource in decomposition.states.keys() & decomposition.resources:
        timed.net.update(resource, maintenance=decomposition.windows(resource))
        holds.update(
            (p, (resource,)) for p in decomposition.states[resource] if plant.places[p].delay
        )
    works: dict[str, Time] = {}
    durations: dict[str, Time] = {}
    for transition in (t for t in plant.transitions.values() if t.interval or t.duration):
        least = transition.interval.earliest if transition.interval else 0
        if least and loops_on_resource(decomposition, transition.id):
            durations[transition.id] = transition.duration + least
        else:
            works[transition.id], durations[transition.id] = least, transition.duration
        timed.net.update(transition.id, interval=None, duration=0, resumable=False)

    rewired: _Rewired = {}
    watched: dict[str, None] = {}
    unfolded = _fold_into_delays(decomposition, timed, works)
    for transition_id, work in unfolded.items():
        watched |= dict.fromkeys(_add_work(decomposition, timed, transition_id, work, rewired))
    ends = {t: _add_end(decomposition, timed, t, d, rewired) for t, d in durations.items() if d}
    if rewired:
        arcs = [_moved(arc, rewired) for arc in timed.net.arcs]
        net = timed.net
        timed.net = unchecked_net(net, dict(net.places), dict(net.transitions), arcs)
    for place in watched:
        _add_shadow(plant, timed, place, ends)
    for place in dict.fromkeys(p for t in unfolded for p in worked_on(decomposition, t)):
        if plant.places[place].max_wait is not None:
            _move_wait(decomposition, timed, place, unfolded, ends)
    if plant.one_clock:
        _add_clocks(decomposition, timed, works, ends)
    _add_rooms(plant, timed)
    timed.goal = _extended(decomposition, timed, ends)
    return timed


def _check_timing(decomposition: Decomposition) -> None:
    net = decomposition.net
    for transition in net.transitions.values():
        if transition.distribution:
            raise UnsupportedError(
                f"the time of '{transition.name}' is random, {transition.distribution}, and a "
                "schedule needs fixed times: take the means with --mean-times, or give --times"
            )
    intervals = [(t.name, t.interval) for t in net.transitions.values() if t.interval]
    if ranges := [net[t].name for t in net.transitions if has_loose_bound(net, t)]:
        warn(
            f"the upper bounds of {listed(ranges)} are no deadlines: the lower bound is the work. "
            "--deadlines makes them binding"
        )
    if opened := [name for name, i in intervals if i.open_start]:
        warn(f"the open lower bounds of {listed(opened)} are read as closed")


def worked_on(decomposition: Decomposition, transition: str) -> dict[str, int]:
    """The inputs that an interval's work is done on: the parts, or else the resources."""
    inputs = decomposition.net.inputs(transition)
    parts = {p: weight for p, weight in inputs.items() if p not in decomposition.shared}
    return parts or {p: weight for p, weight in inputs.items() if p in decomposition.lent}


def _fold_into_delays(
    decomposition: Decomposition, timed: PlaceTimed, works: dict[str, Time]
) -> dict[str, Time]:
    """Add work to the delay of the one place where its part waits. Return the work that is left."""
    plant, goal = decomposition.net, timed.goal
    left = {transition: work for transition, work in works.items() if work}
    homes = {*decomposition.shared, *decomposition.idle, *goal.demands}
    for place in {p for t in left for p in worked_on(decomposition, t)} - homes:
        consumers = plant.outputs(place)
        work = works.get(next(iter(consumers)), 0)
        is_alike = all(
            works.get(t) == work and worked_on(decomposition, t) == {place: 1} for t in consumers
        )
        # Tokens that stay, or are only looked at, must not wait for work that is not theirs.
        if is_alike and not (goal.tokens[place] or plant.outputs(place, "test")):
            delay, pauses = plant.places[place].delay + work, pauses_on_arrival(plant, place)
            timed.net.update(place, delay=delay, resumable=pauses)
            for transition in consumers:
                del left[transition]
    return left


def _add_work(
    decomposition: Decomposition,
    timed: PlaceTimed,
    transition_id: str,
    work: Time,
    rewired: _Rewired,
) -> list[str]:
    """At a join or a choice, the work gets a place of its own, before the transition.

    Return the inputs whose special arcs no longer see all their tokens.
    """
    plant, transition = decomposition.net, decomposition.net.transitions[transition_id]
    inputs = worked_on(decomposition, transition_id)
    begin = _add_step(timed, transition, "begin")
    busy = _add_place(timed, transition, "working", delay=work, resumable=transition.resumable)
    timed.net.add_path(begin, busy, transition_id)
    held = (r for p in inputs for r in (decomposition.resource_of(p), *timed.holds.get(p, ())))
    timed.holds[busy] = tuple(dict.fromkeys(filter(None, held)))
    for resource in timed.holds[busy]:
        if any(window.length for window in decomposition.windows(resource)):
            raise loose_work_error(plant, transition_id, resource)
    watched = []
    for place in inputs:
        rewired[place, transition_id] = (place, begin)
        for arc in (arc for arc in plant.arcs_at(place) if arc.kind != "normal"):
            if arc.kind == "reset":
                raise UnsupportedError(
                    f"the reset arc from '{plant[place].name}' can remove tokens while they do the "
                    f"work of '{transition.name}': give it a duration with --times instead"
                )
            if arc.kind == "inhibitor" and arc.weight == 1:
                timed.net.add_arc(busy, arc.target, kind="inhibitor")
            else:
                watched.append(place)
    return watched


def _add_end(
    decomposition: Decomposition,
    timed: PlaceTimed,
    transition_id: str,
    duration: Time,
    rewired: _Rewired,
) -> str:
    transition = decomposition.net.transitions[transition_id]
    busy = _add_place(timed, transition, "busy", delay=duration, resumable=transition.resumable)
    plant = decomposition.net
    if any(plant.places[place].max_wait is not None for place in plant.outputs(transition_id)):
        timed.net.update(busy, max_wait=0)  # or the wait could be spent here
    end = _add_step(timed, transition, "end")
    timed.net.add_path(transition_id, busy, end)
    timed.holds[busy] = decomposition.held_by(transition_id)
    timed.ends.add(end)
    if transition.demand is not None:
        timed.net.update(transition_id, demand=None)
        timed.net.update(end, demand=transition.demand)
    for place in decomposition.net.outputs(transition_id):
        rewired[transition_id, place] = (end, place)
    return end


def _add_twin(plant: Net, timed: PlaceTimed, place: str, word: str, ends: dict[str, str]) -> str:
    """Add a place with the same tokens as this one, which keeps them while they are worked on."""
    node = plant.places[place]
    twin = _add_counter(timed, node, word, tokens=node.tokens, delay=node.delay, spare=True)
    if node.resumable and node.delay:
        timed.net.update(twin, resumable=True)
        timed.twins[twin] = place
    for transition, weight in plant.inputs(place).items():
        timed.net.add_arc(ends.get(transition, transition), twin, weight)
    for transition, weight in plant.outputs(place).items():
        timed.net.add_arc(twin, transition, weight)
    return twin


def _move_wait(
    decomposition: Decomposition,
    timed: PlaceTimed,
    place: str,
    unfolded: dict[str, Time],
    ends: dict[str, str],
) -> None:
    """A part may wait both before and after work that has a place of its own. A twin sees both."""
    plant = decomposition.net
    works = {
        unfolded.get(t, 0) if place in worked_on(decomposition, t) else 0
        for t in plant.outputs(place)
    }
    if len(works) > 1:
        raise uneven_wait_error(plant, place)
    twin = _add_twin(plant, timed, place, "limit", ends)
    timed.net.update(twin, max_wait=(plant.places[place].max_wait or 0) + works.pop())
    timed.net.update(place, max_wait=None)


def _add_shadow(plant: Net, timed: PlaceTimed, place: str, ends: dict[str, str]) -> None:
    """Move a place's special arcs to a twin."""
    shadow, net = _add_twin(plant, timed, place, "seen", ends), timed.net
    arcs = [
        replace(a, source=shadow) if a.source == place and a.kind != "normal" else a
        for a in net.arcs
    ]
    timed.net = net.rebuilt([*net, *arcs])


def needing_clocks(decomposition: Decomposition) -> list[str]:
    """The transitions whose firings only the rule of one clock keeps apart."""
    plant, units = decomposition.net, decomposition.resources

    def is_alone(transition: str) -> bool:
        inputs = worked_on(decomposition, transition)
        if loops_on_resource(decomposition, transition):
            outputs = plant.outputs(transition)
            inputs = {p: min(w, outputs.get(p, 0)) for p, w in plant.inputs(transition).items()}
        return any(
            resource in units and 2 * weight * share > units[resource]
            for place, weight in inputs.items()
            for resource, share in decomposition.holds.get(
                place, {decomposition.lent.get(place, ""): 1}
            ).items()
        )

    timed = (t.id for t in plant.transitions.values() if t.interval and t.interval.earliest)
    return [t for t in timed if not is_alone(t)] if plant.one_clock else []


def loops_on_resource(decomposition: Decomposition, transition: str) -> bool:
    """Whether an interval on this transition is a duration."""
    net = decomposition.net
    loops = net.inputs(transition).keys() & net.outputs(transition).keys()
    return any(place in decomposition.lent for place in loops)


def _add_clocks(
    decomposition: Decomposition, timed: PlaceTimed, works: dict[str, Time], ends: dict[str, str]
) -> None:
    """Keep the firings of each interval transition apart, unless a resource already does."""
    timed.net.one_clock = False
    for node in map(decomposition.net.transitions.__getitem__, needing_clocks(decomposition)):
        if node.id not in works and node.duration:
            raise UnsupportedError(
                f"'{node.name}' has a duration and an interval: for one clock, keep one"
            )
        wait = works.get(node.id, 0)
        clock = _add_counter(timed, node, "clock", tokens=1, delay=wait, spare=True)
        timed.net.add_arc(clock, node.id)
        timed.net.add_arc(node.id if wait else ends[node.id], clock)
        timed.pools[clock] = 1


def _add_rooms(plant: Net, timed: PlaceTimed) -> None:
    for place in (place for place in plant.places.values() if place.capacity is not None):
        room = add_room(plant, timed.net, place.id)
        timed.origin[room] = place.id
        timed.counters.add(room)
        is_passed = plant.inputs(place.id) and plant.outputs(place.id)
        if is_passed and place.capacity is not None:
            timed.pools[room] = place.capacity
        timed.net.update(room, spare=not is_passed or timed.goal.tokens[place.id] != 0)


def add_room(plant: Net, net: Net, place_id: str) -> str:
    """Replace a capacity of the plant, in `net`, by a place that counts the free room."""
    place = plant.places[place_id]
    if plant.outputs(place_id, "reset"):
        raise UnsupportedError(f"'{place.name}' has a capacity and a reset arc: remove one")
    net.update(place_id, capacity=None)
    free = (place.capacity or 0) - place.tokens
    room = net.add_place(**named_after(place, "room", net), tokens=free).id
    producers, consumers = plant.inputs(place_id), plant.outputs(place_id)
    for transition in {**producers, **consumers}:
        gain = producers.get(transition, 0) - consumers.get(transition, 0)
        if gain > 0:
            net.add_arc(room, transition, gain)
        elif gain < 0:
            net.add_arc(transition, room, -gain)
    return room


def _extended(decomposition: Decomposition, timed: PlaceTimed, ends: dict[str, str]) -> Goal:
    """The goal, with the places that were added."""
    goal, net, plant = timed.goal, timed.net, decomposition.net
    tokens = dict(goal.tokens)
    for place in (place for place in timed.origin if place in net.places):
        origin = timed.origin[place]
        if place in timed.counters:
            is_buffer = place in timed.pools and not net.places[place].spare
            tokens[place] = timed.pools[place] if is_buffer else None
            continue
        # With demands, work may be left under way, unless a count depends on it.
        is_duration = not timed.ends.isdisjoint(net.outputs(place))
        counted = plant.outputs(origin) if is_duration else worked_on(decomposition, origin)
        must_end = any(goal.tokens[p] is not None or p in goal.returns for p in counted)
        tokens[place] = 0 if must_end or not goal.demands else None
    stock = goal.stock.union(p for p in timed.origin if p in tokens and tokens[p] is None)
    demands = {ends.get(node, node): count for node, count in goal.demands.items()}
    return replace(goal, tokens=tokens, stock=stock, demands=demands)


def _add_counter(timed: PlaceTimed, beside: Node, word: str, **attributes: Any) -> str:
    place = _add_place(timed, beside, word, **attributes)
    timed.counters.add(place)
    return place


def _add_step(timed: PlaceTimed, beside: Node, word: str) -> str:
    return timed.net.add_transition(**_derived(timed, beside, word)).id


def _add_place(timed: PlaceTimed, beside: Node, word: str, **attributes: Any) -> str:
    return timed.net.add_place(**_derived(timed, beside, word), **attributes).id


def _derived(timed: PlaceTimed, beside: Node, word: str) -> dict[str, Any]:
    naming = named_after(beside, word, timed.net)
    timed.origin[naming["id"]] = beside.id
    return naming


def named_after(beside: Node, word: str, net: Net) -> dict[str, Any]:
    """The id, name and page of a new node that belongs with another."""
    node_id = fresh_id(f"{beside.id}_{word}", net)
    return {"id": node_id, "name": f"{beside.name}_{word}", "page": beside.page}


def _moved(arc: Arc, rewired: _Rewired) -> Arc:
    ends = rewired.get((arc.source, arc.target)) if arc.kind == "normal" else None
    return arc if ends is None else unchecked(Arc)(*ends, arc.weight, id=arc.id)
