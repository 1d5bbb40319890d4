"""Which marked places carry parts, and which may be resources.

Parts and machines are both tokens, and both keep P-invariants. What tells them apart is that every
transition moves a part: if all its inputs look like resources, one of them holds parts instead.
"""

from collections.abc import Iterable

from petrisched.errors import listed, warn
from petrisched.net import Net
from petrisched.structure.wiring import Wiring, circuits


def marked_candidates(net: Net, wiring: Wiring) -> set[str]:
    """The marked places that are both taken and given back, or have no arcs at all."""
    watched = {arc.source for arc in net.arcs if arc.kind != "normal"}
    emptied = {arc.source for arc in net.arcs if arc.kind == "reset"}

    def is_shared(place: str) -> bool:
        if wiring.before[place] and wiring.after[place]:
            return place not in emptied
        return not (wiring.before[place] or wiring.after[place] or place in watched)

    return {place.id for place in net.places.values() if place.tokens and is_shared(place.id)}


def part_carriers(
    net: Net, wiring: Wiring, candidates: set[str], certain: set[str], leaking: set[str]
) -> set[str]:
    """The candidates that hold parts: idle places, and work that is under way at the start.

    `leaking` are those whose tokens do not all come back, as where rework returns to a source.
    """
    before, after = wiring
    starved = {t for t in net.transitions if before[t] and candidates.issuperset(before[t])}
    has_goal = any(place.goal for place in net.places.values())

    def ends_a_route(transition: str) -> bool:
        return all(p in candidates or not after[p] for p in after[transition])

    def evidence(place: str) -> tuple[bool, ...]:
        node = net.places[place]
        ends_routes = all(map(ends_a_route, before[place]))
        return (node.lots is not None, place in leaking, ends_routes, node.delay > 0)

    eligible = {
        place: evidence(place)
        for place in {p for t in starved for p in before[t]} - certain
        if starved.issuperset(after[place])
    }
    carriers: set[str] = set()
    for transition in sorted(starved):
        # With a goal to work towards, a transition may also make its parts out of nothing.
        options = [p for p in before[transition] if p in eligible]
        options = [p for p in options if any(eligible[p]) or not has_goal]
        if not options or carriers.intersection(before[transition]):
            continue
        best = max(
            sorted(options), key=lambda p: (eligible[p], -len(after[p]), net.places[p].tokens)
        )
        carriers.add(best)
        rivals = [net[p].name for p in options if p != best and eligible[p] == eligible[best]]
        if rivals:
            warn(
                f"'{net[best].name}' is taken as the place where a job's parts wait, and "
                f"{listed(sorted(rivals))} as a resource. The structure allows the reverse: "
                "to choose, name the resources with --resources"
            )
    return carriers


def empty_candidates(net: Net, wiring: Wiring, candidates: set[str]) -> set[str]:
    """Unmarked places that may be resources whose units are all in use at the start."""
    before, after = wiring
    at_work = {p for p in candidates if net.places[p].delay}
    aside = candidates - at_work

    def has_other(places: Iterable[str], place: str) -> bool:
        return any(p != place and p not in aside for p in places)

    beside_a_part = {
        p
        for p, place in net.places.items()
        if not place.tokens
        and not place.delay
        and all(has_other(after[t], p) for t in before[p])
        and all(has_other(before[t], p) for t in after[p])
        and before[p]
        and after[p]
    }
    if not beside_a_part:
        return set()
    return beside_a_part & set().union(*circuits(wiring, aside))


def idle_places(
    net: Net, wiring: Wiring, candidates: set[str], carriers: set[str], leaking: set[str]
) -> set[str]:
    """The carriers that a job comes back to. The others hold work in progress."""
    idle: set[str] = set()
    for circuit in circuits(wiring, candidates) if carriers else ():
        places = [node for node in circuit if node in net.places]
        marked = [net.places[p] for p in sorted(carriers & circuit)]
        is_fed = any(t not in circuit for p in places for t in wiring.before[p])
        has_exit = any(t not in circuit for p in places for t in wiring.after[p])
        is_rework = has_exit and all(p.id in leaking and p.lots is None for p in marked)
        if is_fed or is_rework or not marked:
            continue
        idle.add(max(marked, key=lambda p: (p.lots is not None, not p.delay, p.tokens)).id)
        if any(len(wiring.before[t].keys() & circuit) > 1 for t in circuit.difference(places)):
            idle.update(place.id for place in marked if not place.delay)  # one for each branch
    return idle
