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

    def is_plentiful(place: str) -> bool:
        """As a resource it would never run short, so it would have no reason to be drawn."""
        partners = {p for t in after[place] for p in before[t]} - {place}
        return net.places[place].tokens >= sum(net.places[p].tokens for p in partners)

    def likelihood(place: str) -> tuple[int, ...]:
        has_choice = len(after[place]) > 1 and is_plentiful(place)
        return *eligible[place], has_choice, -len(after[place]), net.places[place].tokens

    eligible = {
        place: evidence(place)
        for place in {p for t in starved for p in before[t]} - certain
        if starved.issuperset(after[place])
    }
    carriers: set[str] = set()
    doubts: dict[str, list[str]] = {}
    for transition in sorted(starved):
        # With a goal to work towards, a transition may also make its parts out of nothing.
        options = [p for p in before[transition] if p in eligible]
        options = [p for p in options if any(eligible[p]) or not has_goal]
        if not options or carriers.intersection(before[transition]):
            continue
        best = max(sorted(options), key=likelihood)
        carriers.add(best)
        rivals = [net[p].name for p in options if p != best and eligible[p] == eligible[best]]
        if rivals:
            doubts[best] = rivals
    for best, rivals in doubts.items():
        if all(len(carriers.intersection(before[t])) > 1 for t in after[best]):
            carriers.remove(best)  # a later choice already gives its transitions their part
        else:
            warn(
                f"'{net[best].name}' is taken as the place where a job's parts wait, and "
                f"{listed(sorted(rivals))} as a resource. The structure allows the reverse: "
                "to choose, name the resources with --resources"
            )
    return carriers


def empty_candidates(net: Net, wiring: Wiring, candidates: set[str]) -> set[str]:
    """Unmarked places that may be resources whose units are all in use at the start."""
    before, after = wiring
    at_work = {p for p in candidates if _is_at_work(net, wiring, p)}
    aside = candidates - at_work

    def has_other(places: Iterable[str], place: str) -> bool:
        return any(p != place and p not in aside for p in places)

    def is_beside_a_part(place: str) -> bool:
        sides = [*(after[t] for t in before[place]), *(before[t] for t in after[place])]
        entered = {p for t in after[place] for p in after[t]}
        # Around work under way, the part may also come from an idle place and go back to one.
        if any(at_work & entered & before[t].keys() for t in before[place]):
            return all(len(side) > 1 for side in sides)
        return all(has_other(side, place) for side in sides)

    beside_a_part = {
        p
        for p, place in net.places.items()
        if not (place.tokens or place.delay) and before[p] and after[p] and is_beside_a_part(p)
    }
    # Where nothing else enters a transition, these places are the branches of a join.
    takings = (before[t].keys() - after[t].keys() for p in beside_a_part for t in after[p])
    beside_a_part -= {p for taken in takings if taken <= beside_a_part for p in taken}
    if not beside_a_part:
        return set()
    return beside_a_part & set().union(*circuits(wiring, aside))


def _is_at_work(net: Net, wiring: Wiring, place: str) -> bool:
    """Whether a marked place has a time: its own, or that of a transition whose part it holds."""
    before, after = wiring
    feeders = before[place].keys() - after[place].keys()
    is_entered = any(len(before[t]) > 1 and len(after[t]) == 1 for t in feeders)
    timed = (t for t in after[place] if net.transitions[t].duration or net.transitions[t].interval)
    return net.places[place].delay > 0 or any(is_entered or len(before[t]) == 1 for t in timed)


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
