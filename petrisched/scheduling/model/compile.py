"""From a decomposed net to the `Plant` that the engines see."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from petrisched.errors import UnsupportedError
from petrisched.features import features_of
from petrisched.net import Net
from petrisched.runtime.collector import without_collector
from petrisched.scheduling import features
from petrisched.scheduling.model.calendars import Probe
from petrisched.scheduling.model.demands import add_demands
from petrisched.scheduling.model.opening import Opened, add_invariants, open_plant
from petrisched.scheduling.model.plant import Plant, PlantJob
from petrisched.scheduling.model.rules import closures_of, movable_of, objective_of
from petrisched.scheduling.model.steps import StepBuilder
from petrisched.structure.decomposition import Decomposition
from petrisched.structure.jobs import find_routes
from petrisched.structure.wiring import Wiring, wiring_of
from petrisched.times import common_scale
from petrisched.transform.place_timed import PlaceTimed, place_timed

MOST_TICKS = 10**15


@without_collector()
def compile_plant(decomposition: Decomposition, timed: PlaceTimed | None = None) -> Plant:
    refuse_priorities(decomposition.net)
    timed = timed or place_timed(decomposition)
    opened = open_plant(decomposition, timed)
    used = features_of(decomposition.net) - features.ABSORBED
    if timed.goal.demands:
        add_demands(opened, decomposition, timed)
    if opened.is_free:
        used |= {"demands"}
    if stateful := decomposition.states.keys() & decomposition.resources:
        used |= {"states"}
        if decomposition.net.same_order:
            _check_states_in_order(decomposition, stateful)
        if not opened.is_free:
            add_invariants(opened, decomposition, stateful)
    net, wiring, scale = opened.net, wiring_of(opened.net), _scale(timed.net)
    folded = {place: end for end in timed.ends if end in net for place in wiring.before[end]}
    if used <= features.FOLDING:
        folded |= _passages(opened, wiring, timed)
    places = [place for place in net.places.values() if place.id not in folded]
    number = {place.id: index for index, place in enumerate(places)}
    closures = closures_of(net, scale)
    builder = StepBuilder(
        net, wiring, timed, scale, number, closures, opened.stock, folded, opened.twins
    )
    if paused := [place for place in net.places if closures and builder.pauses(place)]:
        _refuse_watched(net, paused)
    else:
        used -= {"resumable work"}
    delays = {p.id: builder.delay(p.id, Probe(0) if p.tokens else None) for p in places}
    endings = {number[place]: dated for place, dated in opened.endings.items() if place in number}
    objective, charged = objective_of(decomposition.net, scale, endings)

    def turns(head: str) -> tuple[int, ...]:
        taken = wiring.before[head] if net.same_order else ()
        return tuple(number[place] for place in taken if place in opened.pools)

    tails = set(folded.values())
    heads = {t: index for index, t in enumerate(t for t in net.transitions if t not in tails)}
    return Plant(
        names=tuple(place.name for place in places),
        tokens=tuple(place.tokens for place in places),
        delays=tuple(delays.values()),
        goal=tuple(opened.goal[place.id] for place in places),
        stock=frozenset(number[place] for place in opened.stock if place in number),
        resources={number[place]: units for place, units in opened.pools.items()},
        windows={number[r]: each.once for r, each in closures.items() if each.once},
        steps=tuple(builder.step(head, turns(head)) for head in heads),
        jobs=tuple(
            PlantJob(
                tuple(number[p] for p in job if p in number),
                tuple(heads[t] for t in job if t in heads),
            )
            for job in _jobs(decomposition, opened, wiring)
        ),
        scale=scale,
        objective=objective,
        features=used,
        states={number[p]: number[r] for r in stateful for p in decomposition.states[r]},
        tallies=frozenset(number[place] for place in opened.tallies if place in number),
        invariants={
            number[pool]: {number[p]: weight for p, weight in weights.items() if p in number}
            for pool, weights in opened.invariants.items()
        },
        waits={number[p.id]: int(p.max_wait * scale) for p in places if p.max_wait is not None},
        endings=charged,
        repeating={number[r]: each.repeating for r, each in closures.items() if each.repeating},
        movable=movable_of(net, scale, number),
        initial_work=builder.initial_work(),
    )


def _check_states_in_order(decomposition: Decomposition, stateful: set[str]) -> None:
    """Same order covers single machines, whose changeovers are single steps."""
    names = [decomposition.name_of(r) for r in sorted(stateful) if decomposition.resources[r] > 1]
    if names:
        raise UnsupportedError(
            f"'{names[0]}' has states and several units, which the rule of same order does not "
            "cover: add --no-same-order"
        )
    for change in decomposition.changes:
        if len(change.places) > 1 or len(change.transitions) > 1 + len(change.places):
            raise UnsupportedError(
                f"'{change.name}' changes its state in several steps, which the rule of same "
                "order does not cover: add --no-same-order"
            )


def _refuse_watched(net: Net, paused: list[str]) -> None:
    for arc in (arc for place in paused for arc in net.arcs_at(place)):
        if arc.kind in ("inhibitor", "reset"):
            raise UnsupportedError(
                f"the work in '{net[arc.source].name}' may pause, and an {arc.kind} arc watches "
                "that place: the two cannot be scheduled together"
            )


def refuse_priorities(net: Net) -> None:
    by_level = {t.priority: t.id for t in net.transitions.values() if t.priority is not None}
    pair = min(net.priorities, default=None)
    if pair is None and len(by_level) > 1:
        pair = by_level[max(by_level)], by_level[min(by_level)]
    if pair:
        raise UnsupportedError(
            f"'{net[pair[0]].name}' has priority over '{net[pair[1]].name}', but a schedule "
            "settles every conflict itself: add --no-priorities"
        )


def _scale(net: Net) -> int:
    times = [time for time in net.times() if time]
    scale = common_scale(times)
    if sum(times) * scale > MOST_TICKS:
        raise UnsupportedError(
            f"the times are too large or too fine: in steps of 1/{scale} they add up to more than "
            "10^15. Round them, or use a larger unit"
        )
    return scale


def _jobs(decomposition: Decomposition, opened: Opened, wiring: Wiring) -> Iterator[list[str]]:
    """The nodes of each. The engines count parts job by job, so a shared last place is in none.

    Without same order such jobs are rather taken as one, which keeps that place's goal in view.
    """
    net, routes = opened.net, [[*job.places, *job.transitions] for job in decomposition.jobs]
    owners = Counter(chain(*routes))
    is_changed = net.places.keys() != decomposition.net.places.keys() or decomposition.changes
    if (
        is_changed
        or decomposition.idle
        or max(owners.values(), default=0) > 1
        or any(p.spare for p in net.places.values())
    ):
        inner = wiring.without(opened.pools)
        routes = find_routes(net, inner, opened.pools.keys(), decomposition.idle, net.same_order)
        owners = Counter(chain(*routes))
    for route in routes:
        yield [node for node in route if owners[node] < 2]


def _passages(opened: Opened, wiring: Wiring, timed: PlaceTimed) -> dict[str, str]:
    """Places whose one consumer loses nothing by firing as soon as it can, with that consumer."""
    before, after = wiring
    net = opened.net
    special = [arc for arc in net.arcs if arc.kind != "normal"]
    watching = {end for arc in special for end in (arc.source, arc.target)}

    def may_gain_by_waiting(transition: str) -> bool:
        return transition in watching or any(
            place in watching
            or net.places[place].max_wait is not None
            or (opened.is_free and place in opened.endings)
            or (
                net.places[place].delay
                and any(net.places[r].maintenance for r in timed.holds.get(place, ()))
            )
            for place in after[transition]
        )

    folded = {}
    for transition in net.transitions:
        if list(before[transition].values()) != [1]:
            continue
        (place,) = before[transition]
        # With demands a token may stay, but then it may as well go on if nothing counts it there.
        is_free = opened.is_free and opened.stock.issuperset([place, *after[transition]])
        is_passage = (
            list(before[place].values()) == [1]
            and len(after[place]) == 1
            and not net.places[place].tokens
            and (opened.goal[place] == 0 or is_free)
            and place not in watching
            and place not in opened.pools
            and place not in opened.endings
        )
        is_forced = net.places[place].max_wait == 0 and not (opened.is_free or watching)
        if is_passage and (is_forced or not may_gain_by_waiting(transition)):
            folded[place] = transition
    return folded
